"""The radius ε at which a bound reaches a given value."""

import math
from dataclasses import replace

from supoutools.numerics import roots
from supoutools.numerics.notes import Note
from supoutools.uncertainty.cumulants.small_radius import first_guess
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.cumulants.solve import solve
from supoutools.uncertainty.problem import wellposedness
from supoutools.uncertainty.problem.definition import Problem, cumulant_names

_LARGEST_LOG_EPSILON = 600.0
_TOLERANCE = 1e-7  # of the last step in ln ε
_TOO_FAR = "It cannot be traced as far as that. Ask for a less extreme value."


def radius_at(problem: Problem, value: float) -> float:
    """Take Newton steps in ln ε. Each bound comes with its derivative in ε, which is s τ / k."""
    if wellposedness.why_holding_is_free(problem):
        problem = replace(problem, m=())
    if value == 0:
        return _radius_of_zero(problem)
    if reason := wellposedness.why_fixed(problem):
        raise _refusal(problem, value, reason)
    if 0 < (change := abs(value / problem.c_k - 1)) < 5e-10:
        # So small a change is lost in the rounding of a bound, but ε is a power of it.
        near, far = (radius_at(problem, problem.c_k * (1 + problem.sign * share)) for share in (1e-6, 1e-5))
        return near * (change / 1e-6) ** math.log10(far / near)
    last: tuple[float, Solution] | None = None

    def overshoot(log_epsilon: float) -> roots.Trial:
        """By how much ln ε is too large, as Newton's method sees it."""
        nonlocal last
        if log_epsilon > _LARGEST_LOG_EPSILON:
            raise _refusal(problem, value, _TOO_FAR)
        start = None
        if (
            last
            and last[1].status == "optimal"
            and abs(log_epsilon - last[0]) < (50 if problem.as_in_paper else 1)
        ):
            start = last[1].tau * math.exp((last[0] - log_epsilon) / 2), last[1].each_mu
        found = solve(problem, math.exp(log_epsilon), start)
        last = log_epsilon, found
        miss = _log_distance(problem, found.value) - _log_distance(problem, value)
        if found.status in ("infinite", "unconverged"):
            raise _refusal(problem, value, found.reason)
        if found.status == "saturated" and miss < 0:
            limit = Note(
                "With {held} held, it goes no further than {limit}.",
                held=cumulant_names(problem.m),
                limit=problem.amount(found.value),
            )
            raise _refusal(problem, value, limit)
        if abs(found.value - value) <= 4 * math.ulp(value):
            return 0.0, 1.0, None
        if not math.isfinite(miss) or not found.tau:
            return math.copysign(math.inf, miss), 1.0, None
        slope = found.tau * math.exp(log_epsilon) / (problem.k * abs(found.value - problem.c_k))
        return miss / (slope if problem.sign > 0 else slope * problem.c_k / found.value), 1.0, None

    # For a small ε the bound moves by 2 τ ε / k, and τ falls as 1 / √ε.
    guess = 2 * math.log(abs(value - problem.c_k) * problem.k / (2 * first_guess(problem, 1.0)[0]))
    root = roots.newton(overshoot, min(guess, _LARGEST_LOG_EPSILON), _TOLERANCE)
    if not abs(root.miss) < 100 * _TOLERANCE:
        raise _refusal(problem, value, _TOO_FAR)
    return math.exp(root.x - root.miss)


def _refusal(problem: Problem, value: float, reason: str) -> ValueError:
    return ValueError(
        Note(
            "No ε can be given for the {side} bound {value}. {reason}",
            side=problem.side,
            value=problem.amount(value),
            reason=reason,
        )
    )


def _log_distance(problem: Problem, value: float) -> float:
    """The distance from the benchmark, on a scale where it is close to linear in ln ε, also near 0."""
    distance = problem.sign * (value - problem.c_k)
    if distance <= 0 or value == 0:
        return math.copysign(math.inf, distance or -1)
    return math.log(distance if problem.sign > 0 else distance / value)


def _radius_of_zero(problem: Problem) -> float:
    if math.isinf(limit := wellposedness.saturating_radius(problem)):
        cause = "removing every jump costs infinitely much"
        if problem.m:
            cause = f"{cumulant_names(problem.m)} {'are' if problem.m[1:] else 'is'} held"
        raise ValueError(f"No ε brings the lower bound to 0, because {cause}. Ask for a positive value.")
    return limit
