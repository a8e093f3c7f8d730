"""The coordinates in which the multipliers (τ, μ) are sought, and where the search starts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from supoutools.process.quadrature import Levels
from supoutools.uncertainty.dual import Sums, evaluate
from supoutools.uncertainty.newton import Point
from supoutools.uncertainty.problem import Problem
from supoutools.uncertainty.tempered import TemperedTilt
from supoutools.uncertainty.tilt import Tilt

LEAST_LOG_GAP = math.log(1e-8)
"""How near its floor τ may come where the integrals over z are numerical."""


@dataclass(frozen=True)
class Chart:
    """μ = s e^ν, and τ = eˣ; or τ = floor × (1 + eˣ), where μ = 0 and the dual is infinite below a floor."""

    problem: Problem
    floor: float = 0.0

    @classmethod
    def of(cls, problem: Problem) -> Chart:
        return cls(problem, 0.0 if problem.m else problem.floor(0.0))

    @property
    def closed_form(self) -> bool:
        """Whether the integrals over z are those of ``TemperedTilt``."""
        cost = self.problem.cost
        return cost.built_in and cost.bend_range == (0, 0) and self.problem.k == 1

    @property
    def limits(self) -> Point:
        """The range of x that floats can serve."""
        if self.floor:
            return (-1e12 if self.closed_form else LEAST_LOG_GAP), 600.0
        return -250.0, 600.0

    def point(self, tau: float, mu: float) -> Point:
        """The coordinates of these multipliers, or of some that are allowed."""
        nu = math.log(abs(mu or first_guess(self.problem, 1.0)[1])) if self.problem.m else 0.0
        if self.floor:
            return math.log(tau / self.floor - (tau > self.floor)), nu
        return math.log(tau), nu

    def multipliers(self, point: Point) -> tuple[float, float]:
        x, nu = min(point[0], 700), min(max(point[1], -300), 300)
        tau = self.floor * (1 + math.exp(x)) if self.floor else math.exp(x)
        return tau, self.problem.sign * math.exp(nu) if self.problem.m else 0.0

    def tilt(self, point: Point) -> Tilt:
        tau, mu = self.multipliers(point)
        log_gap = point[0] if self.floor else math.inf
        if self.problem.m and (floor := self.problem.floor(mu)):
            log_gap = math.log(tau / floor - 1) if tau > floor else math.nan
        return (TemperedTilt if self.closed_form else Tilt)(self.problem, tau, mu, log_gap)

    def look(self, levels: Levels, point: Point) -> tuple[Sums, float]:
        """The integrals at a point, with the Hessian's last entry per unit of x, and d ln τ / dx."""
        sums = evaluate(self.tilt(point), levels)
        if not self.floor:
            return sums, 1.0
        pace = math.exp(-np.logaddexp(0, -point[0]))
        return (sums if self.closed_form else sums._replace(hessian=(0.0, 0.0, pace * sums.hessian[2]))), pace


def first_guess(problem: Problem, epsilon: float) -> tuple[float, float]:
    """(τ, μ) for a small ε, where φ ≈ 1 + y, with the weight frozen at a typical event."""
    model, k, m = problem.model, problem.k, problem.m

    def moment(order: int) -> float:
        return order * model.cumulant(order)

    mu = moment(k + m) / moment(2 * m) if m else 0.0
    spread = moment(2 * k) - (mu * moment(k + m) if m else 0.0)
    log_gain = problem.cost.log_gain(np.array([math.log(model.B * (model.A - 1))]), problem.cost.z_bulk)
    return math.exp((log_gain[0] + math.log(spread / 2) - math.log(epsilon)) / 2), problem.sign * mu
