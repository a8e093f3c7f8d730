"""Where the rows of data begin, below the titles and headings."""

import re
from collections import Counter
from itertools import groupby

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.tables.headings import is_key, names_time
from supoutools.records.reading.tables.table import Row
from supoutools.records.reading.tables.wide import spread_columns
from supoutools.records.reading.times.dates import date_column, is_date, is_serial
from supoutools.records.reading.times.periods import first_day
from supoutools.records.reading.times.undated import elapsed_unit

_RUN = 5  # rows alike, one after another, that are no longer titles


def is_data(row: Row) -> bool:
    return len(row) > 1 and not row[0].startswith("#") and any(is_number(c) or is_date(c) for c in row)


def locate_dated(rows: list[Row]) -> tuple[int, int]:
    """The first row with a full date, and how many there are."""
    dated = _dated_rows(rows)
    # Other tables are known by their headings: parts of a date, a column for each day, serial numbers.
    for i, row in enumerate(rows[: dated[0] if len(dated) > 10 else None]):
        if names_time(row) or spread_columns(row):
            below = [n for n in range(i + 1, len(rows)) if is_data(rows[n]) and len(rows[n]) >= len(row) / 2]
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
    timed = [(name, cell) for name, cell in zip(headings, row, strict=False) if words.TIME.within(name)]
    serial = any(is_serial(cell) and not _is_elapsed(name, cell) for name, cell in timed)
    return (year and any(map(words.DAY.equal, headings))) or serial or bool(spread_columns(headings))


def _is_elapsed(name: str, cell: str) -> bool:
    """Whether a number under a heading such as "time (ms)" counts from a start, and not from 1970."""
    return 0 < elapsed_unit(name) < 3600 and len(re.split("[.,]", cell)[0]) < 9


def locate_undated(rows: list[Row]) -> tuple[int, int]:
    """The first row of numbers, and how many there are. They are known by being alike, one after another."""
    kept = [i for i, row in enumerate(rows) if any(row) and not row[0].startswith("#")]
    shapes = {i: tuple(map(_is_figure, rows[i])) for i in kept}
    counts = Counter(shape for shape in shapes.values() if any(shape))
    if not counts:
        return 0, 0
    usual = max(counts, key=counts.__getitem__)
    at = usual.index(True)

    def is_alike(i: int) -> bool:
        if not max(at + 1, len(usual) / 2) <= len(rows[i]) or is_key(rows[i]) or spread_columns(rows[i]):
            return False
        return shapes[i][at] or (all(usual) and all(map(words.NO_VALUE.equal, rows[i])))

    runs = [list(run) for alike, run in groupby(kept, is_alike) if alike]
    enough = min(_RUN, max(map(len, runs), default=0))
    start = next((run[0] for run in runs if len(run) >= enough), 0)
    # A first row whose time is faulty is known by the headings above it, which have no figure.
    above = [shapes[i] for i in kept if i < start][-2:]
    fits = [len(shape) for shape in above] == [len(usual)] * 2 and any(above[1]) and not any(above[0])
    if fits and start - 1 in shapes and words.NO_VALUE.equal(rows[start - 1][at]) and rows[start - 1][at]:
        start -= 1
    # pandas heads columns that have no names with their numbers.
    numbered = rows[start] == [str(n) for n in range(len(usual))]
    if numbered and all("." in rows[i][-1] for i in kept[1:_RUN]) and len(kept) > 1:
        start += 1
    return start, sum(i >= start for run in runs for i in run)


def _is_figure(cell: str) -> bool:
    """Whether a cell is a number, a period such as 1997Q1, or a time of day."""
    return is_number(cell.strip("$€£¥%")) or bool(first_day(cell) or re.fullmatch(r"\d\d?:[\d:.]+", cell))


def lacks_days(headings: Row) -> bool:
    """Whether headings give a year and a month but no day, so that a third number is no part of the date."""
    has_month = any(map(words.YEAR.equal, headings)) and any(map(words.MONTH.equal, headings))
    has_day = any(words.DAY.within(name) or words.TIME.equal(name) or name in ("D", "d") for name in headings)
    return has_month and not has_day and not spread_columns(headings)
