"""From one table to one gauge's times and values."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from supoutools.records.reading import evidence, selection
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.agencies import with_conventions
from supoutools.records.reading.options import NoDischarge, Options, count, listing, option
from supoutools.records.reading.tables.layout import lengthen
from supoutools.records.reading.tables.table import SPACES, Table
from supoutools.records.reading.times import row_times
from supoutools.records.reading.times.dates import Cells, Floats
from supoutools.records.reading.values import is_number, mask_codes, parse_numbers
from supoutools.records.units import Unit, find_units


class Piece(NamedTuple):
    """One gauge's values from one table, in the file's unit."""

    table: Table
    gauge: str
    values: Floats
    heading: str
    unit: Unit | None
    notes: list[str]


def read_table(table: Table, options: Options) -> Piece:
    """The discharge in a table."""
    table = lengthen(with_conventions(table))
    notes: list[str] = []
    times, dates, taken = row_times.read_times(table, options.dayfirst, notes)
    free = [i for i in table.columns if i not in taken]
    column, titles = selection.choose_column(table, free, options)
    heading = table.headings[column]
    notes.insert(0, f"Discharge from column {heading or column + 1!r}.")

    dated = row_times.dated_rows(table, times, dates, column, notes)
    footers = [list(row) for row in table.cells[~dated][-20:] if not any(map(is_number, row))]
    preamble = table.preamble + [[table.headings[i]] for i in titles] + footers
    table = replace(table, preamble=preamble, times=times).keep(dated)
    labels = selection.label_columns(table, free, column)
    table, gauge = selection.choose_gauge_rows(table, labels, options.station)
    for i in labels:
        if series := selection.choose_series(table, i, column, gauge, options):
            others = listing(text for text in table.labels(i) if text != series)
            notes.append(f"Read the rows where {table.headings[i] or i + 1} is {series!r}, not {others}.")
            table = table.keep(table.column(i) == series)
    gauge = gauge or _gauge_elsewhere(table, heading, options.station)

    cells, suffix = _without_unit(table, column)
    names = table.find(words.GAUGE_KEY) if gauge else []
    said = evidence.gather(table, column, [i for i in labels if i not in names], suffix)
    evidence.check_quantity(said, table, column, options)
    unit = evidence.find_unit(said, table.source, options)

    _check_alignment(table, column)
    _blank_flagged(cells, table, column, notes)
    values = parse_numbers(cells, options, table.where, notes, _likely_marks(table, unit))
    values = mask_codes(values, options.missing, evidence.stated_codes(table), notes)
    return Piece(table, gauge, values, heading, unit, notes)


def _gauge_elsewhere(table: Table, heading: str, wanted: str | None) -> str:
    """The gauge that the heading or a title line names. Refuses a ``wanted`` one where nothing names any."""
    if wanted and selection.names_gauge(heading, wanted):
        return wanted
    numbers = sorted(table.stated(words.STATION), key=lambda pair: not re.fullmatch(r"\S*\d\S*", pair[1]))
    gauge = next((text for _, text in numbers + table.stated(words.STATION_NAME)), "")
    if wanted and not gauge:
        remedy = f"So {option('station')} cannot be applied: leave it out if the file holds only that gauge."
        raise NoDischarge(f"{table.source} names no gauge {wanted!r}. {remedy}")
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


def _blank_flagged(cells: Cells, table: Table, column: int, notes: list[str]) -> None:
    """Blank the cells whose flag, in one of the next two columns, says that there is no value."""
    pattern = "|".join(agency["missing_flags"] for agency in table.conventions if "missing_flags" in agency)
    for i in [i for i in table.columns[column + 1 : column + 3] if words.FLAG.within(table.headings[i])]:
        flags = table.keep(cells != "").labels(i)
        if found := [flag for flag in flags if re.fullmatch(pattern, flag)]:
            flagged = np.isin(table.column(i), found) & (cells != "")
            cells[flagged] = ""
            notes.append(f"{count(flagged.sum(), 'value')} taken as missing, for the flag {listing(found)}.")
        if kept := sorted(set(flags) - set(found)):
            notes.append(f"Flags under {table.headings[i]!r} do not exclude a value: {listing(kept)}.")
