"""The estimators behind a fit, on plain arrays: memory from the ACF, jumps from the moments."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft, optimize

from supoutools.numerics.arguments import Array, check_positive
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note
from supoutools.process.supou import SupOU
from supoutools.records.clocks import HOURS_PER_MONTH

MOMENTS = ["mean", "variance", "skewness", "kurtosis"]  # in the order of sample_moments
MIN_VALUES = 100
MIN_LAGS = 3

# The searches stay inside these limits. As A → ∞ the ACF becomes one exponential, as A → 1 it stops
# decaying, and as q → −∞ all jumps have one size.
A_LIMITS = (1.01, 50.0)
Q_LIMITS = (-10.0, 0.995)
B_STEP_LIMITS = (1e-9, 1e3)  # B times the record's step


def check_variation(values: Array, labels: Labels) -> None:
    """Refuse observed values that are too few to fit, or all the same."""
    if values.size < MIN_VALUES:
        raise ValueError(
            f"The record has {values.size} values, too few to fit: it needs at least {MIN_VALUES}, "
            "and thousands for a fit to trust. Use a longer record, or a finer step."
        )
    mean = values.mean()
    if np.ptp(values) <= 1e-9 * mean:
        template = (
            "The record is constant at {value}, so there is nothing to fit. "
            "Check that the right column and period were read."
        )
        raise ValueError(Note(template, value=labels.amount(mean, digits=6)))


def sample_moments(values: Array, average: Callable[[Array], float] = np.mean) -> Array:
    """Mean, variance, skewness and excess kurtosis of the values that are not NaN.

    ``average`` may weight them, as that of a ``Measurement`` does.
    """
    valid = values[~np.isnan(values)]
    check_variation(valid, Labels())
    mean = average(valid)
    centred = valid / mean - 1
    square = centred * centred
    second = average(square)
    third = average(square * centred)
    fourth = average(square * square)
    return np.array([mean, second * mean**2, third / second**1.5, fourth / second**2 - 3])


def sample_acf(values: Array, step: float, max_lag: float, least: int = MIN_LAGS) -> Array:
    """The autocorrelation at 0, 1, 2, … steps, each lag averaged over its valid pairs; NaN without any.

    It ends at ``max_lag`` hours, at half the record, or before the first negative value. It is refused if
    that leaves fewer than ``least`` lags. With steps of a month or more, an annual cycle can turn it negative
    at the second lag, and no finer record may exist. The first three lags are then kept whatever their sign.
    """
    check_positive("max_lag", max_lag)
    if max_lag / step + 1e-9 < MIN_LAGS:
        raise ValueError(
            f"max_lag = {max_lag:g} h spans fewer than {MIN_LAGS} of the record's steps of {step:g} h. "
            f"Set max_lag to at least {MIN_LAGS * step:g}, and better to {10 * step:g} or more."
        )
    lags = int(min(max_lag / step + 1e-9, values.size / 2))
    valid = ~np.isnan(values)
    products = _lagged_sums(np.where(valid, values - values[valid].mean(), 0), lags)
    pairs = values.size - np.arange(lags + 1) if valid.all() else _lagged_sums(valid * 1.0, lags).round()
    covariance = products / np.where(pairs > 0, pairs, np.nan)
    negative = np.flatnonzero(covariance < 0)
    end = negative[0] if negative.size else covariance.size
    if step >= HOURS_PER_MONTH and end > 1:
        end = max(end, MIN_LAGS + 1)
    acf = covariance[:end] / covariance[0]
    if (usable := np.isfinite(acf[1:]).sum()) < least:
        raise ValueError(
            f"The record's autocorrelation is positive at only {usable} of its first lags of {step:g} h, and "
            f"a fit needs {MIN_LAGS}. The series forgets within a few steps, or its values are scattered: "
            "use a record with a finer step and fewer gaps, or average out a short cycle with coarsen."
        )
    return acf


def _lagged_sums(series: Array, lags: int) -> Array:
    size = fft.next_fast_len(series.size + lags, real=True)
    spectrum = fft.rfft(series, size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: lags + 1]


def fit_memory(acf: Array, step: float) -> tuple[float, float]:
    """A and B (1/h) of the least-squares fit of (1 + Bh)^(1−A) to a sample autocorrelation."""
    lags = np.flatnonzero(np.isfinite(acf))[1:]
    observed = acf[lags]

    def residuals(logs: Array) -> Array:
        return np.exp(-np.exp(logs[0]) * np.log1p(np.exp(logs[1]) * lags)) - observed

    def jacobian(logs: Array) -> Array:
        power, scaled = np.exp(logs[0]), np.exp(logs[1]) * lags
        slope = -power * (1 + scaled) ** -power
        return np.column_stack([slope * np.log1p(scaled), slope * scaled / (1 + scaled)])

    limits = np.log(np.column_stack([np.subtract(A_LIMITS, 1), B_STEP_LIMITS]))
    middle = len(lags) // 4
    decay = -math.log(np.clip(observed[middle], 1e-3, 1 - 1e-6))
    starts = [
        np.clip(np.log([power, math.expm1(min(decay / power, 30)) / lags[middle]]), *limits)
        for power in (0.03, 0.1, 0.3, 1, 3, 30)
    ]
    start = min(starts, key=lambda logs: np.square(residuals(logs)).sum())
    power, speed = np.exp(_least_squares(residuals, start, limits, jacobian))
    return 1 + power, speed / step


def fit_exponential(acf: Array, step: float) -> float:
    """The rate (1/h) of the single exponential nearest to a sample autocorrelation, by least squares."""
    lags = np.flatnonzero(np.isfinite(acf))

    def misfit(log_rate: float) -> float:
        return np.square(np.exp(-math.exp(log_rate) * lags) - acf[lags]).sum()

    start = min(np.arange(-20, 3, 0.5), key=misfit)
    return math.exp(optimize.minimize_scalar(misfit, bounds=(start - 0.5, start + 0.5)).x) / step


def model_with(mean: float, variance: float, q: float, A: float, B: float) -> SupOU:
    """The model that has this mean and variance, for given q, A and B."""
    p = mean * (1 - q) / (2 * variance)
    return SupOU(A, B, mean * B * (A - 1) * p ** (1 - q) / math.gamma(1 - q), p, q)


def match_moments(moments: Array, A: float, B: float) -> SupOU:
    """The model with the least squared relative errors of mean, variance, skewness and excess kurtosis.

    With u = 1 / (1 − q) and the coefficient of variation v, the skewness is 4 v (1 + u) / 3 and the
    kurtosis 2 v² (1 + u) (1 + 2u). Where those two are so small that chasing them would halve the
    variance or drive q to its lower limit, the mean and variance are kept, and q follows the skewness.
    """
    mean, variance, skewness, kurtosis = moments
    variation = math.sqrt(variance) / mean

    def residuals(logs: Array) -> Array:
        mean_ratio, variance_ratio, u = np.exp(logs)
        v = variation * np.sqrt(variance_ratio) / mean_ratio
        shape = [4 * v * (1 + u) / (3 * skewness), 2 * v * v * (1 + u) * (1 + 2 * u) / kurtosis]
        return np.array([mean_ratio, variance_ratio, *shape]) - 1

    low, high = 1 / (1 - np.array(Q_LIMITS))
    u_of_skewness = 0.75 * skewness / variation - 1
    if skewness > 0 and kurtosis > 0:
        start = np.log([1, 1, np.clip(u_of_skewness, 2 * low, high / 2)])
        limits = np.log([[1e-4, 1e-4, low], [1e4, 1e4, high]])
        mean_ratio, variance_ratio, u = np.exp(_least_squares(residuals, start, limits))
        if u > 1.001 * low and variance_ratio > 0.5:
            return model_with(mean * mean_ratio, variance * variance_ratio, 1 - 1 / u, A, B)
    return model_with(mean, variance, 1 - 1 / np.clip(u_of_skewness, low, high), A, B)


def _least_squares(
    residuals: Callable[[Array], Array],
    start: Array,
    limits: Array,
    jacobian: Callable[[Array], Array] | None = None,
) -> Array:
    """The minimum within limits. MINPACK knows no limits but is much quicker, so it goes first."""
    with np.errstate(all="ignore"):
        best, *_, status = optimize.leastsq(
            residuals, start, Dfun=jacobian, full_output=True, ftol=1e-12, maxfev=200, factor=1
        )
    if status <= 4 and np.all((limits[0] < best) & (best < limits[1])):
        return best
    return optimize.least_squares(residuals, start, jacobian or "2-point", limits, ftol=1e-12, gtol=1e-14).x
