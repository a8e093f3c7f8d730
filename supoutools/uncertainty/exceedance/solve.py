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
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

from supoutools.numerics.arguments import Array
from supoutools.numerics.roots import Bracket
from supoutools.process.measures import log_nu
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.divergence import log_response
from supoutools.uncertainty.exceedance import nodes
from supoutools.uncertainty.exceedance.law import Exceedance, JumpSizes
from supoutools.uncertainty.exceedance.problem import ThresholdProblem
from supoutools.uncertainty.exceedance.worst_case import Price, ThresholdWorstCase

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
    """The nodes in (r, z) for thresholds around exp(log_x), and the distortions that spend ε on them."""

    def __init__(self, problem: ThresholdProblem, epsilon: float, log_x: float, refinement: int) -> None:
        cost, self.sign, self.epsilon = problem.cost, problem.sign, epsilon
        self.log_x, self.refinement = log_x, refinement
        self.log_s, self.shares = nodes.season_nodes(problem.river.factors, refinement)
        self.cells = nodes.size_cells(cost, log_x - self.log_s.max(), log_x - self.log_s.min(), refinement)
        log_r, log_weights = nodes.speed_nodes(cost, refinement)
        log_z = self.cells.log_z
        self._r_weights, self._log_nu = np.exp(log_weights[:, 0]), log_nu(cost.model, log_z, 0)
        log_gain = cost.log_gain(log_r, log_z) + np.zeros(log_z.size)
        self._log_top_gain = log_gain[0]
        self._gain = np.exp(log_gain - log_gain[0])
        self._alpha_minus_1 = cost.alpha_minus_1(log_r, log_z)
        self.log_benchmark = self._log_nu + math.log(self._r_weights.sum())

    def spend(self, log_price: Array) -> Response:
        """The distortion for a multiple of this price, such that it spends ε."""

        def miss(shift: float) -> tuple[float, float, Any]:
            spent, slope, log_density = self._respond(log_price + shift)
            return float(np.log(spent / self.epsilon)), slope / spent, (spent, log_density)

        shift, _, (spent, log_density) = find_root(miss, 0.0, 1e-6)
        return Response(log_price + shift, log_density, shift, spent - self.epsilon)

    def _respond(self, log_price: Array) -> tuple[float, float, Array]:
        """𝔻(φ), its derivative in the ln price, and ln z j(z). Large φ are scaled by their column's first."""
        alpha_minus_1 = self._alpha_minus_1
        y = self._gain * (self.sign * np.exp(np.clip(log_price + self._log_top_gain, -300, 300)))
        log_phi = log_response(y, alpha_minus_1)
        log_scale = np.maximum(log_phi.max(axis=0), 0)
        phi = np.exp(np.maximum(log_phi - log_scale, -600))
        change = np.expm1(-np.abs(log_phi)) * (-phi if self.sign > 0 else 1)  # φ − 1
        cost = self._r_weights @ (self.sign * (phi - change / y) / (1 + alpha_minus_1))  # Φ / |y|
        curvature = self._r_weights @ (np.abs(y) * phi / np.maximum(1 + alpha_minus_1 * y, 1e-2))
        measure = self.cells.weights * np.exp(np.minimum(self._log_nu + log_price + log_scale, 600))
        return measure @ cost, measure @ curvature, np.log(self._r_weights @ phi) + log_scale + self._log_nu


class Iterate(NamedTuple):
    """One distortion, what it achieves, and the price that its sensitivity proposes."""

    plane: Plane
    response: Response
    law: Exceedance
    log_x: float
    proposal: Response
    tau: float
    gap: float

    @property
    def tail(self) -> float:
        return min(self.law.sf, self.law.cdf)

    @property
    def step(self) -> Array:
        return (self.proposal.log_price - self.response.log_price)[::3]


def _evaluate(
    problem: ThresholdProblem, plane: Plane, price: Price | None, log_x: float, terms: int, flood: bool
) -> Iterate:
    """Spend ε on the price, or take the benchmark for None, and find the law and the next price."""
    cells = plane.cells
    response = (
        plane.spend(price(cells.log_z)) if price else Response(cells.log_z, plane.log_benchmark, 0.0, 0.0)
    )
    jumps = JumpSizes(cells, response.log_density)

    def miss(at: float) -> tuple[float, float, Exceedance]:
        law = Exceedance(jumps, max(at, nodes.LOWEST_LOG_X) - plane.log_s, plane.shares, terms, flood)
        odds = 0.0 if problem.quantile is None else math.log(law.cdf / law.sf) - logit(problem.quantile)
        return min(odds, 0) if at <= nodes.LOWEST_LOG_X else odds, law.density / (law.sf * law.cdf), law

    log_x, odds, law = find_root(miss, log_x, 1e-3)
    log_x -= odds * law.sf * law.cdf / law.density if abs(odds) < 1e-3 else 0.0
    blur = nodes.FINEST_CELL / 3 / 2**plane.refinement
    log_g = Price(cells.edges, law.log_sensitivity(cells.edges, blur))(cells.log_z)
    # The first τ is the one that gives the old distortion's events the same average price.
    events = response.log_density + np.log(cells.weights)
    log_tau = np.logaddexp.reduce(events + log_g) - np.logaddexp.reduce(events + response.log_price)
    proposal = plane.spend(log_g - log_tau)
    tau = math.exp(log_tau - proposal.shift)
    gain = np.exp(proposal.log_density + log_g) - np.exp(response.log_density + log_g)
    gap = problem.sign * (cells.weights @ gain) - tau * (proposal.overspent - response.overspent)
    return Iterate(plane, response, law, log_x, proposal, tau, abs(float(gap)))


def _improvement(problem: ThresholdProblem, new: Iterate, old: Iterate) -> float:
    """By how much the bound has moved outward, as a probability."""
    if problem.quantile is None:
        return problem.sign * (new.law.sf - old.law.sf)
    return problem.sign * (new.log_x - old.log_x) * new.law.density


def _aitken(new: Iterate, old: Iterate, length: float) -> float:
    """The share of the next step to take, from how the last one, of this length, changed the step."""
    cells = new.plane.cells
    before = np.interp(cells.edges, old.plane.cells.edges, old.step)
    events, plain = (
        np.exp((logs + new.response.log_price)[::3])
        for logs in (new.response.log_density, new.plane.log_benchmark)
    )
    weighted = (before - new.step) * np.minimum(np.abs(events - plain), events) * cells.weights[::3]
    ratio = length * (weighted @ before) / (weighted @ (before - new.step))
    return float(np.clip(ratio, 0.1, 2)) if ratio > 0 else 1.0


def solve(problem: ThresholdProblem, epsilon: float, budget: int = BUDGET) -> Solution:
    """Settle the cases that need no iteration, or iterate."""
    if epsilon == 0:
        return Solution(
            "optimal", "With ε = 0 only the benchmark is allowed.", problem.benchmark, tau=math.inf, mu=0.0
        )
    if problem.sign < 0 and problem.excess >= 0 and epsilon >= problem.emptying_radius:
        reason = (
            f"From ε = {problem.emptying_radius:.6g} on, the ball holds the model with no events at all. "
            "Use a smaller ε."
        )
        return Solution(
            "saturated", reason, 0.0 if problem.quantile is None else problem.river.floor, tau=0.0, mu=0.0
        )
    if problem.quantile is None and problem.excess <= 0:
        return Solution(
            "optimal", "Every model in the ball stays above this threshold.", 1.0, tau=0.0, mu=0.0
        )
    return _iterate(problem, epsilon, budget)


def _iterate(problem: ThresholdProblem, epsilon: float, budget: int) -> Solution:
    log_x = max(math.log(problem.excess or 1e-320), nodes.LOWEST_LOG_X)
    flood = problem.benchmark < 0.5 if problem.quantile is None else problem.quantile > 0.5
    plane, terms, length, change = Plane(problem, epsilon, log_x, 0), _FEWEST_TERMS, 1.0, math.inf
    best = _evaluate(problem, plane, None, log_x, terms, flood)
    price, settled = Price(plane.cells.edges, best.proposal.log_price[::3]), None
    history: list[tuple[float, float, float, float]] = []
    while len(history) < budget:
        new = _evaluate(problem, plane, price, best.log_x, terms, flood)
        scale = max(new.tail, RESOLUTION / _TOLERANCE / 100)
        history.append((_tau(problem, new), 0.0, _value(problem, new), new.gap / scale))
        comparable = len(history) > 1 and new.plane.refinement == best.plane.refinement
        if (
            comparable
            and length > 0.02
            and _improvement(problem, new, best) < -_AIM * scale - new.law.error - best.law.error
        ):
            length /= 3
        else:
            length = _aitken(new, best, length) if comparable else length
            best = new
            change = abs(_improvement(problem, best, settled)) if settled else math.inf
            if best.law.error > _AIM * scale / 4 and terms < _MOST_TERMS and best.gap < 30 * best.law.error:
                terms *= 2
            elif best.gap < _AIM * scale / 5 or (best.tail < RESOLUTION and len(history) > 2):
                if change < _AIM * scale or plane.refinement == _MOST_REFINEMENTS or best.tail < RESOLUTION:
                    break
                settled, plane = best, Plane(problem, epsilon, best.log_x, plane.refinement + 1)
                terms = max(terms, _FEWEST_TERMS << plane.refinement)
        if best.log_x <= nodes.LOWEST_LOG_X and problem.quantile and (problem.sign < 0 or len(history) > 2):
            break
        if abs(best.log_x - plane.log_x) > nodes.FINEST_CELL / 2:
            plane = Plane(problem, epsilon, best.log_x, plane.refinement)
        if problem.quantile is None:
            flood = best.law.sf < 0.5
        price = Price(best.plane.cells.edges, best.response.log_price[::3] + length * best.step)
    return _conclude(problem, best, change, history)


def _value(problem: ThresholdProblem, at: Iterate) -> float:
    return at.law.sf if problem.quantile is None else problem.river.floor + math.exp(at.log_x)


def _per_probability(problem: ThresholdProblem, at: Iterate) -> float:
    """How far the value moves when the probability at the threshold moves by 1."""
    return 1.0 if problem.quantile is None else math.exp(at.log_x) / at.law.density


def _tau(problem: ThresholdProblem, at: Iterate) -> float:
    return at.tau * _per_probability(problem, at)


def _conclude(problem: ThresholdProblem, best: Iterate, change: float, history: list[Any]) -> Solution:
    value = (max if problem.sign > 0 else min)(_value(problem, best), problem.benchmark)
    doubt = (
        change
        + 3 * best.gap
        + best.law.error
        + best.tau * abs(best.response.overspent)
        + 1e-5 * best.tail
        + RESOLUTION / 100
    )
    worst: Any = ThresholdWorstCase(
        problem.cost, problem.sign, Price(best.plane.cells.edges, best.response.log_price[::3])
    )
    error = doubt * _per_probability(problem, best) + math.ulp(value)
    found = Solution("local_optimum", _LOCAL, value, error, _tau(problem, best), 0.0, worst, worst, history)
    if problem.quantile and best.log_x <= nodes.LOWEST_LOG_X:
        reason = "This quantile lies too close to the least possible flow to tell the two apart."
        return replace(
            found,
            status="saturated",
            reason=reason,
            value=problem.river.floor,
            error=math.exp(nodes.LOWEST_LOG_X),
            tau=0.0,
        )
    if best.tail < RESOLUTION:
        end = float(round(value))
        reason = f"The probability is within {RESOLUTION:g} of {end:g}, too close to resolve."
        if end == (problem.sign > 0):
            return replace(found, status="saturated", reason=reason, value=end, error=RESOLUTION)
        return replace(found, reason=f"{reason} {_LOCAL}", error=RESOLUTION)
    if not doubt <= max(_TOLERANCE * best.tail, RESOLUTION / 10):
        reason = (
            f"After {len(history)} iterations the error is not within {_TOLERANCE:g} of the probability, so "
            "the true bound may lie further out. Allow more iterations, or use a less extreme ε, α or "
            "threshold."
        )
        return replace(found, status="unconverged", reason=reason)
    return found
