"""The dual function (Eqs. 32 and 36) and its derivatives (Eqs. 55–56).

Here it is scaled by m c_m: L(τ, μ) = τ ε + μ m c_m + τ ∫∫ Ψ(w, α, w y) dπ dν, and the bound is s L / k.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from supoutools.numerics.quadrature import Integral, Levels, integrate
from supoutools.uncertainty.cumulants.worst_case import WorstCase

Row = tuple[float, float, float, float]
"""τ, μ, the dual's value and the residual."""

EXACT = Integral(*np.zeros(3))


class Sums(NamedTuple):
    """Integrals of φ at one (τ, μ), and the Hessian of L."""

    worst_case: WorstCase
    top: float  # k I_k
    shift: float  # k (I_k − c_k)
    excess: float  # m (I_m − c_m)
    held: float  # m I_m
    spent: float  # τ 𝔻(φ)
    hessian: tuple[float, float, float] = (0.0, 0.0, 0.0)  # ∂²L/∂μ², τ ∂²L/∂τ∂μ, τ² ∂²L/∂τ²
    quadrature: Integral = EXACT  # the errors in k I_k, μ m I_m and τ 𝔻, added up

    @property
    def divergence(self) -> float:
        return self.spent / self.worst_case.tau

    def value(self, epsilon: float) -> float:
        """s L / k: the bound at the optimum, and a looser bound anywhere else."""
        worst_case = self.worst_case
        slack = worst_case.tau * epsilon - self.spent - worst_case.mu * self.excess
        return (self.top + worst_case.problem.sign * slack) / worst_case.problem.k

    def row(self, epsilon: float) -> Row:
        """A row of the history. The residual is the larger relative miss of the two constraints."""
        worst_case = self.worst_case
        if not math.isfinite(self.top + self.spent + self.held):
            return worst_case.tau, worst_case.mu, worst_case.problem.sign * math.inf, math.inf
        miss = abs(self.excess) / worst_case.problem.held if worst_case.problem.m else 0.0
        return (
            worst_case.tau,
            worst_case.mu,
            self.value(epsilon),
            max(miss, abs(self.divergence / epsilon - 1)),
        )


def evaluate(worst_case: WorstCase, levels: Levels) -> Sums:
    """Integrate. Each I is found from φ − 1 unless it is small, so that a small ε keeps its digits."""
    problem = worst_case.problem
    if math.isnan(worst_case.log_gap):
        return Sums(worst_case, math.inf, math.inf, math.inf, math.inf, math.inf)
    result = integrate(worst_case.r_rule(levels.r), lambda log_r: worst_case.rows(log_r, levels.z), levels.z)
    top, shift, held, excess, spent, h0, h1, h2 = result.value.tolist()
    used = [0 if top < problem.top / 2 else 1, 2 if held < problem.held / 2 else 3, 4]
    top, shift = (problem.top + shift, shift) if used[0] else (top, top - problem.top)
    held, excess = (problem.held + excess, excess) if used[1] == 3 else (held, held - problem.held)
    worth = max(abs(worst_case.mu), abs(top) / problem.held) if problem.m else 0.0  # of an error in I_m
    errors = Integral(*(np.array(result)[:, used] @ (1, worth, 1)))
    return Sums(worst_case, top, shift, excess, held, spent, (h0, h1, h2), errors)
