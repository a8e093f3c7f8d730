"""The law of a distorted model at a few thresholds, and its sensitivity g to one more event.

The exact law of ``process.law`` is too slow to rebuild at every iteration, and does not give g. Here, with
j(z) = ν(z) ∫ φ π(dr) / r, K(y) = ∫ j dz over z > y, and values measured in units of the threshold,

    L(λ) = E[exp(−λX)] = exp(−∫ (1 − exp(−λt)) K(t) dt / t).

F has the transform L / λ, and g(z) has L / λ · ∫₀^z (1 − exp(−λt)) dt / t. Both are inverted at 1 by a
tapered Fourier series on the line λ = damping + iπk. The nodes t are fixed, so all thresholds share one
matrix.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gauss, taper
from supoutools.numerics.splines import hermite, splines_by_row
from supoutools.uncertainty.exceedance.cells import FINEST_CELL, Cells, Thresholds, at_edges, merged

# The series adds exp(−2 damping) times the value at three times the threshold, which F may dwarf.
_DAMPING_FOR_SF = 7.0
_DAMPING_FOR_CDF = 14.0
_LOG_PANELS = np.cumsum([0.5, 0.75, 1, 1.5, 2, 2.5, 3])  # how far their edges lie below the first even panel
_WIDEST_BIN = 0.15  # in ln x, of the thresholds that are merged before any refinement
_FEWEST_BINS = 10
_TINY = 1e-300
_LOG_LARGEST = 600.0  # larger logarithms are cut to this, so that sums stay within the floats
_LOG_NEVER = 30.0  # a probability under exp(−this) is neglected
_ROUNDING = 1e-15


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
    """The integrals of j that the law needs, from ``log_density``, the ln of z j(z) at the nodes of cells.

    A narrow law lies far from 0, where a Fourier series would need very many terms. So X is measured
    from nearer by: X is below ``least`` with a probability under e^−30, and its body is ``margin`` higher.
    """

    def __init__(self, cells: Cells, log_density: Array) -> None:
        density = np.exp(np.minimum(log_density, _LOG_LARGEST))
        size = np.exp(np.minimum(log_density + cells.log_z, _LOG_LARGEST))
        square = np.exp(np.minimum(log_density + 2 * cells.log_z, _LOG_LARGEST))
        tail = _from_above(cells.integrals(density))
        count = _from_above(tail[1:] * cells.widths + cells.integrals(density, 1))
        # The mean and the variance of X if every jump is cut off at an edge.
        cut_size = np.exp(np.log(tail) + cells.edges) + _TINY
        cut_square = np.exp(np.log(tail) + 2 * cells.edges) + _TINY
        mean = np.append(0, np.cumsum(cells.integrals(size))) + cut_size
        variance = (np.append(0, np.cumsum(cells.integrals(square))) + cut_square) / 2
        self._tail = _log_interpolant(cells, tail, -at_edges(density))
        self._count = _log_interpolant(cells, count, -tail)
        self._mean = _log_interpolant(cells, mean, cut_size)
        # The lower tail of X is thinner than a Gaussian's. The second term is room for the error of the mean.
        margins = np.sqrt(2 * _LOG_NEVER * variance) + 0.01 * mean
        best = np.argmax(mean - margins)
        self.mean: float = mean[-1]
        self.least: float = max(mean[best] - margins[best], 0.0)
        self.margin: float = margins[best] if self.least else 0.0

    def log_distance(self, log_x: Any) -> Any:
        """ln of how far thresholds lie above least − margin. Those below ``least`` count as at it."""
        return np.log(np.maximum(np.exp(log_x) - self.least, 0) + self.margin)

    def exponent(self, log_x: Array, log_unit: Array, series: Series) -> NDArray[np.complex128]:
        """−ln L of 1 + (X − x) / unit, threshold × term. Jumps below the first panel act as a constant."""
        tails = np.exp(self._tail(log_unit[:, None] + series.log_t))
        steady = np.exp(self._mean(log_unit + series.log_edges[0]) - log_unit) - np.expm1(log_x - log_unit)
        count = np.exp(self._count(log_unit + series.log_edges[-1]))
        return (
            (tails @ series.kernel.view(float)).view(complex) + np.outer(steady, series.line) + count[:, None]
        )


def _from_above(parts: Array) -> Array:
    return np.append(np.cumsum(parts[::-1])[::-1], 0) + _TINY


def _log_interpolant(cells: Cells, values: Array, slopes: Array) -> Callable[[Array], Array]:
    """The logarithm of a monotone function, as cubics whose slopes are limited to keep them monotone."""
    logs = np.log(values)
    log_slopes = slopes / values
    steepest = 3 * np.abs(np.diff(logs) / cells.widths)
    left = np.clip(log_slopes[:-1], -steepest, steepest)
    right = np.clip(log_slopes[1:], -steepest, steepest)
    return hermite(cells.edges, logs, left, right)


def _rounded_ramp(x: Array, blur: float) -> Array:
    """max(x, 0), with its corner rounded over ``blur``. Few x are near it, and only those cost time."""
    ramp = np.maximum(x, 0)
    near = np.abs(x) < 2 * _LOG_NEVER * blur
    ramp[near] = blur * np.logaddexp(0, x[near] / blur)
    return ramp


class Exceedance:
    """The law of X averaged over its thresholds, from a series of so many ``terms``.

    Attributes
    ----------
    sf, cdf : P(X > x) and its complement. With ``high`` the first keeps its digits, and else the second.
    tail : the smaller of the two.
    density : x times the probability density.
    error : of ``sf`` and ``cdf``, from cutting the series.
    span : the least and the greatest ln z at which g can have a corner that matters.
    """

    def __init__(
        self, jumps: JumpSizes, thresholds: Thresholds, refinement: int, terms: int, high: bool
    ) -> None:
        self._series = series = _series(terms, _DAMPING_FOR_SF if high else _DAMPING_FOR_CDF)
        self._offset = float(high)
        self._blur = FINEST_CELL / 3 / 2**refinement
        distances = Thresholds(
            jumps.log_distance(thresholds.log_x), thresholds.weights, jumps.log_distance(thresholds.log_far)
        )
        self.span = distances.span
        width = min(_WIDEST_BIN, np.ptp(distances.log_x) / _FEWEST_BINS) / 2**refinement
        width = min(width, 10 / terms)  # the last terms of the series vary this quickly with the threshold
        log_x, self._weights = merged(thresholds.log_x, thresholds.weights, distances.bins(width))
        self._log_unit = np.minimum(jumps.log_distance(log_x), log_x)
        exponent = jumps.exponent(log_x, self._log_unit, series)
        np.maximum(exponent.real, -_LOG_NEVER, out=exponent.real)  # only coarse nodes can make it negative
        self._transform = np.expm1(-exponent) if high else np.exp(-exponent)  # L − offset
        fine, coarse = series.tapers @ (self._weights @ self._transform / series.line).real
        summed = min(max(-fine if high else fine, _TINY), 1 - 1e-16)
        self.sf = summed if high else 1 - summed
        self.cdf = 1 - summed if high else summed
        self.tail = min(self.sf, self.cdf)
        stretched = self._weights * np.exp(log_x - self._log_unit)
        self.density = max(float(stretched @ self._transform.real @ series.tapers[0]), _TINY)
        self.error = abs(fine - coarse)

    def log_sensitivity(self, log_z: Array) -> Array:
        """ln g at the jump sizes exp(log_z), with its corners rounded over a third of the finest cell."""
        log_edges = self._series.log_edges
        atom, table = self._sensitivity_table()
        log_t = log_z - self._log_unit[:, None]  # threshold × jump size
        inside = np.clip(log_t, log_edges[0], log_edges[-1])
        logs = splines_by_row(log_edges, np.log(table), inside)
        # Above the table g is linear in ln z, as the atom's part is from the threshold on.
        slope = np.diff(table[:, -2:]) / (log_edges[-1] - log_edges[-2])
        of_atom = atom * _rounded_ramp(log_t, self._blur)
        linear = slope * np.maximum(log_t - inside, 0) + of_atom
        # Below the table g is proportional to z, and is scaled not to underflow.
        below = np.minimum(log_t - inside, 0)
        top = below.max(axis=0)
        return np.log(self._weights @ (np.exp(logs + below - top) + linear)) + top

    def _sensitivity_table(self) -> tuple[Array, Array]:
        """The mass of the law next to 0, and the g of the rest, threshold × edge of a panel.

        The law can have nearly an atom at 0. Its part of g is known, and would make the series ripple.
        """
        series = self._series
        plateau = np.maximum(self._transform[:, series.line.size // 2, None].real, -self._offset)
        rest = (self._transform - plateau) * series.tapers[0]
        first = rest.real.sum(axis=1, keepdims=True) * math.exp(series.log_edges[0])
        rises = np.hstack([first, ((rest / series.line) @ series.by_panel.T).real])
        # Where rounding hides the true g, this floor leaves it a shape from which the iteration can start.
        rounding = _ROUNDING * np.abs(rest).sum(axis=1, keepdims=True) + 1e-200
        floor = rounding * np.log1p(30 * np.exp(series.log_edges)) / 30
        return plateau + self._offset, np.cumsum(np.maximum(rises, 0), axis=1) + floor
