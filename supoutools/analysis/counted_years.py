"""The years of a record that count, and the figures of each, unbiased by gaps.

A year that lacks its season of high values would look low. So each year is judged by what is usual in the
months in which it was observed.
"""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import expit

from supoutools.analysis.years import MONTHS, NOT_COUNTED, Indices
from supoutools.numerics.arguments import Array

_RESAMPLES = 1000
_SEED = 0  # the resamples only work out a standard error, so a record always gives the same one
_GRID_LEVELS = expit(np.linspace(-12, 12, 1201))  # where shares of time are counted: densest in the tails


class WholeRecord(Protocol):
    """What the years ask of the ``Measurement`` that made them."""

    values: Array

    @property
    def weights(self) -> Array: ...

    @property
    def month(self) -> Indices: ...

    def average(self, rows: Array) -> Any: ...

    def share_above(self, thresholds: Array) -> Any: ...

    def to_log(self, values: Array) -> Array: ...


class CountedYears:
    """What ``Measurement.years`` returns. Results have one entry for each year, in the order of ``labels``.

    Attributes
    ----------
    month : int
        The month in which the years begin.
    of_values : array of int
        For each observed value, the calendar year in which its year begins, or ``NOT_COUNTED``.
    labels : array of int
        The same for each year that counts.
    """

    def __init__(self, measurement: WholeRecord, month: int, of_values: Indices) -> None:
        self._whole = measurement
        self.month = month
        self.of_values = of_values
        self._counted = of_values != NOT_COUNTED
        self._run_starts = np.flatnonzero(np.diff(of_values, prepend=of_values[0] - 1))
        of_runs = of_values[self._run_starts]
        counted = np.flatnonzero(of_runs != NOT_COUNTED)
        self._runs = counted[np.argsort(of_runs[counted], kind="stable")]  # a joined year has two
        self.labels, self._first_runs = np.unique(of_runs[self._runs], return_index=True)

    def __len__(self) -> int:
        return len(self.labels)

    def reduce(self, operation: np.ufunc, rows: Array) -> Array:
        """A column for each year, from an operation such as ``np.maximum`` on its observed values."""
        of_runs = operation.reduceat(rows, self._run_starts, axis=-1)[..., self._runs]
        return np.asarray(operation.reduceat(of_runs, self._first_runs, axis=-1))

    def observed_means(self, rows: Array) -> Array:
        """The plain mean of what was observed, which serves to compare rows that have the same gaps."""
        return self.reduce(np.add, rows) / self._sizes

    def averages(self, values: Array) -> Array:
        """Each year's average; NaN for a year that was observed only in months whose values are all 0."""
        counted = values[self._counted]
        by_month = self._by_month(counted) / np.maximum(self._by_month(None), 1)
        usual = np.bincount(self._year, by_month[self._month])
        with np.errstate(invalid="ignore"):
            return np.asarray(self._whole.average(values) * np.bincount(self._year, counted) / usual)

    def log_quantiles(self, levels: Array) -> Array:
        """``Measurement.to_log`` of the quantiles of each year, with a row for each year."""
        counted = self._whole.values[self._counted]
        own = np.array([np.quantile(counted[self._year == year], levels) for year in range(len(self))])
        values = self._counts_below[:, :, -1]
        usual_shares = values @ self._monthly_shares_below / values.sum(axis=1, keepdims=True)
        usual = self._inverted(usual_shares, levels)
        year_round = self._inverted(self._shares_below[None], levels)
        return np.maximum(self._whole.to_log(own) + year_round - usual, 0)

    def resampled_log_quantiles(self, levels: Array) -> Array:
        """``to_log`` of the quantiles of records made of years drawn with replacement, a row for each.

        A year brings its departure from what is usual in its observed months, so that a draw of many years
        with the same gap does not lack that season. Without gaps this is the same as pooling the years.
        """
        values = self._counts_below[:, :, -1:]
        departures = self._counts_below - values * self._monthly_shares_below
        monthly_weights = self._by_month(self._whole.weights[self._counted]) / np.maximum(
            self._by_month(None), 1
        )
        departures = monthly_weights @ departures / self._whole.weights[self._counted].sum()
        chances = np.full(len(self), 1 / len(self))
        draws = np.random.default_rng(_SEED).multinomial(len(self), chances, _RESAMPLES)
        shares = self._shares_below + draws @ departures
        return self._inverted(np.maximum.accumulate(shares, axis=1), levels)

    def _by_month(self, values: Array | None) -> Array:
        """The sum in each calendar month of the years that count, or with None the number of values."""
        return np.bincount(self._month, values, minlength=len(MONTHS)).astype(float)

    @cached_property
    def _sizes(self) -> Array:
        return self.reduce(np.add, np.ones(self.of_values.size))

    @cached_property
    def _year(self) -> Indices:
        return np.searchsorted(self.labels, self.of_values[self._counted])

    @cached_property
    def _month(self) -> Indices:
        return self._whole.month[self._counted]

    @cached_property
    def _grid(self) -> Array:
        """Values of the record, from its least to its greatest."""
        ordered = np.sort(self._whole.values)
        ranks = np.rint(np.r_[0, _GRID_LEVELS, 1] * (ordered.size - 1)).astype(np.intp)
        return np.unique(ordered[ranks])

    @cached_property
    def _shares_below(self) -> Array:
        """The year-round share of time at or below each value of the grid."""
        return np.asarray(1 - self._whole.share_above(self._grid))

    @cached_property
    def _counts_below(self) -> Array:
        """The number of values at or below each point of the grid, by year, month and point."""
        shape = (len(self), len(MONTHS), self._grid.size)
        places = (self._year, self._month, np.searchsorted(self._grid, self._whole.values[self._counted]))
        counts = np.bincount(np.ravel_multi_index(places, shape), minlength=np.prod(shape))
        return counts.reshape(shape).cumsum(axis=2, dtype=float)

    @cached_property
    def _monthly_shares_below(self) -> Array:
        counts = self._counts_below.sum(axis=0)
        return np.asarray(counts / np.maximum(counts[:, -1:], 1))

    def _inverted(self, shares_below: Array, levels: Array) -> Array:
        """The logarithms of the quantiles, from rows of shares of time on the grid."""
        logs = self._whole.to_log(self._grid)
        return np.array([np.interp(levels, shares, logs) for shares in shares_below])
