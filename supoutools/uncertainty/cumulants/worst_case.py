"""The distortion φ = Ψ′(y) for given multipliers (Eqs. 33 and 37), and its integrals over z.

y = (s z^k − μ z^m) / (τ r w) is written as a product, so that the part that can overflow is a logarithm:

    y = scale × factor,     scale = z^n / (τ r w),     factor = s z^(k−n) − μ,

where n is the lowest power of z: m, or k if nothing is held.
"""

import math
from typing import Any

import numpy as np
from scipy.special import logsumexp

from supoutools.numerics import quadrature
from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import END_DEPTH, Rule
from supoutools.process.measures import log_nu, log_pi
from supoutools.uncertainty.cumulants.breakpoints import Breakpoints
from supoutools.uncertainty.divergence import log_response
from supoutools.uncertainty.problem.user_function import R_AXIS

_LOG_RANGE = 300.0  # products of numbers within exp(±this) do not overflow
_LOG_NEGLIGIBLE = -600.0  # logarithms are raised to this, as exp is ten times slower where it underflows


def scale_and_log_phi(log_scale: Array, factor: Any, alpha_minus_1: Any) -> tuple[Array, Array]:
    """The scale, kept within the range of floats, and ln φ for y = scale × factor."""
    huge = log_scale.max(initial=0.0) > _LOG_RANGE
    scale = np.exp(np.maximum(np.minimum(log_scale, _LOG_RANGE) if huge else log_scale, -_LOG_RANGE))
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

    def _log_scale(self, log_r: Array, log_z: Array) -> Array:
        problem = self.problem
        return problem.lowest_order * log_z + (problem.cost.log_gain(log_r, log_z) - math.log(self.tau))

    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        factor = self.problem.sign * self.problem.order_ratio(log_z) - self.mu
        alpha_minus_1 = self.problem.cost.alpha_minus_1(log_r, log_z)
        return scale_and_log_phi(self._log_scale(log_r, log_z), factor, alpha_minus_1)[1]

    def integrands(self, log_r: Array, log_z: Array, log_measure: Array) -> Array:
        """The eight integrands of ``dual.Sums``, in its order, for the measure z^n / r dπ dν."""
        ratio = self.problem.order_ratio(log_z)
        alpha_minus_1 = self.problem.cost.alpha_minus_1(log_r, log_z)
        factor = self.problem.sign * ratio - self.mu
        scale, log_phi = scale_and_log_phi(self._log_scale(log_r, log_z), factor, alpha_minus_1)
        terms = np.empty((8, *log_phi.shape))
        m_I_m, m_I_m_change, tau_D, h_mu_mu, h_tau_mu, h_tau_tau = terms[2:]
        _, m_I_m[:], m_I_m_change[:] = masses(log_measure, log_phi)
        np.multiply(terms[2:4], ratio, out=terms[:2])  # k I_k and its change
        # At φ = Ψ′(y), Φ(φ) = (y φ − (φ − 1)) / α. Next to φ = 1 that cancels, and equals y (φ − 1) / 2.
        np.divide(m_I_m * factor - m_I_m_change / scale, 1 + alpha_minus_1, out=tau_D)
        np.multiply(m_I_m_change, factor / 2, out=tau_D, where=np.abs(log_phi) < 1e-8)
        # Ψ″(y) = φ / (1 + (α − 1) y). Next to a root of φ the denominator is no more than rounding.
        rounding = 1e-15 * abs(self.mu or 1.0) * np.abs(alpha_minus_1)
        np.divide(m_I_m, np.maximum(1 / scale + alpha_minus_1 * factor, rounding), out=h_mu_mu)
        np.multiply(h_mu_mu, factor, out=h_tau_mu)
        np.multiply(h_tau_mu, factor, out=h_tau_tau)
        return terms

    def r_rule(self, level: int, order: int = 0) -> Rule:
        """The rule in ``log_r`` that suits the cumulant of this order, or the dual for the order 0."""
        return quadrature.rule(self.r_edges(), self.problem.r_rate, level)

    def z_rule(self, log_r: Array, level: int) -> tuple[Rule, Array]:
        """For a column of ``log_r``, the rules in ``log_z`` that suit ``integrands``, and their measure."""
        line = quadrature.rule(self.z_edges(log_r, self.problem.k), self.problem.z_rate, level)
        return line, log_pi(self.model, log_r) + log_nu(self.model, line.nodes, self.problem.lowest_order)

    def over_z(self, log_r: Array, level: int) -> Array:
        """The integrals of ``integrands`` over z, for a column of ``log_r``."""
        cost = self.problem.cost
        line, log_measure = self.z_rule(log_r, level)
        terms = self.integrands(log_r, line.nodes, log_measure)
        terms *= line.weights
        if cost.alpha_range[1] > 2:
            # Ψ″ is then unbounded where φ reaches 0, and nodes beyond the outermost would still add to the
            # Hessian. Their terms fall about geometrically, so the outermost term is scaled up to their sum.
            alpha_minus_1 = np.maximum(cost.alpha_minus_1(log_r, line.nodes[:, line.ends]), 1e-3)
            terms[5:, :, line.ends] /= -np.expm1(-END_DEPTH / (alpha_minus_1 * level))
        return line.apply(terms)

    def density(self, log_r: Array, level: int, order: int) -> Array:
        line, log_density = self._log_density(log_r, level, order)
        return line.apply((np.exp(log_density) * line.weights)[None])

    def _log_density(self, log_r: Array, level: int, order: int) -> tuple[Rule, Array]:
        line = quadrature.rule(self.z_edges(log_r, order), self._z_rate(order), level)
        log_z = line.nodes
        return line, log_pi(self.model, log_r) + log_nu(self.model, log_z, order) + self.log_phi(log_r, log_z)

    def _z_rate(self, order: int) -> float:
        return self.problem.z_rate + order - self.problem.lowest_order

    @np.errstate(all="ignore")
    def decay(self, order: int) -> float:
        problem = self.problem
        cost = self.problem.cost
        if self._z_rate(order) <= 0:
            return 0.0
        if not cost.gain_growth_at_zero(R_AXIS, cost.log_z_scan).any():  # φ is bounded as r → 0
            return self.model.A - 1
        if cost.separable and problem.adds_events:
            return float(problem.decays(R_AXIS)[0])
        # Otherwise measure the power, at two r so small that the density is a power law.
        line, log_density = self._log_density(np.array([[-2000.0], [-4000.0]]), 64, order)
        near, far = logsumexp(log_density + np.log(line.weights), axis=1)
        return round(float(near - far) / 2000, 8)
