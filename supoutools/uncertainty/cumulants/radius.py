"""Inverting a bound: the radius at which it reaches a value."""

from __future__ import annotations

import math
from dataclasses import replace

from supoutools.numerics.roots import Bracket
from supoutools.uncertainty.cumulants.coordinates import first_guess
from supoutools.uncertainty.cumulants.solve import solve
from supoutools.uncertainty.problem import wellposedness
from supoutools.uncertainty.problem.definition import Problem, cumulant_name

_TOLERANCE = 1e-7
_STEPS = 100
_MOST = 600.0  # ln ε
_LINEAR = 1e-9  # nearer than this share of the benchmark, a value is lost in the rounding of the bound


def radius_at(problem: Problem, value: float) -> float:
    """Newton steps in ln ε, with the slope τ / k that each solve supplies."""
    if problem.sign < 0 and problem.m and wellposedness.why_holding_is_free(problem):
        problem = replace(problem, m=0)
    if value == 0:
        return _radius_of_zero(problem)
    benchmark = problem.top / problem.k
    if 0 < abs(value / benchmark - 1) < _LINEAR / 2:
        return _extrapolate(problem, value, benchmark)
    goal, bracket, start = _stretch(problem, value), Bracket(), None
    # For a small ε the bound moves by 2 τ ε / k, and τ falls as 1 / √ε.
    x = 2 * math.log(abs(value - benchmark) * problem.k / (2 * first_guess(problem, 1.0)[0]))
    for _ in range(_STEPS):
        x = min(x, _MOST)
        epsilon = math.exp(x)
        found = solve(problem, epsilon, start)
        if found.status in ("infinite", "unconverged"):
            raise ValueError(f"No ε can be given for the {problem.side} bound {value:.6g}. {found.reason}")
        miss = _stretch(problem, found.value) - goal
        step = -math.copysign(math.inf, miss)
        if math.isfinite(miss):
            pace = found.tau * epsilon / (problem.k * abs(found.value - benchmark))
            step = -miss / (pace if problem.sign > 0 else pace * benchmark / found.value)
        if abs(step) < _TOLERANCE or abs(found.value - value) <= 4 * math.ulp(value):
            return math.exp(x + step)
        bracket.narrow(x, miss)
        if bracket.high - bracket.low < 1e-13 or bracket.low == _MOST:
            break
        x, before = bracket.advance(x, step), x
        warm = found.status == "optimal" and abs(x - before) < 50
        start = (found.tau * math.exp((before - x) / 2), found.mu) if warm else None
    raise ValueError(
        f"The {problem.side} bound cannot be traced as far as {value:.6g}. Ask for a less extreme value."
    )


invert = radius_at


def _stretch(problem: Problem, value: float) -> float:
    """The distance from the benchmark, on a scale along which it grows about in step with ln ε."""
    distance = problem.sign * (value - problem.top / problem.k)
    if distance <= 0 or value == 0:
        return math.copysign(math.inf, distance or -1)
    return math.log(distance if problem.sign > 0 else distance / value)


def _extrapolate(problem: Problem, value: float, benchmark: float) -> float:
    """Next to the benchmark, ε is a power of the distance."""
    near, far = (
        radius_at(problem, benchmark * (1 + problem.sign * share)) for share in (1e3 * _LINEAR, 1e4 * _LINEAR)
    )
    return near * (abs(value / benchmark - 1) / (1e3 * _LINEAR)) ** math.log10(far / near)


def _radius_of_zero(problem: Problem) -> float:
    limit = wellposedness.saturating_radius(problem)
    if math.isinf(limit):
        cause = (
            f"{cumulant_name(problem.m)} is held"
            if problem.m
            else "removing every jump costs infinitely much"
        )
        raise ValueError(f"No ε brings the lower bound to 0, because {cause}. Ask for a positive value.")
    return limit
