"""Gauss panels that resolve a density of one variable, of which only the logarithm's values are known."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gauss

NODES_PER_PANEL = 12
_MOST_LEVELS = 48
_MOST_PANELS = 2000  # that are halved at once; a density with rounding noise never settles
_PROBES = (chebyshev.chebpts2(NODES_PER_PANEL + 1) + 1) / 2
_TO_LAST_TERMS = np.linalg.inv(chebyshev.chebvander(2 * _PROBES - 1, NODES_PER_PANEL))[-2:].T


def narrowest(x: Array) -> Array:
    """The width of a panel at x below which its nodes would be lost in rounding."""
    return 1e-11 * np.maximum(np.abs(x), 1)


def resolved(log_density: Callable[[Array], Array], edges: Array, tolerance: float, inset: float) -> Array:
    """The edges, with each panel halved until a polynomial misses at most ``tolerance`` of the whole mass.

    The density is probed up to the share ``inset`` of a panel's width from its ends.
    """
    left, width = edges[:-1], np.diff(edges)
    found = [edges]
    log_peak = -1e300  # of the mass of one panel
    for _ in range(_MOST_LEVELS):
        logs = log_density(left[:, None] + width[:, None] * (inset + (1 - 2 * inset) * _PROBES))
        largest = np.clip(logs.max(axis=1), -1e300, 1e300)
        shape = np.exp(np.minimum(logs - largest[:, None], 0))
        miss = np.abs(shape @ _TO_LAST_TERMS).max(axis=1)
        log_mass = largest + np.log(width)
        log_peak = max(log_peak, (log_mass + np.log(np.median(shape, axis=1) + 1e-300)).max())
        matters = np.log(miss + 1e-300) + log_mass > log_peak + math.log(tolerance)
        again = matters & (miss > 1e-9) & (width > narrowest(left))
        if not 0 < again.sum() < _MOST_PANELS:
            break
        half = width[again] / 2
        found.append(left[again] + half)
        left, width = np.append(left[again], found[-1]), np.tile(half, 2)
    return np.unique(np.concatenate(found))


def kinks(log_density: Callable[[Array], Array], edges: Array, spread: float) -> Array:
    """Where a density jumps or has a corner: the places at which panels shrink far below its ``spread``."""
    fine = resolved(log_density, edges, 1e-15, inset=1e-9)
    width = np.diff(fine)
    middle = fine[:-1] + width / 2
    inner = np.minimum(middle - fine[0], fine[-1] - middle) > 100 * width + 1e-5 * spread
    candidates = np.flatnonzero(inner & (width < 1e-3 * spread))
    found = np.empty(0)
    for panel in candidates[np.argsort(width[candidates])]:
        if np.all(np.abs(found - middle[panel]) > 50 * width[panel]):  # else it only leads down to a kink
            found = np.append(found, middle[panel])
    return np.sort(found)


def gauss_panels(edges: Array, order: int = NODES_PER_PANEL) -> tuple[Array, Array]:
    """Gauss nodes and the logarithms of their weights, with a row for each panel."""
    nodes, weights = gauss(order)
    width = np.diff(edges)[:, None]
    return edges[:-1, None] + width * nodes, np.log(width * weights)


def log_sum(logs: Array, axis: int = -1) -> Array:
    """ln Σ exp(logs), as ``scipy.special.logsumexp`` gives it in ten times the time on small arrays."""
    largest = np.maximum(logs.max(axis=axis, keepdims=True), -1e300)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(logs - largest).sum(axis=axis)) + largest.squeeze(axis)
