"""The signature fit: the River whose simulated records have the signatures of the real one.

The shape of the season comes from a regression. Eight numbers are then found together, by robust least
squares on the logarithms of the signatures: the mean, the floor, the strength of the season, and the CV, q,
A, B and β of X. The simulated records have the real one's length, step and gaps, and the same randomness at
every trial, so the fit is the same on every call.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from supoutools.analysis.fit.estimators import model_with
from supoutools.analysis.fit.flow_duration import observed_curve
from supoutools.analysis.fit.rough_paths import RoughPaths, Shape
from supoutools.analysis.fit.seasons import seasonal_means, why_no_season
from supoutools.analysis.signatures import SMALL, Sampling
from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR
from supoutools.process.river import River
from supoutools.process.season import Season
from supoutools.records.record import Record

SIMULATED_YEARS, SIMULATED_STEPS = 200, 400_000  # in each trial: the fewer, and at least one record
HIGHEST_FLOOR = 0.9  # of the record's least seven-day mean
ROBUST_FROM = 0.1  # a weighted miss beyond this counts by its size, and not by its square
MOST_TRIALS = 14

# The levels at which the flow, the share of time and the crossings are compared, with their weights.
FLOW_LEVELS = {0.01: 0.2, 0.05: 1.0, 0.2: 0.2, 0.5: 0.5, 0.8: 0.2, 0.95: 0.2, 0.99: 1.0, 0.999: 0.2}
SHARE_LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99, 0.998])
CROSSING_LEVELS = {0.1: 1.0, 0.3: 0.4, 0.5: 0.4, 0.75: 0.4, 0.9: 1.0, 0.98: 0.4}
# The other weights. The three annual signatures have 1 each in a record of twenty years or more.
WEIGHTS = {
    "mean": 2.0,
    "deviation": 0.4,
    "share": 0.7,
    "flashiness": 1.0,
    "season": 1.0,
    "unseen": 0.8,
    "start": 0.02,
}


class Trial(NamedTuple):
    """The unknowns of the search."""

    log_mean: float  # over the record's mean
    floor: float  # as a share of the highest floor
    season_power: float
    log_variation: float
    log_1_minus_q: float
    log_A_minus_1: float
    log_recession: float  # ln (A − 1) B, per step
    beta: float

    @property
    def shape(self) -> Shape:
        variation, one_minus_q, a_minus_1, recession = map(math.exp, self[3:7])
        return Shape(variation, 1 - one_minus_q, 1 + a_minus_1, recession / a_minus_1, self.beta)


LOWEST = Trial(-0.5, 0, 0.3, -5, math.log(0.05), math.log(0.1), -10, 0)
HIGHEST = Trial(0.5, 1, 2, 3.5, math.log(6), math.log(9), 4, 2.5)
DIFFERENCES = np.array(Trial(0.05, 0.1, 0.1, 0.1, 0.1, 0.15, 0.15, 0.1))  # wide, as counts move in steps


def match_signatures(record: Record) -> River:
    """Fit a River. A record finer than an hour is read at hourly intervals."""
    every = max(math.floor(1 / record.step + 1e-9), 1)
    series = max((record.series.iloc[first::every] for first in range(every)), key=lambda one: one.count())
    search = Search(Sampling(series, record.step * every))
    return search.river(search.solve())


class Search:
    """The misses of a trial's simulated records, and their minimum. The record's mean flow is 1."""

    def __init__(self, sampling: Sampling) -> None:
        self.sampling, self.unit = sampling, sampling.mean
        means = None if why_no_season(sampling) else seasonal_means(sampling)
        self.means = None if means is None else means / self.unit
        self.flows = (sampling.values / self.unit).astype(np.float32)[None]
        weekly = sampling.weekly_means(self.flows)
        self.highest_floor = HIGHEST_FLOOR * float(
            weekly.min() if np.isfinite(weekly).any() else self.flows.min()
        )
        self.span = int(np.ptp(sampling.position)) + 1
        steps = min(SIMULATED_YEARS * HOURS_PER_YEAR / sampling.step, SIMULATED_STEPS)
        self.paths = RoughPaths(self.span, max(round(steps / self.span), 1))
        self.crossed = sampling.threshold(list(CROSSING_LEVELS)) / self.unit
        self.shared = (observed_curve(sampling.values, SHARE_LEVELS)[0] / self.unit).astype(np.float32)
        self.low_flow = np.quantile(self.flows, 0.05) + SMALL
        self.observed = self._signatures(self.flows)
        # Of the differences for one Jacobian, those in the first three unknowns need no new path.
        self._core, self._factor = lru_cache(2)(self._simulate), lru_cache(2)(self._seasonal_factor)
        self.start = self._first_trial()

    def solve(self) -> Trial:
        """The trial with the least misses."""
        origin = np.array(self.start) - 1  # SciPy's first step is as long as its starting point
        misses = lru_cache(1)(self._misses)

        def jacobian(point: Array) -> Array:
            at = origin + point
            steps = np.where(at + DIFFERENCES > HIGHEST, -DIFFERENCES, DIFFERENCES)
            moved = [self._misses(Trial(*(at + step))) for step in np.diag(steps)]
            return (np.transpose(moved) - misses(Trial(*at))[:, None]) / steps

        found = optimize.least_squares(
            lambda point: misses(Trial(*(origin + point))).copy(),
            np.ones(origin.size),
            jacobian,
            (LOWEST - origin, HIGHEST - origin),
            x_scale=20 * DIFFERENCES,
            loss="soft_l1",
            f_scale=ROBUST_FROM,
            max_nfev=MOST_TRIALS,
            ftol=3e-3,
            xtol=1e-3,
        )
        return Trial(*np.clip(origin + found.x, LOWEST, HIGHEST))

    def river(self, trial: Trial) -> River:
        """The River of a trial, in hours and m³/s."""
        shape, (floor, mean) = trial.shape, self._floor_and_mean(trial)
        mean *= self.unit
        core = model_with(mean, (mean * shape.variation) ** 2, shape.q, shape.A, shape.B / self.sampling.step)
        return River(core, shape.beta, floor * self.unit, self._season(floor, trial.season_power))

    def _first_trial(self) -> Trial:
        floor = self.highest_floor / 2
        core = np.maximum(self.flows - floor, 0) / self._factor(floor, 1.0)
        variation = np.clip(core.std() / core.mean(), 0.02, 8)
        recession = np.clip(1.5 * self.sampling.flashiness(core)[0], 1e-4, 2)
        return Trial(0, 0.5, 1, math.log(variation), math.log(0.5), math.log(0.7), math.log(recession), 0.5)

    def _floor_and_mean(self, trial: Trial) -> tuple[float, float]:
        """The floor, and the mean of X."""
        floor = trial.floor * self.highest_floor
        return floor, max(math.exp(trial.log_mean) - floor, SMALL)

    def _season(self, floor: float, power: float) -> tuple[float, ...] | None:
        return (
            None if self.means is None else tuple(np.maximum(self.means - floor, 0.1 * self.means) ** power)
        )

    def _seasonal_factor(self, floor: float, power: float) -> Array:
        days, season = np.arange(DAYS_PER_YEAR + 1), Season(self._season(floor, power) or (1.0,) * 4)
        return np.interp(self.sampling.day, days, season(days / DAYS_PER_YEAR)).astype(np.float32)

    def _simulate(self, shape: Shape) -> Array:
        return self.paths.records(shape).take(self.sampling.position - self.sampling.position[0], axis=1)

    def _misses(self, trial: Trial) -> Array:
        floor, mean = self._floor_and_mean(trial)
        factor = np.float32(mean) * self._factor(floor, trial.season_power)
        flows = self._core(trial.shape) * factor + np.float32(floor)
        # The monthly means are right at the power 1; the other signatures may ask for another.
        amplitude = 0 if self.means is None else np.log(self.means + SMALL).std()
        # Water in rare events that outlast the record counts in the model's law, but in few of its paths.
        unseen = trial.shape.rare_share(1 / self.span) * mean / self.low_flow
        penalties = [WEIGHTS["season"] * (trial.season_power - 1) * amplitude, WEIGHTS["unseen"] * unseen]
        drift = WEIGHTS["start"] * np.subtract(trial, self.start)  # settles what the record leaves open
        return np.concatenate([self._signatures(flows) - self.observed, penalties, drift])

    def _signatures(self, flows: Array) -> Array:
        """The weighted signatures, most as logarithms, averaged over the rows."""
        sampling, ordered = self.sampling, np.sort(flows, axis=1)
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
        if sampling.full_years >= 3:
            extremes = [x for x in (sampling.annual_maxima(flows), sampling.annual_minima(flows)) if x.size]
            annual = [np.median(x, axis=1) + SMALL for x in extremes] + [
                sampling.spread_of_years(flows) + 1e-3
            ]
            columns.append(math.sqrt(min(sampling.full_years / 20, 1)) * np.log(annual).T)
        return np.column_stack(columns).mean(axis=0)
