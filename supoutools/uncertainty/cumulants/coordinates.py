"""The coordinates in which the multipliers (τ, μ) are sought, and where the search starts."""

from __future__ import annotations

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
"""How near τ may come to its floor, relatively, where the integrals over z are numerical."""


@dataclass(frozen=True)
class Coordinates:
    """μ = s e^ν and τ = eˣ, within the domain of the dual.

    Attributes
    ----------
    floor : for m = 0, the τ below which the dual is infinite, if any. Then τ = floor × (1 + eˣ).
    rim_floor : for a lower bound with m ≥ 1 and α < 1, that τ at μ = −1. It grows as |μ|^(k / (k − m)).
    closed_form : whether the integrals over z are those of a ``ClosedForm``.
    """

    problem: Problem
    floor: float = 0.0
    rim_floor: float = 0.0
    closed_form: bool = False

    @classmethod
    def of(cls, problem: Problem) -> Coordinates:
        cost = problem.cost
        closed_form = worst_case_class(problem) is not WorstCase
        if problem.m and not closed_form:
            return cls(
                problem, rim_floor=problem.least_tau(-1.0) if cost.separable and problem.sign < 0 else 0.0
            )
        return cls(problem, floor=problem.least_tau(0.0), closed_form=closed_form)

    @property
    def limits(self) -> Point:
        """The range of x that floats can serve."""
        if self.floor:
            return (-1e12 if self.closed_form else math.log(LEAST_GAP)), 600.0
        return -250.0, 600.0

    def _rim(self, x: float) -> float:
        """The largest ν at this x."""
        if not self.rim_floor:
            return 300.0
        return (
            (x - math.log(self.rim_floor) - LEAST_GAP)
            * (self.problem.k - self.problem.m)
            / self.problem.high_power
        )

    def on_rim(self, point: Point) -> bool:
        """Whether φ is about to have a pole."""
        return bool(self.rim_floor) and point[1] == self._rim(point[0])

    def confine(self, point: Point) -> Point:
        x = min(max(point[0], self.limits[0]), self.limits[1])
        rim = self._rim(x)
        return x, max(point[1], -300.0) if point[1] < rim - LEAST_GAP / 100 else rim

    def pace(self, x: float) -> float:
        """d ln τ / dx."""
        return float(expit(x)) if self.floor else 1.0

    def point(self, tau: float, mu: float) -> Point:
        """The coordinates of these multipliers, or of some that are allowed."""
        log_mu = math.log(abs(mu or first_guess(self.problem, 1.0)[1])) if self.problem.m else 0.0
        if self.floor:
            return math.log(tau / self.floor - 1 if tau > self.floor else tau / self.floor), log_mu
        return math.log(tau), log_mu

    def multipliers(self, point: Point) -> tuple[float, float]:
        tau = self.floor * (1 + math.exp(point[0])) if self.floor else math.exp(point[0])
        return tau, self.problem.sign * math.exp(point[1]) if self.problem.m else 0.0

    def worst_case(self, point: Point) -> WorstCase:
        tau, mu = self.multipliers(point)
        log_gap = point[0] if self.floor else math.inf
        if self.problem.m and not self.floor and (floor := self.problem.least_tau(mu)):
            log_gap = math.log(tau / floor - 1) if tau / floor > 1 else math.nan
        return worst_case_class(self.problem)(self.problem, tau, mu, log_gap)

    def look(self, levels: Levels, point: Point) -> Sums:
        """The integrals at a point, with the Hessian's last entry per unit of x."""
        sums = evaluate(self.worst_case(point), levels)
        if self.floor and not self.closed_form:
            return sums._replace(hessian=(0.0, 0.0, self.pace(point[0]) * sums.hessian[2]))
        return sums


def first_guess(problem: Problem, epsilon: float) -> tuple[float, float]:
    """(τ, μ) for a small ε, where φ ≈ 1 + y, with the weight frozen at a typical event."""
    model, k, m = problem.model, problem.k, problem.m

    def moment(order: int) -> float:
        power = problem.cost.size_power
        return order * model.cumulant(order) * float(poch(order - model.q, -power)) * (2 - model.q) ** power

    mu = moment(k + m) / moment(2 * m) if m else 0.0
    spread = moment(2 * k) - (mu * moment(k + m) if m else 0.0)
    log_gain = problem.cost.log_gain(
        np.array([math.log(model.B * (model.A - 1))]), problem.cost.log_z_typical
    )
    return math.exp((log_gain[0] + math.log(spread / 2) - math.log(epsilon)) / 2), problem.sign * mu
