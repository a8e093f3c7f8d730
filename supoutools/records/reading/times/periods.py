"""Weeks, months, quarters and years, each read as the day on which it begins."""

import datetime as dt
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import Cells, Floats, as_numbers

_YEAR = r"(?P<year>[012]\d{3})"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_SPELLINGS = [
    re.compile(spelling, re.IGNORECASE)
    for spelling in (
        rf"{_YEAR}(?:[-/:_年]|[- ]?M)(?P<month>\d\d?)月?",  # 1997-01, 1997M01
        rf"(?P<month>\d\d?)[-/]{_YEAR}",  # 01/1997
        rf"{_YEAR}[-/: ]*{_NAME}",  # 1997 JAN
        rf"{_NAME}[-/, ]*{_YEAR}",  # January 1997
        rf"{_YEAR}[-/: ]*[QT]0?(?P<quarter>[1-4])",  # 1997Q1
        rf"[QT](?P<quarter>[1-4])[-/ ]*{_YEAR}",  # Q1 1997
        rf"{_YEAR}-?W(?P<week>\d\d)",  # 1997-W01
    )
]
_SHORT_YEAR = re.compile(r"^[^\W\d_]{3}-\d\d$")
_YEAR_AND_MONTH = re.compile(r"(1[89]|20)\d\d(0[1-9]|1[0-2])")
_LIKELY_YEARS = (1500, 2200)  # other numbers are years only under a heading that says so


def first_day(cell: str) -> str:
    """The date on which a period such as 1997-01 or 1997Q1 begins; "" for any other text."""
    for match in filter(None, (spelling.fullmatch(cell) for spelling in _SPELLINGS)):
        parts = match.groupdict()
        with suppress(ValueError):
            if "week" in parts:
                return str(dt.date.fromisocalendar(int(parts["year"]), int(parts["week"]), 1))
            if "quarter" in parts:
                return str(dt.date(int(parts["year"]), 3 * int(parts["quarter"]) - 2, 1))
            month = words.month_number(parts["name"]) if "name" in parts else int(parts["month"])
            return str(dt.date(int(parts["year"]), month, 1))
    return ""


def period_cells(table: Table, notes: list[str]) -> tuple[Cells, list[int]] | None:
    """The first day of each row's period, and the columns that give it; None if the rows have no periods.

    A text that is no period is left as it is.
    """
    for i in table.columns:
        if table.share(i, first_day) >= 0.5:
            return _first_days(table.column(i)), [i, *table.find(words.YEAR, words.MONTH, words.QUARTER)]
        # Jan-97, Feb-97, as spreadsheets write months; but not Jan-01, Jan-02, which are days.
        if (
            table.share(i, _SHORT_YEAR.fullmatch) > 0.9
            and len({cell[:3] for cell in table.sample(i)[:3]}) == 3
        ):
            return np.array([_SHORT_YEAR.sub(r"01-\g<0>", cell) for cell in table.column(i)], object), [i]
    numbered = [i for i in table.columns if _holds_years(table, i)]
    if not numbered:
        return None
    i = numbered[0]
    cells = table.column(i)
    numbers = as_numbers(cells)
    numbers = np.where(numbers > 0, numbers, np.nan)  # a code for missing values may stand below the years
    if np.nanmedian(numbers) > 1e5:  # 199701
        return _first_days(
            np.array([re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", c) for c in cells], object)
        ), numbered
    if (numbers % 1 > 0).any():
        months = _months_of_fractions(numbers % 1)
        if months is None:
            return None
        notes.append(f"{table.sample(i)[1]} and its kind are read as a year and its month.")
        parts = np.array([f"{month:.0f}" for month in months], object)
    elif (j := _part_of_year(table, i)) is not None:
        parts = np.array([cell.removesuffix(".0") for cell in table.column(j)], object)
        if words.QUARTER.equal(table.headings[j]):
            parts = np.array([f"Q{part}" if part.isdecimal() else part for part in parts], object)
        numbered += [j, *(n for n in table.columns if n > j and _has_year_of(table, n, numbers))]
    else:
        parts = np.full(len(cells), "1", object)
    if any(words.WATER_YEAR.within(table.headings[n]) for n in numbered) and len(set(parts)) > 1:
        raise ValueError(f"{table.source} counts in water years. Give months as 2016-04.")
    texts = [
        f"{year // 1:04.0f}-{part}" if year > 0 else cell
        for year, part, cell in zip(numbers, parts, cells, strict=True)
    ]
    return _first_days(np.array(texts, object)), numbered


def _first_days(cells: Cells) -> Cells:
    codes, texts = pd.factorize(cells)
    return np.array([first_day(text) or text for text in texts], object)[codes]


def _holds_years(table: Table, i: int) -> bool:
    """Whether a column holds years, as 1997, 1997.25 or 199701, by its heading or order."""
    name = words.without_unit(table.headings[i]).strip()
    is_year = words.YEAR.equal(name) or words.WATER_YEAR.equal(name)
    is_headed = is_year or words.TIME.within(name) or words.ELAPSED.equal(name) or words.MONTH.within(name)
    is_time = is_headed or table.share(i, _YEAR_AND_MONTH.fullmatch) == 1
    is_alone = sum(map(bool, table.cells[0])) < 2 and not is_year
    if not (is_time or i == 0) or is_alone or table.share(i, is_number) < 0.5:
        return False
    numbers = as_numbers(table.cells[:, i][:300])
    numbers = numbers[numbers > 0]
    years = numbers // 100 if len(numbers) and np.median(numbers) > 1e5 else numbers
    low, high = (100, 2999) if is_year else _LIKELY_YEARS
    if len(years) < 2 or np.mean((years >= low) & (years <= high)) < 0.9 or years[0] < low:
        return False
    steps = np.diff(years)
    # Years seldom skip, and with monthly rows they advance once in twelve.
    advances = abs(np.sign(steps).sum()) >= max(len(steps) // 13, 1)
    in_order = advances and np.mean(np.abs(steps) <= 1) > 0.8
    return bool(is_year or in_order or (is_time and len(years) < 15))


def _months_of_fractions(fractions: Floats) -> Floats | None:
    """The months that fractions of a year stand for; None if they keep to no place within the months."""
    known = fractions[~np.isnan(fractions)]
    hundredths = np.round(100 * known, 6)
    if np.isin(hundredths, range(1, 13)).all():  # 1997.01 to 1997.12
        return np.round(100 * fractions)
    months = np.floor(12 * fractions + 0.15)
    place = 12 * known - months[~np.isnan(fractions)]
    return months + 1 if np.ptp(place) < 0.3 else None


def _part_of_year(table: Table, year: int) -> int | None:
    """The column of the month or quarter that goes with the column of the ``year``."""
    for i in table.find(words.MONTH, words.QUARTER):
        if table.share(i, lambda cell: first_day(f"2000-{cell.removesuffix('.0')}")) > 0.5:
            return i
    if len(table.labels(year)) > len(table.cells) / 2:
        return None
    for i in table.columns:
        is_part = table.share(i, lambda cell: first_day(f"2000-{cell}")) > 0.9
        if (
            i != year
            and is_part
            and (table.share(i, is_number) < 0.5 or (i == year + 1 and not table.headings[i]))
        ):
            return i
    return None


def _has_year_of(table: Table, i: int, years: Floats) -> bool:
    """Whether a column repeats the ``years`` with a fraction, as a decimal date does."""
    return bool(np.mean(np.floor(as_numbers(table.cells[:, i])) == years) > 0.9)
