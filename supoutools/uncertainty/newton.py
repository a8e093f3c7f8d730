"""Safeguarded Newton steps on the conditions 𝔻(φ) = ε and I_m(φ) = c_m (Eqs. 34 and 38).

The unknowns are x = ln τ and ν = ln |μ|, and the conditions are taken in logarithms, where they are close to
linear. By convexity I_m is monotone in μ, and 𝔻 falls with τ along the curve where I_m = c_m. So each unknown
can be bracketed, and a step that leaves its bracket is replaced by a bisection.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from supoutools.uncertainty.dual import Row, Sums

Point = tuple[float, float]


@dataclass
class Bracket:
    """The search for the root of a rising function of one variable."""

    low: float = -math.inf
    high: float = math.inf
    reach: float = 3.0
    _steps: Point = (math.inf, math.inf)

    def narrow(self, x: float, residual: float) -> None:
        if residual > 0:
            self.high = x
        else:
            self.low = x

    def advance(self, x: float, step: float) -> float:
        """x + step, if that is safe and promises progress."""
        if abs(step) > self.reach:
            step = math.copysign(self.reach, step)
            self.reach *= 2
        width = self.high - self.low
        if math.isfinite(width) and (not self.low <= x + step <= self.high or abs(step) > self._steps[0] / 2):
            step = self.low + width / 2 - x
        self._steps = (self._steps[1], abs(step))
        return min(max(x + step, self.low), self.high)


class Step(NamedTuple):
    """Newton's step, split so that each part can be safeguarded."""

    held: float  # the residual of I_m, rising in ν
    nu: float  # the step in ν that clears it at this x
    spent: float  # the residual of 𝔻 after that step, rising in x
    doubt: float  # how much of that residual is a forecast
    x: float
    slope: float  # dν/dx along the constraint
    size: float  # the largest relative residual or change of a multiplier


def newton_step(sums: Sums, epsilon: float, pace: float) -> Step | None:
    """The step from here, or None where the integrals overflow. ``pace`` is d ln τ / dx."""
    problem, mu = sums.tilt.problem, sums.tilt.mu
    h0, h1, h2 = sums.hessian
    if not math.isfinite(sums.top + sums.spent + sums.held + h0 + h1 + h2):
        return None
    spent = max(sums.spent, 1e-300)
    residual = math.log(epsilon) + math.log(sums.tilt.tau) - math.log(spent)
    held = nu = doubt = slope = 0.0
    if problem.m:
        ratio = sums.excess / problem.held
        held = -problem.sign * (
            math.log1p(ratio) if ratio > -0.5 else math.log(max(sums.held / problem.held, 1e-300))
        )
        h0 = max(h0, 1e-300)
        nu, slope = -held * max(sums.held, 1e-290) / (h0 * abs(mu)), -h1 / (h0 * mu)
        doubt = h1 * mu * nu / spent
        h2 -= h1 * (h1 / h0)
    x = -(residual + doubt) / max(h2 / spent, 1e-300)
    size = max(abs(residual), abs(held), abs(nu), abs(x) * pace if abs(residual + doubt) > 1e-13 else 0.0)
    return Step(held, nu, residual + doubt, abs(doubt), x, slope, size)


class Outcome(NamedTuple):
    """Where a search ended: the last integrals, and the point one step on from them."""

    sums: Sums | None
    point: Point
    converged: bool


@dataclass
class Newton:
    """A solver that keeps the record of its steps over several searches."""

    epsilon: float
    budget: int
    history: list[Row] = field(default_factory=list)

    def search(
        self,
        look: Callable[[Point], tuple[Sums, float]],
        point: Point,
        tolerance: float,
        limits: Point,
        steps: int,
    ) -> Outcome:
        """Iterate from ``point``, with x within ``limits``. ``look`` gives the integrals and d ln τ / dx."""
        outer, inner = Bracket(), Bracket()
        good: Sums | None = None
        back = point
        for _ in range(min(steps, self.budget - len(self.history))):
            x, nu = point
            sums, pace = look(point)
            step = newton_step(sums, self.epsilon, pace)
            self.history.append(sums.row(self.epsilon))
            if step is None:
                point = ((x + back[0]) / 2, (nu + back[1]) / 2) if good else (x + 1, nu)
                continue
            good, back = sums, point
            if step.size <= tolerance:
                dx = step.x if abs(step.spent) > 1e-13 else 0.0
                return Outcome(sums, (x + dx, nu + step.nu + step.slope * dx), True)
            if abs(step.nu) > 0.5 or abs(step.held) > 0.5 or step.doubt > max(abs(step.spent), 0.3):
                inner.narrow(nu, step.held)
                point = (x, inner.advance(nu, step.nu))
                continue
            if max(step.doubt, step.nu**2, step.held**2) <= abs(step.spent) / 8:
                outer.narrow(x, step.spent)
            target = min(max(outer.advance(x, step.x), limits[0]), limits[1])
            if target == x and x in limits:
                break
            point, inner = (
                (target, nu + step.nu + max(-3.0, min(3.0, step.slope * (target - x)))),
                Bracket(reach=1.0),
            )
        return Outcome(good, back, False)
