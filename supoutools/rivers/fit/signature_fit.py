"""The signature fit and the drought fit: the River whose simulated records have the real one's signatures.

The shape of the season comes from a regression. The other numbers are then found together, by robust least
squares on the logarithms of the signatures: the mean, the floor, the strength of the season, and the CV, q,
A, B and β of X. The drought fit adds the rise, the swing and the swing time, and matches more signatures. The
simulated records have the real one's length, step and gaps, and the same randomness at every trial, so the
fit is the same on every call.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import optimize

from supoutools.analysis.fit.estimators import model_with
from supoutools.analysis.fit.seasons import seasonal_means, why_no_season
from supoutools.analysis.measurement import SMALL
from supoutools.analysis.years import is_long_enough
from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR
from supoutools.records.record import Record
from supoutools.rivers.fit.matched_signatures import DroughtSignatures, OrdinarySignatures
from supoutools.rivers.fit.rough_records import RoughRecords
from supoutools.rivers.fit.unknowns import LIMITS, PLAIN, WITH_RISE, WITH_WETNESS, Trial, limits_reached
from supoutools.rivers.flow_measurement import FEWEST_ANNUAL_VALUES, FlowMeasurement
from supoutools.rivers.river import River
from supoutools.rivers.season import Season
from supoutools.rivers.water_years import CALENDAR_YEARS, year_starts


class Recipe(NamedTuple):
    """What sets the two fits apart."""

    signatures: type[OrdinarySignatures]
    most_trials: int


RECIPES = {
    "signatures": Recipe(OrdinarySignatures, most_trials=14),
    "droughts": Recipe(DroughtSignatures, most_trials=10),
}
SEARCH_SIZE = {"years": 200, "most_steps": 400_000}  # simulated in each trial
CORRECTION_SIZE = {"years": 800, "most_steps": 800_000}  # and in each correction of a fit with wetness
CORRECTIONS = 4
TRIALS_BEFORE_CORRECTIONS = 7  # for a fit with wetness; more would fit the noise of the simulated records
CORRECTION_REACH = 3.0  # finite differences: the farthest that one correction may go
HIGHEST_FLOOR = 0.9  # of the record's least seven-day mean
ROBUST_FROM = 0.1  # a weighted miss beyond this counts by its size, and not by its square
PENALTIES = {"season": 1.0, "unseen": 0.8, "start": 0.02}  # weights, beside those of the signatures


def match_signatures(
    record: Record, method: str, year_start: int | str | None = None
) -> tuple[River, tuple[str, ...]]:
    """The fitted River, and a remark on each parameter at a limit. Finer records are read once an hour."""
    every = max(math.floor(1 / record.step + 1e-9), 1)
    series = max((record.series.iloc[first::every] for first in range(every)), key=lambda one: one.count())
    if method == "droughts":
        starts = year_starts(record.series, year_start)
        unknowns = WITH_WETNESS if is_long_enough(record.series, record.step) else WITH_RISE
    else:
        # Record and model are cut alike, so any month serves. This one keeps released results as they are.
        starts = CALENDAR_YEARS if year_start is None else year_starts(record.series, year_start)
        unknowns = PLAIN
    search = Search(FlowMeasurement(series, record.step * every, starts), RECIPES[method], unknowns)
    trial = search.solve()
    return search.river(trial), limits_reached(trial, unknowns)


class Search:
    """The misses of a trial's simulated records, and their minimum. The record's mean flow is 1."""

    def __init__(self, measurement: FlowMeasurement, recipe: Recipe, unknowns: int) -> None:
        self.measurement = measurement
        self.recipe = recipe
        self.unknowns = unknowns
        self.unit = measurement.mean
        self.flows = (measurement.values / self.unit).astype(np.float32)[None]
        means = None if why_no_season(measurement) else seasonal_means(measurement)
        self.means = None if means is None else means / self.unit
        weekly = measurement.weekly_means(self.flows)
        least = weekly.min() if np.isfinite(weekly).any() else self.flows.min()
        self.highest_floor = HIGHEST_FLOOR * float(least)
        self.low_flow = np.quantile(measurement.evened(self.flows), 0.05) + SMALL
        self.signatures = recipe.signatures(measurement)
        self.observed = self.signatures(self.flows)

        limits = list(LIMITS.values())[:unknowns]
        self.lowest = np.array([limit.lowest for limit in limits])
        self.highest = np.array([limit.highest for limit in limits])
        self.differences = np.array([limit.difference for limit in limits])
        self._factor = lru_cache(2)(self._seasonal_factor)
        self.start = self._first_trial()

    def solve(self) -> Trial:
        """The trial with the least misses."""
        has_wetness = self.unknowns == WITH_WETNESS
        most_trials = TRIALS_BEFORE_CORRECTIONS if has_wetness else self.recipe.most_trials
        point, slopes = self._search(RoughRecords(self.measurement, **SEARCH_SIZE), most_trials)
        if has_wetness:
            point = self._correct(point, slopes, RoughRecords(self.measurement, **CORRECTION_SIZE))
        return Trial(*point)

    def _search(self, records: RoughRecords, most_trials: int) -> tuple[Array, Array]:
        """The values of the unknowns that suit these records, and the slopes of the misses there."""
        origin = np.array(self.start[: self.unknowns]) - 1  # SciPy's first step is as long as its start
        misses = lru_cache(1)(partial(self._misses, records=records))
        slopes: list[Array] = []

        def jacobian(point: Array) -> Array:
            at = origin + point
            steps = np.where(at + self.differences > self.highest, -self.differences, self.differences)
            moved = [self._misses(Trial(*(at + step)), records) for step in np.diag(steps)]
            slopes.append((np.transpose(moved) - misses(Trial(*at))[:, None]) / steps)
            return slopes[-1].copy()

        found = optimize.least_squares(
            lambda point: misses(Trial(*(origin + point))).copy(),
            np.ones(origin.size),
            jacobian,
            (self.lowest - origin, self.highest - origin),
            x_scale=20 * self.differences,
            loss="soft_l1",
            f_scale=ROBUST_FROM,
            max_nfev=most_trials,
            ftol=3e-3,
            xtol=1e-3,
        )
        return np.clip(origin + found.x, self.lowest, self.highest), np.mean(slopes[-3:], axis=0)

    def _correct(self, point: Array, slopes: Array, records: RoughRecords) -> Array:
        """Move the search's result to where it suits many more records.

        The worst drought of a record is a single event, so the few records of the search misjudge how severe
        it typically is. They do show how each parameter moves it, and their slopes are used again.
        """
        misses = self._misses(Trial(*point), records)
        reach = CORRECTION_REACH * self.differences
        for _ in range(CORRECTIONS):
            lowest = np.maximum(self.lowest - point, -reach)
            highest = np.minimum(self.highest - point, reach)
            moved = point + _best_step(misses, slopes, lowest, highest)
            moved_misses = self._misses(Trial(*moved), records)
            if _loss(moved_misses) < _loss(misses):
                point, misses = moved, moved_misses
            else:
                reach = reach / 3
        return point

    def river(self, trial: Trial) -> River:
        """The River of a trial, in hours and m³/s."""
        shape = trial.shape
        floor, mean = self._floor_and_mean(trial)
        mean *= self.unit
        core = model_with(
            mean, (mean * shape.variation) ** 2, shape.q, shape.A, shape.B / self.measurement.step
        )
        river = River(
            core, shape.beta, floor * self.unit, self._season(floor, trial.season_power), rise=trial.rise
        )
        if not trial.swing:
            return river
        return replace(river, swing=trial.swing, swing_time=24 * math.exp(trial.log_swing_days))

    def _first_trial(self) -> Trial:
        floor = self.highest_floor / 2
        core = np.maximum(self.flows - floor, 0) / self._factor(floor, 1.0)
        variation = np.clip(core.std() / core.mean(), 0.02, 8)
        recession = np.clip(1.5 * self.measurement.flashiness(core)[0], 1e-4, 2)
        trial = Trial(
            log_mean=0,
            floor=0.5,
            season_power=1,
            log_variation=math.log(variation),
            log_1_minus_q=math.log(0.5),
            log_A_minus_1=math.log(0.7),
            log_recession=math.log(recession),
            beta=0.5,
        )
        if self.unknowns == PLAIN:
            return trial
        trial = trial._replace(rise=0.2)
        if self.unknowns == WITH_RISE:
            return trial
        has_years = len(self.measurement.full_years) >= FEWEST_ANNUAL_VALUES
        spread = self.measurement.spread_of_years(self.flows)[0] if has_years else 0.3
        swing = float(np.clip(1.3 * spread, 0.05, 2))
        # The wetness takes over part of the variance, and most of the memory.
        of_wetness = 1 + swing**2 / (1 + 1.5 * swing**2)  # about the mean of M²
        variation = math.sqrt(max((1 + variation**2) / of_wetness - 1, variation**2 / 4))
        return trial._replace(
            log_variation=math.log(variation),
            log_A_minus_1=math.log(2),
            swing=swing,
            log_swing_days=math.log(120),
        )

    def _floor_and_mean(self, trial: Trial) -> tuple[float, float]:
        """The floor, and the mean of X."""
        floor = trial.floor * self.highest_floor
        return floor, max(math.exp(trial.log_mean) - floor, SMALL)

    def _season(self, floor: float, power: float) -> tuple[float, ...] | None:
        if self.means is None:
            return None
        return tuple(np.maximum(self.means - floor, 0.1 * self.means) ** power)

    def _seasonal_factor(self, floor: float, power: float) -> Array:
        days = np.arange(DAYS_PER_YEAR + 1)
        season = Season(self._season(floor, power) or (1.0,) * 4)
        return np.interp(self.measurement.day, days, season(days / DAYS_PER_YEAR)).astype(np.float32)

    def _misses(self, trial: Trial, records: RoughRecords) -> Array:
        floor, mean = self._floor_and_mean(trial)
        flows = records.core(trial.shape) * (np.float32(mean) * self._factor(floor, trial.season_power))
        if trial.swing:
            flows *= records.wetness(trial.swing, 24 * math.exp(trial.log_swing_days))
        flows += np.float32(floor)
        # The monthly means are right at the power 1; the other signatures may ask for another.
        amplitude = 0 if self.means is None else np.log(self.means + SMALL).std()
        # Water in rare events that outlast the record counts in the model's law, but in few of its paths.
        unseen = trial.shape.rare_share(1 / records.span) * mean / self.low_flow
        penalties = [
            PENALTIES["season"] * (trial.season_power - 1) * amplitude,
            PENALTIES["unseen"] * unseen,
        ]
        # A slight pull towards the start settles what the record leaves open.
        drift = PENALTIES["start"] * np.subtract(trial, self.start)[: self.unknowns]
        return np.concatenate([self.signatures(flows) - self.observed, penalties, drift])


def _loss(misses: Array) -> float:
    """What the search minimises: the square of a small miss, and the size of a large one."""
    return float(ROBUST_FROM**2 * np.sum(np.hypot(1, misses / ROBUST_FROM) - 1))


def _best_step(misses: Array, slopes: Array, lowest: Array, highest: Array) -> Array:
    """The step within these limits that has the least loss if the misses change at these slopes."""
    step = np.zeros(lowest.size)
    for _ in range(10):  # least squares, reweighted so that large misses count by their size
        weights = np.hypot(1, (misses + slopes @ step) / ROBUST_FROM) ** -0.5
        step = optimize.lsq_linear(weights[:, None] * slopes, -weights * misses, (lowest, highest), "bvls").x
    return np.clip(step, lowest, highest)
