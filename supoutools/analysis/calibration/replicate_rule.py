"""The rule "replicates": intervals for the true mean or variance, and for the parameters."""

import numpy as np
import pandas as pd

from supoutools.analysis.calibration.covering import Findings, Interval, misfit, parameter_table
from supoutools.analysis.calibration.replicates import Replicates, replicate
from supoutools.analysis.calibration.synthetic import all_events, slow_events_and_noise
from supoutools.analysis.fit.estimators import match_moments
from supoutools.analysis.measurement import Measurement
from supoutools.numerics.arguments import Array, check_whole
from supoutools.numerics.labels import Labels
from supoutools.process.simulation.paths import Seed
from supoutools.process.supou import SupOU
from supoutools.records.record import Record

PARAMETER_LEVEL = 0.9
_FEWEST_REPLICATES = 100
_STEADY_TAIL = 3  # replicates past each end of an interval, below which that end varies much with the seed
_LONGEST_COVERED = 1.2  # the A below which the intervals were measured to be too narrow


def by_replicates(
    model: SupOU,
    record: Record,
    k: int,
    levels: list[float],
    count: int | None,
    seed: Seed,
    max_lag: float,
    method: str,
) -> Findings:
    """Simulate and refit records like this one. The arguments are those of ``calibrate``."""
    values = record.series.to_numpy()
    if count is None:
        count = default_replicates(len(values))
    count = check_whole("replicates", count, _FEWEST_REPLICATES)
    simulator = slow_events_and_noise if record._why_no_river else all_events
    found = replicate(
        model, values, record.step, max_lag, count, seed, Measurement.of(record).average, simulator
    )
    parameters = _parameters(model, found, method)
    truths = found.cumulants(k)
    intervals = []
    for level in levels:
        low, high = interval(truths, level)
        doubts = _doubts(model.cumulant(k), k, truths, level, parameters.loc["A", "low"], record.labels)
        intervals.append(Interval(low, high, doubts))
    return Findings(intervals, parameters, found.statistics(k))


def default_replicates(length: int) -> int:
    """As many replicates as a record of this many values allows within several seconds."""
    return int(np.clip(1e8 / length, 240, 720))


def interval(draws: Array, level: float) -> Array:
    """The central interval that holds one more such draw with probability ``level``, by column."""
    with np.errstate(invalid="ignore"):  # between two infinite draws
        ends = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    return np.where(np.isnan(ends) & np.isposinf(draws).any(axis=0), np.inf, ends)


def _doubts(
    benchmark: float, k: int, cumulants: Array, level: float, least_A: float, labels: Labels
) -> list[str]:
    doubts: list[str] = []
    beyond = (1 - level) / 2 * (len(cumulants) + 1)  # replicates past each end of the interval
    if beyond < 1:
        doubts.append("Too few replicates for this level: the interval is too narrow. Raise replicates.")
    elif beyond < _STEADY_TAIL:
        doubts.append("Each end rests on the most extreme replicates, so this ε varies much with the seed.")
    if not cumulants.min() <= benchmark <= cumulants.max():
        doubts.append(misfit(benchmark, k, labels))
    if least_A < _LONGEST_COVERED:
        doubts.append(
            f"A may be as low as {least_A:.3g}, where memory barely fades: take this ε as a minimum."
        )
    return doubts


def _parameters(model: SupOU, found: Replicates, method: str) -> pd.DataFrame:
    by_moments = method == "moments"
    fitted = match_moments(*found.observed) if by_moments else model
    low, high = interval(found.parameters(fitted), PARAMETER_LEVEL)
    table = parameter_table(model).assign(low=low, high=high)
    biased = (table["estimate"] < low) | (table["estimate"] > high)
    table.loc[biased, "note"] = "Fits to such records are biased."
    if not by_moments:
        table.loc[["c_nu", "p", "q"], "note"] = "Rough: has the width of a moment fit's interval."
    return table
