"""The radius ε at which a bound reaches a given value."""

import math
from dataclasses import replace

from supoutools.numerics.roots import Bracket
from supoutools.uncertainty.cumulants.coordinates import first_guess
from supoutools.uncertainty.cumulants.solve import solve
from supoutools.uncertainty.problem import wellposedness
from supoutools.uncertainty.problem.definition import Problem, cumulant_name

_LARGEST_LOG_EPSILON = 600.0


def radius_at(problem: Problem, value: float) -> float:
    """Take Newton steps in ln ε. Each bound comes with its derivative in ε, which is s τ / k."""
    if problem.sign < 0 and problem.m and wellposedness.why_holding_is_free(problem):
        problem = replace(problem, m=0)
    if value == 0:
        return _radius_of_zero(problem)
    if 0 < (change := abs(value / problem.c_k - 1)) < 5e-10:
        # So small a change is lost in the rounding of a bound, but ε is a power of it.
        near, far = (radius_at(problem, problem.c_k * (1 + problem.sign * share)) for share in (1e-6, 1e-5))
        return near * (change / 1e-6) ** math.log10(far / near)
    goal = _log_distance(problem, value)
    bracket = Bracket()
    start = None
    # For a small ε the bound moves by 2 τ ε / k, and τ falls as 1 / √ε.
    log_epsilon = 2 * math.log(abs(value - problem.c_k) * problem.k / (2 * first_guess(problem, 1.0)[0]))
    for _ in range(100):
        log_epsilon = min(log_epsilon, _LARGEST_LOG_EPSILON)
        found = solve(problem, math.exp(log_epsilon), start)
        if found.status in ("infinite", "unconverged"):
            raise ValueError(f"No ε can be given for the {problem.side} bound {value:.6g}. {found.reason}")
        miss = _log_distance(problem, found.value) - goal
        step = -math.copysign(math.inf, miss)
        if math.isfinite(miss):
            slope = found.tau * math.exp(log_epsilon) / (problem.k * abs(found.value - problem.c_k))
            step = -miss / (slope if problem.sign > 0 else slope * problem.c_k / found.value)
        if abs(step) < 1e-7 or abs(found.value - value) <= 4 * math.ulp(value):
            return math.exp(log_epsilon + step)
        bracket.narrow(log_epsilon, miss)
        if bracket.high - bracket.low < 1e-13 or bracket.low == _LARGEST_LOG_EPSILON:
            break
        before = log_epsilon
        log_epsilon = bracket.advance(log_epsilon, step)
        close = found.status == "optimal" and abs(log_epsilon - before) < 50
        start = (found.tau * math.exp((before - log_epsilon) / 2), found.mu) if close else None
    raise ValueError(
        f"The {problem.side} bound cannot be traced as far as {value:.6g}. Ask for a less extreme value."
    )


def _log_distance(problem: Problem, value: float) -> float:
    """The distance from the benchmark, on a scale where it is close to linear in ln ε, also near 0."""
    distance = problem.sign * (value - problem.c_k)
    if distance <= 0 or value == 0:
        return math.copysign(math.inf, distance or -1)
    return math.log(distance if problem.sign > 0 else distance / value)


def _radius_of_zero(problem: Problem) -> float:
    if math.isinf(limit := wellposedness.saturating_radius(problem)):
        cause = (
            f"{cumulant_name(problem.m)} is held"
            if problem.m
            else "removing every jump costs infinitely much"
        )
        raise ValueError(f"No ε brings the lower bound to 0, because {cause}. Ask for a positive value.")
    return limit
