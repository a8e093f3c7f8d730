"""Quadrature rules: double-exponential for integrals against π and ν, and Gauss–Legendre for smooth panels.

Integrals against π and ν are taken in ``log_r`` and ``log_z``, from −∞ up. Such a line is cut into pieces at
*edges*. The nodes of the double-exponential (tanh-sinh) rule crowd towards every edge, so an integrand may be
singular, kinked or sharply peaked there, and should be smooth in between. The first piece reaches to −∞,
where the integrand must decay at least like exp(rate · x).

Leaving out every second node gives a much worse rule, and the distance between the two is the error estimate.
``scipy.integrate.tanhsinh`` has the same rule, but the solver needs eight integrals at each r from one set of
nodes, in well under a millisecond. Here a rule is two matrix products with a cached template.
"""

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

_MAX_LEVEL = 64
_SPAN = 4  # the nodes of a piece are equally spaced from −_SPAN to _SPAN before the change of variable
_BLOCK = 400  # rows × level of one block: its arrays stay in the processor's cache


class Levels(NamedTuple):
    """The fineness of the rules in r and in z: a piece has 8 × level + 1 nodes."""

    r: int
    z: int


class Rule(NamedTuple):
    """Nodes and weights along the last axis.

    For terms that include the weights, ``terms @ rule.summation`` gives their sum, then the error estimate
    of each piece, and then the integrand at the last edge, which measures what the rule cuts off.
    ``ends`` holds the indices of the outermost nodes of the pieces.
    """

    nodes: Array
    weights: Array
    summation: Array
    ends: NDArray[np.intp]

    def apply(self, terms: Array) -> Array:
        """The sum and the error estimates of terms that include the weights."""
        return terms @ self.summation


class Integral(NamedTuple):
    """Integrals, with estimates of the errors that come from the rule in r and from the rule in z."""

    value: Array
    r_error: Array
    z_error: Array

    @property
    def error(self) -> Array:
        return self.r_error + self.z_error

    def checked(self, name: str, scale: float = 0.0) -> float:
        """The one value, with a warning if its error passes 1e-4 of both the value and ``scale``."""
        value = self.value.item()
        error = self.error.item()
        if error > 1e-4 * max(value, scale):
            message = f"{name} is doubtful: its integral, {value:.6g}, may be off by {error:.2g}."
            warnings.warn(message, AccuracyWarning, stacklevel=3)
        return value if math.isfinite(value) else math.inf

    def finer(self, levels: Levels, allowed: Array | float) -> Levels:
        """Levels that should bring the error within ``allowed``; the same ones if it is, or if none can."""
        r, z = (
            min(level + max(level // 2, 2), _MAX_LEVEL) if np.any(error > allowed / 2) else level
            for level, error in zip(levels, (self.r_error, self.z_error), strict=True)
        )
        return Levels(r, z) if np.any(self.error > allowed) else levels


@lru_cache(maxsize=64)
def _template(edges: int, reach: int, level: int) -> tuple[Any, ...]:
    """The rule for this many edges, as matrices that act on the edges and on the lengths of the pieces.

    The first piece extends to exp(``reach``) below the first edge.
    """
    x = np.arange(-_SPAN * level, _SPAN * level + 1) / level
    stretch = END_DEPTH / math.sinh(_SPAN)
    left, right = (1 / (1 + np.exp(sign * stretch * np.sinh(x))) for sign in (1, -1))
    width = stretch * np.cosh(x) * left * right / level
    # On the first piece, the depth below the edge is exp(x − crowding), which crowds at the edge alone.
    x_tail = np.arange(reach * level, -_SPAN * level - 1, -1) / level
    crowding = (END_DEPTH - _SPAN) * np.exp(-x_tail - _SPAN)
    depth = np.exp(x_tail - crowding)

    starts = np.r_[0, len(depth) + len(x) * np.arange(edges)]
    nodes, weights = np.zeros((2, edges + 1, starts[-1]))
    summation = np.zeros((starts[-1], edges + 2))
    nodes[0, : len(depth)] = 1
    nodes[-1, : len(depth)] = -depth
    weights[-1, : len(depth)] = depth * (1 + crowding) / level
    for piece in range(edges):
        span = slice(starts[piece], starts[piece + 1])
        summation[span, piece + 1] = (-1.0) ** np.arange(span.stop - span.start)
        if piece:
            nodes[piece - 1, span] = left
            nodes[piece, span] = right
            weights[piece - 1, span] = width
    summation[:, 0] = 1
    summation[-1, -1] = 1 / width[-1]
    return nodes[:-1], nodes[-1], weights[:-2], weights[-1], summation, np.r_[starts[1:] - 1, starts[1:-1]]


def rule(edges: Array, rate: float, level: int) -> Rule:
    """The rule from −∞ to the last edge. ``edges`` rises along its last axis and has two or more."""
    reach = max(math.ceil(math.log(END_DEPTH / rate)), 3)
    nodes, tail_nodes, weights, tail_weights, summation, ends = _template(edges.shape[-1], reach, level)
    lengths = edges[..., 1:] - edges[..., :-1]
    return Rule(edges @ nodes + tail_nodes, lengths @ weights + tail_weights, summation, ends)


def integrate(outer: Rule, inner: Callable[[Array], Array], level: int) -> Integral:
    """Integrate over ``log_r`` what ``inner(log_r)`` has integrated over ``log_z``, at this level in z.

    ``inner`` gets a column of ``log_r``. It returns the result of ``Rule.apply``, with the shape
    (integrands, rows, sum and error estimates).
    """
    log_r = outer.nodes[:, None]
    step = max(_BLOCK // level, 1)
    sums = []
    summed_error = 0.0
    largest_error = 0.0
    for start in range(0, len(log_r), step):
        rows = inner(log_r[start : start + step]) * outer.weights[start : start + step, None]
        sums.append(rows[..., 0])
        errors = rows[..., 1:]
        summed_error += np.abs(errors.sum(axis=1)).sum(axis=1)
        # The errors of the rows can cancel by chance, as along a slanting kink, so the largest counts too.
        largest_error += np.abs(errors).max(axis=(1, 2), initial=0.0)
    total = outer.apply(np.concatenate(sums, axis=1))
    return Integral(total[:, 0], np.abs(total[:, 1:]).sum(axis=1), np.asarray(summed_error + largest_error))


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
    """Weights that end a Fourier series smoothly: an integrated Kaiser window from ``start`` to ``stop``."""
    fall = np.cumsum(np.kaiser(stop - start, 36))[::-1]
    return np.concatenate([np.ones(start), fall / fall[0], np.zeros(size - stop)])
