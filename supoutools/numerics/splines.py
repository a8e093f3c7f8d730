"""Cubic splines for inner loops, where SciPy's classes take longer to check their input than to use it."""

from collections.abc import Callable

import numpy as np
import scipy  # which loads its submodules on first use

from supoutools.numerics.arguments import Array


def hermite(knots: Array, values: Array, left: Array, right: Array) -> "scipy.interpolate.PPoly":
    """The cubics through the values that have these slopes at the left and the right end of each interval.

    Values in rows give a function that returns as many rows.
    """
    coefficients = np.moveaxis(np.array(_coefficients(knots, values, left, right)), -1, 1)
    return scipy.interpolate.PPoly.construct_fast(
        np.ascontiguousarray(coefficients), knots, axis=values.ndim - 1
    )


def spline(knots: Array, values: Array) -> Callable[[Array], Array]:
    """The same as ``CubicSpline(knots, values)``, for four or more rising knots."""
    slopes = _slopes(knots, values)
    return hermite(knots, values, slopes[:-1], slopes[1:])


def splines_by_row(knots: Array, values: Array, points: Array) -> Array:
    """The spline through each row of values, read at the same row of points."""
    slopes = _slopes(knots, values)
    interval = np.searchsorted(knots[1:-1], points)
    offset = points - knots.take(interval)
    interval += (knots.size - 1) * np.arange(len(values))[:, None]  # now an index into all rows
    total = np.zeros(points.shape)
    for coefficient in _coefficients(knots, values, slopes[:, :-1], slopes[:, 1:]):
        total *= offset
        total += coefficient.take(interval)
    return total


def _coefficients(knots: Array, values: Array, left: Array, right: Array) -> list[Array]:
    """Those of the powers 3, 2, 1 and 0 of the distance from the left end of each interval."""
    width = np.diff(knots)
    chord = np.diff(values) / width
    cubic = (left + right - 2 * chord) / width**2
    square = (3 * chord - 2 * left - right) / width
    return [cubic, square, left, values[..., :-1]]


def _slopes(knots: Array, values: Array) -> Array:
    """The slopes that make the curvature continuous, with one cubic over the two intervals at each end."""
    width = np.diff(knots)
    chord = np.diff(values) / width
    wanted = np.empty(values.shape)
    wanted[..., 1:-1] = 3 * (width[1:] * chord[..., :-1] + width[:-1] * chord[..., 1:])
    for end, inner in ((0, 1), (-1, -2)):
        both = width[end] + width[inner]
        of_end = (width[end] + 2 * both) * width[inner] * chord[..., end]
        wanted[..., end] = (of_end + width[end] ** 2 * chord[..., inner]) / both
    pairs = width[:-1] + width[1:]
    below = np.append(width[1:], pairs[-1])
    diagonal = np.concatenate([width[1:2], 2 * pairs, width[-2:-1]])
    above = np.append(pairs[0], width[:-1])
    *_, slopes, _ = scipy.linalg.lapack.dgtsv(below, diagonal, above, wanted.T)
    return np.asarray(slopes.T)
