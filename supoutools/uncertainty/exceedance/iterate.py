"""One iteration's distortion and what it reaches, with the rules for the next step and the next nodes."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.numerics.roots import crossings
from supoutools.uncertainty.cumulants.dual import Row
from supoutools.uncertainty.exceedance.cells import LOWEST_LOG_X, at_edges
from supoutools.uncertainty.exceedance.law import Exceedance
from supoutools.uncertainty.exceedance.problem import RESOLUTION, ThresholdProblem
from supoutools.uncertainty.exceedance.response import Plane, Price, Response
from supoutools.uncertainty.exceedance.threshold import Threshold

AIM = 1e-4
"""The error, as a share of min(P, 1 − P), at which the nodes are no longer refined."""

_LOG_R_OF_ZERO = -700.0  # stands for r = 0
_AITKEN_RANGE = (0.1, 2.0)  # of the share of a step that is taken


@dataclass(frozen=True, eq=False)
class Iterate:
    """A distortion φ that spends ε, its law, and the step towards the φ that answers its sensitivity.

    Attributes
    ----------
    tau : float
        The rate at which the probability moves with ε.
    step : array
        The change of ln(g / τ), at the edges of the cells, that leads to the answer.
    gap : float
        What the whole step would gain if the probability were linear in φ. It vanishes at an optimum.
    """

    problem: ThresholdProblem
    plane: Plane
    phi: Response
    threshold: Threshold
    tau: float
    step: Array
    gap: float

    @property
    def law(self) -> Exceedance:
        return self.threshold.law

    @property
    def value(self) -> float:
        """The probability or the quantile that φ reaches."""
        if self.problem.quantile:
            return self.problem.model.floor + math.exp(self.threshold.log_x)
        return self.law.sf

    @property
    def rate(self) -> float:
        """How far the value moves when the probability at the threshold moves by 1."""
        return math.exp(self.threshold.log_x) / self.law.density if self.problem.quantile else 1.0

    @property
    def aim(self) -> float:
        """The error in the probability to aim at."""
        return AIM * max(self.law.tail, 100 * RESOLUTION)

    @property
    def unresolved(self) -> bool:
        """Whether the value is too close to the end of its range to be told from it."""
        if self.problem.quantile:
            return self.threshold.log_x <= LOWEST_LOG_X
        return self.law.tail + self.law.error < RESOLUTION

    @property
    def row(self) -> Row:
        """The row of ``Bound.history``."""
        return self.tau * self.rate, 0.0, self.value, self.gap * AIM / self.aim

    def price(self, length: float = 0.0) -> Price:
        """ln(g / τ) of φ, or after the share ``length`` of the step."""
        log_price = at_edges(self.phi.log_price)
        return Price(self.plane.cells.edges, log_price + length * self.step if length else log_price)

    def next_plane(self, refinement: int) -> Plane:
        """Nodes that suit this law and this φ. For α > 1, a lower bound's φ meets 0 first at r = 0."""
        cost = self.problem.cost
        sign = self.problem.sign
        edges = self.plane.cells.edges
        log_y = at_edges(self.phi.log_price) + cost.log_gain(_LOG_R_OF_ZERO, edges)
        log_y_of_zero = -np.log(-sign * cost.alpha_minus_1(_LOG_R_OF_ZERO, 0.0))  # NaN if φ never meets 0
        return Plane(cost, sign, self.law.span, crossings(edges, log_y, log_y_of_zero), refinement)

    def gain_over(self, old: Self) -> float:
        """By how much the bound has moved outward, as a probability, beyond what a larger ε explains."""
        if self.problem.quantile:
            moved = (self.threshold.log_x - old.threshold.log_x) * self.law.density
        else:
            moved = self.law.sf - old.law.sf
        return self.problem.sign * moved - self.tau * (self.phi.epsilon - old.phi.epsilon)

    def is_worse_than(self, old: Self) -> bool:
        """Whether the bound has moved inward by more than the noise, and is further from an optimum too."""
        noise = self.aim + self.law.error + old.law.error
        return self.gain_over(old) < -noise and self.gap > old.gap

    def aitken(self, old: Self, length: float) -> float:
        """The share of the step to take, from how taking the share ``length`` of the old step changed it."""
        cells = self.plane.cells
        old_step = np.interp(cells.edges, old.plane.cells.edges, old.step)
        change = old_step - self.step
        # A jump size counts by how much φ changes its part in the probability.
        distorted = np.exp(at_edges(self.phi.log_density + self.phi.log_price))
        undistorted = np.exp(at_edges(self.plane.log_benchmark + self.phi.log_price))
        weighted = change * np.minimum(np.abs(distorted - undistorted), distorted) * at_edges(cells.weights)
        ratio = length * (weighted @ old_step) / (weighted @ change)
        return float(np.clip(ratio, *_AITKEN_RANGE)) if ratio > 0 else 1.0
