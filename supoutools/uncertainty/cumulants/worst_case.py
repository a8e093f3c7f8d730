"""The distortion φ = Ψ′(y) for given multipliers (Eqs. 33 and 37), and its integrals over z.

y = (s f − Σ μ_j z^(m_j)) / (τ r w) is written as a product, so that what can overflow is a logarithm:

    y = scale × factor,     scale = z^n / (τ r w),     factor = (s f − Σ μ_j z^(m_j)) / z^n,

where n is the lowest power of z. In the paper's problem that is m, or k if nothing is held.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import END_DEPTH, Integral, Levels, Rule, integrate
from supoutools.uncertainty.cumulants.breakpoints import Breakpoints
from supoutools.uncertainty.divergence import log_response
from supoutools.uncertainty.problem.definition import Kernels
from supoutools.uncertainty.problem.extent import extent, log_speed_density, rule_for
from supoutools.uncertainty.problem.quick_density import log_density
from supoutools.uncertainty.problem.user_function import R_AXIS

_USUAL_ROW = 36  # integrands × pieces at one r in the paper's problem
_LOG_RANGE = 300.0  # products of numbers within exp(±this) do not overflow
_LOG_NEGLIGIBLE = -600.0  # logarithms are raised to this, as exp is ten times slower where it underflows


class Rows(NamedTuple):
    """Where each integrand of ``dual.Sums`` is in a stack of them. The Hessian comes last."""

    k_I_k: int
    k_I_k_change: int
    tau_D: int
    m_I_m: slice
    m_I_m_change: slice
    h_tau_tau: int
    h_tau_mu: slice
    h_mu_mu: slice

    @staticmethod
    @cache
    def of(held: int) -> "Rows":
        """The rows if this many cumulants are held."""

        def each(start: int, count: int = held) -> slice:
            return slice(start, start + count)

        hessian = 3 + 2 * held
        return Rows(
            0, 1, 2, each(3), each(3 + held), hessian, each(hessian + 1), each(hessian + 1 + held, held**2)
        )


def scale_and_log_phi(log_scale: Array, factor: Any, alpha_minus_1: Any) -> tuple[Array, Array]:
    """The scale, kept within the range of floats, and ln φ for y = scale × factor."""
    huge = log_scale.max(initial=0.0) > _LOG_RANGE
    out_of_range = huge or log_scale.min(initial=0.0) < -_LOG_RANGE
    scale = np.exp(np.clip(log_scale, -_LOG_RANGE, _LOG_RANGE) if out_of_range else log_scale)
    log_phi = log_response(scale * factor, alpha_minus_1)
    if huge:  # there φ is y^(1 / (α − 1)) times a constant, so what was cut off the scale can be put back
        cut = (log_scale > _LOG_RANGE) & (alpha_minus_1 * factor > 0)
        log_phi = np.where(cut, log_phi + (log_scale - _LOG_RANGE) / alpha_minus_1, log_phi)
    return scale, log_phi


def masses(log_measure: Array, log_phi: Array) -> tuple[Array, Array, Array]:
    """The measure times 1, times φ and times φ − 1, each free of overflow and cancellation."""
    benchmark = np.exp(np.maximum(log_measure, _LOG_NEGLIGIBLE))
    distorted = np.exp(np.maximum(log_measure + log_phi, _LOG_NEGLIGIBLE))
    change = np.expm1(-np.abs(log_phi))
    change *= np.maximum(distorted, benchmark)
    return benchmark, distorted, np.copysign(change, log_phi, out=change)


class WorstCase(Breakpoints):
    """φ for given multipliers, integrated over z numerically. It is a ``process.distorted.Distortion``."""

    def _log_scale(self, log_r: Array, log_z: Array, kernels: Kernels) -> Array:
        problem = self.problem
        log_gain = problem.cost.log_gain(log_r, log_z) - math.log(self.tau)
        return kernels.shifted(problem.orders[0] * log_z + log_gain)

    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        kernels = self.problem.kernels(log_r, log_z)
        factor = self.problem.sign * kernels.target - kernels.priced(self.mu)
        alpha_minus_1 = self.problem.cost.alpha_minus_1(log_r, log_z)
        return scale_and_log_phi(self._log_scale(log_r, log_z, kernels), factor, alpha_minus_1)[1]

    def integrands(self, log_r: Array, log_z: Array, log_measure: Array, weights: Any = 1.0) -> Array:
        """The weighted integrands of ``dual.Sums``, in ``Rows``, for the measure z^n / r dπ dν."""
        problem = self.problem
        kernels = problem.kernels(log_r, log_z)
        priced = kernels.priced(self.mu)
        factor = problem.sign * kernels.target - priced
        alpha_minus_1 = problem.cost.alpha_minus_1(log_r, log_z)
        scale, log_phi = scale_and_log_phi(self._log_scale(log_r, log_z, kernels), factor, alpha_minus_1)
        _, distorted, change = masses(kernels.shifted(log_measure), log_phi)
        distorted *= weights
        change *= weights
        rows = Rows.of(len(self.mu))
        terms = np.empty((rows.h_mu_mu.stop, *log_phi.shape))
        np.multiply(distorted, kernels.target, out=terms[rows.k_I_k])
        np.multiply(change, kernels.target, out=terms[rows.k_I_k_change])
        # At φ = Ψ′(y), Φ(φ) = (y φ − (φ − 1)) / α. Next to φ = 1 that cancels, and equals y (φ − 1) / 2.
        inverse_scale = np.reciprocal(scale, out=scale)
        tau_D = np.multiply(distorted, factor, out=terms[rows.tau_D])
        tau_D -= change * inverse_scale
        tau_D *= 1 / (1 + alpha_minus_1)
        np.multiply(change, 0.5 * factor, out=tau_D, where=np.abs(log_phi) < 1e-8)
        # Ψ″(y) = φ / (1 + (α − 1) y). Next to a root of φ the denominator is no more than rounding.
        rounding = 1e-15 * abs(alpha_minus_1) * (abs(priced) if self.mu else 1.0)
        curvature = distorted / np.maximum(inverse_scale + alpha_minus_1 * factor, rounding)
        with_factor = curvature * factor
        np.multiply(with_factor, factor, out=terms[rows.h_tau_tau])
        h_mu_mu = iter(terms[rows.h_mu_mu])
        for j, kernel in enumerate(kernels.held):
            np.multiply(distorted, kernel, out=terms[rows.m_I_m.start + j])
            np.multiply(change, kernel, out=terms[rows.m_I_m_change.start + j])
            np.multiply(with_factor, kernel, out=terms[rows.h_tau_mu.start + j])
            for other in kernels.held:
                np.multiply(curvature, kernel * other, out=next(h_mu_mu))
        return terms

    def r_rule(self, level: int, order: int = 0) -> Rule:
        """The rule in ``log_r`` that suits the cumulant of this order, or the dual for the order 0."""
        speeds = self.problem.cost.speeds
        growth = self.growth_for(order)
        edges = self.r_edges(growth) if speeds.atoms is None else np.empty(0)
        return rule_for(speeds, edges, extent(speeds, -1 - growth).rate, level)

    def growth_for(self, order: int) -> float:
        """The power of 1 / r by which the integrands for this order outgrow π / r as r → 0."""
        return self.problem.slow_growth

    def z_rule(self, log_r: Array, level: int, order: int = 0) -> tuple[Rule, Array]:
        """For a column of ``log_r``, the rules in ``log_z``, and ln of the density of z^order / r dπ dν.

        The order 0 gives the rules that suit ``integrands``, and their measure.
        """
        edges = self.z_edges(log_r, order or self.problem.orders[-1])
        log_speeds = log_speed_density(self.problem.cost.speeds, log_r)
        return self._z_rule_on(edges, log_speeds, level, order or self.problem.orders[0])

    def _z_rule_on(self, edges: Array, log_speeds: Array, level: int, order: int) -> tuple[Rule, Array]:
        jumps = self.problem.cost.jumps
        line = rule_for(jumps, edges, self._z_rate(order), level)
        return line, log_speeds + log_density(jumps, line.nodes, order)

    def integrals(self, levels: Levels) -> Integral:
        """The integrals of ``integrands`` over r and z. What depends on r alone is found at one go."""
        problem = self.problem
        outer = self.r_rule(levels.r)
        log_r = outer.nodes[:, None]
        edges = self.z_edges(log_r, problem.orders[-1])
        log_speeds = log_speed_density(problem.cost.speeds, log_r)

        def over_z(indices: Any) -> Array:
            rows = slice(indices[0, 0], indices[-1, 0] + 1)
            line, log_measure = self._z_rule_on(edges[rows], log_speeds[rows], levels.z, problem.orders[0])
            return self._over_z(log_r[rows], line, log_measure, levels.z)

        # With more integrands or pieces, a block needs fewer rows to stay in the processor's cache.
        crowding = max(round(Rows.of(len(self.mu)).h_mu_mu.stop * edges.shape[1] / _USUAL_ROW), 1)
        numbers: Any = np.arange(len(log_r))
        return integrate(outer._replace(nodes=numbers), over_z, levels.z * crowding)

    def _over_z(self, log_r: Array, line: Rule, log_measure: Array, level: int) -> Array:
        cost = self.problem.cost
        terms = self.integrands(log_r, line.nodes, log_measure, line.weights)
        if cost.alpha_range[1] > 2:
            # Ψ″ is then unbounded where φ reaches 0, and nodes beyond the outermost would still add to the
            # Hessian. Their terms fall about geometrically, so the outermost term is scaled up to their sum.
            alpha_minus_1 = cost.alpha_minus_1(log_r, line.nodes[:, line.ends])
            ratio = -END_DEPTH / level / np.maximum(alpha_minus_1, 1e-3)
            terms[Rows.of(len(self.mu)).h_tau_tau :, :, line.ends] /= -np.expm1(ratio)
        return line.apply(terms)

    def density(self, log_r: Array, level: int, order: int) -> Array:
        line, log_measure = self.z_rule(log_r, level, order)
        return line.apply((np.exp(log_measure + self.log_phi(log_r, line.nodes)) * line.weights)[None])

    def _z_rate(self, order: int) -> float:
        problem = self.problem
        if order == problem.orders[0] or not problem.cost.separable:
            return problem.z_rate + order - problem.orders[0]
        jumps = problem.cost.jumps
        return extent(jumps, order).rate if jumps.has_moment(order) else problem.z_rate

    def _outlasts_giant_jumps(self, order: int) -> bool:
        """Whether z^order φ ν has a finite integral towards z = ∞."""
        problem = self.problem
        alpha = problem.cost.alpha_range[0]
        power = problem.cost.jumps.far_out.power - order
        if problem.adds_giant_jumps or not problem.large_z_power:
            return power - problem.giant_growth > 1e-12 * order
        return alpha >= 1 or power + problem.large_z_power / (1 - alpha) > 0

    @np.errstate(all="ignore")
    def decay(self, order: int) -> float:
        problem = self.problem
        cost = self.problem.cost
        if self._z_rate(order) <= 0 or not self._outlasts_giant_jumps(order):
            return 0.0
        of_benchmark = self.model.memory_exponent
        if math.isinf(of_benchmark) or not cost.gain_growth_at_zero(R_AXIS, cost.log_z_scan).any():
            return of_benchmark
        if cost.separable and problem.adds_events and not problem.lag:
            return float(problem.decays(R_AXIS)[0])
        # Otherwise measure the power, at two r so small that the density is a power law.
        log_r = np.array([[-2000.0], [-4000.0]])
        line, log_measure = self.z_rule(log_r, 64, order)
        near, far = logsumexp(log_measure + self.log_phi(log_r, line.nodes) + np.log(line.weights), axis=1)
        return round(float(near - far) / 2000, 8) if far > -np.inf else math.inf
