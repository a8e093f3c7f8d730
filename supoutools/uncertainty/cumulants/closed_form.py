"""Worst cases whose integrals over z are known in closed form (Eq. 63 and its relatives).

With a built-in weight, y = G(r) (s z^(k−γ) − μ z^(m−γ)) / τ. In the three cases below that makes

    φ = F(r) exp(θ(r) p z),

so φ ν is again tempered stable, with c_ν F in place of c_ν and p (1 − θ) in place of p.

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

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from scipy.special import exprel

from supoutools.numerics.arguments import Array
from supoutools.process.measures import log_pi
from supoutools.uncertainty.cumulants.worst_case import WorstCase
from supoutools.uncertainty.divergence import log_response, log_unit_cost
from supoutools.uncertainty.problem.definition import Problem


def worst_case_class(problem: Problem) -> type[WorstCase]:
    """The closed form that fits this problem, or else the class that integrates over z numerically."""
    cost, case = problem.cost, (problem.k, problem.cost.size_power)
    if cost.built_in and case == (1, 1):
        return MeanByVolume
    if cost.built_in and cost.alpha_minus_1_range == (0, 0):
        return {(1, 0.0): KLMean, (2, 1.0): KLVarianceByVolume}.get(case, WorstCase)
    return WorstCase


class ClosedForm(WorstCase):
    """φ = F(r) exp(θ(r) p z)."""

    @abstractmethod
    def _log_factors(self, log_r: Array) -> tuple[Any, Any]:
        """ln F and ln(1 − θ)."""

    def _log_slope(self, log_r: Array) -> Array:
        """ln(G / τ)."""
        return self.problem.cost.log_gain(log_r, 0.0) - math.log(self.tau)

    def _log_margin(self, log_r: Array, log_x: Array) -> Array:
        """ln(1 − s x). For an upper bound x must be G(r) τ₀ / (G(0) τ), which can come very close to 1."""
        if self.problem.sign < 0:
            return np.logaddexp(0, log_x)
        log_wr = log_r - self.problem.cost.log_r_of_W
        wr = np.exp(log_wr)
        series = log_wr + np.log(1 / 2 - wr / 6 + wr**2 / 24 - wr**3 / 120)
        log_fall = np.where(wr < 2e-3, series, np.log(1 - exprel(-wr)))  # ln(1 − G(r) / G(0))
        near_one = np.logaddexp(self.log_gap, log_fall) - np.logaddexp(0, self.log_gap)
        return np.where(log_x < -1, np.log1p(-np.exp(log_x)), near_one)

    def _log_benchmark(self, log_r: Array, order: int) -> Array:
        """ln of the density in ln r of order × the benchmark's cumulant."""
        model = self.model
        return log_pi(model, log_r) + math.log(order * model.cumulant(order) * model.B * (model.A - 1))

    @property
    def _log_pace(self) -> float:
        """ln(1 − τ₀ / τ), the factor that keeps the last entry of the Hessian finite as τ nears τ₀."""
        return -float(np.logaddexp(0, -self.log_gap))

    def density(self, log_r: Array, level: int, order: int) -> Array:
        log_factor, log_tempering = self._log_factors(log_r)
        log_ratio = log_factor + (self.model.q - order) * log_tempering
        return np.exp(self._log_benchmark(log_r, order) + log_ratio)[None]

    def decay(self, order: int) -> float:
        model = self.model
        if self.log_gap == -math.inf:
            return round(model.A - 1 - self._pole_order(order), 12)
        return model.A - 1 + (order - model.q) * float(self.problem.cost.gain_power(0, np.zeros(1))[0])

    def _pole_order(self, order: int) -> float:
        """At τ₀, the power of 1 / r by which φ multiplies the density of a cumulant as r → 0."""
        return order - self.model.q

    def _r_rate(self, order: int) -> float:
        return min(self.decay(order or self.problem.k), self.model.A - 1)


class KLMean(ClosedForm):
    """The Kullback–Leibler worst case of the mean under the paper's weights: F = 1."""

    def _log_theta(self, log_r: Array) -> Array:
        """ln |θ|."""
        return self._log_slope(log_r) - math.log(self.model.p)

    def _log_factors(self, log_r: Array) -> tuple[Any, Any]:
        return 0.0, self._log_margin(log_r, self._log_theta(log_r))

    def rows(self, log_r: Array, level: int) -> Array:
        q, sign = self.model.q, self.problem.sign
        log_theta = self._log_theta(log_r)
        log_tempering, log_benchmark = self._log_margin(log_r, log_theta), self._log_benchmark(log_r, 1)
        benchmark, mean = np.exp(log_benchmark), np.exp(log_benchmark + (q - 1) * log_tempering)
        change = sign * -np.expm1((q - 1) * np.abs(log_tempering)) * np.maximum(mean, benchmark)
        # τ 𝔻 = s I₁ − τ ∫∫ w (φ − 1) dπ dν. The two terms cancel for a small θ, where a series takes over.
        power, theta = q * log_tempering, np.exp(log_theta)
        second = np.exp(log_benchmark - log_theta + np.maximum(power, 0)) * exprel(-np.abs(power))
        series = benchmark * (1 - q) * theta * (1 / 2 + sign * (2 - q) * theta / 3)
        spent = np.where(theta < 1e-6, series, sign * mean + log_tempering * second)
        h_tau = (1 - q) * np.exp(log_benchmark + log_theta + (q - 2) * log_tempering + self._log_pace)
        zero = np.zeros_like(mean)
        return np.array([mean, change, zero, zero, spent, zero, zero, h_tau])


class MeanByVolume(ClosedForm):
    """The worst case of the mean for γ = 1. It changes the rate of events at each r, and not their sizes."""

    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        return self._log_factors(log_r)[0] + np.zeros(np.shape(log_z))

    def _log_factors(self, log_r: Array) -> tuple[Any, Any]:
        log_slope, alpha_minus_1 = self._log_slope(log_r), self.problem.cost.alpha_minus_1(log_r, 0.0)
        if self.log_gap < math.inf:  # an upper bound with α < 1
            return self._log_margin(log_r, log_slope + math.log(-alpha_minus_1)) / alpha_minus_1, 0.0
        return log_response(self.problem.sign * np.exp(log_slope), alpha_minus_1), 0.0

    def _pole_order(self, order: int) -> float:
        return -1 / self.problem.cost.alpha_minus_1_range[0]

    def rows(self, log_r: Array, level: int) -> Array:
        log_phi, alpha_minus_1 = self._log_factors(log_r)[0], self.problem.cost.alpha_minus_1(log_r, 0.0)
        log_slope, log_benchmark = self._log_slope(log_r), self._log_benchmark(log_r, 1)
        mean, change = _scaled(log_benchmark, log_phi)
        spent = np.exp(log_benchmark - log_slope + log_unit_cost(log_phi, alpha_minus_1))
        log_curvature = np.where(log_phi > -np.inf, (1 - alpha_minus_1) * log_phi, -np.inf)  # ln Ψ″
        h_tau, zero = np.exp(log_benchmark + log_slope + log_curvature + self._log_pace), np.zeros_like(mean)
        return np.array([mean, change, zero, zero, spent, zero, zero, h_tau])


class KLVarianceByVolume(KLMean):
    """The Kullback–Leibler worst case of the variance for γ = 1, with or without the mean held.

    At each r, z φ ν(dz) is a multiple of the gamma law with shape 1 − q and rate p (1 − θ). The divergence
    is that of the multiple plus that between the gamma laws, and neither part is negative.
    """

    def _log_factors(self, log_r: Array) -> tuple[Any, Any]:
        return -self.mu * np.exp(self._log_slope(log_r)), super()._log_factors(log_r)[1]

    def rows(self, log_r: Array, level: int) -> Array:
        shape, p = 1 - self.model.q, self.model.p
        log_slope, log_benchmark = self._log_slope(log_r), self._log_benchmark(log_r, 1)
        log_factor, log_tempering = self._log_factors(log_r)
        log_ratio = log_factor - shape * log_tempering
        bounded = _scaled(self._log_benchmark(log_r, 2), log_ratio - log_tempering)
        of_sizes = math.log(shape) + log_ratio + log_unit_cost(log_tempering, 0.0) - log_tempering
        spent = np.exp(log_benchmark - log_slope + np.logaddexp(log_unit_cost(log_ratio, 0.0), of_sizes))
        log_h = log_benchmark + log_ratio + log_slope
        reward = self.problem.sign * shape / p - self.mu * np.exp(log_tempering)  # (1 − θ) E[s z − μ]
        h_tau = np.exp(log_h - 2 * log_tempering + self._log_pace) * (reward**2 + shape / p**2)
        hessian = np.exp(log_h), np.exp(log_h - log_tempering) * reward, h_tau
        return np.array([*bounded, *_scaled(log_benchmark, log_ratio), spent, *hessian])


def _scaled(log_density: Array, log_ratio: Array) -> tuple[Array, Array]:
    """density × ratio and density × (ratio − 1), free of overflow and cancellation."""
    larger = np.exp(log_density + np.maximum(log_ratio, 0))
    return np.exp(log_density + log_ratio), np.copysign(np.expm1(-np.abs(log_ratio)) * larger, log_ratio)
