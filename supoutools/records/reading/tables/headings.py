"""Sorting the rows above a table into headings and title lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.tables.table import SPACES, Row, Table
from supoutools.records.reading.tables.wide import spread_columns
from supoutools.records.reading.times.dates import date_column, is_date


def names_time(row: Row) -> bool:
    """Whether a row could be headings, one of which is the time's."""
    if sum(map(bool, row)) < 2 or any(map(is_date, row)):
        return False
    return any(len(cell) < 40 and (words.TIME.within(cell) or words.YEAR.equal(cell)) for cell in row)


def is_key(row: Row) -> bool:
    """Whether a row is a title line such as "Unit:;m3/s"."""
    return bool(row) and row[0].endswith(":") and not (row[1:] and row[1].endswith(":"))


def with_headings(table: Table, above: list[Row]) -> Table:
    """The table with its headings, joined with any units below them, and with the other rows as preamble."""
    above = [row for row in above if any(row) and not row[0].startswith("```")]
    first = [cell.strip() for cell in table.cells[0]]
    at, width = date_column(first) or 0, len(first)
    names = [[row[0].lstrip("#% "), *row[1:]] for row in above]
    if table.separator == SPACES:
        names = [_spaced_headings(list(filter(None, row)), table) for row in names]
    commented = [row[0].startswith("#") for row in above]
    top = _heading_row(names, commented, at, _filled(first))
    if top is None:
        return replace(table, headings=[""] * width, preamble=above)
    if at and len(names[top]) == _filled(first) - 1 and words.TIME.within(names[top][at - 1]):
        names[top].insert(0, "row")  # R leaves out the heading of its row names
    padded = [(row + [""] * width)[:width] for row in names]
    lower = range(top + 1, len(above))
    remarks = [i for i in lower if commented[i] and len(names[i]) != len(names[top])]
    below = [
        [re.sub(r"^\d+[sdn]$", "", cell) for cell in padded[i]] for i in lower if i not in remarks
    ]  # RDB
    headings = [" ".join(filter(None, parts)) for parts in zip(padded[top], *below, strict=True)]
    grouped = top and (not padded[top - 1][at] or names_time(names[top - 1]))
    upper: Row = padded[top - 1] if grouped else []
    # A merged cell spans the blanks to its right.
    groups = [next(filter(None, upper[i::-1]), "") for i in range(len(upper))]
    return replace(
        table, headings=headings, groups=groups, preamble=above[:top] + [above[i] for i in remarks]
    )


def _heading_row(rows: list[Row], commented: list[bool], at: int, width: int) -> int | None:
    """The nearest row that names the time; failing that, the row above the data or above their units."""
    last = len(rows) - 1
    for i in range(len(rows))[:-5:-1]:
        if any(map(is_date, rows[i])) or is_key(rows[i]):
            break
        fits = i == last or (names_time(rows[i][: at + 3]) and len(rows[i]) >= width)
        if spread_columns(rows[i]) or (fits and names_time(rows[i])):
            return i
    if (
        not rows
        or len(rows[last]) < 2
        or commented[last]
        or is_key(rows[last])
        or any(map(is_date, rows[last]))
    ):
        return None
    has_units = (
        last and len(rows[last - 1]) == len(rows[last]) > at and rows[last - 1][at] and not rows[last][at]
    )
    return last - 1 if has_units else last


def _filled(row: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def _spaced_headings(row: Row, table: Table) -> Row:
    """Words as the headings of columns separated by spaces; one cell if they cannot be matched."""
    width = max(map(_filled, table.cells[:300]))
    first = table.cells[0]
    names = re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]]| \S+/\S+)?|\S+", " ".join(row))
    if len(names) != width and (len(row) == width or any(" " in cell for cell in row)):  # quoted
        names = list(row)
    clock = next((i for i, cell in enumerate(first) if re.fullmatch(r"\d\d?:\d\d\S*", cell)), None)
    if (
        clock
        and names_time(names)
        and clock <= len(names)
        and not any(map(words.HOUR.within, names[clock : clock + 1]))
    ):
        names.insert(clock, "time")
    spare_flag = len(names) == width + 1 and words.FLAG.within(names[-1])
    shortest = _filled(first) - is_date(first[1])  # a column of row names has no heading
    return names if shortest <= len(names) <= width or spare_flag else [" ".join(row)]
