"""The distortion that answers the multipliers: φ = Ψ′(y), y = (s z^k − μ z^m) / (τ r w) (Eqs. 33 and 37)."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from supoutools.numerics import quadrature
from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import END_DEPTH, Rule
from supoutools.process.measures import log_nu, log_pi
from supoutools.uncertainty.cumulants.breakpoints import Breakpoints
from supoutools.uncertainty.divergence import log_response

_LOG_RANGE = 300.0  # products of numbers within exp(±this) do not overflow
_LOG_NOTHING = -600.0  # exp is ten times slower where it underflows
_DEEP = np.array([[-2000.0], [-4000.0]])


class Response(NamedTuple):
    """φ at some nodes, with its parts: y = lever × price, and bend = α − 1."""

    lever: Array
    price: Any
    y: Array
    alpha_minus_1: Any
    log_phi: Array

    def masses(self, log_measure: Array) -> tuple[Array, Array, Array]:
        """The measure times 1, φ and φ − 1, each free of overflow and cancellation."""
        plain = np.exp(np.maximum(log_measure, _LOG_NOTHING))
        tilted = np.exp(np.maximum(log_measure + self.log_phi, _LOG_NOTHING))
        added = np.expm1(-np.abs(self.log_phi))
        added *= np.maximum(tilted, plain)
        return plain, tilted, np.copysign(added, self.log_phi, out=added)


def respond(log_lever: Array, price: Any, alpha_minus_1: Any) -> Response:
    """The lever is z^lead / (τ r w), and the price is what that leaves of s z^k − μ z^m."""
    huge = log_lever.max(initial=0.0) > _LOG_RANGE
    lever = np.exp(np.maximum(np.minimum(log_lever, _LOG_RANGE) if huge else log_lever, -_LOG_RANGE))
    y = lever * price
    log_phi = log_response(y, alpha_minus_1)
    if huge:
        beyond = (log_lever > _LOG_RANGE) & (alpha_minus_1 * y > 0)
        log_phi = np.where(beyond, log_phi + (log_lever - _LOG_RANGE) / alpha_minus_1, log_phi)
    return Response(lever, price, y, alpha_minus_1, log_phi)


class WorstCase(Breakpoints):
    """φ for given multipliers, and its integrals over z. It is a ``process.distorted.Distortion``."""

    def _respond(self, log_r: Array, log_z: Array, rest: Any) -> Response:
        problem = self.problem
        log_lever = problem.lead * log_z + (problem.cost.log_gain(log_r, log_z) - math.log(self.tau))
        return respond(log_lever, problem.sign * rest - self.mu, problem.cost.alpha_minus_1(log_r, log_z))

    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        return self._respond(log_r, log_z, self.problem.rest(log_z)).log_phi

    def terms(self, log_r: Array, log_z: Array, log_measure: Array) -> Array:
        """The integrands of ``dual.Sums``, against a measure that includes z^lead / r."""
        rest = self.problem.rest(log_z)
        response = self._respond(log_r, log_z, rest)
        lever, price, y, alpha_minus_1, _ = response
        terms = np.empty((8, *y.shape))
        top, top_added, held, held_added, spent, h0, h1, h2 = terms
        plain, held[:], held_added[:] = response.masses(log_measure)
        np.multiply(held, rest, out=top)
        np.multiply(held_added, rest, out=top_added)
        np.divide(held * price - held_added / lever, 1 + alpha_minus_1, out=spent)
        np.copyto(spent, plain * y * price / 2, where=np.abs(y) < 1e-8)
        rounding = 1e-15 * abs(self.mu or 1.0) * np.abs(alpha_minus_1)
        np.divide(held, np.maximum(1 / lever + alpha_minus_1 * price, rounding), out=h0)
        np.multiply(h0, price, out=h1)
        np.multiply(h1, price, out=h2)
        return terms

    def z_rule(self, log_r: Array, level: int) -> Rule:
        """For a column of t, the rules in u that suit ``terms``."""
        return quadrature.rule(self.z_edges(log_r, self.problem.k), self.problem.z_rate, level)

    def rows(self, log_r: Array, level: int) -> Array:
        """The integrals over z of ``terms``, for a column of t."""
        problem, line = self.problem, self.z_rule(log_r, level)
        log_z = line.nodes
        terms = self.terms(log_r, log_z, log_pi(self.model, log_r) + log_nu(self.model, log_z, problem.lead))
        terms *= line.weights
        if problem.cost.alpha_minus_1_range[1] > 1:
            # Past α = 2, Ψ″ is unbounded where φ reaches 0. The outermost nodes stand in for those beyond.
            alpha_minus_1 = np.maximum(problem.cost.alpha_minus_1(log_r, log_z[:, line.ends]), 1e-3)
            terms[5:, :, line.ends] /= -np.expm1(-END_DEPTH / (alpha_minus_1 * level))
        return line.apply(terms)

    def r_rule(self, level: int, order: int = 0) -> Rule:
        return quadrature.rule(self.r_edges(), self._r_rate(order), level)

    def _r_rate(self, order: int) -> float:
        return self.problem.r_rate

    def density(self, log_r: Array, level: int, order: int) -> Array:
        line, log_density = self._log_density(log_r, level, order)
        return line.apply((np.exp(log_density) * line.weights)[None])

    def _log_density(self, log_r: Array, level: int, order: int) -> tuple[Rule, Array]:
        line = quadrature.rule(self.z_edges(log_r, order), self._z_rate(order), level)
        log_z = line.nodes
        return line, log_pi(self.model, log_r) + log_nu(self.model, log_z, order) + self.log_phi(log_r, log_z)

    def _z_rate(self, order: int) -> float:
        return self.problem.z_rate + order - self.problem.lead

    def decay(self, order: int) -> float:
        problem, cost = self.problem, self.problem.cost
        if self._z_rate(order) <= 0:
            return 0.0
        if not cost.gain_power(0, cost.table.log_z).any():
            return self.model.A - 1
        if cost.separable and problem.inflates:
            return float(problem.r_decays()[0])
        with np.errstate(all="ignore"):
            line, log_density = self._log_density(_DEEP, 64, order)
            near, far = logsumexp(log_density + np.log(line.weights), axis=1)
        return round(float((near - far) / (_DEEP[0, 0] - _DEEP[1, 0])), 8)
