"""The layout of a table in text or a sheet: its separator, its quotation marks and its cells."""

import csv
import io
import re
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.records.reading.files import check_extent
from supoutools.records.reading.options import NoSeries
from supoutools.records.reading.tables.first_row import is_data, lacks_days, locate_dated, locate_undated
from supoutools.records.reading.tables.headings import with_headings
from supoutools.records.reading.tables.spaced import align, split_headings
from supoutools.records.reading.tables.table import SPACES, Axis, Row, Table
from supoutools.records.reading.times.dates import Cells, is_date

_FEW = 3  # so few rows with a date may be titles above a table that has none
_NUMBER_WITH_COMMA = re.compile(r"-?(\d{1,3}([.,]\d{3})*([.,]\d+)?|\d{1,7},\d+)")
_WRAPPED = re.compile(r'"((?:[^"]|"")*+)"[,;\s]*')
_LONGEST_LINE = 130_000  # characters; the csv module takes no longer cell
_HEAD = 300  # rows, not counting comments, among which the table must begin


class _Split(NamedTuple):
    """Lines split at a separator, with the first row of data among them and the number of such rows."""

    separator: str
    rows: list[Row]
    start: int
    size: int
    axis: Axis


def text_table(source: str, text: str, first_line: int = 1, decimal: str | None = None) -> Table:
    """The table in delimited text. The ``decimal`` mark matters only where there is a single column."""
    lines = text.rstrip().split("\n")
    if '"' in text:
        lines = _unwrapped(lines)
        _mend_quotes(lines)
    separator, rows, start, size, axis = _best_split(lines, decimal)
    if not size:
        raise _no_table(source, text)
    # An extra column catches the cells of later rows that are longer than those seen so far.
    measured = [row for row in rows[max(start - 4, 0) :] if separator != SPACES or is_data(row)]
    width = max(map(len, [rows[start], *measured])) + 1
    check_extent(source, len(lines), width, len(text))
    body = "\n".join([separator.join(map(str, range(width))), *lines[start:]])
    cells = _cells(body, separator, width)
    if cells is None or len(cells) != len(lines) - start:
        raise ValueError(f"{source} has quotation marks that do not pair up. Remove the stray ones.")
    table = Table(
        source, [], cells, np.arange(len(cells)) + start + first_line, separator=separator, axis=axis
    )
    if separator == SPACES:
        table, columns = align(table, lines[start:], "".join(line.strip() for line in lines[:start][-3:]))
        split = [split_headings(line, table, columns) for line in lines[:start]]
        return with_headings(table, rows[:start], split)
    reach = max(map(len, rows[start:]))
    return with_headings(replace(table, spare=range(reach, width)), rows[:start])


def _best_split(lines: list[str], decimal: str | None) -> _Split:
    """The first lines, split at the surest separator. Rows with dates come before rows of numbers."""
    filled = (i for i, line in enumerate(lines) if line.strip() and not line.startswith("#"))
    head = lines[: next(islice(filled, _HEAD, None), len(lines))]
    separators = [
        mark for mark in ("\t", ";", "|", ",", SPACES) if mark != "," or not _has_decimal_commas(head)
    ]
    rows = {mark: [_split(line, mark) for line in head] for mark in separators}
    dated = _surest([_Split(mark, rows[mark], *locate_dated(rows[mark]), "dates") for mark in separators])
    if _has_dates(dated):
        return dated
    undated = [_Split(mark, rows[mark], *locate_undated(rows[mark]), "rows") for mark in separators]
    several = [
        split for split in undated if split.size > undated[0].size / 2 and _has_columns(split, decimal)
    ]
    return _likelier(dated, _surest(several) if several else undated[0])


def _surest(splits: list[_Split]) -> _Split:
    """The first split that finds half as many rows of data as any other."""
    most = max(split.size for split in splits)
    return next(split for split in splits if split.size >= most / 2)


def _has_dates(split: _Split) -> bool:
    """Whether rows surely have full dates. Under "year, month, count", 1997,1,12 is none."""
    if split.size <= _FEW:
        return False
    first = split.rows[split.start]
    if any(map(is_date, first)):
        return True
    leaves_no_value = len(first) == 3 and not split.start
    return not leaves_no_value and not _is_monthly(split)


def _is_monthly(split: _Split) -> bool:
    return any(map(lacks_days, split.rows[: split.start]))


def _likelier(dated: _Split, undated: _Split) -> _Split:
    """Of two readings of rows that do not surely have dates, the one that accounts for them."""
    only_seem_dated = dated.size > _FEW or (_is_monthly(undated) and undated.size >= dated.size)
    dates_are_titles = undated.size > _FEW * dated.size + 1
    return undated if only_seem_dated or dates_are_titles else dated


def _has_columns(split: _Split, decimal: str | None) -> bool:
    """Whether undated rows have several columns, and not one with decimal commas under a single heading."""
    first = split.rows[split.start]
    if split.separator == "," and len(first) == 2 and all(cell.lstrip("-").isdecimal() for cell in first):
        return decimal != "," and not (split.start and len(split.rows[split.start - 1]) == 1)
    return len(first) > 1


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
    head = rows[:_HEAD]
    split = _Split("", head, *locate_dated(head), "dates")
    if not _has_dates(split):
        if all(len(row) == 1 for row in rows):  # which may be delimited text, pasted into one column
            return text_table(source, "\n".join(row[0] for row in rows))
        split = _likelier(split, _Split("", head, *locate_undated(head), "rows"))
    if not split.size:
        raise _no_table(source, "".join(map("".join, rows)))
    cells = np.array(rows[split.start :], dtype=object)
    table = Table(source, [], cells, np.arange(len(cells)) + split.start + 1, axis=split.axis)
    return with_headings(table, rows[: split.start])


def _no_table(source: str, text: str) -> NoSeries:
    if not text.strip():
        return NoSeries(f"{source} is empty. Export it again.")
    if text.lstrip().startswith("<"):
        return NoSeries(f"{source} is XML or a web page, not a table. Export it as CSV or xlsx.")
    return NoSeries(f"{source} has no rows with a full date and a value. Give rows as 2016-04-01,12.5.")


def _unwrapped(lines: list[str]) -> list[str]:
    """Lines without the quotes that a spreadsheet puts around a whole row, when it takes it for one cell."""
    head = [line for line in lines[:_HEAD] if line.strip()]
    rows = [match[1] for line in head if (match := _WRAPPED.fullmatch(line))]
    rows = [row for row in rows if re.search(r"[,;\t]", row) and not _NUMBER_WITH_COMMA.fullmatch(row)]
    if len(rows) < len(head) / 2 and not any(re.search(r'\d.*[,;]""', row) for row in rows):
        return lines
    return [match[1].replace('""', '"') if (match := _WRAPPED.fullmatch(line)) else line for line in lines]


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
