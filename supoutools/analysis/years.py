"""The one definition of a year: when it begins, and which years of a record count.

A year that began in the season of high values would count one season's peaks twice. So years of maxima, and
of annual means, begin in the month with the lowest mean, and years of minima in that with the highest.
"""

import math
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR
from supoutools.records.time_of_year import MONTH_STARTS, count_parts, day_of_year, local_clock

MONTHS = ["January", "February", "March", "April", "May", "June"]
MONTHS += ["July", "August", "September", "October", "November", "December"]

FULL_YEAR = 0.75  # the share of a year that must be observed for its mean to count
HALF_YEAR = 0.5  # the same for its extreme, whose season must be observed as well
FULL_SEASON = 0.85  # the least chance that the extreme fell in a part of the year that was observed
ENOUGH_YEARS = 10  # for the extreme of one year in ten, and to tell high years from low ones
HURST = 0.68  # of annual values, which come in runs; docs/epsilon.md says how it was chosen
NOT_COUNTED = -1  # the label of a value whose year does not count

_YEARS_TO_KNOW_A_PART = 3

Indices = NDArray[np.intp]


def parse_month(month: object) -> int:
    """The number of a month that is given as 10, "10", "October" or "oct"."""
    if isinstance(month, Integral | str) and not isinstance(month, bool):
        word = str(month).strip().lower()
        for number, name in enumerate(MONTHS, start=1):
            if word.lstrip("0") == str(number) or (len(word) >= 3 and name.lower().startswith(word)):
                return number
    raise ValueError(
        f"year_start must be a month, as a number from 1 to 12 or as an English name, not {month!r}. "
        "Give 10 for the water year of the USGS, or leave it out to begin in the driest month."
    )


def first_months(series: pd.Series, year_start: int | str | None = None) -> tuple[int, int]:
    """The months with the lowest and the highest mean, or the one asked for and that six months later."""
    if year_start is not None:
        month = parse_month(year_start)
        return month, (month + 5) % 12 + 1
    means = series.groupby(local_clock(series.index).month).mean().reindex(range(1, 13)).to_numpy()
    # Of several months that are equally low, the one between low neighbours is farthest from the peaks.
    neighbours = np.nansum([np.roll(means, 1), np.roll(means, -1)], axis=0)
    lowest = np.lexsort([neighbours, means])[0]
    return int(lowest) + 1, int(np.nanargmax(means)) + 1


def spread_of_difference(first: Any, second: Any, hurst: Any = HURST) -> Any:
    """The standard deviation of the difference of two periods of these many years, over that of one year."""
    return np.sqrt(first ** (2 * hurst - 2) + second ** (2 * hurst - 2))


def is_long_enough(series: pd.Series, step: float) -> bool:
    """Whether the values add up to ten years, or so nearly that the figure would be rounded to ten."""
    return bool(round(series.count() * step / HOURS_PER_YEAR, 1) >= ENOUGH_YEARS)


class YearCoverage:
    """The observed times of a record, divided into years that begin on the first of one month.

    The methods give each time a label: the calendar year in which its year begins, or ``NOT_COUNTED``. A
    record with under ten years that count cannot spare its two ends: if neither counts, the early months of
    the last year complete the first. So ten years of values are ten years, in whatever month they begin.
    """

    def __init__(self, times: pd.DatetimeIndex, step: float, month: int) -> None:
        times = local_clock(times)
        begins_in = np.asarray(times.year - (times.month < month), dtype=np.intp)
        self._first_year = int(begins_in[0])
        self._year = begins_in - self._first_year
        self._day = (day_of_year(times) - MONTH_STARTS[month - 1]) % DAYS_PER_YEAR
        self._step = step
        self._parts = count_parts(step)
        self._part = (self._day * self._parts / DAYS_PER_YEAR).astype(np.intp)
        self._shape = (int(self._year[-1]) + 1, self._parts)

    def for_means(self, least: float = FULL_YEAR, join_ends: bool = True) -> Indices:
        """The labels of the years of which at least this share was observed."""
        return self._labels(least, None, join_ends)

    def for_maxima(self, values: Array, join_ends: bool = True) -> Indices:
        """The labels of the years that were observed in the season of the annual maxima of these values."""
        return self._labels(HALF_YEAR, self._chance_of_maximum(values), join_ends)

    def _labels(self, least: float, season: Array | None, join_ends: bool) -> Indices:
        year = self._year
        counts = self._counts(year, least, season)
        if join_ends and counts.sum() < ENOUGH_YEARS and not counts[0] and not counts[-1]:
            completes_first = (year == year[-1]) & (self._day < self._day[0])
            year = np.where(completes_first, 0, year)
            counts = self._counts(year, least, season)
        return np.where(counts[year], year + self._first_year, NOT_COUNTED)

    def _counts(self, year: Indices, least: float, season: Array | None) -> NDArray[np.bool_]:
        """Whether each year counts. ``season`` is the chance that the extreme falls in each part of it."""
        shares = self._observed_shares(year)
        counts = shares.mean(axis=1) >= least
        if season is not None:
            counts &= (shares >= 0.5) @ season >= FULL_SEASON
        return np.asarray(counts)

    def _observed_shares(self, year: Indices) -> Array:
        """The observed share of each part of each year, with a row for each year."""
        values = np.bincount(year * self._parts + self._part, minlength=math.prod(self._shape))
        return np.asarray(
            values.reshape(self._shape) * (self._step * self._parts / HOURS_PER_YEAR), np.float64
        )

    def _chance_of_maximum(self, values: Array) -> Array:
        """How often the annual maximum falls in each part of the year, when that part is observed.

        A part that is hardly ever observed takes after its neighbours: where a gap hides the maxima, the
        largest values that are left crowd at its edges.
        """
        observed = self._observed_shares(self._year) >= 0.5
        if not observed.any():
            return np.full(self._parts, 1 / self._parts)
        largest = np.full(self._shape, -math.inf)
        np.maximum.at(largest, (self._year, self._part), values)
        well_observed = 2 * observed.sum(axis=1) > observed.sum(axis=1).max()
        observed, largest = observed[well_observed], largest[well_observed]
        largest[~observed] = -math.inf
        holds_maximum = observed & (largest == largest.max(axis=1, keepdims=True))
        hits = (holds_maximum / holds_maximum.sum(axis=1, keepdims=True)).sum(axis=0)  # ties are shared
        years = observed.sum(axis=0)
        # One more year, whose maximum may fall anywhere, keeps a short record from ruling any part out.
        chance = (hits + 1 / self._parts) / (years + 1)
        known = np.flatnonzero(years >= min(_YEARS_TO_KNOW_A_PART, years.max()))
        chance = np.interp(np.arange(self._parts), known, chance[known], period=self._parts)
        return np.asarray(chance / chance.sum())
