"""The signatures that the fits of a River match, and their weights. The record's mean flow is 1."""

import math

import numpy as np

from supoutools.analysis.fit.flow_duration import observed_curve
from supoutools.analysis.measurement import DRY, SMALL
from supoutools.analysis.years import HALF_YEAR
from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR
from supoutools.rivers.flow_measurement import FEWEST_ANNUAL_VALUES, FlowMeasurement, running_totals
from supoutools.rivers.sequent_peak import drawdowns
from supoutools.rivers.signatures import SPELL_LEVELS

# The levels at which the flow, the share of time and the crossings are compared, with their weights.
FLOW_LEVELS = {0.01: 0.2, 0.05: 1.0, 0.2: 0.2, 0.5: 0.5, 0.8: 0.2, 0.95: 0.2, 0.99: 1.0, 0.999: 0.2}
SHARE_LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99, 0.998])
CROSSING_LEVELS = {0.1: 1.0, 0.3: 0.4, 0.5: 0.4, 0.75: 0.4, 0.9: 1.0, 0.98: 0.4}
WEIGHTS = {"mean": 2.0, "deviation": 0.4, "share": 0.7, "flashiness": 1.0}
YEARS_FOR_FULL_WEIGHT = 20  # the annual signatures of a shorter record count for less

# The drought fit adds these, each with its weight. Periods and lags are in days.
DRY_PERIODS = {30: 0.5, 90: 1.0, 365: 1.0, 1095: 0.5}  # the mean over the driest hundredth of such periods
WET_PERIODS = {30: 0.5, 90: 0.5}  # the mean that a hundredth of them exceed
SUPPLIES = {0.3: 0.7, 0.6: 0.7}  # the storage that supplies this share of the mean
CHANGES = {3: 0.7, 10: 0.7, 30: 0.7}  # the mean absolute change over this lag
TYPICAL_SPELLS = {"low": 0.2, "high": 0.2}  # the mean length of the spell that a day in a spell belongs to
LONGEST_SPELLS = {"low": 0.8, "high": 0.4}
DROUGHT_WEIGHTS = {"rare floods": 1.0, "all floods": 0.5, "rare low weeks": 0.7, "rising": 0.8}
RARE_YEARS = (0.05, 0.2)  # the ranks, as shares of all years, of the annual extremes that count as rare
RARE_PERIODS = 0.01
PERIODS_IN_RECORD = 3  # a period's mean is matched if the record is at least so many times as long
_SPELL_NORM = 8  # this norm of the lengths is near the longest, and moves more smoothly
_DAYS_APART = 3  # slow signatures lose nothing by being read only so often


class OrdinarySignatures:
    """Those of the signature fit: the flow-duration curve, the crossings, and the typical year."""

    def __init__(self, measurement: FlowMeasurement) -> None:
        self.measurement = measurement
        self.crossed = measurement.threshold(list(CROSSING_LEVELS)) / measurement.mean
        shared, _ = observed_curve(measurement.evened(measurement.values), SHARE_LEVELS)
        self.shared = (shared / measurement.mean).astype(np.float32)
        self.annual_weight = math.sqrt(min(len(measurement.full_years) / YEARS_FOR_FULL_WEIGHT, 1))

    def __call__(self, flows: Array) -> Array:
        """The weighted signatures, most as logarithms, averaged over the rows."""
        return np.column_stack(self._columns(flows)).mean(axis=0)

    def _columns(self, flows: Array) -> list[Array]:
        measurement = self.measurement
        year_round = measurement.evened(flows)
        ordered = np.sort(year_round, axis=1)
        ranks = np.rint(np.multiply(list(FLOW_LEVELS), ordered.shape[1] - 1)).astype(int)
        rises = np.column_stack([measurement.rises(flows, threshold) for threshold in self.crossed])
        shares = np.array([np.searchsorted(row, self.shared) for row in ordered]) / ordered.shape[1]
        columns: list[Array] = [
            WEIGHTS["mean"] * np.log(measurement.average(flows) + 1e-6),
            WEIGHTS["deviation"] * np.log(year_round.std(axis=1) + 1e-6),
            WEIGHTS["flashiness"] * np.log(measurement.flashiness(flows) + 1e-6),
            WEIGHTS["share"] * np.arcsin(2 * shares - 1),  # which evens out the measurement error of a share
            np.array(list(FLOW_LEVELS.values())) * np.log(ordered[:, ranks] + SMALL),
            np.array(list(CROSSING_LEVELS.values())) * np.log(rises + 0.1),
        ]
        if len(measurement.full_years) >= FEWEST_ANNUAL_VALUES:
            maxima, minima = measurement.annual_maxima(flows), measurement.annual_minima(flows)
            annual = self._annual(maxima, minima, measurement.spread_of_years(flows))
            columns += [self.annual_weight * column for column in annual]
        return columns

    def _annual(self, maxima: Array, minima: Array, spread: Array) -> list[Array]:
        typical = [np.median(extremes, axis=1) + SMALL for extremes in (maxima, minima) if extremes.size]
        return list(np.log([*typical, spread + 1e-3]))


class DroughtSignatures(OrdinarySignatures):
    """Those and more: dry and wet periods, the length of spells, rare floods, and how the flow rises."""

    def __init__(self, measurement: FlowMeasurement) -> None:
        super().__init__(measurement)
        days = measurement.values.size * measurement.step / 24
        windows = {
            period: measurement.windows(period, HALF_YEAR, days_apart=max(period / 30, _DAYS_APART))
            for period in DRY_PERIODS | WET_PERIODS
            if PERIODS_IN_RECORD * period <= days
        }
        self.windows = {period: found for period, found in windows.items() if found.first.size}
        self.pairs = {lag: measurement.pairs(lag, _DAYS_APART) for lag in CHANGES}
        # Within a day, a gauge's rounding and the daily cycle decide whether the flow rises.
        self.next_day = measurement.pairs(days=1, days_apart=1)
        self.spell_limits = {
            kind: np.float32(measurement.threshold(level) / measurement.mean)
            for kind, level in SPELL_LEVELS.items()
        }

    def _columns(self, flows: Array) -> list[Array]:
        totals = running_totals(flows)
        columns = super()._columns(flows)
        columns += self._periods(totals)
        bridged = self.measurement.bridged(flows)
        columns += self._storages(totals if bridged is flows else running_totals(bridged))
        columns += self._changes(flows)
        columns += self._spells(flows)
        return columns

    def _annual(self, maxima: Array, minima: Array, spread: Array) -> list[Array]:
        columns = super()._annual(maxima, minima, spread)
        if maxima.size:
            log_maxima = np.log(maxima + SMALL)
            columns.append(DROUGHT_WEIGHTS["rare floods"] * -_rarely_least(-log_maxima))
            columns.append(DROUGHT_WEIGHTS["all floods"] * log_maxima.mean(axis=1))
        if minima.size:
            columns.append(DROUGHT_WEIGHTS["rare low weeks"] * _rarely_least(np.log(minima + SMALL)))
        return columns

    def _periods(self, totals: Array) -> list[Array]:
        columns = []
        for period, windows in self.windows.items():
            ordered = np.sort(windows.means(totals), axis=1)
            rare = math.ceil(RARE_PERIODS * ordered.shape[1])
            columns.append(DRY_PERIODS[period] * np.log(ordered[:, :rare] + SMALL).mean(axis=1))
            if period in WET_PERIODS:
                columns.append(WET_PERIODS[period] * np.log(ordered[:, -rare] + SMALL))
        return columns

    def _storages(self, totals: Array) -> list[Array]:
        """In days of the mean flow, plus one so that a storage of 0 has a logarithm."""
        if DAYS_PER_YEAR not in self.windows:
            return []
        every = self.measurement.steps_in(_DAYS_APART)
        means = np.diff(totals[:, ::every]) / every
        step = every * self.measurement.step
        storages = drawdowns(means, step, list(SUPPLIES)).deepest
        return [np.array(list(SUPPLIES.values())) * np.log(storages + 1)]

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
            share = np.count_nonzero(rising, axis=1) / before.size
            columns.append(DROUGHT_WEIGHTS["rising"] * np.log(share + 0.01))
        return columns

    def _spells(self, flows: Array) -> list[Array]:
        columns = []
        for kind, limit in self.spell_limits.items():
            beyond = flows > limit if kind == "high" else flows <= limit
            lengths = [self.measurement.spell_days(row) for row in beyond]
            typical = [days @ days / max(days.sum(), 1e-9) for days in lengths]
            longest = [np.sum(days**_SPELL_NORM) ** (1 / _SPELL_NORM) for days in lengths]
            columns.append(TYPICAL_SPELLS[kind] * np.log1p(typical))
            columns.append(LONGEST_SPELLS[kind] * np.log1p(longest))
        return columns


def _rarely_least(annual: Array) -> Array:
    """The mean of each row's values around the one that a tenth of the years fall below.

    The very least are left out: one freak year would otherwise make the model's 10-year event too severe.
    """
    first, stop = np.multiply(RARE_YEARS, annual.shape[1])
    return np.sort(annual, axis=1)[:, math.floor(first) : math.ceil(stop)].mean(axis=1)
