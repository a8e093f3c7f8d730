"""Safeguarded Newton steps on the conditions 𝔻(φ) = ε and I_m(φ) = c_m (Eqs. 34 and 38), for each held m.

The unknowns are the x and the place of ``coordinates``: usually ln τ, and ln |μ| if there is one μ. The
conditions are taken in logarithms, where they are close to linear:

    radius residual = ln(ε / 𝔻),      held residual = ln(I_m / c_m).

The dual is convex. So at each τ it is least at the one μ that holds the cumulants, and along the curve of
these μ the radius residual rises with x. The step is found by elimination: first the change of μ that returns
to that curve, and then the change of x along it. Far from the curve only μ moves, along a line. That line and
x each have a bracket, and a step that leaves its bracket is replaced by a bisection.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import mul, truediv
from typing import NamedTuple

import numpy as np

from supoutools.numerics.roots import Bracket
from supoutools.uncertainty.cumulants.coordinates import Coordinates, Place, Point
from supoutools.uncertainty.cumulants.dual import Row, Sums, dot

COARSE_TOLERANCE = 3e-3
"""Once a step is this small, the next is worth taking on a finer rule."""

_WORTHLESS = 2e-8  # once τ 𝔻 is this share of what φ has achieved, a larger ε adds nothing
_LONGEST_FALL = 1.5  # of x in one step towards a limit, so that μ can follow
_UNDERFLOW = 400.0  # a held residual this large shows that φ has underflowed, and the Hessian means nothing
_TINY = 1e-300
_ROUNDING = 1e-13


class Step(NamedTuple):
    """Newton's step, in parts that can be safeguarded one by one."""

    held_residual: float  # the largest in size
    place: Place  # the change that clears the held residuals at this x
    mu_miss: float  # the largest relative miss of a held cumulant, or relative change of a μ
    radius_residual: float  # as predicted after that change
    predicted: float  # the size of the part of the radius residual that is only predicted
    x: float  # the change that clears the radius residual
    dplace_dx: Place  # along the curve where the cumulants are held

    def size(self, dlog_tau_dx: float) -> float:
        """The largest relative miss of any constraint, or relative change of any multiplier."""
        return max(abs(self.radius_residual) + self.predicted, self.mu_miss, abs(self.x) * dlog_tau_dx)


def newton_step(sums: Sums, epsilon: float, coordinates: Coordinates, point: Point) -> Step | None:
    """The step from the point of these integrals, or None if they overflow."""
    if not (sums.is_finite and math.isfinite(sums.h_tau_tau + sum(sums.h_tau_mu) + sum(sums.h_mu_mu))):
        return None
    problem = sums.worst_case.problem
    mu = sums.worst_case.mu
    curvature = sums.h_tau_tau
    tau_D = max(sums.tau_D, _TINY)
    held_residual = 0.0
    predicted = 0.0
    place: Place = [0.0] * len(mu)
    dplace_dx = place
    if coordinates.at_pole(point) and (change := sums.m_I_m_change[0]) < 0:
        # |μ| cannot grow, so what I_m lacks is supplied by a point mass at the pole, which adds to 𝔻.
        # The search then follows the pole, along which |μ| is a power of τ.
        power = (problem.k - problem.m[0]) / problem.large_z_power
        dmu_dx = power * mu[0]
        tau_D += dmu_dx * change
        curvature += dmu_dx * (2 * sums.h_tau_mu[0] + dmu_dx * sums.h_mu_mu[0] + (1 - power) * change)
        dplace_dx = [power]
    elif mu:
        held_residual, excess = _held_excess(sums)
        mu_change, dmu_dlog_tau = _solve(sums.h_mu_mu, excess, [-value for value in sums.h_tau_mu])
        dlog_tau_dx = coordinates.dlog_tau_dx(point[0])
        place = coordinates.shift(mu, mu_change)
        predicted = dot(sums.h_tau_mu, mu_change) / tau_D
        dplace_dx = [dlog_tau_dx * slope for slope in map(truediv, dmu_dlog_tau, coordinates.dmu_dplace(mu))]
        curvature += dlog_tau_dx * dot(sums.h_tau_mu, dmu_dlog_tau)
    residual = math.log(epsilon) + math.log(sums.worst_case.tau) - math.log(tau_D) + predicted
    x = -residual / max(curvature / tau_D, _TINY) if abs(residual) > _ROUNDING else 0.0
    mu_miss = max([held_residual, *map(abs, map(truediv, place, coordinates.yardsticks(point[1])))])
    return Step(held_residual, place, mu_miss, residual, abs(predicted), x, dplace_dx)


def _held_excess(sums: Sums) -> tuple[float, list[float]]:
    """The largest |ln(I_m / c_m)|, and each m (I_m − c_m), stretched for a step that clears that log."""
    largest = 0.0
    stretch = 1.0
    for m_I_m, change, m_c_m in zip(
        sums.m_I_m, sums.m_I_m_change, sums.worst_case.problem.m_c_m, strict=True
    ):
        m_I_m = max(m_I_m, _TINY)
        residual = math.log1p(change / m_c_m) if change > -m_c_m / 2 else math.log(m_I_m) - math.log(m_c_m)
        if abs(residual) > largest:
            largest = abs(residual)
            stretch = residual * m_I_m / change
    return largest, [stretch * change for change in sums.m_I_m_change]


def _solve(hessian: Sequence[float], *right_sides: Sequence[float]) -> list[list[float]]:
    """The inverse of the Hessian in μ, applied to each vector. It is scaled, as the orders differ in unit."""
    if len(hessian) == 1:
        return [[side[0] / max(hessian[0], _TINY)] for side in right_sides]
    matrix = np.reshape(hessian, (len(right_sides[0]), -1))
    scales = np.sqrt(np.maximum(matrix.diagonal(), _TINY))
    scaled = matrix / scales / scales[:, None]
    np.fill_diagonal(scaled, 1 + _ROUNDING)
    solved = np.linalg.solve(scaled, (right_sides / scales).T).T / scales
    return np.clip(solved, -1 / _TINY, 1 / _TINY).tolist()


def _moved(place: Place, change: Place, times: float = 1.0) -> Place:
    return [value + times * part for value, part in zip(place, change, strict=True)]


class Line:
    """A search for the least dual along origin + t × direction, at one x. For one μ the line is its axis."""

    def __init__(self, origin: Place, direction: Place, longest: float) -> None:
        length = max(map(abs, direction))
        self._origin = origin
        self._direction = (
            [part / length for part in direction] if 0 < length < math.inf else [1.0] * len(origin)
        )
        self._bracket = Bracket(longest)
        self._last_finite_t = math.inf
        self._first_slope = 0.0

    @property
    def is_closed(self) -> bool:
        return self._bracket.high - self._bracket.low <= _ROUNDING

    def _t_of(self, place: Place) -> float:
        return dot(_moved(place, self._origin, -1), self._direction) / dot(self._direction, self._direction)

    def _slope(self, sums: Sums, coordinates: Coordinates) -> float:
        """That of the dual along the line."""
        return -dot(sums.m_I_m_change, map(mul, coordinates.dmu_dplace(sums.worst_case.mu), self._direction))

    def has_served(self, sums: Sums, coordinates: Coordinates) -> bool:
        """Whether the dual is so flat along this line that another direction will do better."""
        flat = abs(self._slope(sums, coordinates)) < abs(self._first_slope) / 2
        return len(self._origin) > 1 and (flat or self.is_closed or not self._first_slope)

    def advance(self, place: Place, step: Step, sums: Sums, coordinates: Coordinates) -> Place:
        """The next place, by Newton's step as far as the bracket allows."""
        t = self._last_finite_t = self._t_of(place)
        slope = self._slope(sums, coordinates)
        self._first_slope = self._first_slope or slope
        self._bracket.narrow(t, slope)
        length = max(map(abs, step.place)) if step.held_residual < _UNDERFLOW else math.inf
        return self._at(self._bracket.advance(t, -math.copysign(length, slope)))

    def retreat(self, place: Place) -> Place:
        """The next place after an overflow: towards the last finite one, or else onwards."""
        t = self._t_of(place)
        way = math.copysign(1, self._last_finite_t - t)
        self._bracket.narrow(t, -way)
        return self._at(self._bracket.advance(t, way * math.inf))

    def _at(self, t: float) -> Place:
        return _moved(self._origin, self._direction, t)


class Outcome(NamedTuple):
    """Where a search ended: the last finite integrals, and their point, or one step on if it converged.

    It has also converged if it is ``at_limit``: φ spends less than ε, and the held cumulants allow no more.
    """

    sums: Sums | None
    point: Point
    converged: bool
    at_limit: bool = False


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
        x_bracket = Bracket()
        line: Line | None = None
        longest = 3.0 if len(point[1]) == 1 else 1.0
        last = Outcome(None, point, False)
        smallest = math.inf
        for _ in range(min(steps, self.budget - len(self.history))):
            x, place = point = coordinates.confine(point)
            sums = sums_at(point)
            self.history.append(sums.row(self.epsilon))
            step = newton_step(sums, self.epsilon, coordinates, point)
            # After an overflow φ must shrink: by a larger μ if a step led here, and else by a larger τ.
            if step is None and place and last.sums:
                larger_mu = [math.copysign(1, slope) for slope in coordinates.dmu_dplace(sums.worst_case.mu)]
                line = line or Line(place, larger_mu, longest * max(coordinates.yardsticks(place)))
                point = x, line.retreat(place)
                continue
            if step is None:
                x_bracket.low = x_bracket.low if place else x
                point = x_bracket.advance(x, math.inf), place
                continue
            last = Outcome(sums, point, False)
            size = step.size(coordinates.dlog_tau_dx(x))
            if size <= tolerance or self._is_within_noise(step, size, sums, tolerance):
                ahead = x + step.x, _moved(_moved(place, step.place), step.dplace_dx, step.x)
                return Outcome(sums, coordinates.confine(ahead), True)
            worthless = self._more_is_worthless(sums)
            if worthless and sums.divergence < self.epsilon and step.mu_miss < COARSE_TOLERANCE:
                return Outcome(sums, point, True, at_limit=True)

            # The radius residual is a linear prediction. Its sign narrows the bracket only if that is safe.
            residual = abs(step.radius_residual)
            mu_miss = step.mu_miss
            far_from_curve = mu_miss > 0.5 or step.predicted > max(residual, 0.3)
            sign_is_safe = max(step.predicted, mu_miss * mu_miss) <= residual / 8
            stalled = size > smallest / 2 and not sign_is_safe
            smallest = min(smallest, size)
            x_at_end = x == coordinates.x_range[step.x > 0]
            x_must_wait = (x_at_end and coordinates.tau_0) or (worthless and step.x < 0)
            if far_from_curve or stalled or (x_must_wait and mu_miss > tolerance):
                if line is None or line.has_served(sums, coordinates):
                    line = Line(place, step.place, longest * max(coordinates.yardsticks(place)))
                if not line.is_closed:
                    point = x, line.advance(place, step, sums, coordinates)
                    continue
            if sign_is_safe:
                x_bracket.narrow(x, step.radius_residual)
            if x_at_end:
                break
            longest_fall = _LONGEST_FALL if coordinates.problem.may_meet_a_limit else math.inf
            next_x = x_bracket.advance(x, max(step.x, -longest_fall))
            point = (
                next_x,
                _moved(_moved(place, step.place), coordinates.follow(place, step.dplace_dx, next_x - x)),
            )
            line = None  # it held only at the old x
            longest = 1.0
        return last

    def _is_within_noise(self, step: Step, size: float, sums: Sums, tolerance: float) -> bool:
        """Whether a small step would change the dual by about as much as the quadrature's error does."""
        phi = sums.worst_case
        error = float(sums.quadrature.error)
        if size > COARSE_TOLERANCE or 2 * size * phi.tau * self.epsilon > error:
            return False
        return (
            step.held_residual <= tolerance
            or dot(map(abs, phi.mu), map(abs, sums.m_I_m_change)) <= 10 * error
        )

    def _more_is_worthless(self, sums: Sums) -> bool:
        """Whether τ 𝔻, the rate at which k I_k moves with ln ε, is negligible beside its move so far."""
        achieved = min(abs(sums.k_I_k_change), sums.k_I_k)
        return sums.worst_case.problem.may_meet_a_limit and sums.tau_D < _WORTHLESS * achieved
