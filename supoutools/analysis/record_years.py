"""The mean and the quantiles of a record, and of each of its years, unbiased by gaps.

A gauge that is often out in the wet season would make the river, and those years, look dry. So the figures of
the whole record give each time of year the same weight, and each year is judged by what is usual in the
months in which it was observed.
"""

from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit

from supoutools.analysis.measurement import SMALL
from supoutools.analysis.years import (
    HALF_YEAR,
    MONTHS,
    NOT_COUNTED,
    Labels,
    Years,
    local_clock,
    time_of_year_weights,
    year_starts,
)
from supoutools.numerics.arguments import Array
from supoutools.records.record import Record

_RESAMPLES = 1000
_SEED = 0  # the resamples only work out a standard error, so a record always gives the same one
_GRID_LEVELS = expit(np.linspace(-12, 12, 1201))  # where shares of time are counted: densest in the tails
_UNEVEN = 1.25  # the ratio of the largest weight to the least, above which the weights are worth a note


def are_uneven(weights: Array) -> bool:
    """Whether the weights by the time of year differ enough to tell the user."""
    return bool(weights.max() > _UNEVEN * weights.min())


class RecordYears:
    """The observed flows of a record, with their weights and their years.

    Attributes
    ----------
    flows : array
        The observed flows, m³/s.
    month : int
        The month in which the years begin.
    labels : array of int
        For each year that counts, the calendar year in which it begins.
    """

    def __init__(self, observed: pd.Series, step: float, month: int, labels: Labels) -> None:
        self.flows = observed.to_numpy(float)
        self.month = month
        self._weights = time_of_year_weights(observed.index, step)
        self._counted = labels != NOT_COUNTED
        self.labels, self._year = np.unique(labels[self._counted], return_inverse=True)
        self._month = np.asarray(local_clock(observed.index).month - 1)[self._counted]

    @classmethod
    def for_means(cls, record: Record, year_start: int | str | None, join_ends: bool = True) -> Self:
        """Years that begin in the driest month, or at ``year_start``, and are at least half observed."""
        observed = record.series.dropna()
        month = year_starts(observed, year_start).flood
        labels = Years(observed.index, record.step, month).for_means(HALF_YEAR, join_ends)
        return cls(observed, record.step, month, labels)

    @classmethod
    def for_low_flows(cls, record: Record, year_start: int | str | None) -> Self:
        """Low-flow years whose season of low flows was observed. The record's two ends stay apart."""
        observed = record.series.dropna()
        month = year_starts(observed, year_start).low_flow
        labels = Years(observed.index, record.step, month).for_minima(observed.to_numpy(), join_ends=False)
        return cls(observed, record.step, month, labels)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def doubts(self) -> list[str]:
        """A sentence on months that were never observed, or else on weights that matter."""
        unseen = [name for name, count in zip(MONTHS, self._by_month(None), strict=True) if not count]
        if unseen:
            return [f"The record has no values for {', '.join(unseen)}, so this is for the rest of the year."]
        if not are_uneven(self._weights):
            return []
        return ["The record covers some times of year less than others, and is weighted to make up for it."]

    def average(self, values: Array) -> float:
        """The year-round average of one value for each observed flow."""
        return float(np.average(values, weights=self._weights))

    def annual_averages(self, values: Array) -> Array:
        """The same for each year; NaN for a year that was observed only in months whose values are all 0."""
        counted = values[self._counted]
        by_month = self._by_month(counted) / np.maximum(self._by_month(None), 1)
        usual = np.bincount(self._year, by_month[self._month])
        with np.errstate(invalid="ignore"):
            return np.asarray(self.average(values) * np.bincount(self._year, counted) / usual)

    @cached_property
    def small(self) -> float:
        """What is added to a flow before its logarithm is taken, so that a dry river has one."""
        return max(SMALL * self.average(self.flows), np.finfo(float).tiny)

    def to_log(self, flows: Array) -> Array:
        """ln(flow + a hundredth of the mean), counted from its value at no flow."""
        return np.log1p(flows / self.small)

    def from_log(self, logs: Array) -> Array:
        """The inverse of ``to_log``, and never under 0."""
        return self.small * np.expm1(np.maximum(logs, 0))

    def quantiles(self, levels: Array) -> Array:
        """The flows that are not exceeded for these shares of the time. Without gaps they are NumPy's."""
        flows, weights = self._sorted
        centres = weights.cumsum() - weights / 2
        return np.asarray(np.interp(centres[0] + levels * (centres[-1] - centres[0]), centres, flows))

    def annual_log_quantiles(self, levels: Array) -> Array:
        """``to_log`` of the quantiles of each year, with a row for each year."""
        flows = self.flows[self._counted]
        own = np.array([np.quantile(flows[self._year == year], levels) for year in range(len(self))])
        values = self._counts_below[:, :, -1]
        usual_shares = values @ self._monthly_shares_below / values.sum(axis=1, keepdims=True)
        usual = self._log_quantiles(usual_shares, levels)
        year_round = self._log_quantiles(self._shares_below[None], levels)
        return np.maximum(self.to_log(own) + year_round - usual, 0)

    def resampled_log_quantiles(self, levels: Array) -> Array:
        """``to_log`` of the quantiles of records made of years drawn with replacement, a row for each.

        A year brings its departure from what is usual in its observed months, so that a draw of many years
        with the same gap does not lack that season. Without gaps this is the same as pooling the years.
        """
        values = self._counts_below[:, :, -1:]
        departures = self._counts_below - values * self._monthly_shares_below
        monthly_weights = self._by_month(self._weights[self._counted]) / np.maximum(self._by_month(None), 1)
        departures = monthly_weights @ departures / self._weights[self._counted].sum()
        chances = np.full(len(self), 1 / len(self))
        draws = np.random.default_rng(_SEED).multinomial(len(self), chances, _RESAMPLES)
        shares = self._shares_below + draws @ departures
        return self._log_quantiles(np.maximum.accumulate(shares, axis=1), levels)

    def _by_month(self, values: Array | None) -> Array:
        """The sum in each calendar month of the years that count, or with None the number of values."""
        return np.bincount(self._month, values, minlength=len(MONTHS)).astype(float)

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        order = np.argsort(self.flows)
        return self.flows[order], self._weights[order]

    @cached_property
    def _grid(self) -> Array:
        """Flows of the record, from its least to its greatest."""
        flows, _ = self._sorted
        ranks = np.rint(np.r_[0, _GRID_LEVELS, 1] * (flows.size - 1)).astype(np.intp)
        return np.unique(flows[ranks])

    @cached_property
    def _shares_below(self) -> Array:
        """The year-round share of time at or below each flow of the grid."""
        flows, weights = self._sorted
        return weights.cumsum()[np.searchsorted(flows, self._grid, side="right") - 1] / weights.sum()

    @cached_property
    def _counts_below(self) -> Array:
        """The number of values at or below each flow of the grid, by year, month and flow."""
        shape = (len(self), len(MONTHS), self._grid.size)
        places = (self._year, self._month, np.searchsorted(self._grid, self.flows[self._counted]))
        counts = np.bincount(np.ravel_multi_index(places, shape), minlength=np.prod(shape))
        return counts.reshape(shape).cumsum(axis=2, dtype=float)

    @cached_property
    def _monthly_shares_below(self) -> Array:
        counts = self._counts_below.sum(axis=0)
        return np.asarray(counts / np.maximum(counts[:, -1:], 1))

    def _log_quantiles(self, shares_below: Array, levels: Array) -> Array:
        """Invert rows of shares of time on the grid."""
        logs = self.to_log(self._grid)
        return np.array([np.interp(levels, shares, logs) for shares in shares_below])
