"""The law of a distorted model at a few thresholds, and its sensitivity g to one more event.

The exact law of ``process.law`` is too slow to rebuild at every iteration, and does not give g. Here, with
j(z) = ν(z) ∫ φ π(dr) / r, K(y) = ∫ j dz over z > y, and discharge measured in units of the threshold,

    L(λ) = E[exp(−λX)] = exp(−∫ (1 − exp(−λt)) K(t) dt / t).

F has the transform L / λ, and g(z) has L / λ · ∫₀^z (1 − exp(−λt)) dt / t. Both are inverted at 1 by a
tapered Fourier series on the line λ = damping + iπk. The nodes t are fixed, so all thresholds share one
matrix.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gauss, taper
from supoutools.uncertainty.exceedance.nodes import Cells

# The series adds exp(−2 damping) times the value at three times the threshold, which F may dwarf.
_DAMPING_FOR_SF, _DAMPING_FOR_CDF = 7.0, 14.0
_LOG_PANELS = np.cumsum([0.5, 0.75, 1, 1.5, 2, 2.5, 3])  # how far their edges lie below the first even panel
_TINY = 1e-300


class Series(NamedTuple):
    """What the inversion needs that does not depend on the model."""

    line: NDArray[np.complex128]  # the values of λ
    tapers: Array  # the weights of the terms, and those of a shorter series that shows the error
    log_edges: Array  # of the panels in ln t, up to t = 2; larger jumps count only by their number
    log_t: Array
    kernel: NDArray[np.complex128]  # (1 − exp(−λt)) d ln t, node × term
    by_panel: NDArray[np.complex128]  # its sum over each panel


@lru_cache(maxsize=8)
def _series(terms: int, damping: float) -> Series:
    order = np.arange(terms)
    line = damping + 1j * math.pi * order
    tapers = np.array([taper(terms, 0, terms), taper(terms, 0, terms * 7 // 8)])
    tapers *= math.exp(damping) * np.where(order, (-1.0) ** order, 0.5)
    log_edges = math.log(2 / terms) + np.r_[-_LOG_PANELS[::-1], np.log(order + 1)]
    nodes, weights = (np.outer(np.diff(log_edges), part) for part in gauss(4))
    log_t = log_edges[:-1, None] + nodes
    kernel = -np.expm1(-np.exp(log_t)[..., None] * line) * weights[..., None]
    return Series(line, tapers, log_edges, log_t.ravel(), kernel.reshape(-1, terms), kernel.sum(axis=1))


class JumpSizes:
    """The integrals of j that the law needs, from ``log_density``, the ln of z j(z) at the nodes of cells."""

    def __init__(self, cells: Cells, log_density: Array) -> None:
        density, water = (np.exp(np.minimum(log_density + k * cells.log_z, 600)) for k in (0, 1))
        self._edges = cells.edges
        tail = _from_above(cells.integrals(density))
        count = _from_above(tail[1:] * cells.widths + cells.integrals(density, 1))
        tail_water = np.exp(np.log(tail) + cells.edges)
        drift = np.append(_TINY, np.cumsum(cells.integrals(water))) + tail_water
        self._tail = _LogInterpolant(cells, tail, -density[::3])
        self._count = _LogInterpolant(cells, count, -tail)
        self._drift = _LogInterpolant(cells, drift, tail_water)

    def exponent(self, log_x: Array, series: Series) -> NDArray[np.complex128]:
        """−ln L, threshold × term. Jumps below the first panel act as a steady flow."""
        tails = np.exp(self._tail(log_x[:, None] + series.log_t))
        drift = np.exp(self._drift(log_x + series.log_edges[0]) - log_x)
        count = np.exp(self._count(log_x + series.log_edges[-1]))
        return (
            (tails @ series.kernel.view(float)).view(complex) + np.outer(drift, series.line) + count[:, None]
        )


def _from_above(parts: Array) -> Array:
    return np.append(np.cumsum(parts[::-1])[::-1], 0) + _TINY


class _LogInterpolant:
    """The logarithm of a monotone function, by cubics through its values and slopes that stay monotone."""

    def __init__(self, cells: Cells, values: Array, slopes: Array) -> None:
        self._edges, logs = cells.edges, np.log(values + _TINY)
        rise, slopes = np.diff(logs), slopes / values
        left, right = (
            np.sign(rise) * np.fmin(np.abs(end) * cells.widths, 3 * np.abs(rise))
            for end in (slopes[:-1], slopes[1:])
        )
        self._cubics = np.array([left + right - 2 * rise, 3 * rise - 2 * left - right, left, logs[:-1]])

    def __call__(self, log_y: Array) -> Array:
        cell, share = _locate(self._edges, log_y)
        return _cubic(self._cubics[:, cell], share)


def _locate(edges: Array, points: Array) -> tuple[NDArray[np.intp], Array]:
    """The cell of each point, and the share of that cell to its left. Points outside count as at the ends."""
    position = np.interp(points, edges, np.arange(edges.size, dtype=float))
    cell = np.minimum(position.astype(np.intp), edges.size - 2)
    return cell, position - cell


def _cubic(coefficients: Array, x: Array) -> Array:
    return ((coefficients[0] * x + coefficients[1]) * x + coefficients[2]) * x + coefficients[3]


class Exceedance:
    """The law at the thresholds exp(log_x), averaged with the given weights.

    Attributes
    ----------
    sf, cdf : P(X > x) and its complement. The one that ``flood`` marks as the smaller keeps its digits.
    density : x times the probability density.
    error : of ``sf`` and ``cdf``, from cutting the series at so many ``terms``.
    """

    def __init__(self, jumps: JumpSizes, log_x: Array, weights: Array, terms: int, flood: bool) -> None:
        self._series = series = _series(terms, _DAMPING_FOR_SF if flood else _DAMPING_FOR_CDF)
        self.log_x, self._weights = log_x, weights
        exponent = jumps.exponent(log_x, series)
        self._transform = np.expm1(-exponent) if flood else np.exp(-exponent)
        self._offset = float(flood)
        average = weights @ self._transform
        fine, coarse = series.tapers @ (average / series.line).real
        tail = min(max(-fine if flood else fine, _TINY), 1 - 1e-16)
        self.sf, self.cdf = (tail, 1 - tail) if flood else (1 - tail, tail)
        self.density = max(float(series.tapers[0] @ average.real), _TINY)
        self.error = abs(fine - coarse)

    def log_sensitivity(self, log_z: Array, blur: float) -> Array:
        """ln g at jump sizes exp(log_z), with its corners at the thresholds rounded over ``blur`` in ln z."""
        series, log_edges = self._series, self._series.log_edges
        # A dry river's law has nearly an atom at 0. Its part of g is known, and would make the series ripple.
        level = self._transform[:, series.line.size // 2, None].real
        level = np.maximum(level, -self._offset)
        atom, rest = level + self._offset, (self._transform - level) * series.tapers[0]
        # Where rounding hides the true g, this floor leaves it a shape from which the iteration can start.
        floor = 1e-15 * np.abs(rest).sum(axis=1, keepdims=True) + 1e-200
        rises = np.maximum(((rest / series.line) @ series.by_panel.T).real, 0)
        first = np.maximum(rest.real.sum(axis=1, keepdims=True), 0) * math.exp(log_edges[0])
        table = np.cumsum(np.hstack([first, rises]), axis=1) + floor * np.log1p(30 * np.exp(log_edges)) / 30
        log_t = log_z - self.log_x[:, None]
        cell, share = _locate(log_edges, log_t)
        cubics = CubicSpline(log_edges, np.log(table.T)).c[:, cell, np.arange(len(table))[:, None]]
        logs = _cubic(cubics, share * np.diff(log_edges)[cell])
        slope = np.diff(table[:, -2:]) / (log_edges[-1] - log_edges[-2])
        beyond = slope * np.maximum(log_t - log_edges[-1], 0) + atom * blur * np.logaddexp(0, log_t / blur)
        # Far below every threshold g is proportional to z, and would underflow.
        below = np.minimum(log_t - log_edges[0], 0)
        top = below.max(axis=0)
        return np.log(self._weights @ (np.exp(logs + below - top) + beyond)) + top
