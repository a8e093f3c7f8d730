"""The status and the error of a bound on a probability or a quantile."""

import math
from typing import Any

import numpy as np

from supoutools.uncertainty.cumulants import solve as cumulants
from supoutools.uncertainty.cumulants.dual import Row
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.exceedance.cells import LOWEST_LOG_X
from supoutools.uncertainty.exceedance.iterate import AIM, Iterate
from supoutools.uncertainty.exceedance.problem import RESOLUTION, ThresholdProblem
from supoutools.uncertainty.exceedance.response import ThresholdWorstCase
from supoutools.uncertainty.problem.definition import Problem
from supoutools.uncertainty.problem.wellposedness import cost_of_no_events

_TOLERANCE = 1e-3  # the largest error of a local optimum, as a share of min(P, 1 − P)
_LOG_X_ERROR = 1e-6  # the least error that is claimed for ln x
_LOCAL = "A worst-case model reaches this value and no nearby one does better, but the problem is not convex."


def without_iterating(problem: ThresholdProblem, epsilon: float) -> Solution | None:
    """The bound where it is the benchmark's value or the end of its range, and otherwise None."""
    if epsilon == 0:
        reason = "With ε = 0 only the benchmark is allowed."
        return Solution("optimal", reason, problem.benchmark, tau=math.inf, mu=0.0)
    if problem.sign < 0 and problem.excess >= 0 and epsilon >= (limit := cost_of_no_events(problem.cost)):
        reason = f"From ε = {limit:.6g} on, the ball holds the model with no events at all. Use a smaller ε."
        return Solution(
            "saturated", reason, problem.model.floor if problem.quantile else 0.0, tau=0.0, mu=0.0
        )
    if problem.quantile is None and problem.excess <= 0:
        return Solution(
            "optimal", "Every model in the ball stays above this threshold.", 1.0, tau=0.0, mu=0.0
        )
    if _beyond_all_models(problem, epsilon):
        reason = f"No model in the ball exceeds this threshold for more than {RESOLUTION:g} of the time."
        return Solution("optimal", reason, problem.benchmark, RESOLUTION, tau=0.0, mu=0.0)
    return None


def _beyond_all_models(problem: ThresholdProblem, epsilon: float) -> bool:
    """Markov's inequality: no model exceeds x more often than the largest mean over x."""
    mean_needed = RESOLUTION * problem.excess
    if mean_needed <= problem.cost.model.mean:
        return False
    return bool(mean_needed > cumulants.solve(Problem(problem.cost, sign=1, k=1), epsilon).value)


def conclude(best: Iterate, change: float, history: list[Row]) -> Solution:
    """The result of a search. ``change`` is what the last refinement did to the probability."""
    problem = best.problem
    status = "local_optimum"
    reason = _LOCAL
    value = (max if problem.sign > 0 else min)(best.value, problem.benchmark)
    doubt = _known_errors(best, change)
    error = np.fmin(doubt + _margin(best), 1) * best.rate + math.ulp(value)
    if best.unresolved and problem.quantile:
        status = "saturated"
        reason = "This quantile lies too close to the least possible value to tell the two apart."
        value = problem.model.floor
        error = math.exp(LOWEST_LOG_X)
    elif best.unresolved:
        reason = f"The probability is too close to {round(value)} to resolve."
        error = RESOLUTION
        if round(value) == (problem.sign > 0):
            status = "saturated"
            value = float(round(value))
    elif not doubt <= max(_TOLERANCE * best.law.tail, RESOLUTION / 10):
        status = "unconverged"
        reason = (
            f"After {len(history)} iterations the error is not within {_TOLERANCE:g} of the probability, so "
            "the bound may lie further out. Allow more iterations, or use a less extreme ε, α or threshold."
        )
    worst: Any = ThresholdWorstCase(problem.cost, problem.sign, best.price())
    return Solution(status, reason, value, float(error), best.tau * best.rate, 0.0, worst, worst, history)


def _known_errors(best: Iterate, change: float) -> float:
    """The error in the probability from the nodes, the gap, the series, the level and the miss of ε."""
    of_search = 2 * change + 3 * best.gap + best.law.error + best.threshold.off_level
    # Under a heavy tail, jumps beyond the last node may still count. They reach about as far again.
    phi = best.phi
    beyond = np.exp(phi.log_density[-1] + phi.log_price[-1]) * abs(best.plane.cells.edges[-1])
    return of_search + best.tau * (abs(phi.overspent) + beyond)


def _margin(best: Iterate) -> float:
    """Room for other errors. It is larger at a corner of φ, where two rules can agree by chance."""
    of_nodes = (3 if best.plane.has_corner else 1) * AIM * best.law.tail
    return of_nodes + _LOG_X_ERROR * best.law.density + RESOLUTION / 100
