"""Where a worst-case φ has its roots, kinks and peaks: the edges at which the quadrature is cut.

For α > 1, φ is 0 wherever (α − 1) y ≤ −1. For a lower bound that is all jumps above some size. For an upper
bound with I_m held it is a band of small jumps, which opens below some r. φ is not smooth at those roots, so
they are found exactly. Other edges only mark a change of scale, and need not be exact.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from supoutools.numerics import roots
from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gamma_span
from supoutools.process.measures import log_nu
from supoutools.process.supou import SupOU
from supoutools.uncertainty.problem.definition import Problem

_LARGE_ALPHA = 1.4  # from this α up, φ grows like a low power of z and moves no peak far
_APART = 1.5  # an edge that only marks a change of scale is not needed this close to another


@dataclass(frozen=True, eq=False)
class Breakpoints(ABC):
    """The layout of φ for the multipliers (τ, μ).

    ``log_gap`` is ln(τ / τ₀ − 1), where τ₀ is ``Problem.least_tau``. It is kept beside τ, which may be too
    close to τ₀ for floats to tell them apart. It is inf if τ₀ is 0, and NaN if τ is below τ₀.
    """

    problem: Problem
    tau: float
    mu: float
    log_gap: float = math.inf

    @abstractmethod
    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        """ln φ."""

    @property
    def model(self) -> SupOU:
        return self.problem.model

    def _vanishes(self, log_r: Array, log_z: Array) -> Array:
        return self.log_phi(log_r, log_z) == -np.inf

    def r_breaks(self) -> Array:
        """The kinks of the cost, and the ``log_r`` at which a region of φ = 0 begins."""
        problem = self.problem
        cost = self.problem.cost
        openings = []
        if cost.alpha_range[1] > 1 and problem.sign > 0 and problem.m:  # a band opens where y is least
            log_z = problem.log_z_of_extreme(self.mu) if cost.separable else cost.log_z_scan
            log_depth = np.log(np.maximum(-problem.numerator(log_z, self.mu), 0))
            log_depth -= cost.size_power * log_z if cost.separable else 0  # the scan has g at z = 1
            log_tau = (cost.log_steepness + log_depth).max(axis=1)
            openings = roots.crossings(cost.log_r_scan, log_tau, math.log(self.tau))
        elif cost.alpha_range[1] > 1 and problem.sign < 0 and cost.separable and problem.large_z_power < 0.5:
            # y hardly depends on z, so φ falls to 0 at nearly the same r for all jumps.
            typical = np.array([[cost.log_z_typical]])
            openings = list(roots.changes(lambda z, r: self._vanishes(r, z), typical, cost.log_r_scan)[0])
        return np.array([*cost.log_r_kinks, *openings])

    def r_edges(self) -> Array:
        """The edges of the rule in ``log_r``."""
        end = self.problem.cost.log_r_max
        edges = [log_r for log_r in self.r_breaks().tolist() if log_r < end]
        for log_r in self._r_scales():
            if log_r < end - _APART / 2 and all(abs(log_r - edge) > _APART for edge in edges):
                edges.append(log_r)
        return np.array([*sorted(edges), end])

    def _r_scales(self) -> list[float]:
        """The ``log_r`` around which the integrands change their behaviour, though smoothly."""
        problem = self.problem
        cost = self.problem.cost
        log_z = problem.log_z_of_zero(self.mu) if problem.m else cost.log_z_typical
        log_gain = math.log(self.tau) - problem.large_z_power * log_z - cost.size_power * cost.log_z_typical
        where_y_is_1 = roots.crossings(cost.log_r_scan, cost.typical_log_gain, log_gain)
        scales = [cost.log_r_typical, *where_y_is_1[:2], cost.log_r_of_W]
        if -math.inf < self.log_gap < 0:  # near τ₀, φ peaks where W r is about τ / τ₀ − 1
            scales.append(cost.log_r_of_W + self.log_gap)
        if problem.sign > 0 and 1 < cost.alpha_range[0] < _LARGE_ALPHA:  # the r of the giant jumps
            scales.append(cost.log_r_of_W + math.log((cost.alpha_range[0] - 1) * self.model.A))
        return scales

    def z_edges(self, log_r: Array, order: int) -> Array:
        """For a column of ``log_r``, rows of the edges in ``log_z`` that suit φ z^order dν."""
        problem = self.problem
        cost = self.problem.cost
        model = self.model
        low_power = cost.separable and cost.alpha_range[0] >= _LARGE_ALPHA
        phi_power = problem.large_z_power / (cost.alpha_range[0] - 1) if low_power and problem.sign > 0 else 0
        mode = extreme = math.log((order - model.q + phi_power / 2) / model.p)
        end: Any = gamma_span(order + problem.k - model.q + phi_power, 1 / model.p)[1]
        if problem.m:
            extreme = (problem.log_z_of_extreme if problem.small_z_power else problem.log_z_of_zero)(self.mu)
        phi_roots = self._z_roots(log_r)
        marks: list[Any] = [mode, *cost.log_z_kinks]
        if not (low_power and phi_roots.shape[1] == 1 + bool(problem.m)):  # else a root marks it
            marks.append(np.minimum(self._where_y_is_1(log_r), min(extreme, mode)))
        if problem.m and not low_power:
            marks += [extreme, problem.log_z_of_zero(self.mu)]
        if not low_power and (problem.sign > 0 or (problem.m and not cost.separable)):
            peak, last = self._peak_of_giant_jumps(log_r, order, mode)
            marks = [*marks, peak]
            end = np.maximum(last, end)
        edges = np.empty((len(log_r), len(marks) + phi_roots.shape[1] + 1))
        for column, mark in enumerate(marks):
            edges[:, column : column + 1] = mark
        edges[:, len(marks) : -1] = np.where(np.isnan(phi_roots), extreme, phi_roots)
        edges[:, -1:] = end
        # An edge far below all the mass would only stretch its piece. Where φ ≤ 1, however, the mass that is
        # left can lie far down, and only what underflows is sure not to matter.
        if problem.adds_events or cost.size_power:
            depth = (40 if problem.adds_events else 750) / problem.z_rate
            np.maximum(edges, min(extreme, mode) - depth, out=edges)
        return np.sort(np.minimum(edges, end), axis=1)

    def _z_roots(self, log_r: Array) -> Array:
        """For a column of ``log_r``, rows of the ``log_z`` at which φ reaches 0, padded with NaN."""
        problem = self.problem
        cost = self.problem.cost
        same_for_all_z = cost.separable and not problem.large_z_power
        if cost.alpha_range[1] <= 1 or (problem.sign > 0 and not problem.m) or same_for_all_z:
            return np.empty((len(log_r), 0))
        if not cost.separable:
            centre = problem.log_z_of_extreme(self.mu) if problem.m else cost.log_z_typical
            deep = centre - np.geomspace(0.1, max(1000.0, -4 * log_r.min(initial=0)), 48)
            fine = np.r_[cost.log_z_typical + np.arange(-6, 6, 0.1), cost.log_z_kinks - 1e-9]
            scan = np.unique(np.r_[deep, centre, centre + 1, fine, max(centre, cost.log_z_typical) + 12])
            return roots.changes(self._vanishes, log_r, scan)
        # Solve μ z^(m−γ) − s z^(k−γ) = level, where the level is τ / ((α − 1) G).
        log_level = math.log(self.tau) - np.log(cost.alpha_minus_1(log_r, 0.0)) - cost.log_gain(log_r, 0.0)
        if not problem.m:
            return log_level / problem.large_z_power
        zero = problem.log_z_of_zero(self.mu)
        step = problem.k - problem.m  # x = z^(k−m) / |μ|
        log_level = log_level - problem.large_z_power * zero
        return zero + _binomial_roots(problem.small_z_power / step, problem.sign, log_level) / step

    def _where_y_is_1(self, log_r: Array) -> Array:
        """About the ``log_z`` at which |y| first reaches 1, so that φ is no longer close to 1."""
        problem = self.problem
        cost = self.problem.cost
        log_g = cost.log_gain(log_r, cost.log_z_typical) + cost.size_power * cost.log_z_typical
        if problem.m and problem.small_z_power:
            return (math.log(self.tau / abs(self.mu)) - log_g) / problem.small_z_power
        return (math.log(self.tau) - log_g) / (problem.large_z_power or 1.0)

    def _peak_of_giant_jumps(self, log_r: Array, order: int, mode: float) -> tuple[Array, Array]:
        """For α near 1, φ can raise a narrow second peak, as far out as pz = k / (α − 1)."""
        alpha = self.problem.cost.alpha_range[0]
        scan = mode + np.arange(
            0, 25.0 if alpha <= 1 else math.log(1 + self.problem.k / (alpha - 1)) + 5, 0.25
        )
        return roots.last_peak(lambda *at: log_nu(self.model, at[1], order) + self.log_phi(*at), log_r, scan)


def _binomial_roots(power: float, sign: int, log_level: Array) -> Array:
    """For a column of levels, the ln x at which sign × x^power (1 − x) equals the level, padded with NaN.

    There is one root, above 1, for the sign −1. For the sign +1 there are two below 1, or none.
    """
    if power == 0:
        return np.logaddexp(0, log_level) if sign < 0 else np.log(-np.expm1(log_level))
    if power == 1:
        outer = np.log(0.5 + np.sqrt(0.25 - sign * np.exp(np.minimum(log_level, 300))))
        return np.concatenate([log_level - outer, outer], axis=1) if sign > 0 else outer
    # In v = ln(|1 − x| / min(x, 1)) the equation is v + b ln(1 + e^v) = ln level. For the sign −1 the left
    # side is convex and rises. For +1 it is concave, and Newton's method starts on both sides of its maximum.
    if sign < 0:
        b = power
        v = np.minimum(log_level, log_level / (1 + power))
    else:
        b = -1 - power
        below_maximum = power * math.log(power) - (1 + power) * math.log1p(power) - log_level
        v = -math.log(power) + np.sqrt(2 * below_maximum * (1 + 1 / power)) * np.array([1, -1])
    for _ in range(30):
        log_sum = np.logaddexp(0, v)
        miss = v + b * log_sum - log_level
        if not (np.abs(miss) > 1e-14 * (1 + np.abs(v))).any():
            break
        v = v - miss / (1 + b * np.exp(v - log_sum))
    return -sign * np.logaddexp(0, v)
