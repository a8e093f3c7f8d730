"""The dual function (Eqs. 32 and 36) and its derivatives (Eqs. 55–56).

The paper divides the dual by m c_m. Without that factor, and with any number of held orders m, it is

    L(τ, μ) = τ ε + Σ μ_m m c_m + τ ∫∫ w Ψ(y) dπ dν,

with Ψ for w = 1. L is convex, and the bound is s L / k at its minimum. With φ = Ψ′(y), its gradient is

    ∂L/∂τ = ε − 𝔻(φ),      ∂L/∂μ_m = m (c_m − I_m(φ)),

so the minimum is where φ spends the radius and holds the cumulants.
"""

import math
from collections.abc import Iterable, Sequence
from operator import mul, truediv
from typing import NamedTuple

import numpy as np

from supoutools.numerics.quadrature import Integral, Levels
from supoutools.uncertainty.cumulants.worst_case import Rows, WorstCase

Row = tuple[float, ...]
"""A row of ``Bound.history``: τ, each μ (or one 0 if there is none), the dual's value and the residual."""

_EXACT = Integral(*np.zeros(3))


def dot(left: Iterable[float], right: Iterable[float]) -> float:
    """Σ left × right. For so few numbers, lists are much quicker than arrays."""
    return sum(map(mul, left, right))


class Sums(NamedTuple):
    """The integrals of φ at one (τ, μ) that make up L, its gradient and its Hessian.

    The sequences have an entry for each held order.
    """

    worst_case: WorstCase
    k_I_k: float  # ∫∫ f φ / r dπ dν
    k_I_k_change: float  # k (I_k − c_k)
    tau_D: float  # τ 𝔻(φ)
    m_I_m: Sequence[float] = ()
    m_I_m_change: Sequence[float] = ()
    h_tau_tau: float = 0.0  # τ² ∂²L/∂τ², which ``Coordinates.sums`` multiplies by d ln τ / dx
    h_tau_mu: Sequence[float] = ()  # τ ∂²L/∂τ∂μ
    h_mu_mu: Sequence[float] = ()  # the matrix ∂²L/∂μ², row after row
    quadrature: Integral = _EXACT  # the errors of k I_k, each μ m I_m and τ 𝔻, added up

    @classmethod
    def of(cls, worst_case: WorstCase, values: list[float], quadrature: Integral = _EXACT) -> "Sums":
        """From the integrals of ``WorstCase.integrands``."""
        k_I_k, k_I_k_change, tau_D, *others = (values[at] for at in Rows.of(len(worst_case.mu)))
        return cls(worst_case, k_I_k, k_I_k_change, tau_D, *others, quadrature)  # type: ignore[arg-type,call-arg]

    @property
    def divergence(self) -> float:
        return self.tau_D / self.worst_case.tau

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.k_I_k + self.tau_D + sum(self.m_I_m))

    def value(self, epsilon: float) -> float:
        """s L / k: the bound at the optimum, and a looser bound anywhere else."""
        phi = self.worst_case
        slack = phi.tau * epsilon - self.tau_D - dot(phi.mu, self.m_I_m_change)
        return (self.k_I_k + phi.problem.sign * slack) / phi.problem.k

    def held_miss(self) -> float:
        """The largest relative miss of a held cumulant."""
        return max(map(abs, map(truediv, self.m_I_m_change, self.worst_case.problem.m_c_m)), default=0.0)

    def row(self, epsilon: float) -> Row:
        """A row of the history. The residual is the largest relative miss of a constraint."""
        phi = self.worst_case
        multipliers = phi.tau, *(phi.mu or (0.0,))
        if not self.is_finite:
            return *multipliers, phi.problem.sign * math.inf, math.inf
        return *multipliers, self.value(epsilon), max(self.held_miss(), abs(self.divergence / epsilon - 1))


def evaluate(worst_case: WorstCase, levels: Levels) -> Sums:
    """The integrals of φ by the rules of these levels; inf where τ is below τ₀.

    Each cumulant is integrated twice, with φ and with φ − 1. The second keeps the digits of a small change,
    and is used unless the cumulant has fallen below half the benchmark's.
    """
    problem = worst_case.problem
    if math.isnan(worst_case.log_gap):
        return Sums(worst_case, math.inf, math.inf, math.inf)
    result = worst_case.integrals(levels)
    values = result.value.tolist()
    rows = Rows.of(len(problem.m))

    def row_used(total: int, change: int, benchmark: float) -> int:
        """Make the two integrals of a cumulant agree, and say which was trusted."""
        if values[total] < benchmark / 2:
            values[change] = values[total] - benchmark
            return total
        values[total] = benchmark + values[change]
        return change

    weights = {rows.tau_D: 1.0, row_used(rows.k_I_k, rows.k_I_k_change, problem.k * problem.c_k): 1.0}
    for j, m_c_m in enumerate(problem.m_c_m):
        # An error in m I_m moves the dual by μ times as much, and must also be small beside m c_m itself.
        row = row_used(rows.m_I_m.start + j, rows.m_I_m_change.start + j, m_c_m)
        weights[row] = max(abs(worst_case.mu[j]), abs(values[rows.k_I_k]) / m_c_m)
    added_up = (dot(map(part.tolist().__getitem__, weights), weights.values()) for part in result)
    return Sums.of(worst_case, values, Integral(*added_up))  # type: ignore[arg-type]
