"""Where a worst-case φ has its roots, kinks and peaks: the edges at which the quadrature is cut."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from supoutools.process.model import Array, SupOU
from supoutools.process.quadrature import gamma_span, log_nu
from supoutools.uncertainty import search
from supoutools.uncertainty.problem import Problem

_GENTLE = 0.4  # from this α − 1 up, φ is a low power of z that moves no peak far
_APART = 1.5  # an edge that only marks a change of scale is not needed this close to another


@dataclass(frozen=True, eq=False)
class Features(ABC):
    """The layout of φ for the multipliers (τ, μ), in t = ln r and u = ln z.

    ``log_gap`` is ln(τ / floor − 1), which τ itself may be too coarse to tell. It is NaN below the floor.
    """

    problem: Problem
    tau: float
    mu: float
    log_gap: float = math.inf

    @abstractmethod
    def log_phi(self, t: Array, u: Array) -> Array:
        """ln φ."""

    @property
    def model(self) -> SupOU:
        return self.problem.model

    def r_breaks(self) -> Array:
        """The kinks of the cost, and the t at which a band of φ = 0 opens."""
        problem, cost = self.problem, self.problem.cost
        if problem.sign < 0 or not problem.m or cost.bend_range[1] <= 0:
            return cost.r_kinks
        if cost.flat:
            turn = problem.turn(self.mu)
            reach, depth = cost.log_reach[:, 0], math.log(-problem.price(turn, self.mu))
        else:
            depths = np.log(np.maximum(-problem.price(cost.table.u, self.mu), 0))
            reach, depth = (cost.log_reach + depths).max(axis=1), 0.0
        return np.array(
            [*cost.r_kinks, *search.crossings(cost.table.t[:, 0], reach, math.log(self.tau) - depth)]
        )

    def r_edges(self) -> Array:
        end = self.problem.cost.r_end
        edges = [t for t in self.r_breaks().tolist() if t < end]
        for t in self._r_scales():
            if t < end - _APART / 2 and all(abs(t - edge) > _APART for edge in edges):
                edges.append(t)
        return np.array([*sorted(edges), end])

    def _r_scales(self) -> list[float]:
        """The t around which the integrands change their behaviour, though smoothly."""
        problem, cost = self.problem, self.problem.cost
        u = problem.zero(self.mu) if problem.m else cost.z_bulk
        onsets = search.crossings(cost.table.t[:, 0], cost.typical_gain, math.log(self.tau) - problem.k * u)
        scales = [cost.r_bulk, *onsets[:2], cost.knee]
        if -math.inf < self.log_gap < 0:
            scales.append(cost.knee + self.log_gap)
        if problem.sign > 0 and 0 < cost.bend_range[0] < _GENTLE:
            scales.append(cost.knee + math.log(cost.bend_range[0] * self.model.A))
        return scales

    def z_breaks(self, t: Array) -> Array:
        kinks = self.problem.cost.z_kinks
        return np.concatenate([self._roots(t), np.broadcast_to(kinks, (len(t), len(kinks)))], axis=1)

    def _roots(self, t: Array) -> Array:
        """The u at which φ reaches 0, padded with NaN."""
        problem, cost = self.problem, self.problem.cost
        k, m = problem.k, problem.m
        if cost.bend_range[1] <= 0 or (problem.sign > 0 and not m):
            return np.empty((len(t), 0))
        if not cost.flat or (m and k != 2 * m):
            return search.changes(lambda t, u: self.log_phi(t, u) == -np.inf, t, self._root_scan(t))
        depth = math.log(self.tau) - np.log(cost.bend(t, t)) - cost.log_gain(t, t)  # ln of minus the price
        if not m:
            return depth / k
        log_mu = math.log(abs(self.mu))  # the price is a quadratic in z^m
        spread = np.sqrt(0.25 - problem.sign * np.exp(np.minimum(depth - 2 * log_mu, 300)))
        outer = log_mu + np.log(0.5 + spread)
        return (np.concatenate([depth - outer, outer], axis=1) if problem.sign > 0 else outer) / m

    def _root_scan(self, t: Array) -> Array:
        problem, cost = self.problem, self.problem.cost
        centre = problem.turn(self.mu) if problem.m else cost.z_bulk
        fine = [] if cost.flat else np.r_[cost.z_bulk + np.arange(-6, 6, 0.1), cost.z_kinks - 1e-9]
        deep = np.geomspace(0.1, max(1000.0, -4 * t.min(initial=0)), 8 if cost.flat else 48)
        return np.unique(np.r_[centre - deep, centre, centre + 1, fine, max(centre, cost.z_bulk) + 12])

    def z_edges(self, t: Array, order: int) -> Array:
        """For a column of t, rows of the u at which φ z^order dν has a root, a peak or a change of scale."""
        problem, cost, model = self.problem, self.problem.cost, self.model
        gentle = cost.flat and cost.bend_range[0] >= _GENTLE
        extra = problem.k / cost.bend_range[0] if gentle and problem.sign > 0 else 0.0
        bulk = math.log((order - model.q + extra / 2) / model.p)
        end: Any = gamma_span(order + problem.k - model.q + extra, 1 / model.p)[1]
        turn = problem.turn(self.mu) if problem.m else bulk
        roots = self._roots(t)
        marks: list[Any] = [bulk, *cost.z_kinks]
        if not (gentle and roots.shape[1] == 1 + bool(problem.m)):
            marks.append(np.minimum(self._onset(t), min(turn, bulk)))
        if problem.m and not gentle:
            marks += [turn, problem.zero(self.mu)]
        if not gentle and (problem.sign > 0 or (problem.m and not cost.flat)):
            peak, last = self._far_peak(t, order, bulk)
            marks, end = [*marks, peak], np.maximum(last, end)
        edges = np.empty((len(t), len(marks) + roots.shape[1] + 1))
        for column, mark in enumerate(marks):
            edges[:, column : column + 1] = mark
        edges[:, len(marks) : -1], edges[:, -1:] = np.where(np.isnan(roots), turn, roots), end
        if problem.inflates:  # then no mass follows a feature towards z = 0
            np.maximum(edges, min(turn, bulk) - 40 / problem.z_rate, out=edges)
        return np.sort(np.minimum(edges, end), axis=1)

    def _onset(self, t: Array) -> Array:
        """About the u at which |y| first reaches 1, and φ leaves the benchmark."""
        problem, cost = self.problem, self.problem.cost
        return (math.log(self.tau / abs(self.mu or 1.0)) - cost.log_gain(t, cost.z_bulk)) / problem.lead

    def _far_peak(self, t: Array, order: int, bulk: float) -> tuple[Array, Array]:
        """For α near 1, φ can lift a narrow peak of giant jumps, as far out as pz = k / (α − 1)."""
        least = self.problem.cost.bend_range[0]
        reach = 25.0 if least <= 0 else math.log(1 + self.problem.k / least) + 5
        return search.last_peak(
            lambda t, u: log_nu(self.model, u, order) + self.log_phi(t, u),
            t,
            bulk + np.arange(0, reach, 0.25),
        )
