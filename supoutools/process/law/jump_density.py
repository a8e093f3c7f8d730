"""The jumps of a process with the reversion speed integrated out: all that its stationary law depends on.

Two densities in ``log_z`` are kept as logarithms. With B the unit of π and 1/p that of ν, both are free of
units:

    z ν(z) ∫ φ π(dr) / r,              which shapes the law, and
    z ν(z) (pz)^β ∫ φ π(dr) / B,       which drives the crossings.

β is the power of a clock by which events arrive (pz)^β times as often, and decay that much faster.

For a distorted process the means of φ come from ``mean_distortion``, and are interpolated in ``log_z`` by
Chebyshev series on adaptive panels. The paper's ν is interpolated with them, since φ may cancel its factor
exp(−pz) and leave a power of z. Any other ν is kept apart, since it may have kinks and poles.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from supoutools.numerics.arguments import Array
from supoutools.numerics.panels import gauss_panels, log_sum, narrowest
from supoutools.process.law.mean_distortion import (
    LOG_ZERO,
    NODES,
    TO_COEFFICIENTS,
    ShotNoise,
    mean_phi,
    split,
)
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.gamma_shaped import GammaShaped

NODES_PER_CELL = 5
_LOG_NEGLIGIBLE = -850.0  # safely below the smallest float
_LOG_Z_RANGE = (-790.0, 730.0)  # every float, with room for the quadrature rules

# The first panels of the paper's ν, in ln pz. Above pz = e^18, rounding spoils ln φ − pz for heavy tails.
_FIRST_EDGES = np.array([-128, -64, -32, -16, -9, -5, -2, 0, 2, 4, 7, 12, 18.0])
_HEAVY_REACH = 40.0  # how far above its middle, in ln z, φ is evaluated for a ν with a heavy tail
_TOLERANCE = 1e-6
_LEVELS = 12
_MOST_PANELS = 200


class JumpDensities:
    """The two log densities, resolved on adaptive panels and continued as powers of z at both ends.

    Attributes
    ----------
    knots : array
        Values of ``log_z``, between which the densities and their integrals are near cubics.
    log_breaks : array
        Where the integrals of the densities bend too sharply for a fixed rule to pass over.
    error : float
        The relative error that was left where the refinement stopped.
    known_to : float
        The z above which a heavy tail is extrapolated; inf if the tail is light, or is the benchmark's.
    """

    def __init__(self, model: ShotNoise, beta: float = 0.0) -> None:
        self._model = model
        self._beta = beta
        self._nu: Measure = model.benchmark.jump_measure
        self._is_distorted = model is not model.benchmark
        self._interpolates_nu = self._is_distorted and isinstance(self._nu, GammaShaped)
        self.error = 0.0
        self.known_to = math.inf
        self._edges, values = self._extended(*self._refined(_first_edges(self._nu)))
        self._coefficients = np.einsum("dn,cpn->dcp", TO_COEFFICIENTS, values)
        totals = self._with_benchmark(values, self._edges[:-1], np.diff(self._edges))
        self.knots = _knots(self._edges, np.ptp(totals, axis=2).max(axis=0))
        self.log_breaks = np.empty(0)
        if not isinstance(self._nu, GammaShaped):
            self.knots = _with_knots_of(self._nu, self.knots)
            self.log_breaks = _breaks_of(self._nu)

    def __call__(self, log_z: Array) -> Array:
        """Both log densities, stacked."""
        if self._interpolates_nu:
            return self._interpolated(log_z)
        return self._nu.log_density(log_z) + self._beside_nu(log_z)

    def log_masses(self) -> Array:
        """ln of both integrals between each two knots."""
        if self._interpolates_nu:
            log_z, log_weights = gauss_panels(self.knots, NODES_PER_CELL)
            return log_sum(self._interpolated(log_z.T.copy()) + log_weights.T, axis=1)
        log_z, log_masses = self._nu.log_masses(self.knots, 0, NODES_PER_CELL)
        return log_sum(self._beside_nu(log_z.T.copy()) + log_masses.T.copy(), axis=1)

    def _beside_nu(self, log_z: Array) -> Array:
        """ln of the factors by which the densities differ from that of ν."""
        factors = self._benchmark_factors(log_z)
        return factors + self._interpolated(log_z) if self._is_distorted else factors

    def _benchmark_factors(self, log_z: Array) -> Array:
        speeds = self._model.benchmark.reversion_measure
        of_rate = self._beta * (log_z - self._nu.log_unit) - speeds.log_unit
        return np.array([np.full(log_z.shape, speeds.log_moment(-1)), of_rate])

    def _interpolated(self, log_z: Array) -> Array:
        """Sum the Chebyshev series, whose coefficients have the axes degree, density and panel."""
        edges = self._edges
        panel = np.clip(np.searchsorted(edges, log_z, side="right") - 1, 0, edges.size - 2)
        position = 2 * (log_z - edges[panel]) / np.diff(edges)[panel] - 1
        return np.asarray(chebyshev.chebval(position, self._coefficients.take(panel, axis=2), tensor=False))

    def _of_benchmark(self, left: Array, width: Array) -> Array:
        """The benchmark's log densities at the nodes of these panels; for a kinked ν, from just inside."""
        log_z = _nodes(left, width, 1 if isinstance(self._nu, GammaShaped) else 1 - 1e-6)
        return np.maximum(self._nu.log_density(log_z) + self._benchmark_factors(log_z), -1e300)

    def _with_benchmark(self, values: Array, left: Array, width: Array) -> Array:
        """The log densities themselves, from the values that are interpolated on these panels."""
        if self._interpolates_nu:
            return values
        return np.maximum(values + self._of_benchmark(left, width), LOG_ZERO)

    def _refined(self, start: Array) -> tuple[Array, Array, Array]:
        """Quarter the panels until each series has converged. Return them in order, and their values."""
        left, width = start[:-1], np.diff(start)
        if not self._is_distorted:
            return left, width, np.zeros((2, left.size, NODES.size))
        kept = []
        for level in range(_LEVELS):
            of_benchmark = self._of_benchmark(left, width)
            rounding = 1e-14 * np.clip(-of_benchmark[0], 0, 1e9)  # of a ln φ that cancels the fall of ν
            z = np.exp(_nodes(left, width)).ravel()
            values, error = mean_phi(self._model, z, LOG_ZERO - of_benchmark.reshape(2, -1), rounding.ravel())
            values = values.reshape(of_benchmark.shape)
            values = np.maximum(values + of_benchmark if self._interpolates_nu else values, LOG_ZERO)
            totals = values if self._interpolates_nu else np.maximum(values + of_benchmark, LOG_ZERO)
            empty = totals.max(axis=(0, 2)) < _LOG_NEGLIGIBLE
            has_zero = values.min(axis=(0, 2)) == LOG_ZERO
            last_terms = np.abs(values @ TO_COEFFICIENTS[-3:].T).max(axis=(0, 2))
            share = np.clip(np.ptp(totals[0], axis=1), width / self._bulk, 1)  # of the integral above it
            miss = np.where(has_zero, 1, last_terms * share)
            done = empty | (miss < _TOLERANCE + rounding[:, -1])
            self.error = max(self.error, error)
            if level == _LEVELS - 1 or left.size > _MOST_PANELS + start.size:
                left_over = np.minimum(miss * width / self._bulk, miss)[~done]
                self.error = max(self.error, left_over.max(initial=0))
                done[:] = True
            values[:, empty | has_zero] = LOG_ZERO
            kept.append((left[done], width[done], values[:, done]))
            left, width = split(left[~done], width[~done], 4)
            if not left.size:
                break
        left, width, values = (np.hstack(parts) for parts in zip(*kept, strict=True))
        order = np.argsort(left)
        return left[order], width[order], values[:, order]

    @property
    def _bulk(self) -> float:
        """The width in ln z of a panel that may hold all of the mass."""
        return 1.0 if isinstance(self._nu, GammaShaped) else min(self._nu.middle[1], 1.0)

    def _extended(self, left: Array, width: Array, values: Array) -> tuple[Array, Array]:
        """The edges and values of the panels that matter, with one more at each end that has no bound."""
        totals = self._with_benchmark(values, left, width)
        count = 1 + np.flatnonzero(totals.max(axis=(0, 2)) > _LOG_NEGLIGIBLE).max(initial=-1)
        if not count:
            raise ValueError("This model has no jumps left, so it is always 0. Use a smaller epsilon.")
        edges = [_LOG_Z_RANGE[0], *left[:count], left[count - 1] + width[count - 1]]
        panels = [_continued(values[:, 0, ::-1], width[0], left[0] - edges[0])[..., ::-1], values[:, :count]]
        has_no_end = count == left.size and math.isinf(self._nu.log_support[1])
        if has_no_end and totals[0, -1, -1] > _LOG_NEGLIGIBLE:
            falls = (totals[:, -1, 0] - totals[:, -1, -1]) / width[-1]
            if self._beta and falls[1] <= 0:
                raise ValueError(
                    f"With beta = {self._beta:g}, giant jumps come infinitely often. Use a smaller "
                    f"{'ε' if self._is_distorted else 'beta'}."
                )
            length = min(_LOG_Z_RANGE[1] - edges[-1], -_LOG_NEGLIGIBLE / max(falls[0], 1e-9))
            self.known_to = math.exp(edges[-1]) if self._is_distorted else math.inf
            panels.append(_continued(values[:, -1], width[-1], length))
            edges.append(edges[-1] + length)
        return np.array(edges), np.concatenate(panels, axis=1)


def _nodes(left: Array, width: Array, reach: float = 1) -> Array:
    return left[:, None] + width[:, None] * (reach * NODES + 1) / 2


def _continued(values: Array, width: float, length: float) -> Array:
    """The values on a new panel that carries on the straight line through a panel's last nodes."""
    slope = (values[:, -1] - values[:, -4]) / (width * (1 - NODES[-4]))
    return (values[:, -1:] + np.outer(slope, length * (NODES + 1)))[:, None]


def _first_edges(nu: Measure) -> Array:
    """Panels that widen from the middle of ν, and end where it does or has fallen as far as the paper's."""
    if isinstance(nu, GammaShaped):
        return _FIRST_EDGES + nu.log_unit
    middle, width = nu.middle
    sides = []
    for way, reach, falls in ((-1, -_FIRST_EDGES[0], [2, 4, 7]), (1, _HEAVY_REACH, _FIRST_EDGES[-5:])):
        end = nu.log_support[way > 0]
        reach = abs(end - middle) if math.isfinite(end) else max(reach, min(12 * width, 250))
        steps = math.asinh(reach / min(width, 1))
        offsets = min(width, 1) * np.sinh(np.linspace(0, steps, math.ceil(steps) + 1))
        if math.isinf(end):
            scan = min(width, 1) * np.sinh(np.linspace(0, steps, 1000))
            highest_beyond = np.maximum.accumulate(nu.log_density(middle + way * scan)[::-1])[::-1]
            passed = np.minimum(np.searchsorted(highest_beyond[0] - highest_beyond, np.exp(falls)), 999)
            offsets = np.append(offsets[offsets < scan[passed[-1]] * 0.99], scan[passed])
        last = middle + way * offsets[-1] if math.isinf(end) else end
        sides.append(np.append(middle + way * offsets[:-1], last))
    edges = np.union1d(np.concatenate(sides), nu.log_kinks)
    return edges[np.append(np.diff(edges) > 1e-6 * min(width, 1), True)]


def _knots(edges: Array, spread: Array) -> Array:
    """Cut each panel into cells across which neither ln z nor a log density moves by much over 1."""
    cells = np.clip(np.maximum(np.minimum(8 * np.diff(edges), 800), spread), 64, 2000).astype(int)
    return np.interp(np.arange(cells.sum() + 1), np.r_[0, np.cumsum(cells)], edges)


def _with_knots_of(nu: Measure, knots: Array) -> Array:
    """These knots, and more that resolve ν and crowd towards its middle and the ends of its support."""
    panels = nu.edges(0)
    middle, width = nu.middle
    ends = [end for end in nu.log_support if math.isfinite(end)]
    distances = np.geomspace(1e-12, 30, 600)
    more = [np.interp(np.arange(0, panels.size, 1 / 32), np.arange(panels.size), panels)]
    more += [middle + way * min(width, 1) * np.sinh(np.arange(0, 16, 0.04)) for way in (-1, 1)]
    more += [end + way * distances for end in ends for way in (-1, 1)]
    fixed = np.unique(np.clip(np.r_[knots[0], nu.log_kinks, knots[-1]], knots[0], knots[-1]))
    free = np.unique(np.clip(np.concatenate([knots, *more]), knots[0], knots[-1]))
    after = np.clip(np.searchsorted(fixed, free), 1, fixed.size - 1)
    free = free[np.minimum(free - fixed[after - 1], fixed[after] - free) > narrowest(free)]
    return np.union1d(fixed, free[np.append(True, np.diff(free) > narrowest(free[1:]) / 100)])


def _breaks_of(nu: Measure) -> Array:
    """The kinks of ν, and the edges of those of its panels that are narrow."""
    edges = nu.edges(0)
    width = np.diff(edges)
    narrow = (width < 0.3) & (width > 1e-6 * nu.middle[1])
    return np.unique(np.r_[nu.log_kinks, edges[:-1][narrow], edges[1:][narrow]])
