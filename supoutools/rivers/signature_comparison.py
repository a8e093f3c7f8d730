"""The signatures of a record and of a model's simulated records, in one table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from supoutools.analysis.fit.estimators import check_variation
from supoutools.analysis.measurement import DRY
from supoutools.numerics.arguments import Array
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.simulation.paths import Seed, members
from supoutools.records.record import Record
from supoutools.rivers.flow_measurement import FlowMeasurement
from supoutools.rivers.signatures import FLOW, SIGNATURES, WITHIN_RANGE, Comparison
from supoutools.rivers.water_years import year_starts

_MEDIAN_AND_RANGE = [0.5, 0.05, 0.95]


def compare_signatures(
    model: Model,
    record: Record,
    seed: Seed,
    paths: int,
    fitted_to: Record | None = None,
    year_start: int | str | None = None,
) -> pd.DataFrame:
    """The table of ``validate``. Thresholds, supplies and first months come from ``fitted_to``, if given."""
    check_variation(record.series.dropna().to_numpy(), record.labels)
    starts = year_starts((fitted_to or record).series, year_start)
    judged = FlowMeasurement(record.series, record.step, starts)
    seen = FlowMeasurement(fitted_to.series, fitted_to.step, starts) if fitted_to else judged
    comparison = Comparison.of(judged, seen)

    simulated = [_measure(comparison, flows) for flows in simulated_records(model, judged, paths, seed)]
    labels = pd.Index([signature.label_at(record.step) for signature in SIGNATURES], name="signature")
    table = pd.DataFrame({"record": _measure(comparison, judged.values)}, labels)
    table[["model", "low", "high"]] = np.quantile(simulated, _MEDIAN_AND_RANGE, axis=0, method="weibull").T
    if fitted_to:
        table["first half"] = _measure(Comparison.of(seen, seen), seen.values)
    table["unit"] = [signature.unit for signature in SIGNATURES]
    table["verdict"] = np.select(
        [table["record"].isna(), table["record"] > table["high"], table["record"] < table["low"]],
        [np.array([signature.needs for signature in SIGNATURES]), "model too low", "model too high"],
        WITHIN_RANGE,
    )
    table["basis"] = [signature.basis_at(record.step) for signature in SIGNATURES]
    table.attrs = {
        "synthetic": record.synthetic,
        "paths": paths,
        "thresholds": comparison.thresholds,
        "year_starts": starts,
    }
    return table


def simulated_records(model: Model, measurement: FlowMeasurement, count: int, seed: Seed) -> Iterator[Array]:
    """The flows of one path after another, at the times when the record was observed."""
    years = (measurement.position[-1] + 1) * measurement.step / HOURS_PER_YEAR
    return (
        path.values[measurement.position] for path in members(model, count, years, measurement.step, seed)
    )


def _measure(comparison: Comparison, flows: Array) -> Array:
    """Every signature of one series. A flow that counts as dry is given as 0."""
    values = np.array([signature.measure(comparison, flows) for signature in SIGNATURES])
    is_flow = np.array([signature.unit == FLOW for signature in SIGNATURES])
    return np.where(is_flow & (values < DRY * comparison.mean), 0, values)
