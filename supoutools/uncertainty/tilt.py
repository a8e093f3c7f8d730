"""The distortion φ = Ψ′(y) that answers the multipliers (τ, μ), y = (s z^k − μ z^m) / (τ r w) (Eqs. 33, 37)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from supoutools.process import quadrature
from supoutools.process.model import Array, SupOU
from supoutools.process.quadrature import END_DEPTH, Rule, gamma_span, log_nu, log_pi
from supoutools.uncertainty import search
from supoutools.uncertainty.divergence import log_response
from supoutools.uncertainty.problem import Problem

_LOG_RANGE = 300.0  # products of numbers within exp(±this) do not overflow
_GENTLE = 0.4  # from this α − 1 up, φ is a low power of z that moves no peak far
_APART = 1.5  # an edge that only marks a change of scale is not needed this close to another


class Response(NamedTuple):
    """The parts of φ at some nodes: y = lever × price."""

    lever: Array
    price: Any
    y: Array
    bend: Any
    log_phi: Array


def respond(log_lever: Array, price: Any, bend: Any) -> Response:
    """φ and its parts. The lever is z^lead / (τ r w), and the price what is left of s z^k − μ z^m."""
    lever = np.exp(np.minimum(np.maximum(log_lever, -_LOG_RANGE), _LOG_RANGE))
    y = lever * price
    log_phi = log_response(y, bend)
    if log_lever.max(initial=0.0) > _LOG_RANGE:
        beyond = (log_lever > _LOG_RANGE) & (bend * y > 0)
        log_phi = np.where(beyond, log_phi + (log_lever - _LOG_RANGE) / bend, log_phi)
    return Response(lever, price, y, bend, log_phi)


@dataclass(frozen=True, eq=False)
class Tilt:
    """φ for given multipliers, where its features are, and the integrals over z that the dual needs."""

    problem: Problem
    tau: float
    mu: float
    log_gap: float = (
        math.inf
    )  # ln(τ / floor − 1), which τ itself may be too coarse to tell; NaN below the floor

    @property
    def model(self) -> SupOU:
        return self.problem.model

    def respond(self, t: Array, u: Array) -> Response:
        problem = self.problem
        log_lever = problem.lead * u + (problem.cost.log_gain(t, u) - math.log(self.tau))
        price = problem.sign * np.exp((problem.k - problem.m) * u) - self.mu if problem.m else problem.sign
        return respond(log_lever, price, problem.cost.bend(t, u))

    def log_phi(self, t: Array, u: Array) -> Array:
        return self.respond(t, u).log_phi

    def terms(self, t: Array, u: Array, log_measure: Array, weights: Array | float) -> Array:
        """The integrands of ``dual.Sums``, against a measure that includes z^lead / r."""
        lever, price, y, bend, log_phi = self.respond(t, u)
        terms = np.empty((8, *y.shape))
        top, top_gain, held, held_gain, spent, h0, h1, h2 = terms
        plain = np.exp(log_measure) * weights
        np.multiply(np.exp(log_measure + log_phi), weights, out=held)
        np.copysign(np.expm1(-np.abs(log_phi)) * np.maximum(held, plain), log_phi, out=held_gain)
        rest = np.exp((self.problem.k - self.problem.lead) * u)
        np.multiply(held, rest, out=top)
        np.multiply(held_gain, rest, out=top_gain)
        np.divide(held * price - held_gain / lever, 1 + bend, out=spent)
        np.copyto(spent, plain * y * price / 2, where=np.abs(y) < 1e-8)
        np.divide(held * lever, np.maximum(1 + bend * y, 1e-15), out=h0)
        np.multiply(h0, price, out=h1)
        np.multiply(h1, price, out=h2)
        return terms

    def z_rule(self, t: Array, level: int) -> Rule:
        """For a column of t, the rules in u that suit ``terms``."""
        return quadrature.rule(self._z_edges(t, self.problem.k), self.problem.z_rate, level)

    def rows(self, t: Array, level: int) -> Array:
        """The integrals over z of ``terms``, for a column of t."""
        problem = self.problem
        line = self.z_rule(t, level)
        u = line.nodes
        terms = self.terms(t, u, log_pi(self.model, t) + log_nu(self.model, u, problem.lead), line.weights)
        if problem.cost.bend_range[1] > 1:
            # Past α = 2, Ψ″ is unbounded where φ reaches 0. The outermost nodes stand in for those beyond.
            bend = np.maximum(problem.cost.bend(t, u[:, line.ends]), 1e-3)
            terms[5:, :, line.ends] /= -np.expm1(-END_DEPTH / (bend * level))
        return line.apply(terms)

    def density(self, t: Array, level: int, order: int) -> Array:
        line, log_density = self._log_density(t, level, order)
        return line.apply((np.exp(log_density) * line.weights)[None])

    def _log_density(self, t: Array, level: int, order: int) -> tuple[Rule, Array]:
        line = quadrature.rule(self._z_edges(t, order), min(self.problem.z_rate, order - self.model.q), level)
        u = line.nodes
        return line, log_pi(self.model, t) + log_nu(self.model, u, order) + self.log_phi(t, u)

    def decay(self, order: int) -> float:
        problem, cost = self.problem, self.problem.cost
        if problem.z_rate < problem.lead - self.model.q and problem.z_rate + order <= problem.lead:
            return 0.0
        if not cost.gain_power(0, cost.table[1]).any():
            return self.model.A - 1
        if cost.flat and problem.inflates:
            return float(problem.r_decays()[0])
        t = np.array([[-2000.0], [-4000.0]])
        with np.errstate(all="ignore"):
            line, log_density = self._log_density(t, 64, order)
            near, far = logsumexp(log_density + np.log(line.weights), axis=1)
        return round(float(near - far) / 2000, 8)

    def r_rule(self, level: int, order: int = 0) -> Rule:
        cost = self.problem.cost
        edges = [t for t in self.r_breaks().tolist() if t < cost.r_end]
        for t in self._r_scales():
            if t < cost.r_end - _APART / 2 and all(abs(t - edge) > _APART for edge in edges):
                edges.append(t)
        return quadrature.rule(np.array([*sorted(edges), cost.r_end]), self._r_rate(order), level)

    def _r_rate(self, order: int) -> float:
        return self.problem.r_rate

    def _r_scales(self) -> list[float]:
        """The t around which the integrands change their behaviour, though smoothly."""
        problem, cost = self.problem, self.problem.cost
        t, u, _, gain = cost.table
        middle = np.searchsorted(u, cost.z_bulk)
        typical = (
            math.log(abs(self.mu)) * problem.k / (problem.k - problem.m)
            if problem.m
            else problem.k * u[middle]
        )
        scales = [
            cost.r_bulk,
            *search.crossings(t[:, 0], gain[:, middle] + (typical - math.log(self.tau)))[:2],
            cost.knee,
        ]
        if -math.inf < self.log_gap < 0:
            scales.append(cost.knee + self.log_gap)
        if problem.sign > 0 and 0 < cost.bend_range[0] < _GENTLE:
            scales.append(cost.knee + math.log(cost.bend_range[0] * self.model.A))
        return scales

    def r_breaks(self) -> Array:
        """The kinks of the cost, and the t at which a band of φ = 0 opens."""
        problem, cost = self.problem, self.problem.cost
        if problem.sign < 0 or not problem.m or cost.bend_range[1] <= 0:
            return cost.r_kinks
        t, u, _, _ = cost.table
        k, m = problem.k, problem.m
        if cost.flat:
            reach = cost.log_reach[:, 0] + (math.log(self.mu * (1 - m / k)) + m * self._turn)
        else:
            reach = (cost.log_reach + np.log(np.maximum(self.mu - np.exp((k - m) * u), 0)) + m * u).max(
                axis=1
            )
        return np.concatenate([cost.r_kinks, search.crossings(t[:, 0], reach - math.log(self.tau))])

    @property
    def _turn(self) -> float:
        """The u at which s z^k − μ z^m has its extreme, for m ≥ 1."""
        return math.log(abs(self.mu) * self.problem.m / self.problem.k) / (self.problem.k - self.problem.m)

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
            return search.changes(lambda t, u: np.isneginf(self.log_phi(t, u)), t, self._root_scan(t))
        bend = cost.bend(t, t)
        limit = math.log(self.tau) - cost.log_gain(t, t) - np.log(np.where(bend > 0, bend, np.nan))
        if not m:
            return limit / k
        log_mu = math.log(abs(self.mu))  # a quadratic in z^m
        spread = np.sqrt(0.25 - problem.sign * np.exp(np.minimum(limit - 2 * log_mu, _LOG_RANGE)))
        outer = log_mu + np.log(0.5 + spread)
        return (np.concatenate([limit - outer, outer], axis=1) if problem.sign > 0 else outer) / m

    def _root_scan(self, t: Array) -> Array:
        problem, cost = self.problem, self.problem.cost
        centre = self._turn if problem.m else cost.z_bulk
        fine = np.empty(0) if cost.flat else np.r_[cost.z_bulk + np.arange(-6, 6, 0.1), cost.z_kinks - 1e-9]
        deep = np.geomspace(0.1, max(1000.0, -4 * t.min()), 8 if cost.flat else 48)
        return np.unique(np.r_[centre - deep, centre, centre + 1, fine, max(centre, cost.z_bulk) + 12])

    def _z_edges(self, t: Array, order: int) -> Array:
        """For a column of t, rows of the u at which φ z^order dν has a root, a peak or a change of scale."""
        problem, cost, model = self.problem, self.problem.cost, self.model
        least = cost.bend_range[0]
        gentle = cost.flat and least >= _GENTLE
        extra = problem.k / least if gentle and problem.sign > 0 else 0.0
        bulk = math.log((order - model.q + extra / 2) / model.p)
        end: Any = gamma_span(order + problem.k - model.q + extra, 1 / model.p)[1]
        marks: list[Any] = [bulk, *cost.z_kinks]
        roots = self._roots(t)
        if problem.inflates and not (gentle or (cost.flat and problem.sign < 0)):
            far = 25.0 if least <= 0 else math.log(1 + problem.k / least) + 5
            scan = bulk + np.arange(0, far, 0.25)
            peak, last = search.last_peak(lambda t, u: log_nu(model, u, order) + self.log_phi(t, u), t, scan)
            marks, end = [*marks, peak], np.maximum(last, end)
        if not (gentle and roots.shape[1] == 1 + bool(problem.m)):
            marks.append(self._onset(t, bulk))
        if problem.m and not gentle:
            marks += [self._turn, math.log(abs(self.mu)) / (problem.k - problem.m)]
        edges = np.empty((len(t), roots.shape[1] + len(marks) + 1))
        edges[:, len(marks) : -1] = np.where(np.isnan(roots), self._turn if problem.m else bulk, roots)
        for column, mark in enumerate(marks):
            edges[:, column : column + 1] = mark
        edges[:, -1:] = end
        return np.sort(np.minimum(edges, end), axis=1)

    def _onset(self, t: Array, bulk: float) -> Array:
        """About the u at which |y| first reaches 1, and φ leaves the benchmark; at most ``bulk``."""
        problem, cost = self.problem, self.problem.cost
        slack = math.log(self.tau) - cost.log_gain(t, np.asarray(bulk))
        if problem.m:
            return np.minimum((slack - math.log(abs(self.mu))) / problem.m, min(self._turn, bulk))
        return np.minimum(slack / problem.k, bulk)
