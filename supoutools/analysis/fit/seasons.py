"""The mean through the year, estimated from a record."""

import numpy as np
import scipy  # which loads its submodules on first use

from supoutools.analysis.measurement import DRY, Measurement
from supoutools.analysis.years import MONTHS
from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR

HARMONICS = 6
FACTORS = 24  # of a fitted season: one for each half month
LEAST_YEARS = 3  # in which each month must have been observed


def why_no_season(measurement: Measurement) -> str:
    """Why this record cannot show its season; empty if it can."""
    hours = np.zeros((measurement.year[-1] + 1, 12))
    np.add.at(hours, (measurement.year, measurement.month), measurement.step)
    years = (hours >= 5 * 24).sum(axis=0)
    if years.min() >= LEAST_YEARS:
        return ""
    need = f"A season needs five days of each month in at least {LEAST_YEARS} years"
    if years.max() <= LEAST_YEARS and np.ptp(years) <= 1:
        return f"{need}, and the record is too short for that."
    lacking = ", ".join(month for month, count in zip(MONTHS, years, strict=True) if count < LEAST_YEARS)
    return f"{need}, and the record lacks them for {lacking}."


def seasonal_means(measurement: Measurement) -> Array | None:
    """The mean at the centre of each half month; None if the record shows no annual cycle.

    The logarithm of the mean is a sum of harmonics, fitted by a gamma regression. Each harmonic is then
    shrunk by the share of its power that the differences between years explain, so that one peak does not
    become a season.
    """
    cell = measurement.year * DAYS_PER_YEAR + measurement.day.astype(int)
    shape = (measurement.year[-1] + 1, -1)
    offset = DRY * measurement.mean
    counts, totals = (
        np.bincount(cell, weights, shape[0] * DAYS_PER_YEAR).reshape(shape)
        for weights in (None, measurement.values + offset)
    )
    waves = _waves((np.arange(DAYS_PER_YEAR) + 0.5 - measurement.step / 48) / DAYS_PER_YEAR)
    count, total = counts.sum(axis=0), totals.sum(axis=0)
    projection = np.linalg.pinv(waves.T * count @ waves, rcond=1e-6) @ waves.T
    coefficients = projection @ (count * np.log(np.maximum(total / np.maximum(count, 1), offset)))
    for _ in range(30):
        misses = totals / np.exp(waves @ coefficients) - counts
        coefficients += projection @ np.minimum(misses.sum(axis=0), 3 * count) / 2
    years = np.count_nonzero(counts.any(axis=1))
    noise = np.square(misses @ projection.T).sum(axis=0) * years / (years - 1)
    power, noise = (x[1:].reshape(2, HARMONICS).sum(axis=0) for x in (coefficients**2, noise))
    if not np.any(power[:2] > 3 * noise[:2]):  # chance alone passes this about once in ten
        return None
    coefficients[1:] *= np.tile(np.maximum(1 - noise / power, 0), 2)
    means = np.exp(_waves((np.arange(FACTORS) + 0.5) / FACTORS) @ coefficients)
    return means * (total / np.maximum(count, 1))[count > 0].mean() / means.mean()


def through_the_year(means: Array, time: Array) -> Array:
    """A smooth curve through ``seasonal_means``, at times in years."""
    centres = (np.arange(FACTORS + 1) + 0.5) / FACTORS
    logs = scipy.interpolate.CubicSpline(centres, np.log([*means, means[0]]), bc_type="periodic")
    return np.exp(logs(time))


def _waves(time: Array) -> Array:
    """Columns of 1, the cosines and the sines, at times in years."""
    angles = 2 * np.pi * np.outer(time, np.arange(1, HARMONICS + 1))
    return np.column_stack([np.ones(time.size), np.cos(angles), np.sin(angles)])
