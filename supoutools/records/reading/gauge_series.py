"""From one table to one gauge's times and values."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from supoutools.records.reading import columns as meaning
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.agencies import with_glossary
from supoutools.records.reading.options import Options, count, listing
from supoutools.records.reading.tables.table import SPACES, Table
from supoutools.records.reading.tables.wide import lengthen
from supoutools.records.reading.times import row_times as timing
from supoutools.records.reading.times.dates import Cells, Floats, Times
from supoutools.records.reading.values import is_number, mask_codes, parse_numbers
from supoutools.records.units import Unit, find_units


@dataclass(frozen=True)
class Piece:
    """One gauge's values from one table, in the file's unit."""

    table: Table
    gauge: str
    times: Times
    values: Floats
    heading: str
    unit: Unit | None
    notes: list[str]


def read_table(table: Table, options: Options) -> Piece:
    """The discharge in a table."""
    table = lengthen(with_glossary(table))
    gauge, table = meaning.one_gauge(table, options.station)
    notes: list[str] = []
    table, parameters = meaning.choose_parameter(table, options, notes)
    times, dates, taken = timing.read_times(table, options.dayfirst, notes)
    column = meaning.choose_column(table, taken, options.column or (None if gauge else options.station))
    dated = timing.dated_rows(table, times, dates, column, notes)
    footers = [list(row) for row in table.cells[~dated][-20:] if not any(map(is_number, row))]
    table = _unit_to_heading(replace(table.keep(dated), preamble=table.preamble + footers), column)
    unit = meaning.find_unit(table, column, parameters, options)
    _check_alignment(table, column)
    heading = table.headings[column]
    notes.insert(
        0, f"Discharge from column {heading!r}." if heading else f"Discharge from column {column + 1}."
    )
    values = parse_numbers(
        _unflagged(table, column, notes), options, table.where, notes, _likely_marks(table, unit)
    )
    values = mask_codes(values, options.missing, meaning.stated_codes(table), notes)
    return Piece(table, gauge, Times(times.clock[dated], times.offset[dated]), values, heading, unit, notes)


def _unit_to_heading(table: Table, column: int) -> Table:
    """Move a unit that follows every number, as in "12.5 l/s", to the heading."""
    suffixes = {cell.partition(" ")[2] for cell in table.sample(column) if cell[0].isdigit()}
    if len(suffixes) != 1 or not find_units(suffix := suffixes.pop(), per_step=False):
        return table
    cells, headings = table.cells.copy(), table.headings.copy()
    cells[:, column] = [cell.removesuffix(suffix) for cell in table.column(column)]
    headings[column] += f" ({suffix})"
    return replace(table, cells=cells, headings=headings)


def _likely_marks(table: Table, unit: Unit | None) -> str:
    """The marks that are decimal in 1.234 and 1,234, unless other cells show otherwise."""
    if table.separator in (",", ""):
        return "."
    if unit and unit.label in ("l/s", "m³/h", "m³/day"):  # thousandths of these are as unusual as separators
        return ""
    return ".," if table.separator == ";" else "."


def _check_alignment(table: Table, column: int) -> None:
    """Refuse rows whose cells may have slipped into the wrong column."""
    named = [i for i, heading in enumerate(table.headings) if heading]
    spare = max(named) + 1 if named else len(table.headings) - 1
    if table.separator == "," and column < spare < len(table.headings):
        for row in np.flatnonzero(table.cells[:, spare] != ""):
            if re.fullmatch(r"-?\d+,\d+(\.\d+)?", ",".join(table.cells[row, column : column + 2])):
                raise ValueError(
                    f"{table.where(row)} has more cells than there are headings, perhaps from a comma "
                    "within a "
                    "number. Save the file with semicolons between columns, or give every column a heading."
                )
    if table.separator == SPACES:
        for i in (i for i in named if i > column and not words.FLAG.within(table.headings[i])):
            short = (table.cells[:, i] == "") & (table.cells[:, column] != "")
            if short.any() and any(map(is_number, table.sample(i))):
                raise ValueError(
                    f"{table.where(short.argmax())} has a blank cell, and spaces do not show in which "
                    "column. "
                    "Write NA there, or save the file as CSV."
                )


def _unflagged(table: Table, column: int, notes: list[str]) -> Cells:
    """The cells of a column, blank where the flag beside them says that there is no value."""
    cells = table.column(column)
    beside = [i for i in range(column + 1, len(table.headings))[:2] if words.FLAG.within(table.headings[i])]
    for i in beside:
        flags = pd.Series(table.column(i), dtype=object)
        void = r"[$#-]" if "フラグ" in table.headings[i] else r"(?i)missing|invalid|no data|lücke|欠測|255"
        voided = flags.isin([flag for flag in flags.unique() if re.fullmatch(void, flag)]).to_numpy() & (
            cells != ""
        )
        if voided.any():
            cells[voided] = ""
            notes.append(
                f"{count(voided.sum(), 'value')} taken as missing, for the flag "
                f"{listing(flags[voided].unique())}."
            )
        if kept := sorted(set(flags[cells != ""]) - {""}):
            notes.append(f"Flags under {table.headings[i]!r} do not exclude a value: {listing(kept)}.")
    return cells
