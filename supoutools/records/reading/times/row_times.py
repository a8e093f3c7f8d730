"""The time of each row, from whichever columns hold it."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import NoDischarge, count, option
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import (
    DAY,
    Cells,
    Floats,
    Times,
    date_triple,
    is_date,
    is_serial,
    parse_dates,
    parse_serials,
    zone_offset,
)
from supoutools.records.reading.values import is_number

_CLOCK = re.compile(
    r"(\d\d?)[:h時](\d\d)?(?::(\d\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?(?: ?- ?\d\d?:\d\d)?", re.I
)


def read_times(table: Table, dayfirst: bool | None, notes: list[str]) -> tuple[Times, Cells, list[int]]:
    """The times, NaN in rows that have none; the text of their dates; and the columns used."""
    cells, used = _date_cells(table)
    if dayfirst is None and (spelt := re.search(r"(dd|tt|jj)\W(mm)|mm\Wdd", table.headings[used[0]], re.I)):
        dayfirst = bool(spelt[1])
    clocks = _clock_columns(table, cells, used)
    if clocks:  # the date may stand only beside a day's first hour
        blank = (cells == "") & (table.column(clocks[0]) != "")
        cells = (
            pd.Series(cells, dtype=object).mask(blank).ffill().fillna("").to_numpy() if blank.any() else cells
        )
    if is_serial(cells[0]) and not is_date(cells[0]):
        clock, offset = parse_serials(cells, notes)
    else:
        clock, offset = parse_dates(cells, dayfirst, table.where, notes)
    if clocks and not (clock % DAY > 0).any():
        seconds = _seconds(table.column(clocks[0]))
        for i in clocks[1:]:
            seconds = seconds + 60 * pd.to_numeric(table.column(i), errors="coerce")
        clock = clock + (0 if (seconds[~np.isnan(clock)] == DAY).all() else seconds)
    zones = table.find(words.ZONE)
    if zones and np.isnan(offset).all():
        codes, names = pd.factorize(table.column(zones[0]))
        offset = np.array([zone_offset(name) for name in names], float)[codes]
    return Times(clock, offset), cells, [*used, *clocks, *zones]


def _date_cells(table: Table) -> tuple[Cells, list[int]]:
    columns = range(len(table.headings))
    dated = [i for i in columns if table.share(i, is_date) >= 0.5]
    parts = [table.find(part)[:1] for part in (words.YEAR, words.MONTH, words.DAY)]
    if not dated and parts[0] and parts[2]:
        return _joined(table, *(found[0] if found else None for found in parts)), sum(parts, [])
    if not dated and (first := date_triple([cell.strip() for cell in table.cells[0]])) is not None:
        a, b, c = (table.column(i) for i in range(first, first + 3))
        return a + "-" + b + "-" + c, [first, first + 1, first + 2]
    dated = dated or [
        i for i in columns if words.TIME.within(table.headings[i]) and table.share(i, is_serial) >= 0.5
    ]
    if not dated:
        raise NoDischarge(f"{table.source} has no column of dates. Give each row a date such as 2016-04-01.")
    best = max(
        dated, key=lambda i: (not words.NOT_THE_TIME.within(table.headings[i]), len(set(table.sample(i))))
    )
    return table.column(best), [best, *dated]


def _joined(table: Table, year: int | None, month: int | None, day: int | None) -> Cells:
    """Dates from their parts; without a month, the day counts through the year."""
    y, m, d = (
        np.array([c.removesuffix(".0") for c in table.column(i or 0)], object) for i in (year, month, day)
    )
    if month is None:
        return y + "-" + np.array([cell.zfill(3) for cell in d], object)
    if len(y[0]) == 2:  # a month's name fixes the order of the fields
        names = {
            str(n).zfill(width): f"{pd.Timestamp(2000, n, 1):%b}" for n in range(1, 13) for width in (1, 2)
        }
        return d + "-" + np.array([names.get(cell, cell) for cell in m], object) + "-" + y
    return y + "-" + m + "-" + d


def _clock_columns(table: Table, dates: Cells, used: list[int]) -> list[int]:
    """The column of the time of day, then that of the minutes if they stand apart."""
    free = [i for i in range(len(table.headings)) if i not in used]
    for i in free:
        if table.share(i, _CLOCK.fullmatch) >= 0.5 and not words.SECONDARY.within(table.headings[i]):
            return [i]
    named = [i for i in free if words.HOUR.equal(re.sub(r"[(\[].*", "", table.headings[i]))]
    found = [i for i in named if table.share(i, is_number) >= 0.5][:1]
    if found:
        return found + [i for i in table.find(words.MINUTE) if i == found[0] + 1]
    # Without headings, whole numbers after the date are hours, then minutes, as long as they tell rows apart.
    keys = dates[:500]
    for i in range(max(used) + 1, len(table.headings) - 1)[:2]:
        whole = table.share(i, re.compile(r"[0-5]?\d").fullmatch) > 0.9 and table.share(i + 1, is_number)
        if table.headings[i] or not whole or len(set(keys)) > 0.6 * len(keys):
            break
        found.append(i)
        keys = keys + " " + table.cells[:500, i]
    return found


def _seconds(cells: Cells) -> Floats:
    """Times of day from 13:30, 1:30 PM, 1330, hours, or fractions of a day."""
    codes, texts = pd.factorize(cells)
    numbers = np.asarray(pd.to_numeric([text.replace(",", ".") for text in texts], errors="coerce"), float)
    if (numbers >= 100).any():
        seconds = numbers // 100 * 3600 + numbers % 100 * 60
    else:
        seconds = numbers * (DAY if (numbers % 1 > 0).any() and not (numbers > 1).any() else 3600)
    for i, text in enumerate(texts):
        if match := _CLOCK.fullmatch(text):
            hour = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
            seconds[i] = 3600 * hour + 60 * int(match[2] or 0) + float(match[3] or 0)
        elif text.startswith("1900-01-01"):  # how a workbook stores 24:00
            seconds[i] = DAY
    return np.where((seconds >= 0) & (seconds <= DAY), np.round(seconds), np.nan)[codes]


def dated_rows(table: Table, times: Times, dates: Cells, column: int, notes: list[str]) -> NDArray[np.bool_]:
    """Which rows have a time. Titles and totals are passed over; a value whose date is faulty is refused."""
    dated = ~np.isnan(times.clock)
    last = np.flatnonzero(dated)[-1] if dated.any() else len(dated)
    skipped = []
    for row in np.flatnonzero(~dated):
        cells = [cell.strip() for cell in table.cells[row]]
        date, value = dates[row].strip("-"), cells[column]
        if not any(cells) or (is_date(date) and not re.match(r"\d", value)):
            continue  # blank, or 30 February in a table that gives each month 31 days
        mistyped = re.match(r"\d.*\d.*\d", date) or (row < last and not re.search(r"[^\W\d]{2}", date))
        if (is_date(date) or mistyped) and is_number(value) and not cells[0].startswith("#"):
            order = f", or check {option('dayfirst')}" if re.match(r"\d\d?\W\d\d?\W", date) else ""
            raise ValueError(
                f"{table.where(row)}: the value {value} has no valid date and time in {_text(cells)!r}. "
                f"Correct the row{order}."
            )
        heads = words.TIME.within(date) and value and not is_number(value) and not cells[0].startswith("#")
        if row < last and heads and not table.headings[column].startswith(value):
            raise ValueError(
                f"{table.where(row)} begins a second table, of {value!r}. Save each in its own file."
            )
        if not value and is_date(re.split(r"[,;\t|]", cells[0])[0]) and re.search(r"[,;\t|] ?\d", cells[0]):
            raise ValueError(
                f"{table.where(row)} has another separator than the rows before. Correct the row."
            )
        skipped.append(row)
    if not dated.any():
        raise NoDischarge(
            f"{table.where(0)}: {dates[0]!r} is not a valid date. Write dates such as 2016-04-01."
        )
    if skipped:
        first = f"{_text(table.cells[skipped[0]])!r} in row {table.lines[skipped[0]]}"
        notes.append(f"Passed over {count(len(skipped), 'row')} without a date, such as {first}.")
    return dated


def _text(cells: Iterable[str]) -> str:
    return " ".join(filter(None, cells))[:80]
