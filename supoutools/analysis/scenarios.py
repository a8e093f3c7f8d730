"""The benchmark beside its worst-case distortions: which models there are, and how they differ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields

import numpy as np
import pandas as pd
from scipy import special, stats

from supoutools.analysis.estimators import sample_moments
from supoutools.analysis.flow_duration import duration_error
from supoutools.process.model import Array, Process, SupOU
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


def cumulant_by_reversion(model: Process, r: Array, k: int = 1) -> Array:
    """What events of speed r add to cumulant k, per unit of ln r; accurate enough to draw."""
    base = model.benchmark
    factor = _average(model, r, shape=k - base.q, scale=1 / base.p, over="z")
    return base.cumulant(k) * r * stats.gamma.pdf(r, base.A - 1, scale=base.B) * factor


def cumulant_by_jump(model: Process, z: Array, k: int = 1) -> Array:
    """What jumps of size z add to cumulant k, per unit of ln z; accurate enough to draw."""
    base = model.benchmark
    factor = _average(model, z, shape=base.A - 1, scale=base.B, over="r")
    return base.cumulant(k) * z * stats.gamma.pdf(z, k - base.q, scale=1 / base.p) * factor


def _average(model: Process, fixed: Array, shape: float, scale: float, over: str) -> Array:
    """The mean of φ over one variable, which is gamma under p_k, by the midpoint rule in its logarithm.

    The cells reach far up the tail, where φ* can be huge. The first takes in all that lies below it.
    """
    edges = np.concatenate([np.geomspace(1e-30, 1e-3, 150, endpoint=False), np.geomspace(1e-3, 600, 500)])
    mass = -np.diff(special.gammaincc(shape, np.r_[0, edges[1:]]))
    nodes = scale * np.sqrt(edges[:-1] * edges[1:])[mass > 0]
    log_phi = model.log_phi(fixed[:, None], nodes) if over == "z" else model.log_phi(nodes, fixed[:, None])
    return np.exp(log_phi + np.log(mass[mass > 0])).sum(axis=1)
