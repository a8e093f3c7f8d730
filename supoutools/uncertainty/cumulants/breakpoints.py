"""Where a worst-case φ has its roots, kinks and peaks: the edges at which the quadrature is cut."""

from __future__ import annotations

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

_GENTLE = 0.4  # from this α − 1 up, φ is a low power of z that moves no peak far
_APART = 1.5  # an edge that only marks a change of scale is not needed this close to another


@dataclass(frozen=True, eq=False)
class Breakpoints(ABC):
    """The layout of φ for the multipliers (τ, μ), in t = ln r and u = ln z.

    ``log_gap`` is ln(τ / floor − 1), which τ itself may be too coarse to tell. It is NaN below the floor.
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

    def r_breaks(self) -> Array:
        """The kinks of the cost, and the t at which a band of φ = 0 opens."""
        problem, cost = self.problem, self.problem.cost
        if cost.alpha_minus_1_range[1] > 0 and problem.sign < 0 and not problem.high_power and cost.separable:
            ends = roots.changes(
                lambda log_z, log_r: self.log_phi(log_r, log_z) == -np.inf,
                np.zeros((1, 1)),
                cost.table.log_r[:, 0],
            )
            return np.r_[cost.log_r_kinks, ends[0]]
        if problem.sign < 0 or not problem.m or cost.alpha_minus_1_range[1] <= 0:
            return cost.log_r_kinks
        if cost.separable:
            turn = problem.turn(self.mu)
            reach, depth = (
                cost.log_reach[:, 0],
                np.log(-problem.price(turn, self.mu)) - cost.size_power * turn,
            )
        else:
            depths = np.log(np.maximum(-problem.price(cost.table.log_z, self.mu), 0))
            reach, depth = (cost.log_reach + depths).max(axis=1), 0.0
        return np.array(
            [*cost.log_r_kinks, *roots.crossings(cost.table.log_r[:, 0], reach, math.log(self.tau) - depth)]
        )

    def r_edges(self) -> Array:
        end = self.problem.cost.log_r_max
        edges = [log_r for log_r in self.r_breaks().tolist() if log_r < end]
        for log_r in self._r_scales():
            if log_r < end - _APART / 2 and all(abs(log_r - edge) > _APART for edge in edges):
                edges.append(log_r)
        return np.array([*sorted(edges), end])

    def _r_scales(self) -> list[float]:
        """The t around which the integrands change their behaviour, though smoothly."""
        problem, cost = self.problem, self.problem.cost
        log_z = problem.zero(self.mu) if problem.m else cost.log_z_typical
        onsets = roots.crossings(
            cost.table.log_r[:, 0],
            cost.typical_gain,
            math.log(self.tau) - problem.high_power * log_z - cost.size_power * cost.log_z_typical,
        )
        scales = [cost.log_r_typical, *onsets[:2], cost.log_r_of_W]
        if -math.inf < self.log_gap < 0:
            scales.append(cost.log_r_of_W + self.log_gap)
        if problem.sign > 0 and 0 < cost.alpha_minus_1_range[0] < _GENTLE:
            scales.append(cost.log_r_of_W + math.log(cost.alpha_minus_1_range[0] * self.model.A))
        return scales

    def _roots(self, log_r: Array) -> Array:
        """The u at which φ reaches 0, padded with NaN."""
        problem, cost = self.problem, self.problem.cost
        k, m = problem.k, problem.m
        if (
            cost.alpha_minus_1_range[1] <= 0
            or (problem.sign > 0 and not m)
            or (cost.separable and not problem.high_power)
        ):
            return np.empty((len(log_r), 0))
        if not cost.separable:
            return roots.changes(
                lambda log_r, log_z: self.log_phi(log_r, log_z) == -np.inf, log_r, self._root_scan(log_r)
            )
        depth = (
            math.log(self.tau) - np.log(cost.alpha_minus_1(log_r, log_r)) - cost.log_gain(log_r, 0.0)
        )  # ln of minus the price
        if not m:
            return depth / problem.high_power
        zero = problem.zero(self.mu)
        log_x = _binomial_roots(problem.low_power / (k - m), problem.sign, depth - problem.high_power * zero)
        return zero + log_x / (k - m)

    def _root_scan(self, log_r: Array) -> Array:
        problem, cost = self.problem, self.problem.cost
        centre = problem.turn(self.mu) if problem.m else cost.log_z_typical
        fine = np.r_[cost.log_z_typical + np.arange(-6, 6, 0.1), cost.log_z_kinks - 1e-9]
        deep = np.geomspace(0.1, max(1000.0, -4 * log_r.min(initial=0)), 48)
        return np.unique(np.r_[centre - deep, centre, centre + 1, fine, max(centre, cost.log_z_typical) + 12])

    def z_edges(self, log_r: Array, order: int) -> Array:
        """For a column of t, rows of the u at which φ z^order dν has a root, a peak or a change of scale."""
        problem, cost, model = self.problem, self.problem.cost, self.model
        gentle = cost.separable and cost.alpha_minus_1_range[0] >= _GENTLE
        extra = problem.high_power / cost.alpha_minus_1_range[0] if gentle and problem.sign > 0 else 0.0
        bulk = math.log((order - model.q + extra / 2) / model.p)
        end: Any = gamma_span(order + problem.k - model.q + extra, 1 / model.p)[1]
        turn = (problem.turn if problem.low_power else problem.zero)(self.mu) if problem.m else bulk
        roots = self._roots(log_r)
        marks: list[Any] = [bulk, *cost.log_z_kinks]
        if not (gentle and roots.shape[1] == 1 + bool(problem.m)):
            marks.append(np.minimum(self._onset(log_r), min(turn, bulk)))
        if problem.m and not gentle:
            marks += [turn, problem.zero(self.mu)]
        if not gentle and (problem.sign > 0 or (problem.m and not cost.separable)):
            peak, last = self._far_peak(log_r, order, bulk)
            marks, end = [*marks, peak], np.maximum(last, end)
        edges = np.empty((len(log_r), len(marks) + roots.shape[1] + 1))
        for column, mark in enumerate(marks):
            edges[:, column : column + 1] = mark
        edges[:, len(marks) : -1], edges[:, -1:] = np.where(np.isnan(roots), turn, roots), end
        if problem.inflates:  # then no mass follows a feature towards z = 0
            np.maximum(edges, min(turn, bulk) - 40 / problem.z_rate, out=edges)
        elif cost.size_power:
            np.maximum(edges, bulk - 750 / problem.z_rate, out=edges)
        return np.sort(np.minimum(edges, end), axis=1)

    def _onset(self, log_r: Array) -> Array:
        """About the u at which |y| first reaches 1, and φ leaves the benchmark."""
        problem, cost = self.problem, self.problem.cost
        log_slope = (
            cost.log_gain(log_r, cost.log_z_typical)
            + cost.size_power * cost.log_z_typical
            - math.log(self.tau)
        )
        if problem.m and problem.low_power:
            return -(log_slope + math.log(abs(self.mu))) / problem.low_power
        return -log_slope / (problem.high_power or 1.0)

    def _far_peak(self, log_r: Array, order: int, bulk: float) -> tuple[Array, Array]:
        """For α near 1, φ can lift a narrow peak of giant jumps, as far out as pz = k / (α − 1)."""
        least = self.problem.cost.alpha_minus_1_range[0]
        reach = 25.0 if least <= 0 else math.log(1 + self.problem.k / least) + 5
        return roots.last_peak(
            lambda log_r, log_z: log_nu(self.model, log_z, order) + self.log_phi(log_r, log_z),
            log_r,
            bulk + np.arange(0, reach, 0.25),
        )


def _binomial_roots(power: float, sign: int, log_level: Array) -> Array:
    """For a column of levels, the ln x at which sign × x^power (1 − x) equals the level, padded with NaN.

    There is one root, above 1, for the sign −1. For the sign +1 there are two below 1, or none.
    """
    if power == 0:
        return np.logaddexp(0, log_level) if sign < 0 else np.log(-np.expm1(log_level))
    if power == 1:
        outer = np.log(0.5 + np.sqrt(0.25 - sign * np.exp(np.minimum(log_level, 300))))
        return np.concatenate([log_level - outer, outer], axis=1) if sign > 0 else outer
    # In v = ln(|1 − x| / min(x, 1)) the equation is a v + b ln(1 + e^v) = ln level. The left side is
    # convex or concave, so Newton's method converges from anywhere on the right side of its maximum.
    if sign < 0:
        b, v = power, np.minimum(log_level, log_level / (1 + power))
    else:
        b, drop = -1 - power, power * math.log(power) - (1 + power) * math.log1p(power) - log_level
        v = -math.log(power) + np.sqrt(2 * drop * (1 + 1 / power)) * np.array([1, -1])
    for _ in range(30):
        log_sum = np.logaddexp(0, v)
        miss = v + b * log_sum - log_level
        if not (np.abs(miss) > 1e-14 * (1 + np.abs(v))).any():
            break
        v = v - miss / (1 + b * np.exp(v - log_sum))
    return -sign * np.logaddexp(0, v)
