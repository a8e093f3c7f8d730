"""The one definition of a year: when it begins, which years of a record count, and the time of year.

A year that began in the flood season would count one season's floods twice. So years of floods, and of
annual means, begin in the record's driest month, and years of low flows begin in its wettest.
"""

import math
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR

MONTHS = ["January", "February", "March", "April", "May", "June"]
MONTHS += ["July", "August", "September", "October", "November", "December"]

FULL_YEAR = 0.75  # the share of a year that must be observed for its mean to count
HALF_YEAR = 0.5  # the same for its extreme, whose season must be observed as well
FULL_SEASON = 0.85  # the least chance that the extreme fell in a part of the year that was observed
ENOUGH_YEARS = 10  # for a 10-year flood or a 7Q10, and to tell wet years from dry ones
NOT_COUNTED = -1  # the label of a value whose year does not count

_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_PARTS = 24  # into which the year is divided: half months
_HALF_MONTH_OF_DAY = np.digitize(np.arange(DAYS_PER_YEAR), np.union1d(_MONTH_STARTS, _MONTH_STARTS + 15)) - 1
_YEARS_TO_KNOW_A_PART = 3

Labels = NDArray[np.intp]


class YearStarts(NamedTuple):
    """The months, from 1 to 12, in which the two kinds of year begin."""

    flood: int
    low_flow: int

    def __str__(self) -> str:
        flood, low_flow = MONTHS[self.flood - 1], MONTHS[self.low_flow - 1]
        return f"Flood years begin in {flood}, and low-flow years in {low_flow}."


CALENDAR_YEARS = YearStarts(flood=1, low_flow=1)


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


def year_starts(series: pd.Series, year_start: int | str | None = None) -> YearStarts:
    """A record's driest and wettest months, or the month that was asked for and the one six months later."""
    if year_start is not None:
        month = parse_month(year_start)
        return YearStarts(flood=month, low_flow=(month + 5) % 12 + 1)
    means = series.groupby(local_clock(series.index).month).mean().reindex(range(1, 13)).to_numpy()
    # Of several months that are equally dry, the one between dry neighbours is farthest from the floods.
    neighbours = np.nansum([np.roll(means, 1), np.roll(means, -1)], axis=0)
    driest = np.lexsort([neighbours, means])[0]
    return YearStarts(flood=int(driest) + 1, low_flow=int(np.nanargmax(means)) + 1)


def is_long_enough(series: pd.Series, step: float) -> bool:
    """Whether the values add up to ten years, or so nearly that the figure would be rounded to ten."""
    return bool(round(series.count() * step / HOURS_PER_YEAR, 1) >= ENOUGH_YEARS)


def local_clock(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The times on the clock of the first of them, with no zone and no summer time."""
    return times if times.tz is None else times.tz_convert(None) + times[0].utcoffset()


def is_leap_day(times: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """Which of the times fall on 29 February, a day that a model's years lack."""
    return np.asarray((times.month == 2) & (times.day == 29))


def day_of_year(times: pd.DatetimeIndex) -> Array:
    """Days since the start of 1 January in a year of 365 days, where 29 February repeats the 28th."""
    times = local_clock(times)
    after_leap_day = times.is_leap_year & (times.day_of_year > _MONTH_STARTS[2])
    hours = 24 * (times.day_of_year - 1 - after_leap_day) + (times - times.normalize()) / pd.Timedelta(
        hours=1
    )
    return np.asarray(hours / 24, dtype=float)


def time_of_year_weights(times: pd.DatetimeIndex, step: float) -> Array:
    """Weights for the observed times, with the mean 1, under which each time of year counts equally.

    They are all 1 for whole years without gaps. A time of year that was never observed stays unrepresented,
    and one with under a year's worth of values is not made up in full, lest a stray value count for weeks.
    """
    parts = _count_parts(step)
    part_of_day = _HALF_MONTH_OF_DAY * parts // _PARTS
    part = part_of_day[day_of_year(times).astype(int)]
    hours = step * np.bincount(part[~is_leap_day(local_clock(times))], minlength=parts)
    times_observed = hours / (24 * np.bincount(part_of_day))
    weights = 1 / np.maximum(times_observed, 1)[part]
    return np.asarray(weights / weights.mean())


class Years:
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
        self._day = (day_of_year(times) - _MONTH_STARTS[month - 1]) % DAYS_PER_YEAR
        self._step = step
        self._parts = _count_parts(step)
        self._part = (self._day * self._parts / DAYS_PER_YEAR).astype(np.intp)
        self._shape = (int(self._year[-1]) + 1, self._parts)

    def for_means(self, least: float = FULL_YEAR, join_ends: bool = True) -> Labels:
        """The labels of the years of which at least this share was observed."""
        return self._labels(least, None, join_ends)

    def for_maxima(self, values: Array, join_ends: bool = True) -> Labels:
        """The labels of the years that were observed in the season of the annual maxima of these values."""
        return self._labels(HALF_YEAR, self._chance_of_maximum(values), join_ends)

    def for_minima(self, values: Array, join_ends: bool = True) -> Labels:
        """The same for the annual minima. A value of inf is never a minimum."""
        return self.for_maxima(-values, join_ends)

    def _labels(self, least: float, season: Array | None, join_ends: bool) -> Labels:
        year = self._year
        counts = self._counts(year, least, season)
        if join_ends and counts.sum() < ENOUGH_YEARS and not counts[0] and not counts[-1]:
            completes_first = (year == year[-1]) & (self._day < self._day[0])
            year = np.where(completes_first, 0, year)
            counts = self._counts(year, least, season)
        return np.where(counts[year], year + self._first_year, NOT_COUNTED)

    def _counts(self, year: Labels, least: float, season: Array | None) -> NDArray[np.bool_]:
        """Whether each year counts. ``season`` is the chance that the extreme falls in each part of it."""
        shares = self._observed_shares(year)
        counts = shares.mean(axis=1) >= least
        if season is not None:
            counts &= (shares >= 0.5) @ season >= FULL_SEASON
        return np.asarray(counts)

    def _observed_shares(self, year: Labels) -> Array:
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


class ByYear:
    """Sums, maxima or minima of rows of values over each year that counts, in the order of ``years``."""

    def __init__(self, labels: Labels) -> None:
        self._run_starts = np.flatnonzero(np.diff(labels, prepend=labels[0] - 1))
        of_runs = labels[self._run_starts]
        counted = np.flatnonzero(of_runs != NOT_COUNTED)
        self._runs = counted[np.argsort(of_runs[counted], kind="stable")]  # a joined year has two
        self.years, self._first_runs = np.unique(of_runs[self._runs], return_index=True)
        self._sizes = self.reduce(np.add, np.ones(labels.size))

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        """A column for each year, from an operation such as ``np.maximum``."""
        of_runs = operation.reduceat(values, self._run_starts, axis=-1)[..., self._runs]
        return np.asarray(operation.reduceat(of_runs, self._first_runs, axis=-1))

    def means(self, values: Array) -> Array:
        """A column for each year."""
        return self.reduce(np.add, values) / self._sizes


def _count_parts(step: float) -> int:
    """Half months, or fewer and longer parts if those would not hold two values each."""
    return min(max(int(HOURS_PER_YEAR / (2 * step)), 1), _PARTS)
