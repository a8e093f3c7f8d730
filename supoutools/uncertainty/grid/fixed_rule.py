"""The dual on a fixed set of nodes: the paper's quantile grid (Eq. 58), or a rule made for one (τ, μ).

The symbols are those of ``cumulants.worst_case``: y = scale × factor, and n is the lowest power of z in y.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import Levels
from supoutools.uncertainty.cumulants.dual import Sums
from supoutools.uncertainty.cumulants.worst_case import Rows, WorstCase, masses, scale_and_log_phi
from supoutools.uncertainty.grid.nodes import quantile_grid
from supoutools.uncertainty.problem.definition import Mu, Problem

_BLOCK = 16384  # nodes at a time, so that the arrays stay in the processor's cache


@dataclass(frozen=True, eq=False)
class FixedRule:
    """A column of ``log_r``, the ``log_z`` for each, and ln of the mass of z^n / r dπ dν at each node.

    ``k_c_k`` is k times the benchmark's cumulant, as these nodes see it.
    """

    problem: Problem
    log_r: Array
    log_z: Array
    log_measure: Array
    k_c_k: float

    @staticmethod
    def around(worst_case: WorstCase, levels: Levels) -> "FixedRule":
        """The rule that suits these multipliers."""
        problem = worst_case.problem
        outer = worst_case.r_rule(levels.r)
        inner, log_density = worst_case.z_rule(outer.nodes[:, None], levels.z)
        log_measure = log_density + np.log(outer.weights[:, None] * inner.weights)
        return FixedRule(problem, outer.nodes[:, None], inner.nodes, log_measure, problem.k * problem.c_k)

    @staticmethod
    def for_drawing(worst_case: WorstCase) -> "FixedRule":
        """The coarsest rule that agrees with the next finer one on the dual at these multipliers."""
        at = np.array([worst_case.tau]), np.reshape(worst_case.mu, (-1, 1)), 0.0
        rules = (FixedRule.around(worst_case, Levels(n, n + 1)) for n in (4, 6, 9, 14, 20))
        for coarse, fine in pairwise(rules):
            if np.isclose(coarse.dual(*at), fine.dual(*at), rtol=1e-6, atol=0):
                break
        return coarse

    def _blocks(self) -> list[slice]:
        step = max(_BLOCK // self.log_z.shape[-1], 1)
        return [slice(start, start + step) for start in range(0, len(self.log_r), step)]

    def evaluate(self, tau: float, mu: Mu) -> Sums:
        """The integrals of φ at these multipliers."""
        worst_case = WorstCase(self.problem, tau, mu)
        total = np.zeros(Rows.of(len(mu)).h_mu_mu.stop)
        for rows in self._blocks():
            log_z, log_measure = (x[rows] if x.ndim == 2 else x for x in (self.log_z, self.log_measure))
            total += worst_case.integrands(self.log_r[rows], log_z, log_measure).sum(axis=(1, 2))
        return Sums.of(worst_case, total.tolist())

    def gradient(self, tau: float, mu: Mu) -> Sums:
        """As ``evaluate``, but the Hessian may be left out."""
        return self.evaluate(tau, mu)

    def dual(self, tau: Array, mu: Array, epsilon: float) -> Array:
        """s L / k at each of the multipliers. ``mu`` has an array like ``tau`` for each held order."""
        problem = self.problem
        cost = problem.cost
        sums = np.empty(tau.shape)
        nodes = np.broadcast_arrays(self.log_r, self.log_z, self.log_measure)
        log_r, log_z, log_measure = (x[np.isfinite(nodes[2])] for x in nodes)
        kernels = problem.kernels(log_r, log_z)
        log_measure = kernels.shifted(log_measure)
        log_tau_scale = kernels.shifted(problem.orders[0] * log_z + cost.log_gain(log_r, log_z))
        alpha_minus_1 = cost.alpha_minus_1(log_r, log_z)
        target = problem.sign * kernels.target
        for i in np.ndindex(tau.shape):
            factor = target - kernels.priced(tuple(each[i] for each in mu))
            scale, log_phi = scale_and_log_phi(log_tau_scale - math.log(tau[i]), factor, alpha_minus_1)
            benchmark, distorted, change = masses(log_measure, log_phi)
            # Ψ(y) = (φ − 1 + (α − 1) y φ) / α. Its linear part, y, is left out here and added as k c_k.
            conjugate = (change / scale + alpha_minus_1 * distorted * factor) / (1 + alpha_minus_1)
            sums[i] = tau[i] * epsilon + np.sum(conjugate - benchmark * factor)
        return (self.k_c_k + problem.sign * np.nan_to_num(sums, nan=np.inf, posinf=np.inf)) / problem.k


class Grid(FixedRule):
    """Equal weights on the M × M quantiles of p_m for the lowest held order m, or of p₁ if none is held."""

    @staticmethod
    def of(problem: Problem, nodes: int) -> "Grid":
        model = problem.model
        order = min(problem.m, default=1)
        log_r, log_z = np.log(np.maximum(quantile_grid(model, nodes, order), np.finfo(float).tiny))
        log_measure = math.log(order * model.cumulant(order) / nodes**2) + (problem.orders[0] - order) * log_z
        of_speeds = np.exp(-np.exp(log_r) * problem.lag).sum()
        k_c_k = float(of_speeds * np.exp(log_measure + (problem.k - problem.orders[0]) * log_z).sum())
        return Grid(problem, log_r[:, None], log_z, log_measure, k_c_k)

    @cached_property
    def _separated(self) -> tuple[Array, Array, Array, Array] | None:
        """Columns of G and α − 1, the row z^(n−γ), and the weights in z of the sums that ``gradient`` needs.

        None where that shortcut does not apply, or would lose too many digits: the sum of (φ − 1) / z^(n−γ)
        does so over a wide range of z, and ln(1 + (α − 1) y) / (α − 1) for α just above 1.
        """
        problem = self.problem
        cost = problem.cost
        if not cost.separable or np.ptp(self.log_z) > 21:
            return None
        gain = np.exp(cost.log_gain(self.log_r, 0.0))
        z_power = np.exp(problem.small_z_power * self.log_z)
        alpha_minus_1 = np.broadcast_to(cost.alpha_minus_1(self.log_r, 0.0), gain.shape)
        if alpha_minus_1.any() and alpha_minus_1.min() < 1e-3:
            return None
        weights = np.exp(self.log_measure) * np.broadcast_arrays(
            np.exp((problem.k - problem.orders[0]) * self.log_z), 1, 1 / z_power
        )
        return gain, alpha_minus_1, z_power, weights.T

    def gradient(self, tau: float, mu: Mu) -> Sums:
        """One pass in place. Only φ depends on both r and z, so every sum over z is a matrix product."""
        if self._separated is None:
            return self.evaluate(tau, mu)
        gain, alpha_minus_1, z_power, weights = self._separated
        sign = self.problem.sign
        price = sum(mu)  # the paper's one μ, or 0
        is_power = alpha_minus_1.any()
        # of_r @ of_z is 1 + (α − 1) y, or y for Kullback–Leibler.
        of_r = np.c_[gain * alpha_minus_1 if is_power else gain, np.full(len(gain), is_power)]
        of_z = np.array(
            [(sign * weights[:, 0] / weights[:, 1] - price) * z_power / tau, np.ones(len(z_power))]
        )
        sums = np.empty((len(gain), 3))
        for rows in self._blocks():
            phi = of_r[rows] @ of_z
            if is_power:
                np.log(np.maximum(phi, 1e-300, out=phi), out=phi)
                phi *= 1 / alpha_minus_1[rows]
            np.matmul(np.exp(phi, out=phi), weights, out=sums[rows])
        k_I_k, m_I_m, _ = sums.sum(axis=0).tolist()
        change = (sums[:, 2] - weights[:, 2].sum()) * tau / gain[:, 0]  # Σ (φ − 1) / scale
        tau_D = float(np.sum((sign * sums[:, 0] - price * sums[:, 1] - change) / (1 + alpha_minus_1[:, 0])))
        m_c_m = len(gain) * weights[:, 1].sum()
        held = ([m_I_m], [m_I_m - m_c_m]) if mu else ([], [])
        return Sums(WorstCase(self.problem, tau, mu), k_I_k, k_I_k - self.k_c_k, tau_D, *held)
