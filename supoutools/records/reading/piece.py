"""From one table to the times and values of one series."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from supoutools.records.reading import evidence, flags
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.agencies import with_conventions
from supoutools.records.reading.cell_values import is_number, mask_codes, parse_numbers
from supoutools.records.reading.options import Options
from supoutools.records.reading.selection import row_choice
from supoutools.records.reading.selection.column_choice import choose_column, label_columns
from supoutools.records.reading.selection.series_keys import Key, find_keys
from supoutools.records.reading.tables.table import SPACES, Table
from supoutools.records.reading.tables.wide import lengthen
from supoutools.records.reading.times import row_times
from supoutools.records.reading.times.dates import DAY, Cells, Floats
from supoutools.records.rows import period_limits
from supoutools.records.units import Unit, find_units, is_unit

_SYMBOL = re.compile(r"^[$€£¥]|[%$€£]$")
_SHORT_UNIT = re.compile(
    r"[^/]{1,8}/[^/]{1,8}|[%$€£¥]|USD|EUR|GBP|JPY|CHF|[a-zμ°][A-Za-z]?[23]?|[A-Z][a-z]?|[kMGT]Wh?|pp[bm]"
)


class Piece(NamedTuple):
    """One series' values from one table, in the file's unit.

    ``unit`` is that of discharge, and ``unit_text`` that of any other series. ``series_name`` is the text
    under a heading or key such as "parameter". ``named`` says that the file calls the values discharge.
    ``keys`` are the columns that may yet show them to be of several series.
    """

    table: Table
    gauge: str
    values: Floats
    heading: str
    unit: Unit | None
    unit_text: str
    series_name: str
    named: bool
    keys: dict[str, Key]
    notes: list[str]


def prepared(table: Table, options: Options) -> Table:
    """The table with its agency's conventions, and a row for each value."""
    return lengthen(with_conventions(replace(table, discharge=options.discharge)))


def read_table(table: Table, options: Options) -> Piece:
    """The series in a table that has been `prepared`."""
    notes: list[str] = []
    table, dates, taken = row_times.read_times(table, options, notes)
    free = [i for i in table.columns if i not in taken]
    choice = choose_column(table, free, options, notes)
    column = choice.column
    heading = table.headings[column]
    notes.insert(0, f"{'Discharge' if table.discharge else 'Values'} from column {heading or column + 1!r}.")

    is_data = row_times.data_rows(table, dates, column, notes)
    row_choice.check_titles_between(table, is_data)
    footers = [list(row) for row in table.cells[~is_data][-20:] if not any(map(is_number, row))]
    preamble = table.preamble + [[table.headings[i]] for i in choice.titles] + footers
    table = replace(table, preamble=preamble).keep(is_data)
    foreign = row_choice.gauge_columns_of_rivals(table, choice)
    keys = find_keys(table, free, choice, foreign)
    table = row_choice.disowned(table, foreign)
    labels = label_columns(table, [i for i in free if i not in foreign + choice.rivals], column)
    may_name = sorted({*labels, *(key.column for key in keys.values())} - {*foreign})
    table, gauge = row_choice.choose_gauge_rows(table, choice, may_name, options, notes)
    table = row_choice.choose_series_rows(table, choice, labels, gauge, options, notes)
    table = row_times.without_faulty_dates(table, column, options, notes)

    cells, suffix = _without_unit(table, column)
    unit = None
    named = False
    if table.discharge:
        names = table.find(words.GAUGE_KEY) if gauge else []
        said = evidence.gather(table, column, [i for i in labels if i not in names], suffix)
        evidence.check_quantity(said, table, options, notes)
        unit = evidence.find_unit(said, table.source, options)
        named = any(statement.quantity for rank in said for statement in rank)

    _check_alignment(table, column)
    flag_columns = flags.flag_columns(table, column, choice.rivals)
    flags.blank_flagged(cells, table, column, flag_columns, notes)
    values = _numbers(cells, table, unit, options, notes)
    values = mask_codes(values, options.missing, evidence.stated_codes(table), notes, table.discharge)
    if table.discharge:
        flags.zero_if_dry(values, table, flag_columns, options.missing, notes)
    flags.count_flagged(values, table, flag_columns, notes)
    unit_text = "" if table.discharge else suffix or _unit_text(table, heading, labels)
    parameters = [text for i in table.find(words.PARAMETER) for text in table.labels(i)]
    series_name = next(iter(parameters + [text for _, text in table.stated(words.PARAMETER)]), "")
    return Piece(table, gauge, values, heading, unit, unit_text, series_name, named, keys, notes)


def _unit_text(table: Table, heading: str, labels: list[int]) -> str:
    """The unit that the heading, a column of units or a title line gives; "" if none does."""
    for text in re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading)[-1:]:
        if _SHORT_UNIT.fullmatch(text) or words.NO_FLOW_UNIT.equal(text) or is_unit(text):
            return text
    stated = [text for i in table.find(words.UNIT) if i in labels for text in table.labels(i)]
    stated = stated or [text for _, text in table.stated(words.UNIT)]
    return stated[0] if len(set(stated)) == 1 else ""


def _numbers(cells: Cells, table: Table, unit: Unit | None, options: Options, notes: list[str]) -> Floats:
    """The cells as numbers. A faulty one is refused only if it lies within a day of the period to read."""
    marks = _likely_marks(table, unit)
    found: list[str] = []
    try:
        values = parse_numbers(cells, options, table.where, found, marks)
    except ValueError:
        if not table.on_calendar:
            raise
        start, end = period_limits(options)
        outside = (table.times.clock < start - DAY) | (table.times.clock > end + DAY)
        if not outside.any():
            raise
        return parse_numbers(np.where(outside, "", cells), options, table.where, notes, marks)
    notes += found
    return values


def _without_unit(table: Table, column: int) -> tuple[Cells, str]:
    """A column's cells without the unit that each has, as in "12.5 l/s" or "$12.5"; and that unit."""
    cells = table.column(column)
    sample = [cell for cell in table.sample(column) if re.match(r"[-$€£¥]?\d", cell)]
    suffixes = {cell.partition(" ")[2] for cell in sample}
    if not table.discharge and any(map(_SYMBOL.search, sample)):
        suffixes = {"".join(_SYMBOL.findall(cell)) for cell in sample}
    unit = suffixes.pop() if len(suffixes) == 1 else ""
    is_known = find_units(unit, per_step=False) or (not table.discharge and re.search(r"[/%$€£¥]", unit))
    if not is_known:
        return cells, ""
    return np.array([cell.removesuffix(unit).removeprefix(unit).strip() for cell in cells], object), unit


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
