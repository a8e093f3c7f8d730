"""The benchmark beside its worst-case distortions: which models there are, and how they differ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields

import pandas as pd

from supoutools.analysis.fit.estimators import sample_moments
from supoutools.analysis.fit.flow_duration import duration_error
from supoutools.process.supou import Process, SupOU
from supoutools.records.record import Record
from supoutools.uncertainty.bounds import Bound

_MOMENTS = ["mean", "variance", "skewness", "kurtosis"]


def scenarios(model: SupOU, *bounds: Bound) -> dict[str, Process]:
    """The benchmark and each bound's distorted model, by label.

    A bound with no model is left out. A model that stops short of its bound is labelled "(limit)".
    """
    models: dict[str, Process] = {"benchmark": model}
    for bound in bounds:
        if bound.model is not None:
            models[bound.side if bound.attained else f"{bound.side} (limit)"] = bound.model
    return models


def compare_models(models: Mapping[str, Process], record: Record | None = None) -> pd.DataFrame:
    """A column for each model: its moments (the kurtosis is the excess) and memory exponent.

    Benchmarks alone also show their parameters. A record adds its own moments, and the most by which each
    benchmark misses its flow-duration curve, in percentage points of time.
    """
    names = [*_MOMENTS, "memory_exponent"]
    if all(isinstance(model, SupOU) for model in models.values()):
        names += [field.name for field in fields(SupOU)]
    columns = {label: {name: getattr(model, name) for name in names} for label, model in models.items()}
    if record is not None:
        values = record.series.to_numpy()
        for label, model in models.items():
            if isinstance(model, SupOU):
                columns[label]["duration_error"] = duration_error(model, values)
        columns["synthetic record" if record.synthetic else "record"] = dict(
            zip(_MOMENTS, sample_moments(values), strict=True)
        )
    return pd.DataFrame(columns).rename_axis("statistic")
