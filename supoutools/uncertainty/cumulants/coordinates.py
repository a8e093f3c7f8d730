"""The coordinates (x, ``log_mu``) in which the multipliers are sought, and where the search starts.

The sign of μ is known, so μ = s exp(``log_mu``). The dual is finite only for τ above some τ₀, and there are
three cases:

- τ₀ = 0, the usual one. Then τ = eˣ.
- τ₀ is a constant, as for an upper Kullback–Leibler bound on the mean. Then τ = τ₀ (1 + eˣ).
- τ₀ is a power of |μ|, for a lower bound with I_m held and α < 1, where φ has a pole at τ₀. Then τ = eˣ, and
  ``log_mu`` is kept just short of the pole.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, poch

from supoutools.numerics.quadrature import Levels
from supoutools.uncertainty.cumulants.closed_form import worst_case_class
from supoutools.uncertainty.cumulants.dual import Sums, evaluate
from supoutools.uncertainty.cumulants.worst_case import WorstCase
from supoutools.uncertainty.problem.definition import Problem

Point = tuple[float, float]

LEAST_GAP = 1e-8
"""The least τ / τ₀ − 1 that is allowed where the integrals over z are numerical."""


@dataclass(frozen=True)
class Coordinates:
    """The map from a point (x, ``log_mu``) to the multipliers (τ, μ).

    Attributes
    ----------
    tau_0 : float
        τ₀ if it is a constant, and otherwise 0.
    pole_tau : float
        τ₀ at μ = −1 if it is a power of |μ|, and otherwise 0. The power is (k − γ) / (k − m).
    closed_form : bool
        Whether the integrals over z are those of a ``ClosedForm``.
    """

    problem: Problem
    tau_0: float = 0.0
    pole_tau: float = 0.0
    closed_form: bool = False

    @classmethod
    def of(cls, problem: Problem) -> "Coordinates":
        closed_form = worst_case_class(problem) is not WorstCase
        if not problem.m or problem.cost.alpha_range[0] >= 1:
            return cls(problem, tau_0=problem.least_tau(0.0), closed_form=closed_form)
        has_pole = problem.cost.separable and problem.sign < 0
        return cls(problem, pole_tau=problem.least_tau(-1.0) if has_pole else 0.0)

    @property
    def x_range(self) -> Point:
        """The least and the greatest x at which the integrals can be computed in floats."""
        return ((-1e12 if self.closed_form else math.log(LEAST_GAP)) if self.tau_0 else -250.0), 600.0

    def _largest_log_mu(self, x: float) -> float:
        if not self.pole_tau:
            return 300.0
        power = (self.problem.k - self.problem.m) / self.problem.large_z_power
        return (x - math.log(self.pole_tau) - LEAST_GAP) * power

    def at_pole(self, point: Point) -> bool:
        """Whether |μ| is as large as the pole of φ allows."""
        return bool(self.pole_tau) and point[1] == self._largest_log_mu(point[0])

    def confine(self, point: Point) -> Point:
        """The nearest allowed point."""
        x = min(max(point[0], self.x_range[0]), self.x_range[1])
        largest = self._largest_log_mu(x)
        return x, max(point[1], -300.0) if point[1] < largest - LEAST_GAP / 100 else largest

    def dlog_tau_dx(self, x: float) -> float:
        return float(expit(x)) if self.tau_0 else 1.0

    def point(self, tau: float, mu: float) -> Point:
        """The point of these multipliers. A τ below τ₀, or a μ of 0, is replaced by one that is allowed."""
        log_mu = math.log(abs(mu or first_guess(self.problem, 1.0)[1])) if self.problem.m else 0.0
        if self.tau_0:
            return math.log(tau / self.tau_0 - 1 if tau > self.tau_0 else tau / self.tau_0), log_mu
        return math.log(tau), log_mu

    def multipliers(self, point: Point) -> tuple[float, float]:
        tau = self.tau_0 * (1 + math.exp(point[0])) if self.tau_0 else math.exp(point[0])
        return tau, self.problem.sign * math.exp(point[1]) if self.problem.m else 0.0

    def worst_case(self, point: Point) -> WorstCase:
        """The φ of a point."""
        tau, mu = self.multipliers(point)
        log_gap = point[0] if self.tau_0 else math.inf
        if self.problem.m and not self.tau_0 and (least := self.problem.least_tau(mu)):
            log_gap = math.log(tau / least - 1) if tau / least > 1 else math.nan
        return worst_case_class(self.problem)(self.problem, tau, mu, log_gap)

    def sums(self, levels: Levels, point: Point) -> Sums:
        """The integrals at a point, with ``h_tau_tau`` multiplied by d ln τ / dx."""
        sums = evaluate(self.worst_case(point), levels)
        included = self.closed_form or not self.tau_0
        return sums if included else sums._replace(h_tau_tau=self.dlog_tau_dx(point[0]) * sums.h_tau_tau)


def first_guess(problem: Problem, epsilon: float) -> tuple[float, float]:
    """(τ, μ) for a small ε, where φ ≈ 1 + y and 𝔻 ≈ ∫∫ w y² / 2 dπ dν, with g taken at a typical r."""
    model = problem.model
    k = problem.k
    m = problem.m
    power = problem.cost.size_power

    def moment(order: int) -> float:
        """∫∫ z^order (z / typical z)^−γ / r dπ dν."""
        return order * model.cumulant(order) * float(poch(order - model.q, -power)) * (2 - model.q) ** power

    mu = moment(k + m) / moment(2 * m) if m else 0.0
    square = moment(2 * k) - (mu * moment(k + m) if m else 0.0)  # of the numerator of y
    log_gain = problem.cost.log_gain(np.log([model.B * (model.A - 1)]), problem.cost.log_z_typical)
    return math.exp((log_gain[0] + math.log(square / 2) - math.log(epsilon)) / 2), problem.sign * mu
