"""Worst cases whose integrals over z are known in closed form (Eq. 63 and its relatives).

With a built-in weight, y = G(r) (s z^(k−γ) − μ z^(m−γ)) / τ. In the three cases below that makes

    φ = F(r) exp(θ(r) p z),

so if ν is tempered stable then so is φ ν, with c_ν F in place of c_ν and p (1 − θ) in place of p. The
second case serves any ν, and all serve any π.

    ==========  ======  =====  ==================  ============
    cumulant    γ       α      F                   θ
    ==========  ======  =====  ==================  ============
    mean        0       1      1                   s G / (τ p)
    mean        1       any    Ψ′(s G / τ)         0
    variance    1       1      exp(−μ G / τ)       s G / (τ p)
    ==========  ======  =====  ==================  ============

An upper bound needs θ < 1, or (1 − α) G / τ < 1 where α < 1. Either means that τ exceeds a least value τ₀,
and the optimum may lie closer to τ₀ than a float can tell. So distances from that limit are computed from
``log_gap`` = ln(τ / τ₀ − 1), and never from τ.
"""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from scipy.special import exprel

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import Integral, Levels, integrate
from supoutools.process.measures.jumps import TemperedStable
from supoutools.uncertainty.cumulants.worst_case import WorstCase, masses
from supoutools.uncertainty.divergence import log_response, log_unit_cost
from supoutools.uncertainty.problem.definition import Problem
from supoutools.uncertainty.problem.extent import log_speed_density
from supoutools.uncertainty.problem.user_function import R_AXIS


def worst_case_class(problem: Problem) -> type[WorstCase]:
    """The closed form that fits this problem, or else the class that integrates over z numerically."""
    cost = problem.cost
    if not (cost.built_in and problem.as_in_paper):
        return WorstCase
    if not problem.large_z_power:
        return MeanBySize
    if isinstance(cost.jumps, TemperedStable) and cost.alpha_range == (1, 1) and problem.large_z_power == 1:
        return KLMean if problem.k == 1 else KLVarianceBySize
    return WorstCase


class ClosedForm(WorstCase):
    """φ = F(r) exp(θ(r) p z), with the F and θ of Kullback–Leibler unless a subclass has others."""

    @property
    def _jumps(self) -> Any:
        """ν, which is tempered stable wherever its p or q is read."""
        return self.problem.cost.jumps

    def _log_slope(self, log_r: Array) -> Array:
        """ln(G / τ)."""
        return self.problem.cost.log_gain(log_r, 0.0) - math.log(self.tau)

    def _log_factors(self, log_r: Array, log_slope: Array) -> tuple[Any, Any]:
        """ln F and ln(1 − θ)."""
        log_factor = -self.mu[0] * np.exp(log_slope) if self.mu else 0.0
        return log_factor, self._log_one_minus(log_r, log_slope - math.log(self._jumps.p))

    def _log_one_minus(self, log_r: Array, log_x: Array) -> Array:
        """ln(1 − s x). For an upper bound x must be G τ₀ / (τ max G), which can come very close to 1."""
        if self.problem.sign < 0:
            return np.logaddexp(0, log_x)
        near_one = np.logaddexp(self.log_gap, self._log_fall(log_r)) - np.logaddexp(0, self.log_gap)
        return np.where(log_x < -1, np.log1p(-np.exp(log_x)), near_one)

    def _log_fall(self, log_r: Array) -> Array:
        """ln(1 − G / max G). G is largest at the least speed, or as r → 0 under a regularized weight."""
        cost = self.problem.cost
        if cost.speeds.near_zero.kind == "bounded":
            log_ratio = cost.log_gain(log_r, 0.0) - cost.log_gain(cost.log_r_scan[:1], 0.0)
            return np.log(-np.expm1(np.minimum(log_ratio, 0)))
        log_Wr = log_r - cost.log_r_of_W
        Wr = np.exp(log_Wr)
        series = log_Wr + np.log(1 / 2 - Wr / 6 + Wr**2 / 24 - Wr**3 / 120)
        return np.where(Wr < 2e-3, series, np.log(1 - exprel(-Wr)))

    def _log_benchmark(self, log_r: Array, order: int) -> Array:
        """ln of the density in ``log_r`` of order × the benchmark's cumulant."""
        return log_speed_density(self.problem.cost.speeds, log_r) + self._jumps.log_moment(order)

    @property
    def _log_dlog_tau_dx(self) -> float:
        """ln(1 − τ₀ / τ). ``h_tau_tau`` includes this factor, without which it would overflow near τ₀."""
        return -float(np.logaddexp(0, -self.log_gap))

    @abstractmethod
    def over_z(self, log_r: Array) -> Array:
        """The integrals of ``integrands`` over z, for a column of ``log_r``."""

    def integrals(self, levels: Levels) -> Integral:
        return integrate(self.r_rule(levels.r), self.over_z, 1)

    def density(self, log_r: Array, level: int, order: int) -> Array:
        log_factor, log_tempering = self._log_factors(log_r, self._log_slope(log_r))
        log_ratio = (
            log_factor + (self._jumps.q - order) * log_tempering if self.problem.large_z_power else log_factor
        )
        return np.exp(self._log_benchmark(log_r, order) + log_ratio)[None]

    def growth_for(self, order: int) -> float:
        if self.log_gap > -math.inf:
            return 0.0
        # At τ₀, 1 − θ or F^(α−1) vanishes in proportion to r.
        if self.problem.large_z_power:
            return float((order or self.problem.k) - self._jumps.q)
        return 1 / (1 - self.problem.cost.alpha_range[0])

    def decay(self, order: int) -> float:
        cost = self.problem.cost
        if not cost.jumps.has_moment(order):
            return 0.0
        if self.log_gap == -math.inf:
            has_pole_at_a_speed = cost.speeds.near_zero.kind == "bounded"
            return (
                0.0 if has_pole_at_a_speed else round(self.model.memory_exponent - self.growth_for(order), 12)
            )
        gain_growth = float(cost.gain_growth_at_zero(R_AXIS, np.zeros(1))[0])
        return self.model.memory_exponent + (gain_growth * (order - self._jumps.q) if gain_growth else 0.0)


class KLMean(ClosedForm):
    """The Kullback–Leibler worst case of the mean under the paper's weights."""

    def over_z(self, log_r: Array) -> Array:
        q = self._jumps.q
        sign = self.problem.sign
        log_theta = self._log_slope(log_r) - math.log(self._jumps.p)
        log_tempering = self._log_one_minus(log_r, log_theta)
        log_benchmark = self._log_benchmark(log_r, 1)
        benchmark, mean, change = masses(log_benchmark, (q - 1) * log_tempering)
        # τ 𝔻 = s I₁ − τ ∫∫ w (φ − 1) dπ dν. The two terms cancel for a small θ, where a series takes over.
        power = q * log_tempering
        theta = np.exp(log_theta)
        second = np.exp(log_benchmark - log_theta + np.maximum(power, 0)) * exprel(-np.abs(power))
        series = benchmark * (1 - q) * theta * (1 / 2 + sign * (2 - q) * theta / 3)
        tau_D = np.where(theta < 1e-6, series, sign * mean + log_tempering * second)
        log_h = log_benchmark + log_theta + (q - 2) * log_tempering + self._log_dlog_tau_dx
        return np.array([mean, change, tau_D, (1 - q) * np.exp(log_h)])


class MeanBySize(ClosedForm):
    """The worst case of the mean for γ = 1. It changes the rate of events at each r, and not their sizes."""

    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        return self._log_factors(log_r, self._log_slope(log_r))[0] + np.zeros(np.shape(log_z))

    def _log_factors(self, log_r: Array, log_slope: Array) -> tuple[Any, Any]:
        alpha_minus_1 = self.problem.cost.alpha_minus_1(log_r, 0.0)
        if self.log_gap < math.inf:  # an upper bound with α < 1
            return self._log_one_minus(log_r, log_slope + math.log(-alpha_minus_1)) / alpha_minus_1, 0.0
        return log_response(self.problem.sign * np.exp(log_slope), alpha_minus_1), 0.0

    def over_z(self, log_r: Array) -> Array:
        log_slope = self._log_slope(log_r)
        log_benchmark = self._log_benchmark(log_r, 1)
        log_phi, _ = self._log_factors(log_r, log_slope)
        alpha_minus_1 = self.problem.cost.alpha_minus_1(log_r, 0.0)
        tau_D = np.exp(log_benchmark - log_slope + log_unit_cost(log_phi, alpha_minus_1))
        log_curvature = np.where(log_phi > -np.inf, (1 - alpha_minus_1) * log_phi, -np.inf)  # Ψ″ = φ^(2−α)
        h_tau_tau = np.exp(log_benchmark + log_slope + log_curvature + self._log_dlog_tau_dx)
        return np.array([*masses(log_benchmark, log_phi)[1:], tau_D, h_tau_tau])


class KLVarianceBySize(ClosedForm):
    """The Kullback–Leibler worst case of the variance for γ = 1, with or without the mean held.

    At each r, z φ ν(dz) is a multiple of the gamma law with shape 1 − q and rate p (1 − θ). The divergence
    is that of the multiple plus that between the gamma laws. Neither is negative, so nothing cancels.
    """

    def over_z(self, log_r: Array) -> Array:
        shape = 1 - self._jumps.q
        p = self._jumps.p
        log_slope = self._log_slope(log_r)
        log_benchmark = self._log_benchmark(log_r, 1)
        log_factor, log_tempering = self._log_factors(log_r, log_slope)
        log_multiple = log_factor - shape * log_tempering
        variance = masses(self._log_benchmark(log_r, 2), log_multiple - log_tempering)[1:]
        of_laws = math.log(shape) + log_multiple + log_unit_cost(log_tempering, 0.0) - log_tempering
        tau_D = np.exp(log_benchmark - log_slope + np.logaddexp(log_unit_cost(log_multiple, 0.0), of_laws))
        # The Hessian holds the moments 0, 1 and 2 of s z − μ. This is the first, times 1 − θ.
        moment = self.problem.sign * shape / p - sum(self.mu) * np.exp(log_tempering)
        log_h = log_benchmark + log_multiple + log_slope
        h_tau_tau = np.exp(log_h - 2 * log_tempering + self._log_dlog_tau_dx) * (moment**2 + shape / p**2)
        if not self.mu:
            return np.array([*variance, tau_D, h_tau_tau])
        hessian = h_tau_tau, np.exp(log_h - log_tempering) * moment, np.exp(log_h)
        return np.array([*variance, tau_D, *masses(log_benchmark, log_multiple)[1:], *hessian])
