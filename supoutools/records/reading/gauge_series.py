"""From one table to one gauge's times and values."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from supoutools.records.reading import evidence, flags
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.agencies import with_conventions
from supoutools.records.reading.options import NoSeries, Options, listing, option
from supoutools.records.reading.selection import row_choice
from supoutools.records.reading.selection.column_choice import choose_column, label_columns
from supoutools.records.reading.selection.gauge_names import names_gauge
from supoutools.records.reading.tables.layout import lengthen
from supoutools.records.reading.tables.table import SPACES, Table
from supoutools.records.reading.times import row_times
from supoutools.records.reading.times.dates import DAY, Cells, Floats
from supoutools.records.reading.values import is_number, mask_codes, parse_numbers
from supoutools.records.time_grid import period_limits
from supoutools.records.units import Unit, find_units


class Piece(NamedTuple):
    """One gauge's values from one table, in the file's unit; ``named`` if the file calls them discharge."""

    table: Table
    gauge: str
    values: Floats
    heading: str
    unit: Unit | None
    named: bool
    notes: list[str]


def read_table(table: Table, options: Options) -> Piece:
    """The discharge in a table."""
    table = lengthen(with_conventions(table))
    notes: list[str] = []
    times, dates, taken = row_times.read_times(table, options.dayfirst, notes)
    free = [i for i in table.columns if i not in taken]
    choice = choose_column(table, free, options)
    column = choice.column
    heading = table.headings[column]
    notes.insert(0, f"Discharge from column {heading or column + 1!r}.")

    is_data = row_times.data_rows(table, times, dates, column, notes)
    footers = [list(row) for row in table.cells[~is_data][-20:] if not any(map(is_number, row))]
    preamble = table.preamble + [[table.headings[i]] for i in choice.titles] + footers
    table = replace(table, preamble=preamble, times=times).keep(is_data)
    foreign = row_choice.gauge_columns_of_rivals(table, choice)
    table = row_choice.disowned(table, foreign)
    labels = label_columns(table, [i for i in free if i not in foreign + choice.rivals], column)
    table, gauge = row_choice.choose_gauge_rows(table, choice, labels, options.station, notes)
    for i in labels:
        if series := row_choice.choose_series(table, i, column, gauge, options):
            others = listing(text for text in table.labels(i) if text != series)
            notes.append(f"Read the rows where {table.headings[i] or i + 1} is {series!r}, not {others}.")
            table = table.keep(table.column(i) == series)
    table = row_times.without_faulty_dates(table, column, period_limits(options), notes)
    gauge = gauge or _gauge_elsewhere(table, heading, options.station)

    cells, suffix = _without_unit(table, column)
    names = table.find(words.GAUGE_KEY) if gauge else []
    said = evidence.gather(table, column, [i for i in labels if i not in names], suffix)
    evidence.check_quantity(said, table, options, notes)
    unit = evidence.find_unit(said, table.source, options)

    _check_alignment(table, column)
    flag_columns = flags.flag_columns(table, column, choice.rivals)
    flags.blank_flagged(cells, table, column, flag_columns, notes)
    values = _numbers(cells, table, unit, options, notes)
    values = mask_codes(values, options.missing, evidence.stated_codes(table), notes)
    flags.zero_if_dry(values, table, flag_columns, options.missing, notes)
    named = any(statement.quantity for rank in said for statement in rank)
    return Piece(table, gauge, values, heading, unit, named, notes)


def _numbers(cells: Cells, table: Table, unit: Unit | None, options: Options, notes: list[str]) -> Floats:
    """The cells as numbers. A faulty one is refused only if it lies within a day of the period to read."""
    marks = _likely_marks(table, unit)
    found: list[str] = []
    try:
        values = parse_numbers(cells, options, table.where, found, marks)
    except ValueError:
        start, end = period_limits(options)
        outside = (table.times.clock < start - DAY) | (table.times.clock > end + DAY)
        if not outside.any():
            raise
        return parse_numbers(np.where(outside, "", cells), options, table.where, notes, marks)
    notes += found
    return values


def _gauge_elsewhere(table: Table, heading: str, wanted: str | None) -> str:
    """The gauge that the heading or a title line names. Refuses a ``wanted`` one where nothing names any."""
    if wanted and names_gauge(heading, wanted):
        return wanted
    numbers = sorted(table.stated(words.STATION), key=lambda pair: not re.fullmatch(r"\S*\d\S*", pair[1]))
    gauge = next((text for _, text in numbers + table.stated(words.STATION_NAME)), "")
    if wanted and not gauge:
        remedy = f"So {option('station')} cannot be applied: leave it out if the file holds only that gauge."
        raise NoSeries(f"{table.source} names no gauge {wanted!r}. {remedy}")
    return gauge


def _without_unit(table: Table, column: int) -> tuple[Cells, str]:
    """The cells of a column without the unit that follows every number, as in "12.5 l/s"; and that unit."""
    suffixes = {cell.partition(" ")[2] for cell in table.sample(column) if cell[0].isdigit()}
    if len(suffixes) != 1 or not find_units(suffix := suffixes.pop(), per_step=False):
        return table.column(column), ""
    return np.array([cell.removesuffix(suffix).strip() for cell in table.column(column)], object), suffix


def _likely_marks(table: Table, unit: Unit | None) -> str:
    """The marks that are decimal in 1.234 and 1,234, unless other cells show otherwise."""
    if table.separator in (",", ""):
        return "."
    if unit and unit.label in ("l/s", "m³/h", "m³/day"):  # thousandths of these are as unusual as separators
        return ""
    return ".," if table.separator == ";" else "."


def _check_alignment(table: Table, column: int) -> None:
    """Refuse rows whose cells may have slipped into the wrong column."""
    spare = max((i + 1 for i in table.columns if table.headings[i]), default=len(table.headings) - 1)
    if table.separator == "," and column < spare < len(table.headings):
        for row in np.flatnonzero(table.cells[:, spare] != ""):
            if re.fullmatch(r"-?\d+,\d+(\.\d+)?", ",".join(table.cells[row, column : column + 2])):
                fault = "has more cells than there are headings, perhaps from a comma within a number"
                remedy = "Save the file with semicolons between columns, or give every column a heading."
                raise ValueError(f"{table.where(row)} {fault}. {remedy}")
    for i in table.columns[column + 1 :]:
        if table.separator == SPACES and not table.aligned and table.share(i, is_number) > 0.5:
            # A flag may be left out. But a whole number in such a row may be the flag of a blank value.
            suspect = str.isdecimal if words.FLAG.within(table.headings[i]) else bool
            for row in np.flatnonzero(table.cells[:, i] == ""):
                if suspect(table.cells[row, column]):
                    fault = "has a blank cell, and spaces do not show in which column"
                    raise ValueError(f"{table.where(row)} {fault}. Write NA there, or save the file as CSV.")
