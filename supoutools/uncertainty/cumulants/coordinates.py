"""The coordinates (x, place) in which the multipliers (τ, μ) are sought.

With one cumulant held, the sign of μ is known, so μ = s exp(place). Several multipliers are searched on a
linear scale, μ_j = unit_j × place_j: they balance one another along straight valleys, and with a lag their
signs are not known.

The dual is finite only for τ above some τ₀, and there are three cases:

- τ₀ = 0, the usual one. Then τ = eˣ.
- τ₀ is a constant, as for an upper Kullback–Leibler bound on the mean. Then τ = τ₀ (1 + eˣ).
- τ₀ is a power of |μ|, for a lower bound with I_m held and α < 1, where φ has a pole at τ₀. Then τ = eˣ, and
  ``place`` is kept just short of the pole.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul, truediv

from scipy.special import expit

from supoutools.numerics.quadrature import Levels
from supoutools.uncertainty.cumulants.closed_form import worst_case_class
from supoutools.uncertainty.cumulants.dual import Sums, evaluate
from supoutools.uncertainty.cumulants.small_radius import first_guess
from supoutools.uncertainty.cumulants.worst_case import WorstCase
from supoutools.uncertainty.problem.definition import Mu, Problem

Place = Sequence[float]
Point = tuple[float, Place]

LEAST_GAP = 1e-8
"""The least τ / τ₀ − 1 that is allowed where the integrals over z are numerical."""

_LONGEST_ALONG = 3.0  # the most yardsticks by which μ follows a change of x in one step


@dataclass(frozen=True)
class Coordinates:
    """The map from a point (x, place) to the multipliers (τ, μ).

    Attributes
    ----------
    tau_0 : float
        τ₀ if it is a constant, and otherwise 0.
    pole_tau : float
        τ₀ at μ = −1 if it is a power of |μ|, and otherwise 0. The power is (k − γ) / (k − m).
    kind : type
        The class of the worst cases, which may be a ``ClosedForm``.
    """

    problem: Problem
    tau_0: float = 0.0
    pole_tau: float = 0.0
    kind: type[WorstCase] = WorstCase

    @classmethod
    def of(cls, problem: Problem) -> "Coordinates":
        cost = problem.cost
        if not problem.m or cost.alpha_range[0] >= 1:
            return cls(problem, problem.least_tau((0.0,) * len(problem.m)), kind=worst_case_class(problem))
        reaches_0 = cost.jumps.near_zero.kind != "bounded"
        if not (cost.separable and problem.sign < 0 and problem.as_in_paper and reaches_0):
            return cls(problem)
        typical = math.exp(cost.log_z_typical)  # the power is read where the pole lies among the jumps
        tau = problem.least_tau((-(typical ** (problem.k - problem.m[0])),))
        return cls(problem, pole_tau=tau / typical**problem.large_z_power)

    @property
    def reaches_tau_0(self) -> bool:
        """Whether the integrals can be computed however close τ is to τ₀."""
        speeds = self.problem.cost.speeds
        return self.kind is not WorstCase and (speeds.near_zero.kind != "bounded" or speeds.atoms is not None)

    @cached_property
    def x_range(self) -> tuple[float, float]:
        """The least and the greatest x at which the integrals can be computed in floats."""
        return ((-1e12 if self.reaches_tau_0 else math.log(LEAST_GAP)) if self.tau_0 else -250.0), 600.0

    @cached_property
    def _units(self) -> list[float]:
        """For several multipliers, each one's size at a small ε, or what makes its term as large as I_k."""
        problem = self.problem
        pairs = zip(first_guess(problem, 1.0)[1], problem.m_c_m, strict=True)
        return [max(abs(mu), problem.k * problem.c_k / m_c_m) for mu, m_c_m in pairs]

    def _largest_log_mu(self, x: float) -> float:
        if not self.pole_tau:
            return 300.0
        power = (self.problem.k - self.problem.m[0]) / self.problem.large_z_power
        return (x - math.log(self.pole_tau) - LEAST_GAP) * power

    def at_pole(self, point: Point) -> bool:
        """Whether |μ| is as large as the pole of φ allows."""
        return bool(self.pole_tau) and point[1][0] == self._largest_log_mu(point[0])

    def confine(self, point: Point) -> Point:
        """The nearest allowed point."""
        x = min(max(point[0], self.x_range[0]), self.x_range[1])
        if len(place := point[1]) != 1:
            return x, place
        largest = self._largest_log_mu(x)
        return x, [max(place[0], -300.0) if place[0] < largest - LEAST_GAP / 100 else largest]

    def dlog_tau_dx(self, x: float) -> float:
        return float(expit(x)) if self.tau_0 else 1.0

    def dmu_dplace(self, mu: Mu) -> Sequence[float]:
        return mu if len(mu) < 2 else self._units

    def shift(self, mu: Mu, change: Sequence[float]) -> Place:
        """The change of place for a Newton step that changes μ by so much."""
        relative = list(map(truediv, change, self.dmu_dplace(mu)))
        if len(mu) == 1 and relative[0] > 0:
            # |μ| grows by adding the change and shrinks by a factor, so as not to overshoot or change sign.
            return [math.log1p(relative[0])]
        return relative

    @staticmethod
    def yardsticks(place: Place) -> Place:
        """For each μ, the change of place that changes it by about its own size."""
        return [max(abs(value), 1.0) for value in place] if len(place) > 1 else [1.0]

    def follow(self, place: Place, dplace_dx: Place, x_change: float) -> Place:
        """The change of place that keeps the cumulants held while x changes."""
        if self.problem.may_meet_a_limit and x_change < 0:  # as τ → 0, μ settles linearly in τ
            x_change = math.expm1(x_change)
        steepest = max(map(abs, map(truediv, dplace_dx, self.yardsticks(place))), default=0.0)
        x_change /= max(1.0, steepest * abs(x_change) / _LONGEST_ALONG)
        return [slope * x_change for slope in dplace_dx]

    def point(self, tau: float, mu: Mu) -> Point:
        """The point of these multipliers. A τ below τ₀, or a single μ of 0, is replaced by an allowed one."""
        if len(mu) == 1:
            place = [math.log(abs(mu[0] or first_guess(self.problem, 1.0)[1][0]))]
        else:
            place = list(map(truediv, mu, self.dmu_dplace(mu)))
        if self.tau_0:
            return math.log(tau / self.tau_0 - 1 if tau > self.tau_0 else tau / self.tau_0), place
        return math.log(tau), place

    def multipliers(self, point: Point) -> tuple[float, Mu]:
        x, place = point
        tau = self.tau_0 * (1 + math.exp(x)) if self.tau_0 else math.exp(x)
        if len(place) < 2:
            return tau, (self.problem.sign * math.exp(place[0]),) if place else ()
        return tau, tuple(map(mul, place, self._units))

    def worst_case(self, point: Point) -> WorstCase:
        """The φ of a point."""
        tau, mu = self.multipliers(point)
        log_gap = point[0] if self.tau_0 else math.inf
        if mu and not self.tau_0 and (least := self.problem.least_tau(mu)):
            log_gap = math.log(tau / least - 1) if tau / least > 1 else math.nan
        return self.kind(self.problem, tau, mu, log_gap)

    def sums(self, levels: Levels, point: Point) -> Sums:
        """The integrals at a point, with ``h_tau_tau`` multiplied by d ln τ / dx."""
        sums = evaluate(self.worst_case(point), levels)
        included = self.kind is not WorstCase or not self.tau_0
        return sums if included else sums._replace(h_tau_tau=self.dlog_tau_dx(point[0]) * sums.h_tau_tau)
