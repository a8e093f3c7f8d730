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

from supoutools.numerics.roots import Bracket
from supoutools.uncertainty.cumulants.coordinates import Coordinates, Point
from supoutools.uncertainty.cumulants.dual import Row, Sums

NEARLY = 3e-3
"""A step this small is worth taking on a finer rule."""

_TINY = 1e-300
_ROUNDING = 1e-13


class Step(NamedTuple):
    """Newton's step, split so that each part can be safeguarded."""

    spent: float  # the residual of 𝔻 after the step in ν; it rises with x
    x: float
    held: float = 0.0  # the residual of I_m; it rises with ν
    log_mu: float = 0.0  # the step in ν that clears it at this x
    doubt: float = 0.0  # how much of ``spent`` is a forecast
    slope: float = 0.0  # dν/dx along the constraint

    def size(self, pace: float) -> float:
        """The largest relative miss of a constraint or change of a multiplier. ``pace`` is d ln τ / dx."""
        return max(abs(self.spent) + self.doubt, abs(self.held), abs(self.log_mu), abs(self.x) * pace)


def newton_step(sums: Sums, epsilon: float, on_rim: bool, pace: float) -> Step | None:
    """The step from here, or None where the integrals overflow."""
    problem, mu = sums.worst_case.problem, sums.worst_case.mu
    h0, h1, h2 = sums.hessian
    if not math.isfinite(sums.top + sums.spent + sums.held + h0 + h1 + h2):
        return None
    spent, held, log_mu, doubt, slope = max(sums.spent, _TINY), 0.0, 0.0, 0.0, 0.0
    if on_rim and sums.excess < 0:  # what I_m lacks is made up at the pole of φ, at a price
        slope = (problem.k - problem.m) / problem.high_power
        spent += slope * mu * sums.excess
        h2 += slope * mu * (2 * h1 + slope * mu * h0 + (1 - slope) * sums.excess)
    elif problem.m:
        h0, amount = max(h0, _TINY), max(sums.held, _TINY)
        ratio = sums.excess / problem.held
        held = -problem.sign * (math.log1p(ratio) if ratio > -0.5 else math.log(amount / problem.held))
        log_mu, slope = -held * amount / h0 / abs(mu), -pace * h1 / h0 / mu
        doubt = h1 / spent * mu * log_mu
        h2 -= pace * h1 * (h1 / h0)
    residual = math.log(epsilon) + math.log(sums.worst_case.tau) - math.log(spent) + doubt
    x = -residual / max(h2 / spent, _TINY) if abs(residual) > _ROUNDING else 0.0
    return Step(residual, x, held, math.log1p(log_mu) if log_mu > 0 else log_mu, abs(doubt), slope)


class Outcome(NamedTuple):
    """Where a search ended: the last finite integrals, and their point, or one step on if it converged."""

    sums: Sums | None
    point: Point
    converged: bool


@dataclass
class Newton:
    """A solver that keeps the record of its steps over several searches."""

    coordinates: Coordinates
    epsilon: float
    budget: int
    history: list[Row] = field(default_factory=list)

    def search(self, look: Callable[[Point], Sums], point: Point, tolerance: float, steps: int) -> Outcome:
        """Iterate from ``point`` until a step is no larger than ``tolerance``, or lost in the quadrature."""
        coordinates, problem = self.coordinates, self.coordinates.problem
        outer, inner, last, best = Bracket(), Bracket(), Outcome(None, point, False), math.inf
        for _ in range(min(steps, self.budget - len(self.history))):
            x, log_mu = point = coordinates.confine(point)
            sums = look(point)
            self.history.append(sums.row(self.epsilon))
            step = newton_step(sums, self.epsilon, coordinates.on_rim(point), coordinates.pace(x))
            if step is None and problem.m and last.sums:
                inner.narrow(log_mu, -problem.sign)
                point = x, inner.advance(log_mu, problem.sign * math.inf)
                continue
            if step is None:
                outer.low = outer.low if problem.m else x
                point = outer.advance(x, math.inf), log_mu
                continue
            last, size = Outcome(sums, point, False), step.size(coordinates.pace(x))
            noise = float(sums.quadrature.error) / (10 * sums.worst_case.tau * self.epsilon)
            if size <= max(tolerance, min(noise, NEARLY)):
                return Outcome(
                    sums, coordinates.confine((x + step.x, log_mu + step.log_mu + step.slope * step.x)), True
                )
            far = max(abs(step.log_mu), abs(step.held)) > 0.5 or step.doubt > max(abs(step.spent), 0.3)
            sure = max(step.doubt, step.log_mu**2, step.held**2) <= abs(step.spent) / 8
            stalled, best = size > best / 2, min(best, size)
            if (far or (stalled and not sure)) and inner.high - inner.low > _ROUNDING:
                inner.narrow(log_mu, step.held)
                point = x, inner.advance(log_mu, step.log_mu)
                continue
            if sure:
                outer.narrow(x, step.spent)
            if x == coordinates.limits[step.x > 0]:
                break
            target = outer.advance(x, step.x)
            point = target, log_mu + step.log_mu + max(-3.0, min(3.0, step.slope * (target - x)))
            inner = Bracket(reach=1.0)
        return last
