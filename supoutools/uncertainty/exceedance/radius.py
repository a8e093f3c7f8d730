"""The radius at which a bound on a probability or a quantile reaches a value."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import logit

from supoutools.numerics.roots import Trial, newton
from supoutools.uncertainty.exceedance.problem import RESOLUTION, ThresholdProblem
from supoutools.uncertainty.exceedance.solve import solve
from supoutools.uncertainty.problem.wellposedness import cost_of_no_events

_QUADRATIC = 1e-3  # nearer than this to the benchmark's log odds, ε is the square of the distance


def threshold_radius(problem: ThresholdProblem, value: float) -> float:
    """Newton steps in ln ε on the ln distance of the log odds from the benchmark's, with the slope from τ."""
    if value == problem.benchmark:
        return 0.0
    sign = 1 if value > problem.benchmark else -1
    # A quantile reaches a flow when the probability above that flow reaches 1 − level.
    above, goal = (problem.above, value) if problem.quantile is None else (value, 1 - problem.quantile)
    problem = replace(problem, sign=sign, above=above, quantile=None)
    limit = cost_of_no_events(problem.cost)
    if (problem.excess == 0 or (problem.excess > 0 and goal == 0)) and limit < math.inf:
        return limit
    if problem.excess <= 0 or not RESOLUTION < goal < 1 - RESOLUTION:
        raise ValueError(
            f"No ε can be given for the value {value:.6g}. The flow must be above {problem.river.floor:.6g} "
            f"m³/s, the least possible, and the probability further than {RESOLUTION:g} from 0 and 1."
        )
    origin = logit(np.clip(problem.benchmark, RESOLUTION / 2, 1 - RESOLUTION / 2))
    wanted = abs(logit(goal) - origin)
    sought = max(wanted, _QUADRATIC)

    def miss(log_epsilon: float) -> Trial:
        epsilon = math.exp(min(log_epsilon, 100))
        found = solve(problem, epsilon)
        distance = np.maximum(sign * (logit(found.value) - origin), 0)
        slope = found.tau * epsilon / (distance * found.value * (1 - found.value))
        return float(np.log(distance / sought)), slope, found

    first = math.log(problem.river.core.mean / 20 * min(sought, 1) ** 2)
    log_epsilon, left, found = newton(miss, first, 1e-4 / max(sought, min(1, 10 * sought)))
    if found.status == "unconverged" or not abs(left) * sought < 2e-3:
        raise ValueError(f"The bound cannot be traced as far as {value:.6g}. Ask for a less extreme value.")
    return math.exp(log_epsilon) * float(wanted / sought) ** 2
