"""The layout of a table in text or a sheet: its separator, its first row and its headings.

A wide table, which has a column for each hour, day or month, is known by its headings too.
"""

import csv
import io
import re
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.files import check_extent
from supoutools.records.reading.options import NoSeries
from supoutools.records.reading.tables.spaced import align, split_headings
from supoutools.records.reading.tables.table import SPACES, Row, Table
from supoutools.records.reading.times.dates import Cells, date_column, is_date, is_serial
from supoutools.records.reading.values import is_number
from supoutools.records.units import is_unit

_LONGEST_LINE = 130_000  # characters; the csv module takes no longer cell
_HEAD = 300  # rows, not counting comments, among which the table must begin


class Spread(NamedTuple):
    """The part of the time that runs across a table, the column of each value, and their shared name."""

    part: str
    columns: dict[int, int]
    name: str


class _Split(NamedTuple):
    """Lines split at a separator, with the first row of data among them and the number of such rows."""

    separator: str
    rows: list[Row]
    start: int
    size: int


def spread_columns(headings: list[str]) -> Spread | None:
    """Recognise Jan … Dec, FLOW1 … FLOW31, or 01:00 … 24:00."""
    if len(headings) < 13:
        return None
    families: dict[str, dict[int, int]] = {}
    for i, heading in enumerate(headings):
        match = re.fullmatch(r"(?P<before>\D*)(?P<number>\d\d?)(?::00)*(?P<after>\D*)", heading)
        if match and not words.FLAG.within(heading) and not words.MEMBER.within(heading):
            family = families.setdefault(f"{match['before']} {match['after']}".strip(), {})
            family.setdefault(int(match["number"]), i)
    for name, columns in families.items():
        if sorted(columns) == list(range(1, 32)):
            return Spread("day", dict(sorted(columns.items())), name)
        if list(columns) in (list(range(24)), list(range(1, 25))):
            return Spread("hour", columns, "" if len(name) < 2 else name)
    months = {words.month_number(heading): i for i, heading in enumerate(headings) if heading[:1].isalpha()}
    months.pop(0, None)
    return Spread("month", months, "") if len(months) == 12 else None


def lengthen(table: Table) -> Table:
    """A wide table with a row for each value; any other table as it is."""
    if not (spread := spread_columns(table.headings)):
        return table
    across = list(spread.columns.values())
    if spread.part == "hour":
        shared = {table.headings[i]: table.cells[:, i] for i in range(min(across))}
    else:
        reviews = [i for i in table.find(words.REVIEW_KEY) if table.is_review(i)]
        labels = table.find(words.STATION, words.SERIES_KEY) + reviews
        shared = {table.headings[i]: table.cells[:, i] for i in labels} | _date_parts(table, spread)
    columns = {heading: np.repeat(cells, len(across)) for heading, cells in shared.items()}
    columns[spread.part] = np.tile(np.array(list(map(str, spread.columns)), object), len(table.cells))
    columns[f"{spread.name} value".strip()] = table.cells[:, across].ravel()
    cells = np.column_stack(list(columns.values()))
    lines = np.repeat(table.lines, len(across))
    return replace(table, headings=list(columns), cells=cells, lines=lines, groups=[], spare=range(0))


def _date_parts(table: Table, spread: Spread) -> dict[str, Cells]:
    """The year, and the month or day, that the values of each row share."""
    other = "month" if spread.part == "day" else "day"
    years = table.find(words.YEAR) or table.find(words.WATER_YEAR)
    others = table.find(words.MONTH if other == "month" else words.DAY)
    titled = set(re.findall(r"\b(?:18|19|20)\d\d\b", " ".join(map(" ".join, table.preamble))))
    if list(spread.columns)[0] != 1:
        raise ValueError(f"{table.source} has its months in water years. Give a row for each calendar date.")
    if others and (years or len(titled) == 1):
        year = table.column(years[0]) if years else np.full(len(table.cells), titled.pop(), object)
        parts = table.column(others[0])
        totals = [not (text[:1].isdigit() or words.month_number(text)) for text in parts]
        return {table.headings[years[0]] if years else "year": np.where(totals, "", year), other: parts}
    for i in table.columns if spread.part == "day" else []:
        if i not in spread.columns.values() and (year_and_month := _year_and_month(table.column(i))):
            return year_and_month
    fault = f"has a column for each {spread.part}, but the year or {other} of its rows is not clear"
    raise ValueError(f"{table.source} {fault}. Add columns headed year and {other}.")


def _year_and_month(cells: Cells) -> dict[str, Cells]:
    """The parts of cells such as 2016-04 or 01/04/2016; nothing if the cells are of another kind."""
    numbers = [re.findall(r"\d+", cell)[:3] for cell in cells]
    filled = [parts for parts in numbers if parts]
    if (
        not filled
        or len(filled[0]) < 2
        or any(sum(len(text) == 4 for text in parts) != 1 for parts in filled)
    ):
        return {}
    years = [max(parts, key=len, default="") for parts in numbers]
    months = [max((text for text in parts if len(text) < 4), key=int, default="") for parts in numbers]
    return {"year": np.array(years, object), "month": np.array(months, object)}


def text_table(source: str, text: str, first_line: int = 1) -> Table:
    """The table in delimited text."""
    lines = text.rstrip().split("\n")
    if '"' in text:
        _mend_quotes(lines)
    separator, rows, start, size = _best_split(lines)
    if not size:
        raise _no_table(source, text)
    # An extra column catches the cells of later rows that are longer than those seen so far.
    width = max(len(row) for row in rows[max(start - 4, 0) :] if separator != SPACES or _is_data(row)) + 1
    check_extent(source, len(lines), width, len(text))
    body = "\n".join([separator.join(map(str, range(width))), *lines[start:]])
    cells = _cells(body, separator, width)
    if cells is None or len(cells) != len(lines) - start:
        raise ValueError(f"{source} has quotation marks that do not pair up. Remove the stray ones.")
    table = Table(source, [], cells, np.arange(len(cells)) + start + first_line, separator=separator)
    if separator == SPACES:
        table, columns = align(table, lines[start:], "".join(line.strip() for line in lines[:start][-3:]))
        split = [split_headings(line, table, columns) for line in lines[:start]]
        return with_headings(table, rows[:start], split)
    reach = max(map(len, rows[start:]))
    return with_headings(replace(table, spare=range(reach, width)), rows[:start])


def _best_split(lines: list[str]) -> _Split:
    """The first lines, split at the surest separator that finds half as many rows of data as any other."""
    filled = (i for i, line in enumerate(lines) if line.strip() and not line.startswith("#"))
    head = lines[: next(islice(filled, _HEAD, None), len(lines))]
    splits = []
    for separator in ("\t", ";", "|", ",", SPACES):
        if separator != "," or not _has_decimal_commas(head):
            rows = [_split(line, separator) for line in head]
            splits.append(_Split(separator, rows, *_locate(rows)))
    most = max(split.size for split in splits)
    return next(split for split in splits if split.size >= most / 2)


def _cells(body: str, separator: str, width: int) -> Cells | None:
    """Lines split into ``width`` cells; None if that fails. The first line only stands in for headings."""
    as_text = {"dtype": object, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    stream = io.BytesIO(body.encode(errors="replace"))
    sep = r"\s+" if separator == SPACES else separator
    try:
        return pd.read_csv(stream, sep=sep, usecols=range(width), index_col=False, **as_text).to_numpy()
    except pd.errors.ParserError:
        return None


def sheet_table(source: str, rows: list[Row]) -> Table:
    """The table in the rows of a sheet."""
    start, size = _locate(rows[:_HEAD])
    if not size:
        if all(len(row) == 1 for row in rows):  # delimited text pasted into one column
            return text_table(source, "\n".join(row[0] for row in rows))
        raise _no_table(source, "".join(map("".join, rows)))
    cells = np.array(rows[start:], dtype=object)
    return with_headings(Table(source, [], cells, np.arange(len(cells)) + start + 1), rows[:start])


def _no_table(source: str, text: str) -> NoSeries:
    if not text.strip():
        return NoSeries(f"{source} is empty. Export it again.")
    if text.lstrip().startswith("<"):
        return NoSeries(f"{source} is XML or a web page, not a table. Export it as CSV or xlsx.")
    return NoSeries(f"{source} has no rows with a full date and a value. Give rows as 2016-04-01,12.5.")


def _mend_quotes(lines: list[str]) -> None:
    """Join a quoted cell that runs over a few lines, and drop a stray quote, so that one line is one row."""
    odd = [i for i, line in enumerate(lines) if line.count('"') % 2]
    while odd:
        i = odd.pop()
        earlier = lines[odd[-1]].replace('""', "") if odd and i - odd[-1] < 6 else ""
        opens = re.search(r'(^|[,;\t|])"[^"]*$', earlier)
        if opens and re.match(r'[^"]*"($|[,;\t|])', lines[i].replace('""', "")):
            first = odd.pop()
            lines[first : i + 1] = [" ".join(lines[first : i + 1]), *[""] * (i - first)]
        else:
            lines[i] = lines[i].replace('"', "")


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether lines such as "2016-04-01 12,5" are a day and a value, and not a day, an hour and a value."""
    days = []
    for line in lines:
        match = re.fullmatch(r"\s*(?P<day>[^,]+?)\s+(?P<whole>\d+),\d+\s*", line)
        # In "1 Apr 2016,12" the number before the comma is the year.
        if match and (is_date(match["day"]) or not is_date(f"{match['day']} {match['whole']}")):
            days.append(match["day"])
    return len(set(days)) > 0.9 * len(days)


def _split(line: str, separator: str) -> Row:
    line = line[:_LONGEST_LINE]
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _is_data(row: Row) -> bool:
    return len(row) > 1 and not row[0].startswith("#") and any(is_number(c) or is_date(c) for c in row)


def _locate(rows: list[Row]) -> tuple[int, int]:
    """The first row of data, and how many there are."""
    dated = _dated_rows(rows)
    # Other tables are known by their headings: parts of a date, a column for each day, serial numbers.
    for i, row in enumerate(rows[: dated[0] if len(dated) > 10 else None]):
        if names_time(row) or spread_columns(row):
            below = [n for n in range(i + 1, len(rows)) if _is_data(rows[n]) and len(rows[n]) >= len(row) / 2]
            if below and len(below) > 1.05 * len(dated) and _heads_numbers(row, rows[below[0]]):
                return below[0], len(below)
    return (_with_mistyped(rows, dated[0]) if dated else 0), len(dated)


def _dated_rows(rows: list[Row]) -> list[int]:
    """The rows with a date in the usual column, except those of the title block."""
    columns = [date_column(row) for row in rows]
    usual = max(sorted({c for c in columns if c is not None}), key=columns.count, default=-1)
    dated = [i for i, column in enumerate(columns) if column == usual and not is_key(rows[i])]
    first = 0
    # A title line may hold a date too. It is told by the headings, or the further text, that follow it.
    for n in range(1, min(len(dated) // 2 + 1, 30)):
        between = rows[dated[n - 1] + 1 : dated[n]]
        new = [row for row in between if any(row) and row not in rows[: dated[0]] and row[0][:1] != "#"]
        if dated[first] and names_time(rows[dated[first] - 1]):  # these rows have headings of their own
            restart = n - first <= 2 and any(map(names_time, new))
        else:
            restart = sum(not row[0][:1].isdigit() for row in new) > 3
            restart |= any(names_time(row) or is_key(row) for row in new)
        first = n if restart else first
    return dated[first:]


def _with_mistyped(rows: list[Row], start: int) -> int:
    """The first row, counting those above with a faulty or lone date, which would pass for headings."""
    at = date_column(rows[start]) or 0
    for row in rows[:start][::-1]:
        if is_key(row) or not re.match(r"\d+[-/.]\w+[-/.]\w|(19|20)\d{6}$", "".join(row[at : at + 1])):
            break
        start -= 1
    return start


def _heads_numbers(headings: Row, row: Row) -> bool:
    """Whether headings say that numbers in the row below are its time."""
    year = any(words.YEAR.equal(name) or words.WATER_YEAR.equal(name) for name in headings)
    serial = any(is_serial(c) for name, c in zip(headings, row, strict=False) if words.TIME.within(name))
    return (year and any(map(words.DAY.equal, headings))) or serial or bool(spread_columns(headings))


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
    if not rows or len(rows[-1]) < 2 or commented[-1] or is_key(rows[-1]) or any(map(is_date, rows[-1])):
        return None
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
