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

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

from supoutools.numerics.arguments import Array
from supoutools.numerics.roots import Bracket, crossings
from supoutools.process.measures import log_nu
from supoutools.uncertainty.cumulants.dual import Row
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.cumulants.solve import solve as solve_cumulant
from supoutools.uncertainty.divergence import log_response
from supoutools.uncertainty.exceedance import nodes
from supoutools.uncertainty.exceedance.law import Exceedance, JumpSizes
from supoutools.uncertainty.exceedance.problem import ThresholdProblem
from supoutools.uncertainty.exceedance.worst_case import Price, ThresholdWorstCase
from supoutools.uncertainty.problem.definition import Problem
from supoutools.uncertainty.problem.wellposedness import cost_of_no_events

RESOLUTION = 1e-10
"""A probability this close to 0 or 1 is not told from it."""

BUDGET = 100
_AIM, _TOLERANCE = 1e-4, 1e-3  # errors as shares of min(P, 1 − P): where refining stops, and what is accepted
_FEWEST_TERMS, _MOST_TERMS, _MOST_REFINEMENTS = 64, 512, 3
_LOCAL = (
    "A worst-case model reaches this value and no nearby model does better, but the problem is not convex."
)


def find_root(
    function: Callable[[float], tuple[float, float, Any]], x: float, tolerance: float
) -> tuple[float, float, Any]:
    """Safeguarded Newton steps on a rising function that returns its value, its slope and a by-product.

    Returns the last x, the value there and the by-product.
    """
    bracket = Bracket()
    for _ in range(100):
        miss, slope, product = function(x)
        bracket.narrow(x, miss)
        if abs(miss) < tolerance or bracket.high - bracket.low < 1e-13:
            break
        step = -miss / slope if slope > 0 and math.isfinite(miss) else -math.copysign(math.inf, miss)
        x = bracket.advance(x, step)
    return x, miss, product


class Response(NamedTuple):
    """A distortion on the nodes."""

    log_price: Array  # ln(g / τ) at the nodes in ln z
    log_density: Array  # ln of z j(z) there
    shift: float  # what was added to the ln price to spend ε
    overspent: float  # 𝔻(φ) − ε


class Plane:
    """The nodes in (r, z), finest within a span of ln z, and the distortions that spend ε on them."""

    def __init__(
        self, problem: ThresholdProblem, epsilon: float, span: Array, cuts: list[float], refinement: int
    ) -> None:
        cost, self.sign, self.epsilon = problem.cost, problem.sign, epsilon
        self.span, self.refinement = span, refinement
        self.cells = nodes.size_cells(cost, span, cuts, refinement)
        (log_r, log_weights), log_z = nodes.speed_nodes(cost, refinement + bool(cuts)), self.cells.log_z
        self._r_weights, self._log_nu = np.exp(log_weights[:, 0]), log_nu(cost.model, log_z, 0)
        # 1 / (r w) is a function of r times a power of z.
        self._r_gain, self._log_z_gain = np.exp(cost.log_gain(log_r, 0.0)), -cost.size_power * log_z
        self._alpha_minus_1 = cost.alpha_minus_1(log_r, log_z)
        self.log_benchmark = self._log_nu + math.log(self._r_weights.sum())

    def spend(self, log_price: Array) -> Response:
        """The distortion for the multiple of this price that spends ε."""
        shift, miss, log_density = find_root(lambda shift: self._respond(log_price + shift), 0.0, 1e-6)
        return Response(log_price + shift, log_density, shift, self.epsilon * np.expm1(np.sinh(miss)))

    def _respond(self, log_price: Array) -> tuple[float, float, Array]:
        """asinh ln(𝔻(φ) / ε), which tames an exponential φ; its derivative in the ln price; and ln z j(z)."""
        y = self._r_gain * (self.sign * np.exp(np.clip(log_price + self._log_z_gain, -300, 300)))
        log_phi = log_response(y, self._alpha_minus_1)
        log_scale = np.maximum(log_phi.max(axis=0), 0)  # each column is scaled so that φ cannot overflow
        phi = np.exp(np.maximum(log_phi - log_scale, -600))
        change = np.expm1(-np.abs(log_phi)) * (-phi if self.sign > 0 else 1)  # φ − 1
        cost = self._r_weights @ (np.abs(phi - change / y) / (1 + self._alpha_minus_1))  # Φ / |w y|
        curvature = self._r_weights @ (np.abs(y) * phi / np.maximum(1 + self._alpha_minus_1 * y, 1e-2))
        log_measure = self._log_nu + log_price + log_scale
        measure = self.cells.weights * np.exp(log_measure - log_measure.max())
        log_ratio = np.log(measure @ cost / self.epsilon) + log_measure.max()
        slope = measure @ curvature / (measure @ cost) / math.hypot(1, log_ratio)
        return math.asinh(log_ratio), slope, np.log(self._r_weights @ phi) + log_scale + self._log_nu


class Iterate:
    """One distortion, what it achieves, and the step towards the price that its sensitivity proposes.

    The distortion spends ε on ``price``; without one it is the benchmark.
    """

    def __init__(
        self,
        problem: ThresholdProblem,
        plane: Plane,
        price: Price | None,
        log_x: float,
        terms: int,
        flood: bool,
    ) -> None:
        self.problem, self.plane, cells = problem, plane, plane.cells
        now = (
            plane.spend(price(cells.log_z)) if price else Response(cells.log_z, plane.log_benchmark, 0.0, 0.0)
        )
        jumps, log_s = JumpSizes(cells, now.log_density), np.log(problem.river.factors)

        def miss(at: float) -> tuple[float, float, Exceedance]:
            law = Exceedance(
                jumps,
                np.clip(at - log_s, nodes.LOWEST_LOG_X - 30, cells.edges[-1] - 1),
                plane.refinement,
                terms,
                flood,
            )
            odds = math.log(law.cdf / law.sf) - logit(problem.quantile) if problem.quantile else 0.0
            return min(odds, 0) if at <= nodes.LOWEST_LOG_X else odds, law.density / (law.sf * law.cdf), law

        log_x, odds, law = find_root(miss, log_x, 1e-3)
        self.log_x = log_x - (odds * law.sf * law.cdf / law.density if abs(odds) < 1e-3 else 0.0)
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
        # The value, and how far it moves when the probability at the threshold moves by 1.
        x = math.exp(self.log_x)
        self.value: float = problem.river.floor + x if problem.quantile else law.sf
        self.rate: float = x / law.density if problem.quantile else 1.0

    def next_plane(self, refinement: int) -> Plane:
        """Nodes that suit this law and this φ. For α > 1, a lower bound's φ meets 0 first at r = 0."""
        cost, edges = self.problem.cost, self.plane.cells.edges
        log_y = self.log_price + cost.log_gain(-700.0, edges)
        cuts = crossings(edges, log_y, -np.log(-self.problem.sign * cost.alpha_minus_1(-700.0, 0.0)))
        return Plane(self.problem, self.plane.epsilon, self.law.span, cuts, refinement)

    def gain_over(self, old: Iterate) -> float:
        """By how much the bound has moved outward, as a probability."""
        moved = (
            (self.log_x - old.log_x) * self.law.density if self.problem.quantile else self.law.sf - old.law.sf
        )
        return self.problem.sign * moved

    def aitken(self, old: Iterate, length: float) -> float:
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
        return Solution(
            "optimal", "With ε = 0 only the benchmark is allowed.", problem.benchmark, 0.0, math.inf, 0.0
        )
    if problem.sign < 0 and problem.excess >= 0 and epsilon >= (limit := cost_of_no_events(problem.cost)):
        reason = f"From ε = {limit:.6g} on, the ball holds the model with no events at all. Use a smaller ε."
        return Solution("saturated", reason, problem.river.floor if problem.quantile else 0.0, 0.0, 0.0, 0.0)
    if problem.quantile is None and problem.excess <= 0:
        return Solution("optimal", "Every model in the ball stays above this threshold.", 1.0, 0.0, 0.0, 0.0)
    # Markov's inequality: no model exceeds a flow more often than the largest mean over that flow.
    small = RESOLUTION * problem.excess
    if (
        small > problem.cost.model.mean
        and small > solve_cumulant(Problem(problem.cost, 1, 1, 0), epsilon).value
    ):
        reason = f"No model in the ball exceeds this threshold for more than {RESOLUTION:g} of the time."
        return Solution("optimal", reason, problem.benchmark, RESOLUTION, 0.0, 0.0)
    return _iterate(problem, epsilon, budget)


def _iterate(problem: ThresholdProblem, epsilon: float, budget: int) -> Solution:
    log_x, factors = max(np.log(problem.excess), nodes.LOWEST_LOG_X), problem.river.factors
    flood = problem.quantile > 0.5 if problem.quantile else problem.benchmark < 0.5
    plane = Plane(problem, epsilon, log_x - np.log([factors.max(), factors.min()]), [], 0)
    best = Iterate(problem, plane, None, log_x, _FEWEST_TERMS, flood)
    terms, length, change, settled = _FEWEST_TERMS, 1.0, math.inf, None
    history: list[Row] = []
    while len(history) < budget:
        if np.abs(best.law.span - plane.span).max() > nodes.FINEST_CELL:
            plane = best.next_plane(plane.refinement)
        price = Price(best.plane.cells.edges, best.log_price + length * best.step)
        new = Iterate(problem, plane, price, best.log_x, terms, flood)
        aim = _AIM * max(new.tail, 100 * RESOLUTION)
        history.append((new.tau * new.rate, 0.0, new.value, new.gap * _AIM / aim))
        if len(history) > 1 and plane.refinement == best.plane.refinement:
            noise = aim + new.law.error + best.law.error
            if new.gain_over(best) < -noise and new.gap > best.gap and length > 0.02:
                length /= 3
                continue
            length = new.aitken(best, length)
        best, flood = new, flood if problem.quantile else new.law.sf < 0.5
        change = abs(best.gain_over(settled)) if settled else math.inf
        if (best.tail < RESOLUTION or best.log_x <= nodes.LOWEST_LOG_X) and len(history) > 2:
            break
        if best.law.error > max(aim / 4, best.gap / 30) and terms < _MOST_TERMS:
            terms *= 2
        elif best.gap < aim / 5 or len(history) > 15 * (plane.refinement + 1):
            if change + 3 * best.gap < aim or plane.refinement == _MOST_REFINEMENTS:
                break
            settled, plane = best, best.next_plane(plane.refinement + 1)
            terms = max(terms, _FEWEST_TERMS << min(plane.refinement, 2))
    return _conclude(best, change, history)


def _conclude(best: Iterate, change: float, history: list[Row]) -> Solution:
    """The result, with the error from refinement, gap, series and ε, plus a margin for what these miss."""
    problem, status, reason = best.problem, "local_optimum", _LOCAL
    doubt = 2 * change + 3 * best.gap + best.law.error + best.tau * abs(best.response.overspent)
    value = (max if problem.sign > 0 else min)(best.value, problem.benchmark)
    least = _AIM * best.tail + 1e-6 * best.law.density + RESOLUTION / 100
    error = np.fmin(doubt + least, 1) * best.rate + math.ulp(value)
    if problem.quantile and best.log_x <= nodes.LOWEST_LOG_X:
        status, value, error = "saturated", problem.river.floor, math.exp(nodes.LOWEST_LOG_X)
        reason = "This quantile lies too close to the least possible flow to tell the two apart."
    elif best.tail < RESOLUTION:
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
