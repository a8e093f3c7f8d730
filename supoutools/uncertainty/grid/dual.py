"""The dual on the paper's quantile grid (Eq. 58)."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.uncertainty.cumulants.dual import Sums
from supoutools.uncertainty.cumulants.worst_case import WorstCase
from supoutools.uncertainty.grid.fixed_rule import FixedRule
from supoutools.uncertainty.grid.nodes import quantile_grid
from supoutools.uncertainty.problem.definition import Problem

_WIDEST = 21.0  # over a wider range of ln z, Σ φ / z − Σ 1 / z would lose too many digits


_LEAST_ALPHA_MINUS_1 = 1e-3  # and so would ln(1 + (α − 1) y) / (α − 1) for a smaller α − 1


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
