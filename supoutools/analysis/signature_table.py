"""The signatures of a record and of a model's simulated records, in one table."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from supoutools.analysis.fit.estimators import sample_moments
from supoutools.analysis.signatures import DRY, MONTHS, Sampling
from supoutools.numerics.arguments import Array
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.simulation.paths import Seed, members
from supoutools.records.record import Record

FLOW = "m³/s"
SPELL_LEVELS = {"low": 0.1, "high": 0.9}


def compare_signatures(
    model: Model, record: Record, seed: Seed, paths: int, fitted_to: Record | None = None
) -> pd.DataFrame:
    """The table of ``validate``. The thresholds of the spells come from ``fitted_to``, or from the record."""
    sample_moments(record.series.to_numpy())  # refuses a record that is too short or constant
    sampling = Sampling(record.series, record.step)
    seen = Sampling(fitted_to.series, fitted_to.step) if fitted_to else sampling
    thresholds = {kind: seen.threshold(level) for kind, level in SPELL_LEVELS.items()}

    def measured(sampling: Sampling, flows: Array) -> list[float]:
        rows = _signatures(sampling, flows[None], thresholds)
        return [0 if unit == FLOW and value < DRY * seen.mean else value for _, unit, value, _ in rows]

    years = (sampling.position[-1] + 1) * record.step / HOURS_PER_YEAR
    simulated = members(model, paths, years, record.step, seed)
    values = np.array([measured(sampling, path.values[sampling.position]) for path in simulated])
    names, units, _, needs = zip(*_signatures(sampling, sampling.values[None], thresholds), strict=True)
    table = pd.DataFrame({"record": measured(sampling, sampling.values)}, pd.Index(names, name="signature"))
    table[["model", "low", "high"]] = np.quantile(values, [0.5, 0.05, 0.95], axis=0, method="weibull").T
    if fitted_to:
        table["first half"] = measured(seen, seen.values)
    table["unit"] = units
    table["verdict"] = np.select(
        [table["record"].isna(), table["record"] > table["high"], table["record"] < table["low"]],
        [np.array(needs), "model too low", "model too high"],
        "within range",
    )
    table.attrs = {"synthetic": record.synthetic, "paths": paths, "thresholds": thresholds}
    return table


def _signatures(
    sampling: Sampling, flows: Array, thresholds: dict[str, float]
) -> Iterator[tuple[str, str, float, str]]:
    """Name, unit and value of each signature of one row of flows, and what the record needs to have it."""
    yield "mean", FLOW, flows.mean(), ""
    quantiles = np.quantile(flows, [0.05, 0.5, 0.99])
    for name, value in zip(("low flow (5 %)", "median", "high flow (99 %)"), quantiles, strict=True):
        yield name, FLOW, value, ""
    maxima, minima = sampling.annual_maxima(flows), sampling.annual_minima(flows)
    for name, annual, level, years in [
        ("2-year flood", maxima, 0.5, 3),
        ("10-year flood", maxima, 0.9, 10),
        ("7Q2", minima, 0.5, 3),
        ("7Q10", minima, 0.1, 10),
    ]:
        value = np.quantile(annual, level, method="weibull") if annual.size >= years else math.nan
        yield name, FLOW, value, f"needs {years} full years"
    for kind, threshold in thresholds.items():
        yield f"{kind} spells", "a year", sampling.rises(flows, threshold)[0], ""
        beyond = flows[0] > threshold if kind == "high" else flows[0] <= threshold
        yield f"longest {kind} spell", "days", sampling.longest_spell(beyond) / 24, ""
    spread = sampling.spread_of_years(flows)[0] if sampling.full_years >= 3 else math.nan
    yield "spread of years", "", spread, "needs 3 full years"
    yield "flashiness", "", sampling.flashiness(flows)[0], ""
    yield (
        f"rising {'days' if sampling.step == 24 else 'steps'}",
        "%",
        100 * sampling.rising_share(flows)[0],
        "",
    )
    for month, value in zip(MONTHS, sampling.monthly_means(flows)[0], strict=True):
        yield f"{month} mean", FLOW, value, "never observed"
