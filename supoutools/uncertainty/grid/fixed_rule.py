"""The dual on a fixed set of nodes: the paper's quantile grid (Eq. 58), or a rule frozen at some (τ, μ)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import Levels
from supoutools.process.measures import log_nu, log_pi
from supoutools.uncertainty.cumulants.dual import Sums
from supoutools.uncertainty.cumulants.worst_case import WorstCase, respond
from supoutools.uncertainty.grid.nodes import quantile_grid
from supoutools.uncertainty.problem.definition import Problem

_BLOCK = 16384  # nodes at a time, so that the arrays stay in the processor's cache
_WIDEST = 21.0
_LEAST_ALPHA_MINUS_1 = 1e-3


@dataclass(frozen=True, eq=False)
class FixedRule:
    """A column of t, the u for each, and ln of the mass of z^lead / r dπ dν at each node."""

    problem: Problem
    log_r: Array
    log_z: Array
    log_measure: Array

    @staticmethod
    def around(worst_case: WorstCase, levels: Levels) -> FixedRule:
        """The rule that suits these multipliers."""
        problem, outer = worst_case.problem, worst_case.r_rule(levels.r)
        log_r = outer.nodes[:, None]
        inner = worst_case.z_rule(log_r, levels.z)
        log_density = log_pi(problem.model, log_r) + log_nu(problem.model, inner.nodes, problem.lead)
        return FixedRule(
            problem, log_r, inner.nodes, log_density + np.log(outer.weights[:, None] * inner.weights)
        )

    @staticmethod
    def for_drawing(worst_case: WorstCase) -> FixedRule:
        """The coarsest rule that gives the dual at these multipliers as the next one does."""
        at = np.array([worst_case.tau]), np.array([worst_case.mu]), 0.0
        for coarse, fine in pairwise(
            FixedRule.around(worst_case, Levels(n, n + 1)) for n in (4, 6, 9, 14, 20)
        ):
            if np.isclose(coarse.dual(*at), fine.dual(*at), rtol=1e-6, atol=0):
                break
        return coarse

    def _blocks(self) -> list[slice]:
        step = max(_BLOCK // self.log_z.shape[-1], 1)
        return [slice(start, start + step) for start in range(0, len(self.log_r), step)]

    def evaluate(self, tau: float, mu: float) -> Sums:
        worst_case, total = WorstCase(self.problem, tau, mu), np.zeros(8)
        for rows in self._blocks():
            log_z, log_measure = (x[rows] if x.ndim == 2 else x for x in (self.log_z, self.log_measure))
            total += worst_case.terms(self.log_r[rows], log_z, log_measure).sum(axis=(1, 2))
        top, shift, held, excess, spent, h0, h1, h2 = total.tolist()
        return Sums(worst_case, top, shift, excess, held, spent, (h0, h1, h2))

    def gradient(self, tau: float, mu: float) -> Sums:
        """What a gradient method needs of ``evaluate``."""
        return self.evaluate(tau, mu)

    @cached_property
    def _totals(self) -> float:
        return self.problem.top

    def dual(self, tau: Array, mu: Array, epsilon: float) -> Array:
        """s L / k at each of the multipliers."""
        problem, cost = self.problem, self.problem.cost
        parts = np.broadcast_arrays(
            self.log_measure,
            problem.lead * self.log_z + cost.log_gain(self.log_r, self.log_z),
            self.log_z,
            self.log_r,
        )
        log_measure, log_lever, log_z, log_r = (part[np.isfinite(parts[0])] for part in parts)
        alpha_minus_1, reward = cost.alpha_minus_1(log_r, log_z), problem.sign * problem.rest(log_z)
        values = np.empty(tau.shape)
        for i in np.ndindex(tau.shape):
            response = respond(log_lever - math.log(tau[i]), reward - mu[i], alpha_minus_1)
            plain, tilted, added = response.masses(log_measure)
            conjugate = (added / response.lever + alpha_minus_1 * tilted * response.price) / (
                1 + alpha_minus_1
            )
            values[i] = tau[i] * epsilon + np.sum(conjugate - plain * response.price)
        return (self._totals + problem.sign * np.nan_to_num(values, nan=np.inf, posinf=np.inf)) / problem.k


class Grid(FixedRule):
    """Equal weights on the M × M quantiles of p_m, or of p₁ for m = 0."""

    @staticmethod
    def of(problem: Problem, nodes: int) -> Grid:
        model, order = problem.model, max(problem.m, 1)
        log_r, log_z = np.log(np.maximum(quantile_grid(model, nodes, order), np.finfo(float).tiny))
        log_mass = math.log(order * model.cumulant(order) / nodes**2)
        return Grid(problem, log_r[:, None], log_z, log_mass + (problem.lead - order) * log_z)

    @cached_property
    def _totals(self) -> float:
        return len(self.log_r) * float(
            np.exp(self.log_measure + (self.problem.k - self.problem.lead) * self.log_z).sum()
        )

    @cached_property
    def _factors(self) -> tuple[Array, Array, Array, Array] | None:
        """Where y = gain(r) × (a function of z) / τ: the gain, α − 1, z^lead, and the factors of φ."""
        problem, cost = self.problem, self.problem.cost
        if not cost.separable or np.ptp(self.log_z) > _WIDEST:
            return None
        gain = np.exp(cost.log_gain(self.log_r, 0.0))
        alpha_minus_1 = np.broadcast_to(cost.alpha_minus_1(self.log_r, self.log_z), gain.shape)
        if alpha_minus_1.any() and alpha_minus_1.min() < _LEAST_ALPHA_MINUS_1:
            return None
        lead, rest = np.exp(problem.low_power * self.log_z), np.exp((problem.k - problem.lead) * self.log_z)
        return gain, alpha_minus_1, lead, (np.exp(self.log_measure) * [rest, np.ones_like(rest), 1 / lead]).T

    def gradient(self, tau: float, mu: float) -> Sums:
        """One pass in place: φ is the only function of both r and z, and the sums are products with it."""
        if self._factors is None:
            return self.evaluate(tau, mu)
        gain, alpha_minus_1, lead, columns = self._factors
        sign, curved = self.problem.sign, alpha_minus_1.any()
        across = np.array(
            [(sign * columns[:, 0] / columns[:, 1] - mu) * lead / tau, np.full(len(lead), curved)]
        )
        down = np.c_[gain * alpha_minus_1 if curved else gain, np.ones(len(gain))]
        sums = np.empty((len(gain), 3))
        for rows in self._blocks():
            phi = down[rows] @ across
            if curved:
                np.log(np.maximum(phi, 1e-300, out=phi), out=phi)
                phi *= 1 / alpha_minus_1[rows]
            np.matmul(np.exp(phi, out=phi), columns, out=sums[rows])
        top, held, _ = sums.sum(axis=0).tolist()
        added = (sums[:, 2] - columns[:, 2].sum()) * tau / gain[:, 0]
        spent = float(np.sum((sign * sums[:, 0] - mu * sums[:, 1] - added) / (1 + alpha_minus_1[:, 0])))
        excess = held - len(gain) * columns[:, 1].sum()
        return Sums(WorstCase(self.problem, tau, mu), top, top - self._totals, excess, held, spent)
