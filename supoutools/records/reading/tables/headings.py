"""The headings of a table, among the titles, groups, units and types that stand above its rows."""

import re
from dataclasses import replace

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.tables.table import Row, Table
from supoutools.records.reading.tables.wide import spread_columns
from supoutools.records.reading.times.dates import date_column, is_date
from supoutools.records.units import is_unit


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
    at = date_column(first) or 0
    width = len(first)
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
    below = [_as_units(padded[i], padded[top]) for i in lower if i not in remarks]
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
        if fits and (names := _names_above_units(rows[: i + 1], at)) is not None:
            return names
        if spread_columns(rows[i]) or (fits and names_time(rows[i]) and not is_units):
            return i
    if (
        not rows
        or len(rows[-1]) < min(2, width)
        or commented[-1]
        or is_key(rows[-1])
        or any(map(is_date, rows[-1]))
    ):
        return None
    if last > 1 and rows[-2][0] == "Ticker" and rows[-1][0].startswith("Date") and not any(rows[-1][1:]):
        return last - 2  # yfinance heads its columns with the kind of price, then the ticker, then "Date"
    has_units = last and len(rows[-2]) == len(rows[-1]) > at and rows[-2][at] and not rows[-1][at]
    return last - 1 if has_units else last


def _names_above_units(rows: list[Row], at: int) -> int | None:
    """The row of names, if the last of these rows holds their units and the format of the dates.

    Rows that are blank in the column of the dates, such as one of gauge numbers, may stand between the two.
    """
    last = len(rows) - 1
    if not last or spread_columns(rows[last]):
        return None
    filled = [i for i in range(max(last - 3, 0), last) if any(rows[i][at : at + 1])]
    return next((i for i in [*filled[-1:], last - 1] if _gives_units(rows[last], rows[i], at)), None)


def _gives_units(row: Row, above: Row, at: int) -> bool:
    """Whether a row that seems to name the time, as "yyyy-mm-dd,m3/s,m3/s" does, holds the units of another.

    ``at`` is the column of the dates. The row ``above`` must name the time too, or else tell apart columns
    that have the same unit.
    """
    if not names_time(row) or not at < len(row) <= len(above) or is_key(above) or any(map(is_date, above)):
        return False
    units = [i for i, cell in enumerate(row) if i != at and (is_unit(cell) or words.NO_FLOW_UNIT.equal(cell))]
    others = [cell for i, cell in enumerate(row) if cell and i != at and i not in units]
    others = [cell for cell in others if not words.DATE_FORMAT.equal(cell) and not words.TIME.within(cell)]
    if not units or (others and not words.DATE_FORMAT.equal(row[at])) or not all(above[i] for i in units):
        return False
    if any(words.DISCHARGE.within(cell) for cell in others):
        return False
    told_apart = len({above[i] for i in units}) > len({row[i] for i in units})
    return names_time(above) or told_apart


def _as_units(row: Row, headings: Row) -> Row:
    """A row under the headings without its key, such as "Units", and with "m" and its kind bracketed.

    Formats under the parts of a date, as "mm" is under "Month", are left out too.
    """
    cells = ["" if words.ROW_KEY.equal(row[0]) else row[0], *row[1:]]
    for i, heading in enumerate(headings):
        if words.PART_OF_TIME.equal(heading) and words.PART_OF_TIME.equal(cells[i]):
            cells[i] = ""
    return [f"({c})" if "(" not in c and words.NO_FLOW_UNIT.equal(c) else c for c in cells]


def _lists_types(row: Row) -> bool:
    """Whether a row gives the types of the columns, such as "date,float" or RDB's "20d 14n"."""
    numeric = re.search(r"(?i)\d|float|d(ou)?bl|num|real|int", " ".join(row))
    return bool(numeric) and all(map(words.DATA_TYPE.equal, filter(None, row)))
