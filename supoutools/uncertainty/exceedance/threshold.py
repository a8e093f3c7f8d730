"""The law of one distortion at the threshold. For a quantile, the threshold is sought as well."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from supoutools.numerics.roots import Trial, newton
from supoutools.uncertainty.exceedance.cells import LOWEST_LOG_X
from supoutools.uncertainty.exceedance.law import Exceedance, JumpSizes
from supoutools.uncertainty.exceedance.problem import RESOLUTION, ThresholdProblem
from supoutools.uncertainty.exceedance.response import Plane, Response

_LOWEST_OF_CORE = LOWEST_LOG_X - 30  # ln of the least threshold of X, which a large scale lowers
_LEVEL_TOLERANCE = 1e-3  # in the log odds, before the last Newton step


class Threshold(NamedTuple):
    """A threshold x, measured from the floor, and the law there."""

    law: Exceedance
    log_x: float
    off_level: float = 0.0  # by how much P(X ≤ x) may miss the level of a quantile


def law_at_threshold(
    problem: ThresholdProblem, plane: Plane, phi: Response, log_x: float, terms: int
) -> Threshold:
    """The law of φ at the threshold exp(log_x), or at the quantile, which is sought from there."""
    jumps = JumpSizes(plane.cells, phi.log_density)
    if problem.quantile:
        return _find_quantile(problem, plane, jumps, log_x, terms)
    law = averaged_law(problem, plane, jumps, log_x, terms, problem.is_high)
    if problem.is_high != (law.sf < 0.5):  # the bound has moved past the median
        law = averaged_law(problem, plane, jumps, log_x, terms, not problem.is_high)
    return Threshold(law, min(log_x, plane.cells.edges[-1]))


def averaged_law(
    problem: ThresholdProblem, plane: Plane, jumps: JumpSizes, log_x: float, terms: int, high: bool
) -> Exceedance:
    """The law of X, averaged over the thresholds x / scale that the model gives it."""
    thresholds = problem.thresholds(log_x, plane.refinement, jumps.mean)
    within_cells = np.clip(thresholds.log_x, _LOWEST_OF_CORE, plane.cells.edges[-1] - 1)
    return Exceedance(jumps, thresholds._replace(log_x=within_cells), plane.refinement, terms, high)


def _find_quantile(
    problem: ThresholdProblem, plane: Plane, jumps: JumpSizes, log_x: float, terms: int
) -> Threshold:
    """Newton's method in ln x on the log odds of P(X ≤ x)."""

    def miss_at(log_x: float) -> Trial:
        law = averaged_law(problem, plane, jumps, log_x, terms, problem.is_high)
        miss = math.log(law.cdf / law.sf) - logit(problem.quantile)
        if log_x <= LOWEST_LOG_X:  # the search goes no lower
            miss = min(miss, 0)
        # A probability that is lost in rounding gives no slope to follow.
        slope = law.density / (law.sf * law.cdf) if law.tail > RESOLUTION else 0.0
        return miss, slope, law

    log_x, miss, law = newton(miss_at, log_x, _LEVEL_TOLERANCE)
    # The last Newton step is applied without evaluating the law again. What it may leave counts as an error.
    last_step = float(np.clip(miss * law.sf * law.cdf / law.density, -1, 1))
    share_left = min(abs(last_step) + abs(miss), 1)
    off_level = abs(law.cdf - problem.quantile) * share_left
    return Threshold(law, min(log_x - last_step, plane.cells.edges[-1]), off_level)
