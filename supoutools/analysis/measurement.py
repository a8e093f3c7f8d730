"""The one way to measure a record: its moments, quantiles, shares of time and years, unbiased by gaps.

A record that often lacks its winters would, taken as it is, describe mostly its summers. So each value is
weighted by how seldom its time of year was observed.
"""

from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from supoutools.analysis.counted_years import CountedYears
from supoutools.analysis.fit.estimators import sample_moments
from supoutools.analysis.years import (
    HALF_YEAR,
    MONTHS,
    Indices,
    YearCoverage,
    first_months,
)
from supoutools.numerics.arguments import Array
from supoutools.numerics.notes import Note
from supoutools.process.model import HOURS_PER_YEAR_WITH_LEAP_DAYS
from supoutools.records.record import Record
from supoutools.records.time_of_year import day_of_year, is_leap_day, local_clock, time_of_year_weights

DRY = 1e-3  # values below this share of the mean form one class with the zeros
SMALL = 0.01  # this share of the mean is added to a value before its logarithm is taken
_UNEVEN = 1.25  # the ratio of the largest weight to the least, above which the weights are worth a note
_LONGEST_MONTH = 31 * 24  # hours


class Measurement:
    """The observed values of a record, with their weights and their years.

    The weights make up for gaps where these matter, so most records are measured as they are. With
    ``whole_years`` they always apply, and also even out a part of a year at the record's ends, as figures
    that stand for whole years to come need.

    Where a method takes ``rows``, these are other values at the observed times, such as simulated ones.

    Attributes
    ----------
    values : array
        The observed values.
    step : float
        Hours from one value to the next.

    Examples
    --------
    >>> days = pd.date_range("2001", "2002-12-31")
    >>> series = pd.Series(np.where(days.month <= 6, 1.0, 3.0), days).mask(days < "2001-07")
    >>> print(f"{series.mean():.1f} as observed, {Measurement(series, step=24).mean:.1f} all year round")
    2.3 as observed, 2.0 all year round
    """

    def __init__(
        self, series: pd.Series, step: float, clock: str = "calendar", whole_years: bool = False
    ) -> None:
        self._series = series
        self._observed = series.notna().to_numpy()
        self._clock = clock
        self._whole_years = whole_years
        self.values = series.to_numpy(float)[self._observed]
        self.step = step

    @classmethod
    def of(cls, record: Record, *, whole_years: bool = False, leap_days: bool = True) -> Self:
        """Measure a record. Without ``leap_days`` its years have 365 days, as a model's do."""
        series = record.series
        if not leap_days and record.clock == "calendar":
            series = without_leap_days(series)
        return cls(series, record.step, record.clock, whole_years)

    @property
    def has_dates(self) -> bool:
        """Whether the values have dates, and so a time of year and years."""
        return self._clock != "steps"

    @property
    def observed_years(self) -> float:
        """The length of the record without its gaps."""
        return self.values.size * self.step / HOURS_PER_YEAR_WITH_LEAP_DAYS

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The time of each value, with no zone and no summer time."""
        if not self.has_dates:
            raise ValueError("This record has no dates, and so no years. Read it with its column of times.")
        return local_clock(self._series.index)[self._observed]

    @cached_property
    def year(self) -> Indices:
        """The calendar year of each value, counted from the first."""
        return np.asarray(self.times.year - self.times.year[0])

    @cached_property
    def month(self) -> Indices:
        """The month of each value, from 0 to 11."""
        return np.asarray(self.times.month - 1)

    @cached_property
    def day(self) -> Array:
        """The days since the start of 1 January of each value."""
        return day_of_year(self.times)

    @cached_property
    def weights(self) -> Array:
        """The weight of each value. Their mean is 1."""
        return time_of_year_weights(self._series, self.step, self._clock, self._whole_years)

    @cached_property
    def is_weighted(self) -> bool:
        """Whether the weights differ at all. If not, every figure is exactly NumPy's."""
        return bool(np.ptp(self.weights) > 0)

    @property
    def is_uneven(self) -> bool:
        """Whether the weights differ enough to tell the user."""
        return bool(self.weights.max() > _UNEVEN * self.weights.min())

    @property
    def notes(self) -> list[str]:
        """A sentence on months that were never observed, or else on weights that matter."""
        if self.has_dates and self.step <= _LONGEST_MONTH:
            counts = np.bincount(self.month, minlength=len(MONTHS))
            if unseen := [name for name, count in zip(MONTHS, counts, strict=True) if not count]:
                template = "The record has no values for {months}, so this is for the rest of the year."
                return [Note(template, topic="unseen months", months=unseen)]
        if not self.is_uneven:
            return []
        template = "The record covers some times of year less than others, and is weighted to make up for it."
        return [Note(template, topic="weights")]

    def average(self, rows: Array) -> Any:
        """The year-round average of one row, or of each of several."""
        if not self.is_weighted:
            return rows.mean(axis=-1)
        return (rows * self.weights.astype(np.result_type(rows, np.float32))).mean(axis=-1)

    @cached_property
    def mean(self) -> float:
        """The year-round mean."""
        return float(self.average(self.values))

    @cached_property
    def moments(self) -> Array:
        """The mean, variance, skewness and excess kurtosis. Refuses a record that is short or constant."""
        return sample_moments(self.values, self.average)

    def quantiles(self, levels: ArrayLike, row: Array | None = None) -> Any:
        """The values that are not exceeded for these shares of the time. Without gaps they are NumPy's."""
        shares = np.asarray(levels, float)
        if not self.is_weighted:
            return np.quantile(self.values if row is None else row, shares)
        ordered, weights = self._sorted if row is None else self._sort(row)
        centres = weights.cumsum() - weights / 2
        return np.interp(centres[0] + shares * (centres[-1] - centres[0]), centres, ordered)

    def share_above(self, thresholds: ArrayLike) -> Any:
        """The share of the time for which each threshold is exceeded."""
        ordered, weights = self._sorted
        below = np.append(0, weights.cumsum())
        return 1 - below[np.searchsorted(ordered, np.asarray(thresholds), side="right")] / below[-1]

    def evened(self, rows: Array) -> Array:
        """The rows with values repeated in proportion to their weights: a plain sample of the whole year."""
        return rows.take(self._repeats, axis=-1) if self.is_weighted else rows

    def to_log(self, values: Array) -> Array:
        """ln(value + a hundredth of the mean), counted from what it is at 0, so that a zero has one."""
        return np.log1p(values / self._small)

    def from_log(self, logs: Array) -> Array:
        """The inverse of ``to_log``, and never under 0."""
        return self._small * np.expm1(np.maximum(logs, 0))

    @cached_property
    def adjacent(self) -> NDArray[np.bool_]:
        """For each value but the last, whether the next one follows without a gap."""
        return np.asarray(np.diff(np.flatnonzero(self._observed)) == 1)

    @cached_property
    def pair_weights(self) -> Array:
        """The weight of each change from one value to the next; 0 across a gap."""
        return np.asarray(self.adjacent * (self.weights[:-1] + self.weights[1:]) / 2)

    def first_months(self, year_start: int | str | None = None) -> tuple[int, int]:
        """The month in which years of means and maxima begin, and that for years of minima."""
        return first_months(pd.Series(self.values, self.times), year_start)

    def years(
        self, year_start: int | str | None = None, least: float = HALF_YEAR, join_ends: bool = True
    ) -> CountedYears:
        """The years of which at least this share was observed. By default they begin in the lowest month."""
        month, _ = self.first_months(year_start)
        coverage = YearCoverage(self.times, self.step, month)
        return CountedYears(self, month, coverage.for_means(least, join_ends))

    def years_of_maxima(self, month: int, row: Array | None = None, join_ends: bool = True) -> CountedYears:
        """The years from this month that were observed in the season of the annual maxima of the row."""
        coverage = YearCoverage(self.times, self.step, month)
        return CountedYears(self, month, coverage.for_maxima(self.values if row is None else row, join_ends))

    def years_of_minima(self, month: int, row: Array | None = None, join_ends: bool = True) -> CountedYears:
        """The same for the annual minima. A value of inf is never a minimum."""
        return self.years_of_maxima(month, -(self.values if row is None else row), join_ends)

    @property
    def _small(self) -> float:
        return max(SMALL * self.mean, float(np.finfo(float).tiny))

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        return self._sort(self.values)

    def _sort(self, row: Array) -> tuple[Array, Array]:
        order = np.argsort(row)
        return row[order], self.weights[order]

    @cached_property
    def _repeats(self) -> Indices:
        totals = np.floor(np.cumsum(self.weights / self.weights.min()) + 0.5).astype(np.intp)
        return np.repeat(np.arange(totals.size), np.diff(totals, prepend=0))


def without_leap_days(series: pd.Series) -> pd.Series:
    """The series without 29 February, a day that a model's years lack."""
    return series[~is_leap_day(local_clock(series.index))]
