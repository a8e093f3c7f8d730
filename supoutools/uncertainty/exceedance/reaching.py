"""The smallest ε at which a bound on a probability or a quantile reaches a value.

A quantile reaches a value when the probability above that value reaches 1 − level, so both questions ask for
the least divergence that brings P(X > x) to a goal. That worst case has the same form as the one that spends
a given ε, and the same iteration finds it. Only τ is chosen differently: it meets the goal, and ε is whatever
that costs.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from supoutools.numerics.arguments import Array
from supoutools.numerics.notes import Note
from supoutools.numerics.roots import Bracket, Trial, newton
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.exceedance.alternating import BUDGET, alternate, at_benchmark, solve
from supoutools.uncertainty.exceedance.cells import LOWEST_LOG_X
from supoutools.uncertainty.exceedance.conclusion import conclude
from supoutools.uncertainty.exceedance.iterate import AIM, Iterate
from supoutools.uncertainty.exceedance.law import JumpSizes
from supoutools.uncertainty.exceedance.problem import RESOLUTION, ThresholdProblem
from supoutools.uncertainty.exceedance.response import Plane, Response
from supoutools.uncertainty.exceedance.threshold import Threshold, averaged_law
from supoutools.uncertainty.problem.wellposedness import cost_of_no_events

_QUANTILE_ACCURACY = 1e-9  # the share by which two searches for the benchmark's quantile may differ
_FIRST_EPSILON = 0.02  # as a share of the mean. Under the harmonic scale it moves the mean by a fifth.
_NEAR = 0.1  # nearer than this to the goal's log odds, the benchmark's are taken from its exact law
_QUADRATIC = 1e-2  # nearer than this to the benchmark's log odds, ε is the square of the distance
_LOOSEST_MISS = 0.1  # of the goal's log odds, while the iteration is still far from an optimum
_SLOPES = (0.05, 20.0)  # the plausible slopes of ln distance in the ln price, which is 1 for a small ε


def reach(problem: ThresholdProblem, value: float) -> tuple[float, Solution]:
    """The smallest ε at which the bound reaches a value on its side of the benchmark, and the bound there."""
    of_quantile = _QUANTILE_ACCURACY * problem.excess if problem.quantile else 0.0
    if abs(value - problem.benchmark) <= of_quantile:
        return 0.0, solve(problem, 0.0)
    threshold = value if problem.quantile else problem.above
    goal = 1 - problem.quantile if problem.quantile else value
    at_threshold = replace(problem, above=threshold, quantile=None, goal=goal)
    if problem.sign < 0 and (at_threshold.excess == 0 or (at_threshold.excess > 0 and goal == 0)):
        return _without_events(problem, value)
    if at_threshold.excess < math.exp(LOWEST_LOG_X) or not RESOLUTION < goal < 1 - RESOLUTION:
        raise ValueError(
            Note(
                "No ε can be given for the value {value}. A quantile or a threshold must be above {floor}, "
                "the least possible, and a probability further than {resolution:g} from 0 and 1.",
                value=problem.written(value),
                floor=problem.model.labels.amount(problem.model.floor, digits=6),
                resolution=RESOLUTION,
            )
        )
    first = at_benchmark(at_threshold, _FIRST_EPSILON * problem.model.core.mean)
    origin = _log_odds(first.law.sf)
    if problem.sign * (logit(goal) - origin) < _NEAR:
        origin = _log_odds(at_threshold.benchmark)
    distance = abs(logit(goal) - origin)
    search = _Goal(at_threshold, origin, max(distance, _QUADRATIC))
    best, change, history = alternate(first, search.meet, BUDGET)
    found = conclude(replace(best, problem=problem), change, history)
    if found.status != "local_optimum":
        return best.phi.epsilon, found
    if distance < _QUADRATIC:  # so small a move would be lost in the error of the law
        epsilon = best.phi.epsilon * float(distance / _QUADRATIC) ** 2
        return epsilon, solve(problem, epsilon)
    return best.phi.epsilon, replace(found, value=value)


def _log_odds(probability: float) -> float:
    return float(logit(np.clip(probability, RESOLUTION / 2, 1 - RESOLUTION / 2)))


def _without_events(problem: ThresholdProblem, value: float) -> tuple[float, Solution]:
    """Any event leaves a trace for ever, so the end of the range takes the removal of them all."""
    limit = cost_of_no_events(problem.cost)
    if math.isinf(limit):
        reason = "Only the model with no events at all reaches this value, and no ball holds it."
        return limit, Solution("saturated", reason, value, tau=0.0, mu=0.0)
    return limit, solve(problem, limit)


@dataclass(frozen=True)
class _Goal:
    """The log odds of P(X > x) are to move by ``distance`` from ``origin``, those of the benchmark."""

    problem: ThresholdProblem
    origin: float
    distance: float

    @property
    def probability(self) -> float:
        return float(expit(self.origin + self.problem.sign * self.distance))

    def meet(self, best: Iterate, plane: Plane, log_price: Array, terms: int) -> tuple[Response, Threshold]:
        """The distortion for the multiple of this price that meets the goal, and its law.

        The probability is monotone in the multiple, and the ln distance is close to linear in its logarithm.
        The first step takes its slope from the τ of the best iterate, and later ones are secant steps.
        """
        problem = self.problem
        log_x = math.log(problem.excess)
        tried: list[tuple[float, float]] = []

        def miss_at(shift: float) -> Trial:
            phi, growth = plane.distort(log_price + shift)
            jumps = JumpSizes(plane.cells, phi.log_density)
            law = averaged_law(problem, plane, jumps, log_x, terms, problem.is_high)
            moved = np.maximum(problem.sign * (math.log(law.sf / law.cdf) - self.origin), 0)
            miss = float(np.log(moved / self.distance))
            if law.tail < RESOLUTION or math.isinf(miss):  # lost in rounding, so there is no slope to follow
                return miss, 0.0, (phi, law)
            if tried:
                slope = np.divide(miss - tried[-1][1], shift - tried[-1][0])
            else:
                slope = best.tau / (best.law.sf * best.law.cdf) * phi.epsilon * growth / moved
                slope = np.clip(slope, *_SLOPES)
            tried.append((shift, miss))
            return miss, float(slope), (phi, law)

        allowed = np.clip(best.gap / best.law.tail / 30, AIM / 5, _LOOSEST_MISS)
        tolerance = allowed / max(self.distance, 1)
        phi, law = newton(miss_at, 0.0, tolerance, Bracket(narrowest=tolerance / 1000)).product
        return phi, Threshold(law, log_x, off_level=abs(law.sf - self.probability))
