"""Sorting the rows above a table into headings and title lines."""

import re
from dataclasses import replace

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.tables.table import Row, Table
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


def with_headings(table: Table, above: list[Row], split: list[Row] | None = None) -> Table:
    """The table with its headings, joined with any units below them, and with the other rows as preamble.

    ``split`` holds the rows ``above`` as headings, where that takes more than splitting them at a separator.
    """
    kept = [i for i, row in enumerate(above) if any(row) and row[0][:3] != "```" and not _lists_types(row)]
    names = [[row[0].lstrip("#% "), *row[1:]] for row in ((split or above)[i] for i in kept)]
    above = [above[i] for i in kept]
    first = [cell.strip() for cell in table.cells[0]]
    at, width = date_column(first) or 0, len(first)
    commented = [row[0].startswith("#") for row in above]
    filled = max((i + 1 for i, cell in enumerate(first) if cell), default=0)
    top = _heading_row(names, commented, at, filled)
    if top is None:
        return replace(table, headings=[""] * width, preamble=above)
    if at and len(names[top]) == filled - 1 and words.TIME.within(names[top][at - 1]):
        names[top].insert(0, "row")  # R leaves out the heading of its row names
    padded = [(row + [""] * width)[:width] for row in names]
    lower = range(top + 1, len(above))
    remarks = [i for i in lower if commented[i] and len(names[i]) != len(names[top])]
    below = [_as_units(padded[i]) for i in lower if i not in remarks]
    headings = [" ".join(filter(None, parts)) for parts in zip(padded[top], *below, strict=True)]
    grouped = top and (not padded[top - 1][at] or names_time(names[top - 1]))
    upper: Row = padded[top - 1] if grouped else []
    # A merged cell spans the blanks to its right.
    groups = [next(filter(None, upper[i::-1]), "") for i in range(len(upper))]
    preamble = above[:top] + [above[i] for i in remarks]
    return replace(table, headings=headings, groups=groups, preamble=preamble)


def _heading_row(rows: list[Row], commented: list[bool], at: int, width: int) -> int | None:
    """The nearest row that names the time; failing that, the row above the data or above their units."""
    last = len(rows) - 1
    for i in range(len(rows))[:-5:-1]:
        if any(map(is_date, rows[i])) or is_key(rows[i]):
            break
        fits = i == last or (names_time(rows[i][: at + 3]) and len(rows[i]) >= width)
        is_units = i and words.ROW_KEY.equal(rows[i][0]) and not any(map(words.TIME.equal, rows[i]))
        if spread_columns(rows[i]) or (fits and names_time(rows[i]) and not is_units):
            return i
    if not rows or len(rows[-1]) < 2 or commented[-1] or is_key(rows[-1]) or any(map(is_date, rows[-1])):
        return None
    has_units = last and len(rows[-2]) == len(rows[-1]) > at and rows[-2][at] and not rows[-1][at]
    return last - 1 if has_units else last


def _as_units(row: Row) -> Row:
    """A row under the headings without its key, such as "Units", and with "m" and its kind bracketed."""
    cells = ["" if words.ROW_KEY.equal(row[0]) else row[0], *row[1:]]
    units = (words.LENGTH_UNIT, words.OTHER_UNIT)
    return [f"({c})" if "(" not in c and any(k.equal(c) for k in units) else c for c in cells]


def _lists_types(row: Row) -> bool:
    """Whether a row gives the types of the columns, such as "date,float" or RDB's "20d 14n"."""
    numeric = re.search(r"(?i)\d|float|d(ou)?bl|num|real|int", " ".join(row))
    return bool(numeric) and all(map(words.DATA_TYPE.equal, filter(None, row)))
