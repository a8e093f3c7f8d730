"""Signatures, the figures by which hydrologists compare series of discharges: how each is measured."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.analysis.years import (
    CALENDAR_YEARS,
    ByYear,
    Years,
    YearStarts,
    day_of_year,
    is_leap_day,
    local_clock,
)
from supoutools.numerics.arguments import Array
from supoutools.process.model import HOURS_PER_YEAR

DRY = 1e-3  # flows below this share of the mean form one class with the zeros
SMALL = 0.01  # this share of the mean is added to a flow before its logarithm is taken


class Windows(NamedTuple):
    """Stretches of the observed values, each from the index ``first`` to just before ``stop``."""

    first: NDArray[np.intp]
    stop: NDArray[np.intp]

    def means(self, totals: Array) -> Array:
        """A column for each stretch, from the ``running_totals`` of the flows."""
        sums = totals.take(self.stop, axis=1) - totals.take(self.first, axis=1)
        return np.asarray(np.maximum(sums, 0) / (self.stop - self.first))


def running_totals(flows: Array) -> Array:
    """The sums of the first 0, 1, 2 … values of each row."""
    totals = np.zeros((flows.shape[0], flows.shape[1] + 1))
    np.cumsum(flows, axis=1, dtype=float, out=totals[:, 1:])
    return totals


class Sampling:
    """When a record was observed, so that it and simulated records can be measured in the same way.

    The methods take rows of flows at the observed times, and return a value for each row. 29 February is
    left out, since a model's years have 365 days. The record decides which years count, for all rows.

    Attributes
    ----------
    values : array
        The observed flows, m³/s.
    position : array of int
        The step at which each lies in a path that begins on 1 January of the first year.
    """

    def __init__(self, series: pd.Series, step: float, starts: YearStarts = CALENDAR_YEARS) -> None:
        times = local_clock(series.index)
        kept = series.notna().to_numpy() & ~is_leap_day(times)
        self._times = times = times[kept]
        self.values = series.to_numpy(float)[kept]
        self.step = step
        self.starts = starts
        self.mean = float(self.values.mean())
        self.year = np.asarray(times.year - times.year[0])
        self.month = np.asarray(times.month - 1)
        self.day = day_of_year(times)
        self.position = np.floor((self.year * HOURS_PER_YEAR + 24 * self.day) / step + 1e-6).astype(np.intp)
        self._adjacent = np.asarray(np.diff(self.position) <= 1)
        self._pairs = max(int(self._adjacent.sum()), 1)
        self._week = week = min(self.steps_in(days=7), self.year.size)
        spans = self.position[week - 1 :] - self.position[: self.position.size - week + 1]
        self._broken_weeks = np.flatnonzero(np.r_[np.ones(week - 1, bool), spans >= week])

    @cached_property
    def _flood_years(self) -> Years:
        return Years(self._times, self.step, self.starts.flood)

    @cached_property
    def _of_means(self) -> ByYear:
        return ByYear(self._flood_years.for_means())

    @cached_property
    def _of_maxima(self) -> ByYear:
        return ByYear(self._flood_years.for_maxima(self.values))

    @cached_property
    def _of_minima(self) -> ByYear:
        years = Years(self._times, self.step, self.starts.low_flow)
        return ByYear(years.for_minima(self.weekly_means(self.values[None])[0]))

    @property
    def full_years(self) -> int:
        """How many years are complete enough for an annual mean."""
        return self._of_means.years.size

    def steps_in(self, days: float) -> int:
        """The whole number of steps that is nearest to so many days, and at least one."""
        return max(round(days * 24 / self.step), 1)

    def threshold(self, level: Any) -> Any:
        """The record's flow at each level, and no less than the flow that counts as dry."""
        return np.maximum(np.quantile(self.values, level), DRY * self.mean)

    def windows(self, days: float, least_observed: float, days_apart: float = 1) -> Windows:
        """The stretches of so many days within the record of which at least this share was observed."""
        length = self.steps_in(days)
        starts = np.arange(self.position[0], self.position[-1] - length + 2, self.steps_in(days_apart))
        first = np.searchsorted(self.position, starts)
        stop = np.searchsorted(self.position, starts + length)
        enough = stop - first >= least_observed * length
        return Windows(first[enough], stop[enough])

    def pairs(self, days: float, days_apart: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The indices of observed values, about ``days_apart``, and of those observed ``days`` later."""
        before = np.arange(0, self.position.size, self.steps_in(days_apart))
        wanted = self.position[before] + self.steps_in(days)
        after = np.minimum(np.searchsorted(self.position, wanted), self.position.size - 1)
        observed = self.position[after] == wanted
        return before[observed], after[observed]

    def rises(self, flows: Array, threshold: float) -> Array:
        """Rises through the threshold in a year: the number of high spells, and of low spells."""
        above = flows > flows.dtype.type(threshold)
        rising = (above[:, 1:] > above[:, :-1]) & self._adjacent
        return np.array([np.count_nonzero(row) for row in rising]) / (
            self._pairs * self.step / HOURS_PER_YEAR
        )

    def flashiness(self, flows: Array) -> Array:
        """The Richards–Baker index: the mean absolute change over a step, divided by the mean flow."""
        changes = np.abs(np.diff(flows)) @ self._adjacent.astype(flows.dtype)
        return changes / np.int64(self._pairs) / np.maximum(flows.mean(axis=1), 1e-30)

    def rising_share(self, flows: Array) -> Array:
        """The share of steps on which the flow rises, dry ones counting as level."""
        rising = np.diff(np.maximum(flows, DRY * self.mean)) > 0
        return (rising & self._adjacent).sum(axis=1) / self._pairs

    def annual_means(self, flows: Array) -> Array:
        """A column for each full year."""
        return self._of_means.means(flows)

    def annual_maxima(self, flows: Array) -> Array:
        """A column for each year whose flood season was observed."""
        return self._of_maxima.reduce(np.maximum, flows)

    def weekly_means(self, flows: Array) -> Array:
        """The mean of the seven days up to each time; inf where they have a gap."""
        sums = np.cumsum(flows, axis=1, dtype=float)
        sums[:, self._week :] -= sums[:, : -self._week].copy()
        sums[:, self._broken_weeks] = math.inf
        return np.maximum(sums, 0) / self._week

    def annual_minima(self, flows: Array) -> Array:
        """The least seven-day mean, with a column for each year whose low-flow season was observed."""
        least = self._of_minima.reduce(np.minimum, self.weekly_means(flows))
        return least[:, np.isfinite(least[0])]

    def spread_of_years(self, flows: Array) -> Array:
        """The standard deviation of the logarithms of the annual means."""
        small = SMALL * flows.mean(axis=1, keepdims=True, dtype=float) + 1e-300
        return np.log(self.annual_means(flows) + small).std(axis=1, ddof=1)

    def spell_days(self, beyond: NDArray[np.bool_]) -> Array:
        """The days of each stretch without a gap in which one row of truth values holds."""
        starts = np.flatnonzero(np.append(True, (beyond[1:] != beyond[:-1]) | ~self._adjacent))
        return np.diff(starts, append=beyond.size)[beyond[starts]] * (self.step / 24)

    def monthly_means(self, flows: Array) -> Array:
        """A column for each calendar month; NaN for a month that was never observed."""
        starts = np.flatnonzero(np.diff(12 * self.year + self.month, prepend=-1))
        sums = np.add.reduceat(flows, starts, axis=1) @ np.eye(12)[self.month[starts]]
        counts = np.bincount(self.month, minlength=12)
        return sums / np.where(counts > 0, counts, math.nan)
