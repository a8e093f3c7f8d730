"""The jumps of a process with the reversion speed integrated out: all that its stationary law depends on.

Two densities in u = ln z are kept as logarithms, both free of units:
z ν(z) ∫ φ π(dr) / r, which shapes the law, and z ν(z) ∫ φ π(dr) / B, which drives the crossings.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.process.law.shot_noise import ShotNoise

NEGLIGIBLE = -850.0  # a logarithm safely below the smallest float
_NOTHING = -2000.0  # stands for ln 0 in the polynomials
_LOG_Z_RANGE = (-790.0, 730.0)  # every float, with room for the quadrature rules

# First panels in ln pz and ln r/B. Above pz = e^18, rounding spoils ln φ − pz for heavy tails.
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


@dataclass(frozen=True, eq=False)
class Jumps:
    """The two log densities as Chebyshev series on panels of ln z."""

    edges: Array
    coefficients: Array  # degree × density × panel
    error: float  # relative error left where the refinement gave up
    known_to: float  # the z above which a heavy tail is extrapolated

    def spread(self) -> Array:
        """How far the log densities vary on each panel."""
        return np.ptp(chebyshev.chebval(_NODES, self.coefficients), axis=-1).max(axis=0)

    def __call__(self, log_z: Array) -> Array:
        panel = np.clip(np.searchsorted(self.edges, log_z, side="right") - 1, 0, self.edges.size - 2)
        position = 2 * (log_z - self.edges[panel]) / np.diff(self.edges)[panel] - 1
        return np.asarray(chebyshev.chebval(position, self.coefficients[:, :, panel], tensor=False))


def jumps_of(model: ShotNoise, beta: float = 0.0) -> Jumps:
    """Resolve the densities on adaptive panels, and continue them as powers of z at both ends."""
    start = _Z_EDGES - math.log(model.benchmark.p)
    left, width, values, error = _refine(model, start[:-1], np.diff(start))
    log_pz = math.log(model.benchmark.p) + left[:, None] + width[:, None] * (_NODES + 1) / 2
    values[1] += beta * log_pz * (values[1] > _NOTHING)
    alive = np.flatnonzero(values.max(axis=(0, 2)) > NEGLIGIBLE)
    if not alive.size:
        raise ValueError("This model has no jumps left, so its discharge is always 0. Use a smaller epsilon.")
    heavy = alive[-1] == left.size - 1 and values[0, -1, -1] > NEGLIGIBLE
    count = alive[-1] + 1
    edges = [_LOG_Z_RANGE[0], *left[:count], left[count - 1] + width[count - 1]]
    panels = [_continued(values[:, 0, ::-1], width[0], left[0] - edges[0])[..., ::-1], values[:, :count]]
    if heavy:
        if beta and values[1, -1, -1] >= values[1, -1, 0]:
            raise ValueError(
                f"With beta = {beta:g}, giant floods arrive infinitely often. Use a smaller epsilon."
            )
        fall = (values[0, -1, 0] - values[0, -1, -1]) / width[-1]
        length = min(_LOG_Z_RANGE[1] - edges[-1], -NEGLIGIBLE / fall)
        panels.append(_continued(values[:, -1], width[-1], length))
        edges.append(edges[-1] + length)
    coefficients = np.einsum("dn,cpn->dcp", _TO_COEFFICIENTS, np.concatenate(panels, axis=1))
    return Jumps(np.array(edges), coefficients, error, math.exp(start[-1]) if heavy else math.inf)


def _continued(values: Array, width: float, length: float) -> Array:
    """The values on a new panel that carries on the straight line through a panel's last nodes."""
    slope = (values[:, -1] - values[:, -4]) / (width * (1 - _NODES[-4]))
    return (values[:, -1:] + np.outer(slope, length * (_NODES + 1)))[:, None]


def _refine(model: ShotNoise, left: Array, width: Array) -> tuple[Array, Array, Array, float]:
    """Quarter the panels until each series has converged. Returns them in order, with their values."""
    kept, error = [], 0.0
    for level in range(_Z_LEVELS):
        log_z = left[:, None] + width[:, None] * (_NODES + 1) / 2
        values, r_error = _log_densities(model, log_z.ravel())
        values = np.maximum(values.reshape(2, *log_z.shape), _NOTHING)
        empty, cut = values.max(axis=(0, 2)) < NEGLIGIBLE, values.min(axis=(0, 2)) == _NOTHING
        miss = np.abs(values @ _TO_COEFFICIENTS[-3:].T).max(axis=(0, 2))
        share = np.clip(np.ptp(values[0], axis=1), width, 1)  # of the panel in the integral above it
        miss = np.where(cut, 1, miss * share)
        done = empty | (miss < _Z_TOLERANCE + 1e-14 * model.benchmark.p * np.exp(left + width))
        if level == _Z_LEVELS - 1 or left.size > _MAX_Z_PANELS:
            error = max(error, np.minimum(miss * width, miss)[~done].max(initial=0))
            done[:] = True
        values[:, empty | cut] = _NOTHING
        kept.append((left[done], width[done], values[:, done]))
        error = max(error, r_error)
        left, width = _split(left[~done], width[~done], 4)
        if not left.size:
            break
    lefts, widths, panels = zip(*kept, strict=True)
    left = np.concatenate(lefts)
    order = np.argsort(left)
    return left[order], np.concatenate(widths)[order], np.concatenate(panels, axis=1)[:, order], error


def _split(left: Array, width: Array, parts: int) -> tuple[Array, Array]:
    return (left[:, None] + np.outer(width, np.arange(parts) / parts)).ravel(), np.repeat(
        width / parts, parts
    )


def _log_densities(model: ShotNoise, log_z: Array) -> tuple[Array, float]:
    base, z = model.benchmark, np.exp(log_z)
    log_nu = math.log(base.c_nu / base.B) - base.q * log_z - base.p * z
    of_benchmark = np.array([log_nu - math.log(base.A - 1), log_nu])
    if model is base:
        return of_benchmark, 0.0
    log_means, error = _integrate_speeds(model, z, floor=_NOTHING - log_nu)
    return log_nu + log_means, error


def _integrate_speeds(model: ShotNoise, z: Array, floor: Array) -> tuple[Array, float]:
    """ln ∫ φ (B/r) π(dr) and ln ∫ φ π(dr) for each z, by halving panels of s = ln r/B.

    Where φ meets zero moves with z, so each z has its own panels. Results under ``floor`` stay rough.
    """
    edges = _speed_edges(model)
    owner = np.repeat(np.arange(z.size), edges.size - 1)
    left, width = np.tile(edges[:-1], z.size), np.tile(np.diff(edges), z.size)
    total = _slowest_speeds(model, z)
    tolerance = _R_TOLERANCE + 1e-14 * model.benchmark.p * z
    for level in range(_R_LEVELS):
        value, miss = _panel_integrals(model, z[owner], left, width)
        estimate = total.copy()
        _accumulate(estimate, owner, value)
        miss = (miss * np.exp(value - np.maximum(estimate, floor)[:, owner])).max(axis=0)
        again = miss > tolerance[owner]
        if not again.any() or level == _R_LEVELS - 1 or again.sum() > _MAX_R_PANELS:
            break
        _accumulate(total, owner[~again], value[:, ~again])
        left, width = _split(left[again], width[again], 2)
        owner = np.repeat(owner[again], 2)
    return estimate, float(np.bincount(owner[again], miss[again]).max(initial=0))


def _speed_edges(model: ShotNoise) -> Array:
    A, B = model.benchmark.A, model.benchmark.B
    peak = math.log(A) + np.array([-8, -3, 0, 3, 8]) / math.sqrt(A) if A > 10 else []
    breaks = np.log(model.r_breaks() / B)
    return np.unique([*_R_EDGES, *peak, *breaks[(breaks > _R_EDGES[0]) & (breaks < _R_EDGES[-1])]])


def _log_integrand(model: ShotNoise, z: Array, s: Array) -> Array:
    A, B = model.benchmark.A, model.benchmark.B
    speed = np.exp(s)
    log_phi = model.log_phi(B * speed, z[:, None])
    if not (log_phi < math.inf).all():
        raise ValueError(
            "The distortion φ is NaN or infinite for some (r, z). Check the alpha and the weight."
        )
    return log_phi + ((A - 1) * s - speed - math.lgamma(A))


def _slowest_speeds(model: ShotNoise, z: Array) -> Array:
    """The integrals below the first edge, where the integrands are powers of r."""
    first, second = np.maximum(_log_integrand(model, z, _R_EDGES[:1] + np.array([0, 1])), -1e300).T
    power = np.maximum(second - first, 1e-9)
    return np.array([first - np.log(power), first + _R_EDGES[0] - np.log1p(power)])


def _panel_integrals(model: ShotNoise, z: Array, left: Array, width: Array) -> tuple[Array, Array]:
    """The logarithms of both integrals on each panel, and their relative errors."""
    offset = width[:, None] * (_NODES * (1 - 1e-12) + 1) / 2  # just inside, as φ may jump at an edge
    logs = _log_integrand(model, z, left[:, None] + offset)
    top = np.maximum(logs.max(axis=1), -1e300)
    slow = np.exp(np.maximum(logs - top[:, None], -500))
    values = np.array([slow, slow * np.exp(offset)])
    fine, coarse = values @ _WEIGHTS, values[..., ::2] @ _COARSE_WEIGHTS
    return np.log(fine * width / 2) + [top, top + left], np.abs(coarse / fine - 1)


def _accumulate(total: Array, owner: NDArray[np.intp], value: Array) -> None:
    for row, terms in zip(total, value, strict=True):
        np.logaddexp.at(row, owner, terms)
