"""The dual on a fixed set of nodes: the paper's quantile grid (Eq. 58), or a rule frozen at some (τ, μ)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from supoutools.process.model import Array
from supoutools.process.quadrature import Levels, log_nu, log_pi
from supoutools.uncertainty.dual import Sums
from supoutools.uncertainty.grid import quantile_grid
from supoutools.uncertainty.problem import Problem
from supoutools.uncertainty.tilt import Tilt, respond

_BLOCK = 16384  # nodes at a time, so that the arrays stay in the processor's cache
_WIDEST = 21.0  # over a wider range of ln z, Σ φ / z − Σ 1 / z would lose too many digits
_LEAST_BEND = 1e-3  # and so would ln(1 + (α − 1) y) / (α − 1) for a smaller α − 1


@dataclass(frozen=True, eq=False)
class Mesh:
    """A column of t, the u for each, and ln of the mass of z^lead / r dπ dν at each node."""

    problem: Problem
    t: Array
    u: Array
    log_measure: Array

    @staticmethod
    def around(tilt: Tilt, levels: Levels) -> Mesh:
        """The rule that suits these multipliers."""
        problem, outer = tilt.problem, tilt.r_rule(levels.r)
        t = outer.nodes[:, None]
        inner = tilt.z_rule(t, levels.z)
        log_density = log_pi(problem.model, t) + log_nu(problem.model, inner.nodes, problem.lead)
        return Mesh(problem, t, inner.nodes, log_density + np.log(outer.weights[:, None] * inner.weights))

    @staticmethod
    def for_drawing(tilt: Tilt) -> Mesh:
        """The coarsest rule that gives the dual at these multipliers as the next one does."""
        at = np.array([tilt.tau]), np.array([tilt.mu]), 0.0
        for coarse, fine in pairwise(Mesh.around(tilt, Levels(n, n + 1)) for n in (4, 6, 9, 14, 20)):
            if np.isclose(coarse.dual(*at), fine.dual(*at), rtol=1e-6, atol=0):
                break
        return coarse

    def _blocks(self) -> list[slice]:
        step = max(_BLOCK // self.u.shape[-1], 1)
        return [slice(start, start + step) for start in range(0, len(self.t), step)]

    def evaluate(self, tau: float, mu: float) -> Sums:
        tilt, total = Tilt(self.problem, tau, mu), np.zeros(8)
        for rows in self._blocks():
            u, log_measure = (x[rows] if x.ndim == 2 else x for x in (self.u, self.log_measure))
            total += tilt.terms(self.t[rows], u, log_measure).sum(axis=(1, 2))
        top, shift, held, excess, spent, h0, h1, h2 = total.tolist()
        return Sums(tilt, top, shift, excess, held, spent, (h0, h1, h2))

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
            self.log_measure, problem.lead * self.u + cost.log_gain(self.t, self.u), self.u, self.t
        )
        log_measure, log_lever, u, t = (part[np.isfinite(parts[0])] for part in parts)
        bend, reward = cost.bend(t, u), problem.sign * problem.rest(u)
        values = np.empty(tau.shape)
        for i in np.ndindex(tau.shape):
            response = respond(log_lever - math.log(tau[i]), reward - mu[i], bend)
            plain, tilted, added = response.masses(log_measure)
            conjugate = (added / response.lever + bend * tilted * response.price) / (1 + bend)
            values[i] = tau[i] * epsilon + np.sum(conjugate - plain * response.price)
        return (self._totals + problem.sign * np.nan_to_num(values, nan=np.inf, posinf=np.inf)) / problem.k


class Grid(Mesh):
    """Equal weights on the M × M quantiles of p_m, or of p₁ for m = 0."""

    @staticmethod
    def of(problem: Problem, nodes: int) -> Grid:
        model, order = problem.model, max(problem.m, 1)
        t, u = np.log(np.maximum(quantile_grid(model, nodes, order), np.finfo(float).tiny))
        log_mass = math.log(order * model.cumulant(order) / nodes**2)
        return Grid(problem, t[:, None], u, log_mass + (problem.lead - order) * u)

    @cached_property
    def _totals(self) -> float:
        return len(self.t) * float(
            np.exp(self.log_measure + (self.problem.k - self.problem.lead) * self.u).sum()
        )

    @cached_property
    def _factors(self) -> tuple[Array, Array, Array, Array] | None:
        """Where y = gain(r) × (a function of z) / τ: the gain, α − 1, z^lead, and the factors of φ."""
        problem, cost = self.problem, self.problem.cost
        if not cost.flat or np.ptp(self.u) > _WIDEST:
            return None
        gain = np.exp(cost.log_gain(self.t, self.u))
        bend = np.broadcast_to(cost.bend(self.t, self.u), gain.shape)
        if bend.any() and bend.min() < _LEAST_BEND:
            return None
        lead, rest = np.exp(problem.lead * self.u), np.exp((problem.k - problem.lead) * self.u)
        return gain, bend, lead, (np.exp(self.log_measure) * [rest, np.ones_like(rest), 1 / lead]).T

    def gradient(self, tau: float, mu: float) -> Sums:
        """One pass in place: φ is the only function of both r and z, and the sums are products with it."""
        if self._factors is None:
            return self.evaluate(tau, mu)
        gain, bend, lead, columns = self._factors
        sign, curved = self.problem.sign, bend.any()
        across = np.array(
            [(sign * columns[:, 0] / columns[:, 1] - mu) * lead / tau, np.full(len(lead), curved)]
        )
        down = np.c_[gain * bend if curved else gain, np.ones(len(gain))]
        sums = np.empty((len(gain), 3))
        for rows in self._blocks():
            phi = down[rows] @ across
            if curved:
                np.log(np.maximum(phi, 1e-300, out=phi), out=phi)
                phi *= 1 / bend[rows]
            np.matmul(np.exp(phi, out=phi), columns, out=sums[rows])
        top, held, _ = sums.sum(axis=0).tolist()
        added = (sums[:, 2] - columns[:, 2].sum()) * tau / gain[:, 0]
        spent = float(np.sum((sign * sums[:, 0] - mu * sums[:, 1] - added) / (1 + bend[:, 0])))
        excess = held - len(gain) * columns[:, 1].sum()
        return Sums(Tilt(self.problem, tau, mu), top, top - self._totals, excess, held, spent)
