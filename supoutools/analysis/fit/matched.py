"""The signatures that the fits of a River match, and their weights. The record's mean flow is 1."""

import math

import numpy as np

from supoutools.analysis.droughts import shortfalls
from supoutools.analysis.fit.flow_duration import observed_curve
from supoutools.analysis.signatures import DRY, SMALL, Sampling, running_totals
from supoutools.analysis.years import HALF_YEAR
from supoutools.numerics.arguments import Array

# The levels at which the flow, the share of time and the crossings are compared, with their weights.
FLOW_LEVELS = {0.01: 0.2, 0.05: 1.0, 0.2: 0.2, 0.5: 0.5, 0.8: 0.2, 0.95: 0.2, 0.99: 1.0, 0.999: 0.2}
SHARE_LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99, 0.998])
CROSSING_LEVELS = {0.1: 1.0, 0.3: 0.4, 0.5: 0.4, 0.75: 0.4, 0.9: 1.0, 0.98: 0.4}
WEIGHTS = {"mean": 2.0, "deviation": 0.4, "share": 0.7, "flashiness": 1.0}
FEWEST_YEARS = 3  # for the annual signatures, which have the weight 1 in a record of
YEARS_FOR_FULL_WEIGHT = 20

# The drought fit adds these. The keys are days, and the values are weights.
DRY_PERIODS = {30: 0.5, 90: 1.0, 365: 1.0, 1095: 0.5}  # the 5 % quantile of the running mean
WET_PERIODS = {30: 0.5, 90: 0.5}  # its 99 % quantile
CHANGES = {3: 0.7, 10: 0.7, 30: 0.7}  # the mean absolute change
SUPPLIES = {0.3: 0.0, 0.6: 0.0}
DROUGHT_WEIGHTS = {
    "largest floods": 0.5,
    "typical flood": 0.5,
    "low spells": 0.4,
    "high spells": 0.4,
    "rising": 0.4,
    "lowest weeks": 0.0,
    "long low": 0.0,
    "long high": 0.0,
}
TAIL = [0.05, 4]
PERIODS_IN_RECORD = 3  # a period's mean is matched if the record is at least so many times as long


class OrdinarySignatures:
    """Those of the signature fit: the flow-duration curve, the crossings, and the typical year."""

    def __init__(self, sampling: Sampling) -> None:
        self.sampling = sampling
        self.crossed = sampling.threshold(list(CROSSING_LEVELS)) / sampling.mean
        self.shared = (observed_curve(sampling.values, SHARE_LEVELS)[0] / sampling.mean).astype(np.float32)
        self.annual_weight = math.sqrt(min(sampling.full_years / YEARS_FOR_FULL_WEIGHT, 1))

    def __call__(self, flows: Array) -> Array:
        """The weighted signatures, most as logarithms, averaged over the rows."""
        return np.column_stack(self._columns(flows)).mean(axis=0)

    def _columns(self, flows: Array) -> list[Array]:
        sampling = self.sampling
        ordered = np.sort(flows, axis=1)
        ranks = np.rint(np.multiply(list(FLOW_LEVELS), flows.shape[1] - 1)).astype(int)
        rises = np.column_stack([sampling.rises(flows, threshold) for threshold in self.crossed])
        shares = np.array([np.searchsorted(row, self.shared) for row in ordered]) / flows.shape[1]
        columns = [
            WEIGHTS["mean"] * np.log(flows.mean(axis=1) + 1e-6),
            WEIGHTS["deviation"] * np.log(flows.std(axis=1) + 1e-6),
            WEIGHTS["flashiness"] * np.log(sampling.flashiness(flows) + 1e-6),
            WEIGHTS["share"] * np.arcsin(2 * shares - 1),  # which evens out the sampling error of a share
            list(FLOW_LEVELS.values()) * np.log(ordered[:, ranks] + SMALL),
            list(CROSSING_LEVELS.values()) * np.log(rises + 0.1),
        ]
        if sampling.full_years >= FEWEST_YEARS:
            maxima, minima = sampling.annual_maxima(flows), sampling.annual_minima(flows)
            annual = self._annual(maxima, minima, sampling.spread_of_years(flows))
            columns += [self.annual_weight * column for column in annual]
        return columns

    def _annual(self, maxima: Array, minima: Array, spread: Array) -> list[Array]:
        typical = [np.median(extremes, axis=1) + SMALL for extremes in (maxima, minima) if extremes.size]
        return list(np.log([*typical, spread + 1e-3]))


class DroughtSignatures(OrdinarySignatures):
    """Those and more: dry and wet periods, the length of spells, rare floods, and how the flow rises."""

    def __init__(self, sampling: Sampling) -> None:
        super().__init__(sampling)
        days = sampling.values.size * sampling.step / 24
        self.windows = {
            period: sampling.windows(period, HALF_YEAR, days_apart=max(period / 30, 5))
            for period in DRY_PERIODS | WET_PERIODS
            if PERIODS_IN_RECORD * period <= days
        }
        self.pairs = {lag: sampling.pairs(lag, days_apart=3) for lag in CHANGES}
        self.next_day = sampling.pairs(1, days_apart=1)
        self.low, self.high = (sampling.threshold([0.1, 0.9]) / sampling.mean).astype(np.float32)

    def _columns(self, flows: Array) -> list[Array]:
        return super()._columns(flows) + self._periods(flows) + self._changes(flows) + self._spells(flows)

    def _annual(self, maxima: Array, minima: Array, spread: Array) -> list[Array]:
        columns = super()._annual(maxima, minima, spread)
        if maxima.size:
            largest = np.sort(maxima, axis=1)[:, -math.ceil(maxima.shape[1] / 5) :]
            columns.append(DROUGHT_WEIGHTS["largest floods"] * np.log(largest + SMALL).mean(axis=1))
            columns.append(DROUGHT_WEIGHTS["typical flood"] * np.log(maxima + SMALL).mean(axis=1))
        if minima.size:
            least = np.sort(minima, axis=1)[:, : math.ceil(minima.shape[1] / 5)]
            columns.append(DROUGHT_WEIGHTS["lowest weeks"] * np.log(least + SMALL).mean(axis=1))
        return columns

    def _periods(self, flows: Array) -> list[Array]:
        totals = running_totals(flows)
        columns = []
        for period, windows in self.windows.items():
            if not (count := windows.first.size):
                continue
            ordered = np.sort(windows.means(totals), axis=1)
            driest = ordered[:, : math.ceil(TAIL[0] * count)]
            columns.append(DRY_PERIODS[period] * np.log(driest + SMALL).mean(axis=1))
            if period in WET_PERIODS:
                columns.append(WET_PERIODS[period] * np.log(ordered[:, round(0.99 * (count - 1))] + SMALL))
        every = self.sampling.steps_in(days=5)
        means = np.diff(totals[:, ::every]) / every
        for share, weight in SUPPLIES.items():
            drawn = shortfalls(means, every * self.sampling.step, share)
            columns.append(weight * np.log(np.mean(np.square(np.square(drawn)), axis=1) ** 0.25 + 0.5))
        return columns

    def _changes(self, flows: Array) -> list[Array]:
        mean = flows.mean(axis=1) + 1e-6
        columns = []
        for lag, (before, after) in self.pairs.items():
            if before.size:
                change = np.abs(flows.take(after, axis=1) - flows.take(before, axis=1)).mean(axis=1)
                columns.append(CHANGES[lag] * np.log(change / mean + 1e-6))
        before, after = self.next_day
        if before.size:
            rising = flows.take(after, axis=1) > np.maximum(flows.take(before, axis=1), DRY)
            columns.append(
                DROUGHT_WEIGHTS["rising"] * np.log(np.count_nonzero(rising, axis=1) / before.size + 0.01)
            )
        return columns

    def _spells(self, flows: Array) -> list[Array]:
        """The length of the spell that a day in a spell belongs to, on average."""
        columns = []
        for kind, beyond in (("low", flows <= self.low), ("high", flows > self.high)):
            lengths = [self.sampling.spell_days(row) for row in beyond]
            typical = [days @ days / max(days.sum(), 1e-9) for days in lengths]
            columns.append(DROUGHT_WEIGHTS[f"{kind} spells"] * np.log(np.add(typical, 1)))
            long = [np.sum(days ** TAIL[1]) ** (1 / TAIL[1]) for days in lengths]
            columns.append(DROUGHT_WEIGHTS[f"long {kind}"] * np.log(np.add(long, 1)))
        return columns
