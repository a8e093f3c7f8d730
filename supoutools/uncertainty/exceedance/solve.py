"""The bound on P(Q > x), or on a quantile, by alternating the worst case and its sensitivity.

Symbols: s is +1 for an upper and −1 for a lower bound, F is the distribution function of the distorted core,
and Ψ′ is ``Psi_prime``. One more event (r, z) in the past raises P(X > x) by g(z) / r, where

    g(z) = ∫₀^z (F(x) − F(x − y)) dy / y.

So a worst case has the form of the paper's Eq. 33 with g in place of z^k: φ = Ψ′(s g(z) / (τ r w)), where τ
spends ε. For a River, F and g are averaged over the year, at the thresholds (x − floor) / s(t). For a
quantile, x moves at each iteration to where F equals the level.

As g depends on φ, the two are alternated, starting from the benchmark's g. Aitken's rule sets how far each
step goes, and a step that makes the bound worse is shortened. The *gap* is what a whole step would gain if
the probability were linear in φ; it vanishes at an optimum. When it is small, the nodes are refined, until
that no longer changes the value. The problem is not convex, so the optimum is only known to be local.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from scipy.special import logit

from supoutools.numerics.arguments import is_number
from supoutools.numerics.roots import crossings
from supoutools.process.river import River
from supoutools.uncertainty import checks
from supoutools.uncertainty.cumulants import solve as cumulants
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.exceedance.law import Exceedance, JumpSizes
from supoutools.uncertainty.exceedance.nodes import FINEST_CELL, LOWEST_LOG_X, size_cells
from supoutools.uncertainty.exceedance.worst_case import (
    Plane,
    Price,
    Response,
    ThresholdWorstCase,
    Trial,
    newton,
)
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.definition import Problem
from supoutools.uncertainty.problem.wellposedness import cost_of_no_events
from supoutools.uncertainty.weights import RegularizedWeight

RESOLUTION = 1e-10
"""A probability this close to 0 or 1 is not told from it."""

BUDGET = 100
_AIM, _TOLERANCE = 1e-4, 1e-3  # errors as shares of min(P, 1 − P): where refining stops, and what is accepted
_FEWEST_TERMS, _MOST_TERMS, _MOST_REFINEMENTS = 64, 512, 3
_LOCAL = "A worst-case model reaches this value and no nearby one does better, but the problem is not convex."


@lru_cache(maxsize=4)
def _without_floor(river: River) -> River:
    return replace(river, floor=0.0)


@dataclass(eq=False)
class ThresholdProblem:
    """Maximise sign × P(Q > above), or sign × the quantile. One of the two is None.

    ``excess`` is the threshold, or the benchmark's quantile, less the floor, which might round it away.
    """

    river: River
    cost: Cost
    sign: int
    above: Any
    quantile: Any
    excess: Any = None

    def __post_init__(self) -> None:
        if self.quantile is not None:
            self.quantile = checks.level(self.quantile)
            self.excess = self.excess or float(_without_floor(self.river).ppf(self.quantile))
        elif is_number(self.above):
            self.above, self.excess = float(self.above), float(self.above) - self.river.floor
        else:
            raise ValueError(f"above must be one finite discharge in m³/s, not {self.above!r}.")
        if not self.cost.built_in:
            cause = "for a function of (r, z) it is not known whether a worst case exists"
        elif not isinstance(self.cost.divergence.weight, RegularizedWeight):
            cause = (
                "a constant weight makes ever slower recessions ever cheaper, so a worst case may not exist"
            )
        elif self.cost.alpha_range[0] < 1:
            cause = "with α below 1 the worst case can pile up on a single kind of event, which no model does"
        else:
            return
        raise ValueError(
            f"Probabilities and quantiles cannot be bounded under this divergence: {cause}. "
            "Use α of 1 or more with a RegularizedWeight (a finite W)."
        )

    @cached_property
    def benchmark(self) -> float:
        return float(self.river.sf(self.above)) if self.quantile is None else self.river.floor + self.excess


class Iterate:
    """The distortion that spends ε on a price, what it achieves, and the step towards the next price."""

    def __init__(
        self, problem: ThresholdProblem, plane: Plane, now: Response, log_x: float, terms: int
    ) -> None:
        self.problem, self.plane, cells = problem, plane, plane.cells
        jumps, log_s = JumpSizes(cells, now.log_density), np.log(problem.river.factors)
        flood = problem.quantile > 0.5 if problem.quantile else problem.benchmark < 0.5

        def miss(at: float) -> Trial:
            thresholds = np.clip(at - log_s, LOWEST_LOG_X - 30, cells.edges[-1] - 1)
            law = Exceedance(jumps, thresholds, plane.refinement, terms, flood)
            if not problem.quantile and flood != (law.sf < 0.5):  # the bound has moved past the median
                law = Exceedance(jumps, thresholds, plane.refinement, terms, not flood)
            odds = math.log(law.cdf / law.sf) - logit(problem.quantile) if problem.quantile else 0.0
            # A probability that is lost in rounding gives no slope to follow.
            slope = law.density / (law.sf * law.cdf) if min(law.sf, law.cdf) > RESOLUTION else 0.0
            return min(odds, 0) if at <= LOWEST_LOG_X else odds, slope, law

        # The last Newton step in ln x is taken unseen. What it may leave of the level counts as an error.
        log_x, odds, law = newton(miss, log_x, 1e-3)
        last = float(np.clip(odds * law.sf * law.cdf / law.density, -1, 1))
        self.log_x = min(log_x - last, cells.edges[-1])
        self.off_level = abs(law.cdf - problem.quantile) * min(abs(last) + abs(odds), 1) if odds else 0.0
        log_g = Price(cells.edges, law.log_sensitivity(cells.edges))(cells.log_z)
        # The search for τ starts where the present events keep their average price.
        events = now.log_density + np.log(cells.weights)
        log_tau = np.logaddexp.reduce(events + log_g) - np.logaddexp.reduce(events + now.log_price)
        then = plane.spend(log_g - log_tau)
        self.law, self.response, self.tau = law, now, float(np.exp(log_tau - then.shift))
        self.log_price, self.step = now.log_price[::3], (then.log_price - now.log_price)[::3]
        gain = cells.weights @ (np.exp(then.log_density + log_g) - np.exp(now.log_density + log_g))
        self.gap = abs(problem.sign * gain - self.tau * (then.overspent - now.overspent))
        self.tail = min(law.sf, law.cdf)
        self.unresolved = (
            self.log_x <= LOWEST_LOG_X if problem.quantile else self.tail + law.error < RESOLUTION
        )
        # The value, and how far it moves when the probability at the threshold moves by 1.
        x = math.exp(self.log_x)
        self.value: float = problem.river.floor + x if problem.quantile else law.sf
        self.rate: float = x / law.density if problem.quantile else 1.0

    def next_plane(self, refinement: int) -> Plane:
        """Nodes that suit this law and this φ. For α > 1, a lower bound's φ meets 0 first at r = 0."""
        cost, edges = self.problem.cost, self.plane.cells.edges
        log_y = self.log_price + cost.log_gain(-700.0, edges)
        cuts = crossings(edges, log_y, -np.log(-self.problem.sign * cost.alpha_minus_1(-700.0, 0.0)))
        cells = size_cells(cost, self.law.span, cuts, refinement)
        return Plane(cost, self.problem.sign, self.plane.epsilon, cells, refinement)

    def gain_over(self, old: Self) -> float:
        """By how much the bound has moved outward, as a probability."""
        if self.problem.quantile:
            return self.problem.sign * (self.log_x - old.log_x) * self.law.density
        return self.problem.sign * (self.law.sf - old.law.sf)

    def aitken(self, old: Self, length: float) -> float:
        """The share of the step to take, from how taking the share ``length`` of the old step changed it."""
        cells, log_price, log_density = self.plane.cells, *self.response[:2]
        before = np.interp(cells.edges, old.plane.cells.edges, old.step)
        events, plain = (np.exp((logs + log_price)[::3]) for logs in (log_density, self.plane.log_benchmark))
        weighted = (before - self.step) * np.minimum(np.abs(events - plain), events) * cells.weights[::3]
        ratio = length * (weighted @ before) / (weighted @ (before - self.step))
        return float(np.clip(ratio, 0.1, 2)) if ratio > 0 else 1.0


def solve(problem: ThresholdProblem, epsilon: float, budget: int = BUDGET) -> Solution:
    """Settle the cases that need no iteration, or iterate."""
    if epsilon == 0:
        reason = "With ε = 0 only the benchmark is allowed."
        return Solution("optimal", reason, problem.benchmark, 0.0, math.inf, 0.0)
    if problem.sign < 0 and problem.excess >= 0 and epsilon >= (limit := cost_of_no_events(problem.cost)):
        reason = f"From ε = {limit:.6g} on, the ball holds the model with no events at all. Use a smaller ε."
        return Solution("saturated", reason, problem.river.floor if problem.quantile else 0.0, 0.0, 0.0, 0.0)
    if problem.quantile is None and problem.excess <= 0:
        return Solution("optimal", "Every model in the ball stays above this threshold.", 1.0, 0.0, 0.0, 0.0)
    # Markov's inequality: no model exceeds a flow more often than the largest mean over that flow.
    mean, of_mean = RESOLUTION * problem.excess, Problem(problem.cost, 1, 1, 0)
    if mean > problem.cost.model.mean and mean > cumulants.solve(of_mean, epsilon).value:
        reason = f"No model in the ball exceeds this threshold for more than {RESOLUTION:g} of the time."
        return Solution("optimal", reason, problem.benchmark, RESOLUTION, 0.0, 0.0)
    return _iterate(problem, epsilon, budget)


def _iterate(problem: ThresholdProblem, epsilon: float, budget: int) -> Solution:
    log_x, factors = max(np.log(problem.excess), LOWEST_LOG_X), problem.river.factors
    span = log_x - np.log([factors.max(), factors.min()])
    plane = Plane(problem.cost, problem.sign, epsilon, size_cells(problem.cost, span, [], 0), 0)
    terms, length, change, settled = _FEWEST_TERMS, 1.0, math.inf, None
    best = Iterate(problem, plane, Response(plane.cells.log_z, plane.log_benchmark), log_x, terms)
    history: list[Any] = []
    while len(history) < budget:
        if np.abs(best.law.span - span).max() > FINEST_CELL:
            span, plane = best.law.span, best.next_plane(plane.refinement)
        price = Price(best.plane.cells.edges, best.log_price + length * best.step)
        new = Iterate(problem, plane, plane.spend(price(plane.cells.log_z)), best.log_x, terms)
        aim = _AIM * max(new.tail, 100 * RESOLUTION)
        history.append((new.tau * new.rate, 0.0, new.value, new.gap * _AIM / aim))
        if len(history) > 1 and plane.refinement == best.plane.refinement:
            noise = aim + new.law.error + best.law.error
            if new.gain_over(best) < -noise and new.gap > best.gap and length > 0.02:
                length /= 3
                continue
            length = new.aitken(best, length)
        best, change = new, abs(new.gain_over(settled)) if settled else math.inf
        if best.unresolved and len(history) > 2:
            break
        if best.law.error > max(aim / 4, best.gap / 30) and terms < _MOST_TERMS:
            terms *= 2
        elif best.gap < aim / 5 or len(history) > 15 * (plane.refinement + 1):
            if change + 3 * best.gap < aim or plane.refinement == _MOST_REFINEMENTS:
                break
            settled, span, plane = best, best.law.span, best.next_plane(plane.refinement + 1)
            terms = max(terms, _FEWEST_TERMS << min(plane.refinement, 2))
    return _conclude(best, change, history)


def _conclude(best: Iterate, change: float, history: list[Any]) -> Solution:
    """The result, with the error from refinement, gap, series, level and ε, plus a margin for the rest."""
    problem, status, reason = best.problem, "local_optimum", _LOCAL
    doubt = 2 * change + 3 * best.gap + best.law.error + best.off_level
    doubt += best.tau * abs(best.response.overspent)
    value = (max if problem.sign > 0 else min)(best.value, problem.benchmark)
    # At a corner of φ the errors of two rules can agree by chance, so the margin is larger there.
    least = (
        (3 if best.plane.has_corner else 1) * _AIM * best.tail + 1e-6 * best.law.density + RESOLUTION / 100
    )
    error = np.fmin(doubt + least, 1) * best.rate + math.ulp(value)
    if best.unresolved and problem.quantile:
        status, value, error = "saturated", problem.river.floor, math.exp(LOWEST_LOG_X)
        reason = "This quantile lies too close to the least possible flow to tell the two apart."
    elif best.unresolved:
        reason, error = f"The probability is too close to {round(value)} to resolve.", RESOLUTION
        if round(value) == (problem.sign > 0):
            status, value = "saturated", float(round(value))
    elif not doubt <= max(_TOLERANCE * best.tail, RESOLUTION / 10):
        status = "unconverged"
        reason = (
            f"After {len(history)} iterations the error is not within {_TOLERANCE:g} of the probability, so "
            "the bound may lie further out. Allow more iterations, or use a less extreme ε, α or threshold."
        )
    worst: Any = ThresholdWorstCase(problem.cost, problem.sign, Price(best.plane.cells.edges, best.log_price))
    return Solution(status, reason, value, float(error), best.tau * best.rate, 0.0, worst, worst, history)
