"""What hydrologists measure besides moments and quantiles: floods, weekly lows, spells and flashiness."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.analysis.counted_years import CountedYears
from supoutools.analysis.measurement import DRY, SMALL, Measurement, without_leap_days
from supoutools.analysis.years import FULL_YEAR
from supoutools.numerics.arguments import Array
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.records.time_of_year import local_clock
from supoutools.rivers.water_years import CALENDAR_YEARS, YearStarts

FEWEST_ANNUAL_VALUES = 3  # for their median or their spread
_DAYS_BESIDE_GAP = 30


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


class FlowMeasurement(Measurement):
    """A record of discharge on a model's calendar, so that it and simulated records are measured alike.

    The methods take rows of flows at the observed times, and return a value for each row. 29 February is
    left out, since a model's years have 365 days. The record decides which years count, for all rows.

    Attributes
    ----------
    position : array of int
        The step at which each value lies in a path that begins on 1 January of the first year.
    """

    def __init__(self, series: pd.Series, step: float, starts: YearStarts = CALENDAR_YEARS) -> None:
        super().__init__(without_leap_days(series), step)
        self.starts = starts
        self.position = np.floor((self.year * HOURS_PER_YEAR + 24 * self.day) / step + 1e-6).astype(np.intp)
        self.adjacent = np.asarray(np.diff(self.position) <= 1)
        self._pair_count = np.maximum(self.pair_weights.sum(), 1)
        self._week = week = min(self.steps_in(days=7), self.year.size)
        spans = self.position[week - 1 :] - self.position[: self.position.size - week + 1]
        self._broken_weeks = np.flatnonzero(np.r_[np.ones(week - 1, bool), spans >= week])

    @cached_property
    def full_years(self) -> CountedYears:
        """The years that are complete enough for an annual mean."""
        return self.years(self.starts.flood, FULL_YEAR)

    @cached_property
    def _flood_years(self) -> CountedYears:
        return self.years_of_maxima(self.starts.flood)

    @cached_property
    def _low_flow_years(self) -> CountedYears:
        return self.years_of_minima(self.starts.low_flow, self.weekly_means(self.values[None])[0])

    def steps_in(self, days: float) -> int:
        """The whole number of steps that is nearest to so many days, and at least one."""
        return max(round(days * 24 / self.step), 1)

    def threshold(self, level: Any) -> Any:
        """The record's flow at each level, and no less than the flow that counts as dry."""
        return np.maximum(self.quantiles(level), DRY * self.mean)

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
        rising = above[:, 1:] > above[:, :-1]
        years = self._pair_count * self.step / HOURS_PER_YEAR
        return np.array([self.pair_weights[np.flatnonzero(row)].sum() for row in rising]) / years

    def flashiness(self, flows: Array) -> Array:
        """The Richards–Baker index: the mean absolute change over a step, divided by the mean flow."""
        changes = np.abs(np.diff(flows)) @ self.pair_weights.astype(flows.dtype)
        return changes / self._pair_count / np.maximum(self.average(flows), 1e-30)

    def rising_share(self, flows: Array) -> Array:
        """The share of steps on which the flow rises, dry ones counting as level."""
        rising = np.diff(np.maximum(flows, DRY * self.mean)) > 0
        return rising @ self.pair_weights / self._pair_count

    def annual_maxima(self, flows: Array) -> Array:
        """A column for each year whose flood season was observed."""
        return self._flood_years.reduce(np.maximum, flows)

    def weekly_means(self, flows: Array) -> Array:
        """The mean of the seven days up to each time; inf where they have a gap."""
        sums = np.cumsum(flows, axis=1, dtype=float)
        sums[:, self._week :] -= sums[:, : -self._week].copy()
        sums[:, self._broken_weeks] = math.inf
        return np.maximum(sums, 0) / self._week

    def annual_minima(self, flows: Array) -> Array:
        """The least seven-day mean, with a column for each year whose low-flow season was observed."""
        least = self._low_flow_years.reduce(np.minimum, self.weekly_means(flows))
        return least[:, np.isfinite(least[0])]

    def spread_of_years(self, flows: Array) -> Array:
        """The standard deviation of the logarithms of the annual means."""
        small = SMALL * flows.mean(axis=1, keepdims=True, dtype=float) + 1e-300
        return np.log(self.full_years.observed_means(flows) + small).std(axis=1, ddof=1)

    def spell_days(self, beyond: NDArray[np.bool_]) -> Array:
        """The days of each stretch without a gap in which one row of truth values holds."""
        starts = np.flatnonzero(np.append(True, (beyond[1:] != beyond[:-1]) | ~self.adjacent))
        return np.diff(starts, append=beyond.size)[beyond[starts]] * (self.step / 24)

    def monthly_means(self, flows: Array) -> Array:
        """A column for each calendar month; NaN for a month that was never observed."""
        starts, counts = self._months
        sums = np.add.reduceat(flows, starts, axis=1) @ np.eye(12)[self.month[starts]]
        return sums / np.where(counts > 0, counts, math.nan)

    def bridged(self, flows: Array) -> Array:
        """The flows with seasonal gaps filled in, since a storage would miss a dry season that is skipped.

        A gap gets the usual flow of its months, scaled by how wet the 30 days on either side of it were. A
        month that was never observed stays out.
        """
        if not self.is_weighted:
            return flows
        places, months = self._missing
        usual = self.monthly_means(flows)
        reach = self.steps_in(_DAYS_BESIDE_GAP)
        beside = Windows(np.maximum(places - reach, 0), np.minimum(places + reach, self.values.size))
        usually = beside.means(running_totals(usual[:, self.month]))
        wetness = beside.means(running_totals(flows)) / np.maximum(usually, 1e-30)
        return np.insert(flows, places, usual[:, months] * wetness, axis=1)

    @cached_property
    def _missing(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each missing value that can be filled in, the index of the next observed one, and its month."""
        missing = np.flatnonzero(~self._observed)
        places = missing - np.arange(missing.size)
        months = np.asarray(local_clock(self._series.index).month - 1)[missing]
        wanted = (places > 0) & (places < self.values.size) & np.isin(months, self.month)
        return places[wanted], months[wanted]

    @cached_property
    def _months(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The index at which each month of the record begins, and the values in each calendar month."""
        starts = np.flatnonzero(np.diff(12 * self.year + self.month, prepend=-1))
        return starts, np.bincount(self.month, minlength=12)
