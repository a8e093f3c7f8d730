"""Double-exponential quadrature against π and ν, in t = ln r and u = ln z.

A line is cut at *edges*. Nodes crowd towards every edge, so an integrand may be singular, kinked or sharply
peaked there, and should be smooth between. The first piece reaches to −∞, where the integrand must decay
like exp(rate · x). Leaving out every second node gives a much worse rule, and the distance between the two
is the error estimate.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.accuracy import AccuracyWarning
from supoutools.numerics.arguments import Array

END_DEPTH = 26.0
"""The outermost nodes of a piece lie exp(−END_DEPTH) of its length from its ends."""

MAX_LEVEL = 64
_DOUBTFUL = 1e-4
_SPAN = 4
_BLOCK = 400  # rows × level of one block: its arrays stay in the processor's cache


class Levels(NamedTuple):
    """The fineness in r and in z: a piece has 8 × level + 1 nodes."""

    r: int
    z: int


class Rule(NamedTuple):
    """Nodes and weights along the last axis."""

    nodes: Array
    weights: Array
    tally: Array  # terms @ tally: their sum, then each piece's error, then the density at the last edge
    ends: NDArray[np.intp]  # where the outermost nodes of the pieces are

    def apply(self, terms: Array) -> Array:
        """Sum terms that include the weights. The last axis of the result is as for ``tally``."""
        return terms @ self.tally


class Integral(NamedTuple):
    """Integrals, with estimates of the errors from each of the two rules."""

    value: Array
    r_error: Array
    z_error: Array

    @property
    def error(self) -> Array:
        return self.r_error + self.z_error

    def checked(self, name: str, scale: float = 0.0) -> float:
        """The one value, with a warning if its error is large beside it and beside ``scale``."""
        value, error = self.value.item(), self.error.item()
        if error > _DOUBTFUL * max(value, scale):
            message = f"{name} is doubtful: its integral, {value:.6g}, may be off by {error:.2g}."
            warnings.warn(message, AccuracyWarning, stacklevel=3)
        return value if math.isfinite(value) else math.inf

    def finer(self, levels: Levels, allowed: Array | float) -> Levels:
        """Levels that should bring the error within ``allowed``; the same ones if it is, or if none can."""
        r, z = (
            min(level + max(level // 2, 2), MAX_LEVEL) if np.any(error > allowed / 2) else level
            for level, error in zip(levels, (self.r_error, self.z_error), strict=True)
        )
        return Levels(r, z) if np.any(self.error > allowed) else levels


@lru_cache(maxsize=64)
def _template(edges: int, reach: int, level: int) -> tuple[Any, ...]:
    """The rule as a linear function of (edges, lengths of the pieces, 1)."""
    x = np.arange(-_SPAN * level, _SPAN * level + 1) / level
    stretch = END_DEPTH / math.sinh(_SPAN)
    left, right = (1 / (1 + np.exp(sign * stretch * np.sinh(x))) for sign in (1, -1))
    width = stretch * np.cosh(x) * left * right / level
    far = np.arange(reach * level, -_SPAN * level - 1, -1) / level
    bend = (END_DEPTH - _SPAN) * np.exp(-far - _SPAN)
    depth = np.exp(far - bend)

    starts = np.r_[0, len(far) + len(x) * np.arange(edges)]
    nodes, weights = np.zeros((2, edges + 1, starts[-1]))
    tally = np.zeros((starts[-1], edges + 2))
    nodes[0, : len(far)], nodes[-1, : len(far)] = 1, -depth
    weights[-1, : len(far)] = depth * (1 + bend) / level
    for piece in range(edges):
        span = slice(starts[piece], starts[piece + 1])
        tally[span, piece + 1] = (-1.0) ** np.arange(span.stop - span.start)
        if piece:
            nodes[piece - 1, span], nodes[piece, span], weights[piece - 1, span] = left, right, width
    tally[:, 0], tally[-1, -1] = 1, 1 / width[-1]
    return nodes[:-1], nodes[-1], weights[:-2], weights[-1], tally, np.r_[starts[1:] - 1, starts[1:-1]]


def rule(edges: Array, rate: float, level: int) -> Rule:
    """The rule from −∞ to the last edge. ``edges`` rises along its last axis and has two or more."""
    reach = max(math.ceil(math.log(END_DEPTH / rate)), 3)
    nodes, tail_nodes, weights, tail_weights, tally, ends = _template(edges.shape[-1], reach, level)
    lengths = edges[..., 1:] - edges[..., :-1]
    return Rule(edges @ nodes + tail_nodes, lengths @ weights + tail_weights, tally, ends)


def integrate(outer: Rule, inner: Callable[[Array], Array], level: int) -> Integral:
    """Integrate over t what ``inner(t)`` integrates over u at ``level``, as returned by ``Rule.apply``.

    ``inner`` gets a column of t and returns the shape (integrands, rows, tally).
    """
    log_r, step = outer.nodes[:, None], max(_BLOCK // level, 1)
    sums, drift, scatter = [], 0.0, 0.0
    for start in range(0, len(log_r), step):
        rows = inner(log_r[start : start + step]) * outer.weights[start : start + step, None]
        sums.append(rows[..., 0])
        misses = rows[..., 1:]
        drift += np.abs(misses.sum(axis=1)).sum(axis=1)
        scatter += np.abs(misses).max(axis=(1, 2), initial=0.0)  # a kink's errors cancel only by chance
    total = outer.apply(np.concatenate(sums, axis=1))
    return Integral(total[:, 0], np.abs(total[:, 1:]).sum(axis=1), np.asarray(drift + scatter))


def converge(integral: Callable[[Levels], Integral], tolerance: float, scale: float = 0.0) -> Integral:
    """Refine until the errors are within a share of the value or of ``scale``, or as far as possible."""
    levels = Levels(4, 6)
    while True:
        result = integral(levels)
        finer = result.finer(levels, tolerance * np.maximum(result.value, scale))
        if finer == levels:
            return result
        levels = finer


@cache
def gauss(order: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def taper(size: int, start: int, stop: int) -> Array:
    """Weights that fall from 1 to 0 between two indices, as the integral of a Kaiser window."""
    fall = np.cumsum(np.kaiser(stop - start, 36))[::-1]
    return np.concatenate([np.ones(start), fall / fall[0], np.zeros(size - stop)])


def gamma_span(shape: float, scale: float) -> tuple[float, float]:
    """The logarithms of the mean of a gamma law and of a point past which it has no mass to speak of."""
    return math.log(shape * scale), math.log((shape + 7 * math.sqrt(shape) + 30) * scale)
