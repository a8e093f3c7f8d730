"""A record's flow-duration curve: how far a model misses it, and the fit that follows it."""

from __future__ import annotations

import math
import warnings

import numpy as np
from scipy import optimize

from supoutools.analysis.fit.estimators import Q_LIMITS, model_with
from supoutools.numerics.accuracy import AccuracyWarning
from supoutools.numerics.arguments import Array
from supoutools.process.supou import SupOU

DRY = 1e-3  # flows below this share of the mean form one class with the zeros
GOAL = 4.0  # percentage points

_LEVELS = np.array([0.02, *np.linspace(0.05, 0.95, 19), 0.98, 0.99, 0.999])
_MARGIN, _PENALTY = 0.03, 15.0


def observed_curve(values: Array, levels: Array) -> tuple[Array, Array]:
    """Discharges near the given levels, and the share of the values above each.

    They lie midway between distinct values, where rounding by the gauge does not change the share.
    """
    ordered = np.sort(values[~np.isnan(values)])
    steps = np.flatnonzero(np.diff(ordered))
    after = np.searchsorted(steps + 1, levels * ordered.size)
    chosen = steps[np.minimum(after, steps.size - 1)]
    x = np.unique(np.maximum((ordered[chosen] + ordered[chosen + 1]) / 2, DRY * ordered.mean()))
    return x, 1 - np.searchsorted(ordered, x, side="right") / ordered.size


def duration_error(model: SupOU, values: Array) -> float:
    """The largest gap between the model's and the record's exceedance, in percentage points."""
    x, observed = observed_curve(values, np.linspace(0, 1, 5001))
    return 100 * float(np.abs(_exceedance(model, x) - observed).max())


def match_distribution(values: Array, start: SupOU) -> SupOU:
    """Refit c_ν, p and q to the exceedances P, weighted by 1/√(P(1−P)), and to the mean and variance.

    If that narrowly misses the goal, a penalty on gaps over 3 points anywhere on the curve is tried too.
    """
    mean, variance = np.nanmean(values), np.nanvar(values)
    x, observed = observed_curve(values, _LEVELS)
    dense_x, dense_observed = observed_curve(values, np.linspace(0, 1, 201)[:-1])
    limits = np.log([[1e-2, 1e-3, 1 - Q_LIMITS[1]], [1e2, 1e3, 1 - Q_LIMITS[0]]])

    def model_at(logs: Array) -> SupOU:
        mean_ratio, variance_ratio, shape = np.exp(logs)
        return model_with(mean * mean_ratio, variance * variance_ratio, 1 - shape, start.A, start.B)

    def residuals(logs: Array, penalty: float) -> Array:
        model = model_at(logs)
        gaps = (_exceedance(model, x) - observed) / np.sqrt(observed * (1 - observed))
        excess = np.abs(_exceedance(model, dense_x) - dense_observed) - _MARGIN if penalty else np.empty(0)
        return np.concatenate([gaps, np.expm1(logs[:2]), penalty * np.maximum(excess, 0)])

    def solve(logs: Array, penalty: float) -> Array:
        return optimize.least_squares(
            residuals, logs, bounds=limits, ftol=1e-5, max_nfev=40, args=(penalty,)
        ).x

    logs = solve(np.array([0, 0, math.log(1 - np.clip(start.q, -2, 0.7))]), 0)
    if GOAL - 0.5 < duration_error(model_at(logs), values) < 2 * GOAL:
        closer = solve(logs, _PENALTY)
        if duration_error(model_at(closer), values) <= GOAL:
            logs = closer
    return model_at(logs)


def _exceedance(model: SupOU, x: Array) -> Array:
    with warnings.catch_warnings():  # the relative accuracy of far tails is of no account in points
        warnings.simplefilter("ignore", AccuracyWarning)
        return model.sf(x)
