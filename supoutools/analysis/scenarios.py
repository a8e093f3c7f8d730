"""The benchmark beside its worst-case distortions: which models there are, and how they differ."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special, stats

from supoutools.process.model import Array, Process, SupOU
from supoutools.uncertainty.bounds import Bound


def scenarios(model: SupOU, *bounds: Bound) -> dict[str, Process]:
    """The benchmark and each bound's distorted model, by label.

    A bound with no model is left out. A model that stops short of its bound is labelled "(limit)".
    """
    models: dict[str, Process] = {"benchmark": model}
    for bound in bounds:
        if bound.model is not None:
            models[bound.side if bound.attained else f"{bound.side} (limit)"] = bound.model
    return models


def compare_models(models: Mapping[str, Process]) -> pd.DataFrame:
    """Moments and memory exponent, a column for each model. The kurtosis is the excess."""
    names = ["mean", "variance", "skewness", "kurtosis", "memory_exponent"]
    columns = {label: [getattr(model, name) for name in names] for label, model in models.items()}
    return pd.DataFrame(columns, index=pd.Index(names, name="statistic"))


def mean_by_reversion(model: Process, r: Array) -> Array:
    """The mean discharge carried by events of speed r, per unit of ln r (m³/s); accurate enough to draw."""
    base = model.benchmark
    factor = _average(model, r, shape=1 - base.q, scale=1 / base.p, over="z")
    return base.mean * r * stats.gamma.pdf(r, base.A - 1, scale=base.B) * factor


def mean_by_jump(model: Process, z: Array) -> Array:
    """The mean discharge carried by jumps of size z, per unit of ln z (m³/s); accurate enough to draw."""
    base = model.benchmark
    factor = _average(model, z, shape=base.A - 1, scale=base.B, over="r")
    return base.mean * z * stats.gamma.pdf(z, 1 - base.q, scale=1 / base.p) * factor


def _average(model: Process, fixed: Array, shape: float, scale: float, over: str) -> Array:
    """The mean of φ over one variable, which is gamma under p₁, by the midpoint rule in its logarithm.

    The cells reach far up the tail, where φ* can be huge. The first takes in all that lies below it.
    """
    edges = np.concatenate([np.geomspace(1e-30, 1e-3, 150, endpoint=False), np.geomspace(1e-3, 600, 500)])
    mass = -np.diff(special.gammaincc(shape, np.r_[0, edges[1:]]))
    nodes = scale * np.sqrt(edges[:-1] * edges[1:])[mass > 0]
    log_phi = model.log_phi(fixed[:, None], nodes) if over == "z" else model.log_phi(nodes, fixed[:, None])
    return np.exp(log_phi + np.log(mass[mass > 0])).sum(axis=1)
