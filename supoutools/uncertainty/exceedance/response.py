"""The distortion φ = Ψ′(y), with y = s g(z) / (τ r w), that answers a sensitivity g and spends ε."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from supoutools.numerics import quadrature
from supoutools.numerics.arguments import Array
from supoutools.numerics.roots import Trial, newton
from supoutools.numerics.splines import spline
from supoutools.process.supou import Benchmark
from supoutools.uncertainty.divergence import log_response
from supoutools.uncertainty.exceedance.cells import Cells, log_jump_density, size_cells, speed_nodes
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.extent import (
    extent,
    is_heavier_than_exponential,
    log_speed_density,
    marks,
    rule_for,
)

_LOG_RANGE = 300.0  # products of numbers within exp(±this) do not overflow
_LOG_NEGLIGIBLE = -600.0  # logarithms are raised to this, as exp is ten times slower where it underflows
_LOG_LARGEST = 700.0  # exp of this is still a float
_RADIUS_TOLERANCE = 1e-6  # the share of ε by which a distortion may miss it
_NEAR_CORNER = 1e-2  # Ψ″ is unbounded where φ meets 0, and is cut off where 1 + (α − 1) y falls under this


class Price:
    """ln(g / τ) as a function of ln z: a spline through its values at the edges of cells.

    Below the first edge g is proportional to z, and above the last it is constant.
    """

    def __init__(self, edges: Array, values: Array) -> None:
        self.edges = edges
        self.values = values
        self._spline = spline(edges, values - edges)

    def __call__(self, log_z: Array) -> Array:
        log_z = np.minimum(log_z, self.edges[-1])
        return self._spline(np.maximum(log_z, self.edges[0])) + log_z


class Response(NamedTuple):
    """A distortion on the nodes."""

    log_price: Array  # ln(g / τ) at the nodes in ln z
    log_density: Array  # ln of z j(z) there
    epsilon: float  # the divergence that it is to spend
    shift: float = 0.0  # what was added to the ln price to spend ε
    overspent: float = 0.0  # 𝔻(φ) − ε


class Plane:
    """The nodes in (r, z), and the distortions on them. See ``size_cells`` for ``span`` and ``cuts``."""

    def __init__(self, cost: Cost, sign: int, span: Array, cuts: list[float], refinement: int) -> None:
        self.sign = sign
        self.span = span
        self.refinement = refinement
        self.cells = size_cells(cost, span, cuts, refinement)
        # Where φ can meet 0 it has a corner in r, which needs finer nodes.
        self.has_corner = sign < 0 and cost.alpha_range[1] > 1
        log_r, log_weights = speed_nodes(cost, refinement + self.has_corner)
        log_z = self.cells.log_z
        self._r_weights = np.exp(log_weights[:, 0])
        self._log_nu = log_jump_density(cost.jumps, self.cells)
        # 1 / (r w) is a function of r times a power of z.
        self._r_gain = np.exp(cost.log_gain(log_r, 0.0))
        self._log_z_gain = -cost.size_power * log_z
        self._alpha_minus_1 = cost.alpha_minus_1(log_r, log_z)
        self.log_benchmark = self._log_nu + math.log(self._r_weights.sum())

    def benchmark(self, epsilon: float) -> Response:
        """φ = 1, before it has spent its ε. Its price stands in as z, that of the mean."""
        return Response(self.cells.log_z, self.log_benchmark, epsilon)

    def spend(self, log_price: Array, epsilon: float) -> Response:
        """The distortion for the multiple of this price that spends ε."""

        def miss_at(shift: float) -> Trial:
            """asinh ln(𝔻(φ) / ε). The asinh tames a φ that is exponential in the price."""
            log_divergence, growth, log_density = self._respond(log_price + shift)
            log_ratio = log_divergence - math.log(epsilon)
            return math.asinh(log_ratio), growth / math.hypot(1, log_ratio), log_density

        shift, miss, log_density = newton(miss_at, 0.0, _RADIUS_TOLERANCE)
        return Response(log_price + shift, log_density, epsilon, shift, epsilon * np.expm1(np.sinh(miss)))

    def distort(self, log_price: Array) -> tuple[Response, float]:
        """The distortion for this price, whatever it spends, and the slope of ln 𝔻 in the ln price."""
        log_divergence, growth, log_density = self._respond(log_price)
        return Response(log_price, log_density, math.exp(min(log_divergence, _LOG_LARGEST))), growth

    def _respond(self, log_price: Array) -> tuple[float, float, Array]:
        """ln 𝔻(φ), its slope in the ln price, and ln z j(z)."""
        log_price = np.minimum(log_price, _LOG_RANGE - self._log_z_gain)
        y = self._r_gain * (self.sign * np.exp(np.maximum(log_price + self._log_z_gain, -_LOG_RANGE)))
        log_phi = log_response(y, self._alpha_minus_1)
        log_scale = np.maximum(log_phi.max(axis=0), 0)  # each column is scaled so that φ cannot overflow
        phi = np.exp(np.maximum(log_phi - log_scale, _LOG_NEGLIGIBLE))
        change = np.expm1(-np.abs(log_phi)) * (-phi if self.sign > 0 else 1)  # φ − 1
        cost = self._r_weights @ (np.abs(phi - change / y) / (1 + self._alpha_minus_1))  # Φ / |w y|
        curvature = self._r_weights @ (
            np.abs(y) * phi / np.maximum(1 + self._alpha_minus_1 * y, _NEAR_CORNER)
        )
        log_measure = self._log_nu + log_price + log_scale
        measure = self.cells.weights * np.exp(log_measure - log_measure.max())
        log_divergence = np.log(measure @ cost) + log_measure.max()
        log_density = np.log(self._r_weights @ phi) + log_scale + self._log_nu
        return log_divergence, measure @ curvature / (measure @ cost), log_density


@dataclass(frozen=True, eq=False)
class ThresholdWorstCase:
    """The worst case for a threshold or a quantile. It is a ``process.distorted.Distortion``."""

    cost: Cost
    sign: int
    price: Price

    @property
    def model(self) -> Benchmark:
        return self.cost.model

    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        log_y = np.minimum(self.price(log_z) + self.cost.log_gain(log_r, log_z), _LOG_LARGEST)
        return log_response(self.sign * np.exp(log_y), self.cost.alpha_minus_1(log_r, log_z))

    def r_breaks(self) -> Array:
        return self.cost.log_r_kinks

    def decay(self, order: int) -> float:
        """The benchmark's, as a regularized weight keeps y bounded; 0 if φ thickens ν's tail too much."""
        return self.model.memory_exponent if self._fall_of_tail(order) > 0 else 0.0

    def r_rule(self, level: int, order: int) -> quadrature.Rule:
        cost = self.cost
        corners = [cost.log_r_of_W, *cost.log_r_kinks, *marks(cost.speeds, (-1,))]
        edges = np.unique([cost.log_r_typical, *corners, cost.log_r_max])
        return rule_for(cost.speeds, edges[edges <= cost.log_r_max], extent(cost.speeds, -1).rate, level)

    def density(self, log_r: Array, level: int, order: int) -> Array:
        """The integrals over z on parts of the price's cells, and how far twice as wide parts change them."""
        edges = self.price.edges
        sums = []
        for parts in (1 + level // 12) * np.array([2, 1]):
            positions = np.arange(parts * (edges.size - 1) + 1) / parts
            cells = Cells(np.interp(positions, range(edges.size), edges))
            log_measure = log_speed_density(self.cost.speeds, log_r) + log_jump_density(
                self.cost.jumps, cells, order
            )
            terms = np.exp(log_measure + self.log_phi(log_r, cells.log_z))
            sums.append(terms @ cells.weights)
        beyond_last_cell = terms[:, -1] / self._fall_of_tail(order)
        return np.stack([sums[0] + beyond_last_cell, sums[0] - sums[1]], axis=-1)[None]

    def _fall_of_tail(self, order: int) -> float:
        """The power at which z^order φ ν falls over the last cell, for the speeds that φ favours most."""
        jumps = self.cost.jumps
        if not is_heavier_than_exponential(jumps):
            return math.inf
        log_z = self.price.edges[-2:]
        log_r = self.cost.speeds.edges(-1)[[0, -1], None]
        with np.errstate(all="ignore"):
            before, last = (jumps.log_density(log_z, order) + self.log_phi(log_r, log_z)).max(axis=0)
        return float((before - last) / (log_z[1] - log_z[0])) if last > -math.inf else math.inf
