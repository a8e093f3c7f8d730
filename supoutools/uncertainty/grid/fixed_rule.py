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
from supoutools.uncertainty.problem.definition import Problem

_BLOCK = 16384  # nodes at a time, so that the arrays stay in the processor's cache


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
