"""The jumps of a process with the reversion speed integrated out: all that its stationary law depends on.

Two densities in ``log_z`` are kept as logarithms, both free of units:

    z ν(z) ∫ φ π(dr) / r,              which shapes the law, and
    z ν(z) (pz)^β ∫ φ π(dr) / B,       which drives the crossings.

β is that of a River, whose events arrive (pz)^β times as often as those of its core. For a distorted process
the integrals over r are adaptive, by Clenshaw–Curtis rules, and the results are interpolated in ``log_z`` by
Chebyshev series on adaptive panels. Both need only values of ln φ, so any α and weight will do.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from supoutools.numerics.arguments import Array

_LOG_NEGLIGIBLE = -850.0  # safely below the smallest float
_LOG_ZERO = -2000.0  # stands for ln 0 in the polynomials
_LOG_Z_RANGE = (-790.0, 730.0)  # every float, with room for the quadrature rules

# The first panels, in ln pz and ln(r / B). Above pz = e^18, rounding spoils ln φ − pz for heavy tails.
_Z_EDGES = np.array([-128, -64, -32, -16, -9, -5, -2, 0, 2, 4, 7, 12, 18.0])
_R_EDGES = np.array([-300, -100, -40, -20, -10, -5, -2, 0, 1.5, 3, 4.5, 7, 10])
_Z_TOLERANCE, _R_TOLERANCE = 1e-6, 1e-8
_Z_LEVELS, _R_LEVELS = 12, 32
_MAX_Z_PANELS, _MAX_R_PANELS = 200, 100_000


def _clenshaw_curtis(order: int) -> tuple[Array, Array, Array]:
    """Nodes on [−1, 1], the matrix from values to Chebyshev coefficients, and the weights."""
    nodes = chebyshev.chebpts2(order + 1)
    to_coefficients = np.linalg.inv(chebyshev.chebvander(nodes, order)).astype(float)
    integrals = chebyshev.chebval(1, chebyshev.chebint(np.eye(order + 1), lbnd=-1))
    return nodes, to_coefficients, integrals @ to_coefficients


_NODES, _TO_COEFFICIENTS, _WEIGHTS = _clenshaw_curtis(16)
_COARSE_WEIGHTS = _clenshaw_curtis(8)[2]


class ShotNoise(Protocol):
    """What the law needs of a supOU process. Stating it here lets the models import the law."""

    @property
    def benchmark(self) -> Any:
        """The SupOU, with its parameters A, B, c_nu, p and q."""

    @property
    def mean(self) -> float:
        """The mean discharge, m³/s."""

    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        """ln φ."""

    def r_breaks(self) -> Array:
        """The r at which integrals of φ over z are not smooth."""


class Jumps(NamedTuple):
    """The two log densities, and the panels of ``log_z`` on which they are smooth."""

    log_densities: Callable[[Array], Array]  # stacked, at any log_z within the edges
    edges: Array
    spread: Array  # how far they vary on each panel
    error: float  # the relative error that was left where the refinement stopped
    known_to: float  # the z above which a heavy tail is extrapolated; inf if the tail is light


def jumps_of(model: ShotNoise, beta: float = 0.0) -> Jumps:
    """Resolve the densities on adaptive panels, and continue them as powers of z at both ends."""
    start = _Z_EDGES - math.log(model.benchmark.p)
    left, width, values, error = _refine(model, beta, start[:-1], np.diff(start))
    count = 1 + np.flatnonzero(values.max(axis=(0, 2)) > _LOG_NEGLIGIBLE).max(initial=-1)
    if not count:
        raise ValueError("This model has no jumps left, so its discharge is always 0. Use a smaller epsilon.")
    edges = [_LOG_Z_RANGE[0], *left[:count], left[count - 1] + width[count - 1]]
    panels = [_continued(values[:, 0, ::-1], width[0], left[0] - edges[0])[..., ::-1], values[:, :count]]
    if heavy := count == left.size and values[0, -1, -1] > _LOG_NEGLIGIBLE:
        falls = (values[:, -1, 0] - values[:, -1, -1]) / width[-1]
        if beta and falls[1] <= 0:
            raise ValueError(f"With beta = {beta:g}, giant floods come infinitely often. Use a smaller ε.")
        length = min(_LOG_Z_RANGE[1] - edges[-1], -_LOG_NEGLIGIBLE / falls[0])
        panels.append(_continued(values[:, -1], width[-1], length))
        edges.append(edges[-1] + length)
    values = np.concatenate(panels, axis=1)
    series = partial(_interpolate, np.array(edges), np.einsum("dn,cpn->dcp", _TO_COEFFICIENTS, values))
    function = partial(_benchmark_log_densities, model, beta) if model is model.benchmark else series
    spread, known_to = np.ptp(values, axis=2).max(axis=0), math.exp(start[-1]) if heavy else math.inf
    return Jumps(function, np.array(edges), spread, error, known_to)


def _interpolate(edges: Array, coefficients: Array, log_z: Array) -> Array:
    """Sum the Chebyshev series, whose coefficients have the axes degree, density and panel."""
    panel = np.clip(np.searchsorted(edges, log_z, side="right") - 1, 0, edges.size - 2)
    position = 2 * (log_z - edges[panel]) / np.diff(edges)[panel] - 1
    return np.asarray(chebyshev.chebval(position, coefficients[:, :, panel], tensor=False))


def _continued(values: Array, width: float, length: float) -> Array:
    """The values on a new panel that carries on the straight line through a panel's last nodes."""
    slope = (values[:, -1] - values[:, -4]) / (width * (1 - _NODES[-4]))
    return (values[:, -1:] + np.outer(slope, length * (_NODES + 1)))[:, None]


def _refine(model: ShotNoise, beta: float, left: Array, width: Array) -> tuple[Array, Array, Array, float]:
    """Quarter the panels until each series has converged. Return them in order, their values and error."""
    base, kept, error = model.benchmark, [], 0.0
    for level in range(_Z_LEVELS):
        log_z = left[:, None] + width[:, None] * (_NODES + 1) / 2
        values = _benchmark_log_densities(model, beta, log_z.ravel())
        if model is not base:
            log_means, r_error = _mean_phi(model, np.exp(log_z.ravel()), _LOG_ZERO - values)
            values, error = values + log_means, max(error, r_error)
        values = np.maximum(values.reshape(2, *log_z.shape), _LOG_ZERO)
        empty, has_zero = values.max(axis=(0, 2)) < _LOG_NEGLIGIBLE, values.min(axis=(0, 2)) == _LOG_ZERO
        last_terms = np.abs(values @ _TO_COEFFICIENTS[-3:].T).max(axis=(0, 2))
        share = np.clip(np.ptp(values[0], axis=1), width, 1)  # of the panel in the integral above it
        miss = np.where(has_zero, 1, last_terms * share)
        done = empty | (miss < _Z_TOLERANCE + 1e-14 * base.p * np.exp(left + width))
        if level == _Z_LEVELS - 1 or left.size > _MAX_Z_PANELS:
            error = max(error, np.minimum(miss * width, miss)[~done].max(initial=0))
            done[:] = True
        values[:, empty | has_zero] = _LOG_ZERO
        kept.append((left[done], width[done], values[:, done]))
        left, width = _split(left[~done], width[~done], 4)
        if not left.size:
            break
    left, width, values = (np.hstack(parts) for parts in zip(*kept, strict=True))
    order = np.argsort(left)
    return left[order], width[order], values[:, order], error


def _split(left: Array, width: Array, parts: int) -> tuple[Array, Array]:
    lefts = left[:, None] + np.outer(width, np.arange(parts) / parts)
    return lefts.ravel(), np.repeat(width / parts, parts)


def _benchmark_log_densities(model: ShotNoise, beta: float, log_z: Array) -> Array:
    """The two log densities for φ = 1."""
    base = model.benchmark
    log_nu = math.log(base.c_nu / base.B) - base.q * log_z - base.p * np.exp(log_z)
    return np.array([log_nu - math.log(base.A - 1), log_nu + beta * (log_z + math.log(base.p))])


def _mean_phi(model: ShotNoise, z: Array, negligible: Array) -> tuple[Array, float]:
    """For each z, ln of the means of φ under π(dr) / r and under π(dr), and their largest relative error.

    Panels of ln(r / B) are halved until they agree with a rule of half the nodes. The r at which φ reaches 0
    moves with z, so each z has its own panels. Logarithms below ``negligible`` are not refined.
    """
    A, B = model.benchmark.A, model.benchmark.B
    narrow_peak = math.log(A) + np.array([-8, -3, 0, 3, 8]) / math.sqrt(A) if A > 10 else []
    breaks = np.log(model.r_breaks() / B)
    edges = np.unique([*_R_EDGES, *narrow_peak, *breaks[(breaks > _R_EDGES[0]) & (breaks < _R_EDGES[-1])]])
    z_index = np.repeat(np.arange(z.size), edges.size - 1)
    left, width = np.tile(edges[:-1], z.size), np.tile(np.diff(edges), z.size)
    # Below the first edge the integrands are powers of r.
    first, second = np.maximum(_log_integrand(model, z, _R_EDGES[:1] + np.array([0, 1])), -1e300).T
    power = np.maximum(second - first, 1e-9)
    settled = np.array([first - np.log(power), first + _R_EDGES[0] - np.log1p(power)])
    tolerance, normalisation = _R_TOLERANCE + 1e-14 * model.benchmark.p * z, np.log([[A - 1], [1]])
    for level in range(_R_LEVELS):
        value, miss = _panel_integrals(model, z[z_index], left, width)
        total = _log_sum(settled, z_index, value)
        miss = (miss * np.exp(value - np.maximum(total, negligible - normalisation)[:, z_index])).max(axis=0)
        again = miss > tolerance[z_index]
        if not again.any() or level == _R_LEVELS - 1 or again.sum() > _MAX_R_PANELS:
            break
        settled = _log_sum(settled, z_index[~again], value[:, ~again])
        (left, width), z_index = _split(left[again], width[again], 2), np.repeat(z_index[again], 2)
    return total + normalisation, float(np.bincount(z_index[again], miss[again]).max(initial=0))


def _log_integrand(model: ShotNoise, z: Array, log_r_over_B: Array) -> Array:
    """ln of the density of φ (B / r) π(dr) in ln(r / B), with a row for each z."""
    A, r_over_B = model.benchmark.A, np.exp(log_r_over_B)
    log_phi = model.log_phi(model.benchmark.B * r_over_B, z[:, None])
    if not (log_phi < math.inf).all():
        raise ValueError("The distortion φ is NaN or infinite for some (r, z). Check alpha and the weight.")
    return log_phi + ((A - 1) * log_r_over_B - r_over_B - math.lgamma(A))


def _panel_integrals(model: ShotNoise, z: Array, left: Array, width: Array) -> tuple[Array, Array]:
    """The logarithms of both integrals on each panel, and their relative errors."""
    offset = width[:, None] * (_NODES * (1 - 1e-12) + 1) / 2  # just inside, as φ may jump at an edge
    logs = _log_integrand(model, z, left[:, None] + offset)
    largest = np.maximum(logs.max(axis=1), -1e300)
    scaled = np.exp(np.maximum(logs - largest[:, None], -500))
    values = np.array([scaled, scaled * np.exp(offset)])
    fine, coarse = values @ _WEIGHTS, values[..., ::2] @ _COARSE_WEIGHTS
    return np.log(fine * width / 2) + [largest, largest + left], np.abs(coarse / fine - 1)


def _log_sum(start: Array, z_index: NDArray[np.intp], values: Array) -> Array:
    """Add each panel's values to those of its z, all as logarithms."""
    total = start.copy()
    for row, terms in zip(total, values, strict=True):
        np.logaddexp.at(row, z_index, terms)
    return total
