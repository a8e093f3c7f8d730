"""Signatures: the figures by which hydrologists compare one series of discharges with another."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.process.model import HOURS_PER_YEAR

FULL_YEAR = 0.75  # the share of a calendar year that must be observed for it to count
DRY = 1e-3  # flows below this share of the mean form one class with the zeros
SMALL = 0.01  # this share of the mean is added to a flow before its logarithm is taken
MONTHS = ["January", "February", "March", "April", "May", "June"]
MONTHS += ["July", "August", "September", "October", "November", "December"]


class Sampling:
    """When a record was observed, so that it and simulated records can be measured in the same way.

    The methods take rows of flows at the observed times, and return a value for each row. 29 February is
    left out, since a model's years have 365 days.

    Attributes
    ----------
    values : array
        The observed flows, m³/s.
    position : array of int
        The step at which each lies in a path that begins on 1 January of the first year.
    """

    def __init__(self, series: pd.Series, step: float) -> None:
        times = series.index
        if times.tz is not None:  # the clock of the first value, with no summer time
            times = times.tz_convert(None) + times[0].utcoffset()
        kept = series.notna().to_numpy() & ((times.month != 2) | (times.day != 29))
        series, times = series[kept], times[kept]
        day = times.day_of_year - 1 - (times.is_leap_year & (times.month > 2))
        hour = 24 * day + (times - times.normalize()) / pd.Timedelta(hours=1)
        self.year = np.asarray(times.year - times.year[0])
        self.month = np.asarray(times.month - 1)
        self.day = np.asarray(hour / 24)
        self.values, self.step = series.to_numpy(float), step
        self.mean = float(self.values.mean())
        self.position = np.floor((self.year * HOURS_PER_YEAR + 24 * self.day) / step + 1e-6).astype(np.intp)
        self._adjacent = np.asarray(np.diff(self.position) <= 1)
        self._years_of_pairs = max(self._adjacent.sum(), 1) * step / HOURS_PER_YEAR
        self._year_starts = np.flatnonzero(np.diff(self.year, prepend=-1))
        self._year_counts = np.diff(self._year_starts, append=self.year.size)
        self._full = self._year_counts * step >= FULL_YEAR * HOURS_PER_YEAR
        self._week = week = min(max(round(7 * 24 / step), 1), self.year.size)
        spans = self.position[week - 1 :] - self.position[: self.position.size - week + 1]
        self._broken_weeks = np.flatnonzero(np.r_[np.ones(week - 1, bool), spans >= week])

    @property
    def full_years(self) -> int:
        """How many calendar years are complete enough for annual figures."""
        return int(self._full.sum())

    def threshold(self, level: Any) -> Any:
        """The record's flow at each level, and no less than the flow that counts as dry."""
        return np.maximum(np.quantile(self.values, level), DRY * self.mean)

    def rises(self, flows: Array, threshold: float) -> Array:
        """Rises through the threshold in a year: the number of high spells, and of low spells."""
        above = flows > flows.dtype.type(threshold)
        rising = (above[:, 1:] > above[:, :-1]) & self._adjacent
        return np.array([np.count_nonzero(row) for row in rising]) / self._years_of_pairs

    def flashiness(self, flows: Array) -> Array:
        """The Richards–Baker index: the mean absolute change over a step, divided by the mean flow."""
        changes = np.abs(np.diff(flows)) @ self._adjacent.astype(flows.dtype)
        return changes / max(self._adjacent.sum(), 1) / np.maximum(flows.mean(axis=1), 1e-30)

    def rising_share(self, flows: Array) -> Array:
        """The share of steps on which the flow rises, dry ones counting as level."""
        rising = np.diff(np.maximum(flows, DRY * self.mean)) > 0
        return (rising & self._adjacent).sum(axis=1) / max(self._adjacent.sum(), 1)

    def annual_means(self, flows: Array) -> Array:
        """A column for each full year."""
        return (np.add.reduceat(flows, self._year_starts, axis=1) / self._year_counts)[:, self._full]

    def annual_maxima(self, flows: Array) -> Array:
        """A column for each full year."""
        return np.maximum.reduceat(flows, self._year_starts, axis=1)[:, self._full]

    def weekly_means(self, flows: Array) -> Array:
        """The mean of the seven days up to each time; inf where they have a gap."""
        sums = np.cumsum(flows, axis=1, dtype=float)
        sums[:, self._week :] -= sums[:, : -self._week].copy()
        sums[:, self._broken_weeks] = math.inf
        return np.maximum(sums, 0) / self._week

    def annual_minima(self, flows: Array) -> Array:
        """The least seven-day mean, with a column for each full year that has seven days without a gap."""
        least = np.minimum.reduceat(self.weekly_means(flows), self._year_starts, axis=1)[:, self._full]
        return least[:, np.isfinite(least[0])]

    def spread_of_years(self, flows: Array) -> Array:
        """The standard deviation of the logarithms of the annual means."""
        small = SMALL * flows.mean(axis=1, keepdims=True, dtype=float) + 1e-300
        return np.log(self.annual_means(flows) + small).std(axis=1, ddof=1)

    def longest_spell(self, beyond: NDArray[np.bool_]) -> float:
        """The hours of the longest stretch without a gap in which one row of truth values holds."""
        starts = np.flatnonzero(np.r_[True, (beyond[1:] != beyond[:-1]) | ~self._adjacent])
        return float(np.diff(starts, append=beyond.size)[beyond[starts]].max(initial=0) * self.step)

    def monthly_means(self, flows: Array) -> Array:
        """A column for each calendar month; NaN for a month that was never observed."""
        starts = np.flatnonzero(np.diff(12 * self.year + self.month, prepend=-1))
        sums = np.add.reduceat(flows, starts, axis=1) @ np.eye(12)[self.month[starts]]
        counts = np.bincount(self.month, minlength=12)
        return sums / np.where(counts > 0, counts, math.nan)
