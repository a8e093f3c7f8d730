"""The mean of φ over the reversion speeds, at each jump size, by adaptive Clenshaw–Curtis rules.

Only values of ln φ are needed, so any α and weight will do.
"""

import math
from typing import Any, Protocol

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from supoutools.numerics.arguments import Array
from supoutools.numerics.panels import log_sum
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.gamma_shaped import GammaShaped

LOG_ZERO = -2000.0  # stands for ln 0 in polynomials
_FIRST_EDGES = np.array([-300, -100, -40, -20, -10, -5, -2, 0, 1.5, 3, 4.5, 7, 10])  # in ln(r / unit of π)
_FARTHER_EDGES = np.array([10, 20, 40, 100, 200])  # for a π with a heavier tail than the paper's
_AROUND_PEAK = np.array([-8, -3, 0, 3, 8])  # in widths of the peak
_TOLERANCE = 1e-8
_LEVELS = 32
_MOST_PANELS = 100_000


def _clenshaw_curtis(order: int) -> tuple[Array, Array, Array]:
    """Nodes on [−1, 1], the matrix from values to Chebyshev coefficients, and the weights."""
    nodes = chebyshev.chebpts2(order + 1)
    to_coefficients = np.linalg.inv(chebyshev.chebvander(nodes, order)).astype(float)
    integrals = chebyshev.chebval(1, chebyshev.chebint(np.eye(order + 1), lbnd=-1))
    return nodes, to_coefficients, integrals @ to_coefficients


NODES, TO_COEFFICIENTS, _WEIGHTS = _clenshaw_curtis(16)
_COARSE_WEIGHTS = _clenshaw_curtis(8)[2]


class ShotNoise(Protocol):
    """What the law needs of a supOU process. Stating it here lets the models import the law."""

    @property
    def benchmark(self) -> Any:
        """The undistorted model, with its ``reversion_measure`` and ``jump_measure``."""

    @property
    def mean(self) -> float:
        """The mean of the process."""

    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        """ln φ."""

    def r_breaks(self) -> Array:
        """The r at which integrals of φ over z are not smooth."""


def mean_phi(model: ShotNoise, z: Array, negligible: Array, rounding: Array) -> tuple[Array, float]:
    """For each z, ln of the means of φ under π(dr) / r and under π(dr), and their largest relative error.

    Panels of ln r are halved until they agree with a rule of half the nodes, but for the ``rounding`` of
    ln φ. The r at which φ reaches 0 moves with z, so each z has its own panels. Logarithms below
    ``negligible`` are not refined.
    """
    speeds = model.benchmark.reversion_measure
    log_moments = np.array([[speeds.log_moment(-1)], [0.0]])
    settled = _of_lumps(model, z)
    if speeds.atoms:
        return settled - log_moments, 0.0
    edges = _first_edges(speeds, np.log(model.r_breaks()))
    if not speeds.log_support[0] > edges[0] - 1:
        settled = np.logaddexp(settled, _below(model, z, edges[0]))
    z_index = np.repeat(np.arange(z.size), edges.size - 1)
    left = np.tile(edges[:-1], z.size)
    width = np.tile(np.diff(edges), z.size)
    for level in range(_LEVELS):
        value, miss = _panel_integrals(model, z[z_index], left, width)
        total = _added(settled, z_index, value)
        miss = (miss * np.exp(value - np.maximum(total, negligible + log_moments)[:, z_index])).max(axis=0)
        again = miss > _TOLERANCE + rounding[z_index]
        if not again.any() or level == _LEVELS - 1 or again.sum() > _MOST_PANELS:
            break
        settled = _added(settled, z_index[~again], value[:, ~again])
        left, width = split(left[again], width[again], 2)
        z_index = np.repeat(z_index[again], 2)
    return total - log_moments, float(np.bincount(z_index[again], miss[again]).max(initial=0))


def split(left: Array, width: Array, parts: int) -> tuple[Array, Array]:
    """The left ends and the widths of these panels' equal parts."""
    lefts = left[:, None] + np.outer(width, np.arange(parts) / parts)
    return lefts.ravel(), np.repeat(width / parts, parts)


def _first_edges(speeds: Measure, log_breaks: Array) -> Array:
    """Panels of ln r that do not miss the peak of π, however narrow, and are cut where it or φ has a kink."""
    edges = _FIRST_EDGES + speeds.log_unit
    middle, width = speeds.middle
    if not isinstance(speeds, GammaShaped):
        # For giant jumps, φ may be 0 for all but the very fastest events.
        farther = speeds.log_unit + _FARTHER_EDGES
        edges = np.append(edges, farther[1:][speeds.log_density(farther[:-1]) > LOG_ZERO])
    inner = np.r_[log_breaks, speeds.log_kinks, middle + width * _AROUND_PEAK if width**2 < 0.1 else []]
    edges = np.append(edges, inner[(inner > edges.min()) & (inner < edges.max())])
    return np.unique(np.clip(edges, *speeds.between_lumps))


def _of_lumps(model: ShotNoise, z: Array) -> Array:
    """The logarithms of both integrals over the lumps of π."""
    log_r, masses = model.benchmark.reversion_measure.lumps
    if not log_r.size:
        return np.full((2, z.size), -math.inf)
    logs = _checked_log_phi(model, log_r, z) + np.log(masses)
    return log_sum(np.array([logs - log_r, logs]))


def _below(model: ShotNoise, z: Array, log_r: float) -> Array:
    """The logarithms of both integrals below this ln r, where the integrands are powers of r."""
    first, second = np.maximum(_log_integrand(model, z, log_r + np.array([0, 1])), -1e300).T
    power = np.maximum(second - first, 1e-9)
    return np.array([first - np.log(power), first + log_r - np.log1p(power)])


def _checked_log_phi(model: ShotNoise, log_r: Array, z: Array) -> Array:
    log_phi = model.log_phi(np.exp(log_r), z[:, None])
    if not (log_phi < math.inf).all():
        raise ValueError("The distortion φ is NaN or infinite for some (r, z). Check alpha and the weight.")
    return log_phi


def _log_integrand(model: ShotNoise, z: Array, log_r: Array) -> Array:
    """ln of the density of φ π(dr) / r in ln r, with a row for each z."""
    return _checked_log_phi(model, log_r, z) + model.benchmark.reversion_measure.log_density(log_r, -1)


def _panel_integrals(model: ShotNoise, z: Array, left: Array, width: Array) -> tuple[Array, Array]:
    """The logarithms of both integrals on each panel, and their relative errors."""
    offset = width[:, None] * (NODES * (1 - 1e-12) + 1) / 2  # just inside, as φ may jump at an edge
    logs = _log_integrand(model, z, left[:, None] + offset)
    largest = np.maximum(logs.max(axis=1), -1e300)
    scaled = np.exp(np.maximum(logs - largest[:, None], -500))
    values = np.array([scaled, scaled * np.exp(offset)])
    fine, coarse = values @ _WEIGHTS, values[..., ::2] @ _COARSE_WEIGHTS
    return np.log(fine * width / 2) + [largest, largest + left], np.abs(coarse / fine - 1)


def _added(start: Array, z_index: NDArray[np.intp], values: Array) -> Array:
    """Add each panel's values to those of its z, all as logarithms."""
    total = start.copy()
    for row, terms in zip(total, values, strict=True):
        np.logaddexp.at(row, z_index, terms)
    return total
