"""The dual function (Eqs. 32 and 36) and its derivatives (Eqs. 55–56).

The paper divides the dual by m c_m. Without that factor it is

    L(τ, μ) = τ ε + μ m c_m + τ ∫∫ w Ψ(y) dπ dν,

with Ψ for w = 1. L is convex, and the bound is s L / k at its minimum. With φ = Ψ′(y), its gradient is

    ∂L/∂τ = ε − 𝔻(φ),      ∂L/∂μ = m (c_m − I_m(φ)),

so the minimum is where φ spends the radius and holds cumulant m.
"""

import math
from typing import NamedTuple

import numpy as np

from supoutools.numerics.quadrature import Integral, Levels, integrate
from supoutools.uncertainty.cumulants.worst_case import WorstCase

Row = tuple[float, float, float, float]
"""A row of ``Bound.history``: τ, μ, the dual's value and the residual."""


class Sums(NamedTuple):
    """The integrals of φ at one (τ, μ) that make up L, its gradient and its Hessian."""

    worst_case: WorstCase
    k_I_k: float  # ∫∫ z^k φ / r dπ dν
    k_I_k_change: float  # k (I_k − c_k)
    m_I_m: float
    m_I_m_change: float
    tau_D: float  # τ 𝔻(φ)
    h_mu_mu: float = 0.0  # ∂²L/∂μ²
    h_tau_mu: float = 0.0  # τ ∂²L/∂τ∂μ
    h_tau_tau: float = 0.0  # τ² ∂²L/∂τ², which ``Coordinates.sums`` multiplies by d ln τ / dx
    quadrature: Integral = Integral(*np.zeros(3))  # the errors of k I_k, μ m I_m and τ 𝔻, added up

    @property
    def divergence(self) -> float:
        return self.tau_D / self.worst_case.tau

    def value(self, epsilon: float) -> float:
        """s L / k: the bound at the optimum, and a looser bound anywhere else."""
        phi = self.worst_case
        slack = phi.tau * epsilon - self.tau_D - phi.mu * self.m_I_m_change
        return (self.k_I_k + phi.problem.sign * slack) / phi.problem.k

    def row(self, epsilon: float) -> Row:
        """A row of the history. The residual is the larger relative miss of the two constraints."""
        tau = self.worst_case.tau
        mu = self.worst_case.mu
        problem = self.worst_case.problem
        if not math.isfinite(self.k_I_k + self.tau_D + self.m_I_m):
            return tau, mu, problem.sign * math.inf, math.inf
        miss = abs(self.m_I_m_change) / (problem.m * problem.c_m) if problem.m else 0.0
        return tau, mu, self.value(epsilon), max(miss, abs(self.divergence / epsilon - 1))


def evaluate(worst_case: WorstCase, levels: Levels) -> Sums:
    """The integrals of φ by the rules of these levels; inf where τ is below τ₀.

    Each cumulant is integrated twice, with φ and with φ − 1. The second keeps the digits of a small change,
    and is used unless the cumulant has fallen below half the benchmark's.
    """
    problem = worst_case.problem
    if math.isnan(worst_case.log_gap):
        return Sums(worst_case, *[math.inf] * 5)  # type: ignore[arg-type]
    result = integrate(
        worst_case.r_rule(levels.r), lambda log_r: worst_case.over_z(log_r, levels.z), levels.z
    )
    values = result.value.tolist()
    used = []
    for i, benchmark in ((0, problem.k * problem.c_k), (2, problem.m * problem.c_m)):
        total, change = values[i : i + 2]
        fallen = total < benchmark / 2
        values[i : i + 2] = (total, total - benchmark) if fallen else (benchmark + change, change)
        used.append(i if fallen else i + 1)
    # An error in m I_m moves the dual by μ times as much, and must also be small beside m c_m itself.
    weight = max(abs(worst_case.mu), abs(values[0]) / (problem.m * problem.c_m)) if problem.m else 0.0
    return Sums._make([worst_case, *values, Integral(*(np.array(result)[:, [*used, 4]] @ (1, weight, 1)))])
