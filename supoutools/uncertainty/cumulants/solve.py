"""Solving the continuous problem: Newton on ever finer rules, until the error estimate is met."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from supoutools.numerics.quadrature import Levels
from supoutools.numerics.roots import find_root
from supoutools.uncertainty.cumulants.coordinates import LEAST_GAP, Coordinates, first_guess
from supoutools.uncertainty.cumulants.dual import Row, Sums, evaluate
from supoutools.uncertainty.cumulants.newton import NEARLY, Newton, Outcome
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.problem import wellposedness
from supoutools.uncertainty.problem.definition import Problem

TOLERANCE = 1e-6
"""The most that the error estimate of an optimal bound may be, relative to its value."""

BUDGET = 500

_COARSE, _FINE = Levels(2, 3), Levels(4, 6)
_RESIDUAL = 3e-5
_HESSIAN_ERROR = 0.03  # the share of its last step by which Newton may miss
_ROUNDING = 1e-11
_NEGLIGIBLE = 1e-12  # of the benchmark: a lower bound this close to zero needs no relative accuracy
_STEPS = 150
_OPTIMAL = "A worst-case model exists and reaches the bound."


def solve(
    problem: Problem, epsilon: float, start: tuple[float, float] | None = None, budget: int = BUDGET
) -> Solution:
    """Decide which regime the problem is in, and find its bound."""
    if epsilon == 0:
        reason, mu = "With ε = 0 only the benchmark is allowed.", first_guess(problem, 1.0)[1]
        return Solution("optimal", reason, problem.top / problem.k, tau=math.inf, mu=mu)
    if problem.sign > 0 and (reason := wellposedness.why_infinite(problem)):
        return Solution("infinite", reason, math.inf)
    if problem.sign < 0 and problem.m and (reason := wellposedness.why_holding_is_free(problem)):
        free = solve(replace(problem, m=0), epsilon, start, budget)
        if free.status == "unconverged":
            return free
        return replace(free, status="not_attained", reason=reason, model_distortion=None)
    coordinates = Coordinates.of(problem)
    known = _saturated(problem, epsilon) or _past_the_floor(coordinates, epsilon)
    return known or _iterate(Newton(coordinates, epsilon, budget), start or first_guess(problem, epsilon))


def _saturated(problem: Problem, epsilon: float) -> Solution | None:
    limit = wellposedness.saturating_radius(problem) if problem.sign < 0 else math.inf
    if epsilon < limit * (1 - _ROUNDING):
        return None
    models = "models of ever smaller jumps" if problem.m else "the model with no events at all"
    reason = f"From ε = {limit:.6g} on, the ball holds {models}, so the lower bound is 0. Use a smaller ε."
    return Solution("saturated", reason, 0.0, tau=0.0, mu=0.0)


def _past_the_floor(coordinates: Coordinates, epsilon: float) -> Solution | None:
    """The Kullback–Leibler bound on the mean, where even τ₀ does not use up ε."""
    if not (coordinates.closed_form and coordinates.floor):
        return None
    worst_case, levels = coordinates.worst_case((-math.inf, 0.0)), Levels(32, 1)
    problem = coordinates.problem
    if worst_case.decay(problem.k) <= 0:
        return None
    if problem.m:  # μ must still hold the mean

        def excess(log_mu: float) -> float:
            return evaluate(coordinates.worst_case((-math.inf, log_mu)), levels).excess

        worst_case = coordinates.worst_case((-math.inf, find_root(excess, -math.log(problem.model.p))))
    sums = evaluate(worst_case, levels)
    if epsilon <= sums.divergence:
        return None
    events = "rarer, larger and slower floods" if problem.high_power else "slower recessions"
    reached = f"mean {sums.top:.6g} m³/s" if problem.k == 1 else f"variance {sums.top / 2:.6g} (m³/s)²"
    reason = (
        f"Past ε = {sums.divergence:.6g} the bound rises through ever {events}, and no model reaches it. "
        f"The model on offer is the worst case at that ε, with the smaller {reached}. "
        "For a worst case that reaches the bound, use a smaller ε or α above 1."
    )
    return Solution(
        "not_attained",
        reason,
        sums.value(epsilon),
        _error(sums),
        worst_case.tau,
        worst_case.mu,
        worst_case,
        worst_case,
    )


def _iterate(newton: Newton, start: tuple[float, float]) -> Solution:
    coordinates, epsilon = newton.coordinates, newton.epsilon
    last, point, _ = newton.search(
        partial(coordinates.look, _COARSE), coordinates.point(*start), NEARLY, _STEPS
    )
    levels, tolerance = _FINE, _RESIDUAL
    while True:
        outcome = newton.search(partial(coordinates.look, levels), point, tolerance, _STEPS)
        if outcome.sums is None:
            return stopped(coordinates.problem, last, epsilon, newton.history)
        last, point, converged = outcome.sums, outcome.point, outcome.converged
        allowed = _allowed(last)
        finer = last.quadrature.finer(levels, allowed)
        step_matters = converged and last.quadrature.error < allowed < 4 * _step_error(last, epsilon)
        if finer != levels:
            levels = finer
        elif step_matters and tolerance > 1e-10:
            tolerance /= 1000
        else:
            return _conclude(outcome, last, newton)


def _step_error(sums: Sums, epsilon: float) -> float:
    """By how much k I_k may miss the bound after the last step, which is taken unseen."""
    problem = sums.worst_case.problem
    if (
        problem.m
        and problem.cost.alpha_minus_1_range[0] < 0
        and sums.worst_case.log_gap < math.log(2 * LEAST_GAP)
    ):
        return 0.0  # on the rim the constraints are not meant to hold
    return _HESSIAN_ERROR * (
        abs(sums.worst_case.tau * epsilon - sums.spent) + abs(sums.worst_case.mu * sums.excess)
    )


def _allowed(sums: Sums) -> float:
    """The error in k × value to aim at: small beside the value and its distance from the benchmark."""
    return (
        0.75 * TOLERANCE * max(min(sums.top, 30 * abs(sums.shift)), _NEGLIGIBLE * sums.worst_case.problem.top)
    )


def _error(sums: Sums) -> float:
    problem = sums.worst_case.problem
    rounding = _ROUNDING * (sums.top + sums.spent) + problem.cost.blur * sums.spent
    return (float(sums.quadrature.error) + rounding) / problem.k


def _conclude(outcome: Outcome, sums: Sums, newton: Newton) -> Solution:
    coordinates, epsilon, history = newton.coordinates, newton.epsilon, newton.history
    problem = coordinates.problem
    value, error = max(sums.value(epsilon), 0.0), _error(sums)
    error += _step_error(sums, epsilon) / problem.k if outcome.converged else 0.0
    at_limit = outcome.point[0] == coordinates.limits[0] and sums.divergence < epsilon
    if at_limit and problem.sign < 0 and not (problem.m and problem.low_power):
        reason = "At this ε the lower bound is too small to tell from 0. Use a smaller ε."
        return Solution("saturated", reason, 0.0, sums.top / problem.k, 0.0, 0.0, history=history)
    if not outcome.converged and not (at_limit and coordinates.floor):
        return stopped(problem, sums, epsilon, history)
    worst_case = coordinates.worst_case(outcome.point)
    found = Solution(
        "optimal", _OPTIMAL, value, error, worst_case.tau, worst_case.mu, worst_case, worst_case, history
    )
    if error > max(TOLERANCE * value, _NEGLIGIBLE * problem.top / problem.k):
        remedy = "Use a less extreme ε or α" if problem.cost.built_in else "Smooth α and the weight"
        reason = f"The accuracy is only {error:.2g}, short of {TOLERANCE:g} of the value. {remedy}."
        return replace(found, status="unconverged", reason=reason, model_distortion=None)
    if at_limit or coordinates.on_rim(outcome.point):
        reason = (
            "The worst case piles up on ever rarer events, so models approach this bound but none "
            "reaches it. For a worst case that does, use a smaller ε or a larger α."
        )
        error += LEAST_GAP * worst_case.tau * epsilon
        return replace(found, status="not_attained", reason=reason, error=error, model_distortion=None)
    return found


def stopped(problem: Problem, sums: Sums | None, epsilon: float, history: list[Row]) -> Solution:
    """The result of a search cut short. By duality the bound lies between the benchmark and this value."""
    value = sums.value(epsilon) if sums else math.nan
    value = max(value, 0.0) if math.isfinite(value) else max(problem.sign * math.inf, 0.0)
    reason = (
        f"The solver stopped after {len(history)} iterations, short of its tolerance, so the value cannot be "
        "trusted. Allow more iterations, or use another start or a less extreme ε."
    )
    if sums is None or math.isinf(value):
        return Solution("unconverged", reason, value, max(value, problem.top / problem.k), history=history)
    error = abs(value - problem.top / problem.k) + _error(sums)
    return Solution(
        "unconverged",
        reason,
        value,
        error,
        sums.worst_case.tau,
        sums.worst_case.mu,
        sums.worst_case,
        None,
        history,
    )
