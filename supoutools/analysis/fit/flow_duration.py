"""A record's distribution, or flow-duration curve: how far a model misses it, and the fit that follows it."""

import math
import warnings

import numpy as np
from scipy import optimize

from supoutools.analysis.fit.estimators import Q_LIMITS, model_with
from supoutools.analysis.measurement import DRY, Measurement
from supoutools.numerics.accuracy import AccuracyWarning
from supoutools.numerics.arguments import Array
from supoutools.process.model import Model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record

_LEVELS = np.array([0.02, *np.linspace(0.05, 0.95, 19), 0.98, 0.99, 0.999])


def year_round_sample(record: Record) -> Array:
    """The record's values, repeated where that makes up for seasonal gaps. NaN in it is to be skipped."""
    measurement = Measurement.of(record)
    return measurement.evened(measurement.values) if measurement.is_weighted else record.series.to_numpy()


def observed_curve(values: Array, levels: Array) -> tuple[Array, Array]:
    """Thresholds near the given levels, and the share of the values above each.

    They lie midway between distinct values, where rounding by the instrument does not change the share.
    """
    ordered = np.sort(values[~np.isnan(values)])
    steps = np.flatnonzero(np.diff(ordered))
    after = np.searchsorted(steps + 1, levels * ordered.size)
    chosen = steps[np.minimum(after, steps.size - 1)]
    x = np.unique(np.maximum((ordered[chosen] + ordered[chosen + 1]) / 2, DRY * ordered.mean()))
    return x, 1 - np.searchsorted(ordered, x, side="right") / ordered.size


def duration_error(model: Model, values: Array) -> float:
    """The largest gap between the model's and the record's exceedance, in percentage points."""
    x, observed = observed_curve(values, np.linspace(0, 1, 5001))
    return 100 * float(np.abs(_exceedance(model, x) - observed).max())


def match_distribution(values: Array, start: SupOU) -> SupOU:
    """Refit c_ν, p and q to the exceedances P, weighted by 1/√(P(1−P)), and to the mean and variance."""
    mean, variance = np.nanmean(values), np.nanvar(values)
    x, observed = observed_curve(values, _LEVELS)
    limits = np.log([[1e-2, 1e-3, 1 - Q_LIMITS[1]], [1e2, 1e3, 1 - Q_LIMITS[0]]])

    def model_at(logs: Array) -> SupOU:
        mean_ratio, variance_ratio, shape = np.exp(logs)
        return model_with(mean * mean_ratio, variance * variance_ratio, 1 - shape, start.A, start.B)

    def residuals(logs: Array) -> Array:
        gaps = (_exceedance(model_at(logs), x) - observed) / np.sqrt(observed * (1 - observed))
        return np.concatenate([gaps, np.expm1(logs[:2])])

    first = np.array([0, 0, math.log(1 - np.clip(start.q, -2, 0.7))])
    return model_at(optimize.least_squares(residuals, first, bounds=limits, ftol=1e-5, max_nfev=40).x)


def _exceedance(model: Model, x: Array) -> Array:
    with warnings.catch_warnings():  # the relative accuracy of far tails is of no account in points
        warnings.simplefilter("ignore", AccuracyWarning)
        return model.sf(x)
