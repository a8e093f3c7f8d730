"""Safeguarded Newton steps on the conditions 𝔻(φ) = ε and I_m(φ) = c_m (Eqs. 34 and 38).

The unknowns are the x and ``log_mu`` of ``coordinates``; x is usually ln τ. The conditions are taken in
logarithms, where they are close to linear:

    radius residual = ln(ε / 𝔻),      held residual = −s ln(I_m / c_m).

By convexity the held residual rises with ``log_mu``, and along the curve where it is 0 the radius residual
rises with x. So the step is found by elimination: first the change of ``log_mu`` that returns to that curve,
and then the change of x along it. Each unknown has its own bracket, and a step that leaves its bracket is
replaced by a bisection. Far from the curve only ``log_mu`` moves.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from supoutools.numerics.roots import Bracket
from supoutools.uncertainty.cumulants.coordinates import Coordinates, Point
from supoutools.uncertainty.cumulants.dual import Row, Sums

COARSE_TOLERANCE = 3e-3
"""Once a step is this small, the next is worth taking on a finer rule."""

_LONGEST_ALONG = 3.0  # the most that ``log_mu`` follows the curve in one step
_TINY = 1e-300
_ROUNDING = 1e-13


class Step(NamedTuple):
    """Newton's step, in parts that can be safeguarded one by one."""

    held_residual: float
    log_mu: float  # the change that clears the held residual at this x
    radius_residual: float  # as predicted after that change
    predicted: float  # the size of the part of the radius residual that is only predicted
    x: float  # the change that clears the radius residual
    dlog_mu_dx: float  # along the curve where I_m = c_m

    def size(self, dlog_tau_dx: float) -> float:
        """The largest relative miss of a constraint, or relative change of a multiplier."""
        misses = abs(self.radius_residual) + self.predicted, abs(self.held_residual)
        return max(*misses, abs(self.log_mu), abs(self.x) * dlog_tau_dx)


def newton_step(sums: Sums, epsilon: float, at_pole: bool, dlog_tau_dx: float) -> Step | None:
    """The step from the point of these integrals, or None if they overflow."""
    problem = sums.worst_case.problem
    mu = sums.worst_case.mu
    h_mu_mu = max(sums.h_mu_mu, _TINY)
    h_tau_mu = sums.h_tau_mu
    curvature = sums.h_tau_tau
    if not math.isfinite(sums.k_I_k + sums.tau_D + sums.m_I_m + h_mu_mu + h_tau_mu + curvature):
        return None
    tau_D = max(sums.tau_D, _TINY)
    held_residual = 0.0
    mu_change = 0.0
    predicted = 0.0
    slope = 0.0
    if at_pole and sums.m_I_m_change < 0:
        # |μ| cannot grow, so what I_m lacks is supplied by a point mass at the pole, which adds to 𝔻.
        # The search then follows the pole, along which |μ| is a power of τ.
        slope = (problem.k - problem.m) / problem.large_z_power
        tau_D += slope * mu * sums.m_I_m_change
        curvature += slope * mu * (2 * h_tau_mu + slope * mu * h_mu_mu + (1 - slope) * sums.m_I_m_change)
    elif problem.m:
        m_I_m = max(sums.m_I_m, _TINY)
        m_c_m = problem.m * problem.c_m
        change = sums.m_I_m_change / m_c_m
        held_residual = -problem.sign * (math.log1p(change) if change > -0.5 else math.log(m_I_m / m_c_m))
        mu_change = -held_residual * m_I_m / h_mu_mu / abs(mu)  # relative
        predicted = h_tau_mu / tau_D * mu * mu_change
        slope = -dlog_tau_dx * h_tau_mu / h_mu_mu / mu
        curvature -= dlog_tau_dx * h_tau_mu * (h_tau_mu / h_mu_mu)
    residual = math.log(epsilon) + math.log(sums.worst_case.tau) - math.log(tau_D) + predicted
    x = -residual / max(curvature / tau_D, _TINY) if abs(residual) > _ROUNDING else 0.0
    # |μ| grows by adding the change and shrinks by a factor, so that it neither overshoots nor changes sign.
    log_mu = math.log1p(mu_change) if mu_change > 0 else mu_change
    return Step(held_residual, log_mu, residual, abs(predicted), x, slope)


class Outcome(NamedTuple):
    """Where a search ended: the last finite integrals, and their point, or one step on if it converged."""

    sums: Sums | None
    point: Point
    converged: bool


@dataclass
class Newton:
    """A solver that keeps one history, of at most ``budget`` rows, over several searches."""

    coordinates: Coordinates
    epsilon: float
    budget: int
    history: list[Row] = field(default_factory=list)

    def search(self, sums_at: Callable[[Point], Sums], point: Point, tolerance: float, steps: int) -> Outcome:
        """Iterate from ``point`` until a step is within ``tolerance``, or within the quadrature's error."""
        coordinates = self.coordinates
        problem = coordinates.problem
        x_bracket = Bracket()
        mu_bracket = Bracket()
        last = Outcome(None, point, False)
        smallest = math.inf
        for _ in range(min(steps, self.budget - len(self.history))):
            point = coordinates.confine(point)
            x, log_mu = point
            sums = sums_at(point)
            dlog_tau_dx = coordinates.dlog_tau_dx(x)
            self.history.append(sums.row(self.epsilon))
            step = newton_step(sums, self.epsilon, coordinates.at_pole(point), dlog_tau_dx)
            # After an overflow φ must shrink: by a larger μ if a step in μ led here, and else by a larger τ.
            if step is None and problem.m and last.sums:
                mu_bracket.narrow(log_mu, -problem.sign)
                point = x, mu_bracket.advance(log_mu, problem.sign * math.inf)
                continue
            if step is None:
                x_bracket.low = x_bracket.low if problem.m else x
                point = x_bracket.advance(x, math.inf), log_mu
                continue
            last = Outcome(sums, point, False)
            size = step.size(dlog_tau_dx)
            noise = float(sums.quadrature.error) / (10 * sums.worst_case.tau * self.epsilon)
            if size <= max(tolerance, min(noise, COARSE_TOLERANCE)):
                point = x + step.x, log_mu + step.log_mu + step.dlog_mu_dx * step.x
                return Outcome(sums, coordinates.confine(point), True)

            # The radius residual is a linear prediction. Its sign narrows the bracket only if that is safe.
            residual = abs(step.radius_residual)
            mu_miss = max(abs(step.log_mu), abs(step.held_residual))
            far_from_curve = mu_miss > 0.5 or step.predicted > max(residual, 0.3)
            sign_is_safe = max(step.predicted, mu_miss * mu_miss) <= residual / 8
            stalled = size > smallest / 2 and not sign_is_safe
            smallest = min(smallest, size)
            x_at_end = x == coordinates.x_range[step.x > 0]
            only_mu = far_from_curve or stalled or (x_at_end and coordinates.tau_0 and mu_miss > tolerance)
            if only_mu and mu_bracket.high - mu_bracket.low > _ROUNDING:
                mu_bracket.narrow(log_mu, step.held_residual)
                point = x, mu_bracket.advance(log_mu, step.log_mu)
                continue
            if sign_is_safe:
                x_bracket.narrow(x, step.radius_residual)
            if x_at_end:
                break
            next_x = x_bracket.advance(x, step.x)
            along_curve = step.dlog_mu_dx * (next_x - x)
            point = next_x, log_mu + step.log_mu + max(-_LONGEST_ALONG, min(_LONGEST_ALONG, along_curve))
            mu_bracket = Bracket(longest=1.0)  # the old one held only at the old x
        return last
