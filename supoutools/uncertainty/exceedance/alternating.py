"""The bound on P(X > x), or on a quantile, by alternating the worst case and its sensitivity.

Symbols: s is +1 for an upper and −1 for a lower bound, F is the distribution function of the distorted core,
and Ψ′ is ``Psi_prime``. One more event (r, z) in the past raises P(X > x) by g(z) / r, where

    g(z) = ∫₀^z (F(x) − F(x − y)) dy / y.

So a worst case has the form of the paper's Eq. 33 with g in place of z^k: φ = Ψ′(s g(z) / (τ r w)), where τ
spends ε. The code calls g / τ the *price* of a jump. As g depends on φ, each iteration has four parts:

1. The law: F under the present φ. For a quantile, x moves to where F equals the level. Where the model has a
   floor and scales its core, F and g are averaged over the core's thresholds (x − floor) / scale.
2. The sensitivity g of that law.
3. The answer: the φ that has this g and spends ε.
4. The step from the present φ towards the answer. Aitken's rule sets how far it goes, and a step that makes
   the bound worse is shortened.

The first φ is 1, the benchmark. The *gap* is what a whole step would gain if the probability were linear in
φ. When it is small, the nodes are refined, until that no longer changes the value. The problem is not convex,
so the optimum is only known to be local.
"""

import math
from collections.abc import Callable

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.process.measures.jumps import TemperedStable
from supoutools.uncertainty.cumulants.dual import Row
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.exceedance.cells import FINEST_CELL, LOWEST_LOG_X, Cells, at_edges
from supoutools.uncertainty.exceedance.conclusion import conclude, without_iterating
from supoutools.uncertainty.exceedance.iterate import Iterate
from supoutools.uncertainty.exceedance.law import Exceedance
from supoutools.uncertainty.exceedance.problem import ThresholdProblem
from supoutools.uncertainty.exceedance.response import Plane, Price, Response
from supoutools.uncertainty.exceedance.threshold import Threshold, law_at_threshold

BUDGET = 100
"""The default limit on iterations."""

_FEWEST_TERMS = 64  # of the Fourier series
_MOST_TERMS = 512
_NARROW = 0.2  # the spread in ln z under which a law of sizes has a sharp peak
_MOST_REFINEMENTS = 3
_ITERATIONS_PER_REFINEMENT = 15  # after so many, the nodes are refined whatever the gap
_SHORTEST_STEP = 0.02  # as a share of the whole step


Scaling = Callable[[Iterate, Plane, Array, int], tuple[Response, Threshold]]
"""Chooses τ. From the best iterate, the nodes, a ln price and the number of terms, it gives φ and its law."""


def solve(problem: ThresholdProblem, epsilon: float, budget: int = BUDGET) -> Solution:
    """The bound at the radius ε."""

    def spend(best: Iterate, plane: Plane, log_price: Array, terms: int) -> tuple[Response, Threshold]:
        phi = plane.spend(log_price, epsilon)
        return phi, law_at_threshold(problem, plane, phi, best.threshold.log_x, terms)

    if known := without_iterating(problem, epsilon):
        return known
    return conclude(*alternate(at_benchmark(problem, epsilon), spend, budget))


def _iteration(problem: ThresholdProblem, plane: Plane, phi: Response, threshold: Threshold) -> Iterate:
    """From a distortion and its law, the sensitivity, the answer and the step."""
    log_g = _sensitivity(threshold.law, plane.cells)
    answer, tau = _answer(plane, phi, log_g)
    step = at_edges(answer.log_price - phi.log_price)
    return Iterate(problem, plane, phi, threshold, tau, step, _gap(plane, phi, answer, log_g, tau))


def _sensitivity(law: Exceedance, cells: Cells) -> Array:
    """ln g at the nodes. It is computed at the edges of the cells, and interpolated as a price is."""
    return Price(cells.edges, law.log_sensitivity(cells.edges))(cells.log_z)


def _answer(plane: Plane, phi: Response, log_g: Array) -> tuple[Response, float]:
    """The distortion Ψ′(s g / (τ r w)) that spends ε, and its τ."""
    # The search for τ starts where the present events keep their average price.
    log_events = phi.log_density + np.log(plane.cells.weights)
    log_tau = np.logaddexp.reduce(log_events + log_g) - np.logaddexp.reduce(log_events + phi.log_price)
    answer = plane.spend(log_g - log_tau, phi.epsilon)
    return answer, float(np.exp(log_tau - answer.shift))


def _gap(plane: Plane, phi: Response, answer: Response, log_g: Array, tau: float) -> float:
    """The linear gain from φ to the answer, less what is due to their missing ε by different amounts."""
    gain = plane.cells.weights @ (np.exp(answer.log_density + log_g) - np.exp(phi.log_density + log_g))
    return float(abs(plane.sign * gain - tau * (answer.overspent - phi.overspent)))


def _fewest_terms(problem: ThresholdProblem) -> int:
    """A longer series has narrower panels in z, which a corner or a sharp peak of ν needs."""
    jumps = problem.cost.jumps
    is_sharp = not isinstance(jumps, TemperedStable) and (jumps.log_kinks.size or jumps.spread(1) < _NARROW)
    return 4 * _FEWEST_TERMS if is_sharp else _FEWEST_TERMS


def at_benchmark(problem: ThresholdProblem, epsilon: float) -> Iterate:
    """The iteration of φ = 1, on the coarsest nodes."""
    log_x = max(np.log(problem.excess), LOWEST_LOG_X)
    span = problem.thresholds(log_x, refinement=0, mean=problem.cost.model.mean).span
    plane = Plane(problem.cost, problem.sign, span, cuts=[], refinement=0)
    phi = plane.benchmark(epsilon)
    return _iteration(
        problem, plane, phi, law_at_threshold(problem, plane, phi, log_x, _fewest_terms(problem))
    )


def alternate(first: Iterate, scaling: Scaling, budget: int) -> tuple[Iterate, float, list[Row]]:
    """Iterate and refine. Returns the best iterate, its change from the coarser nodes, and the history."""
    best = first
    plane = best.plane
    terms = fewest_terms = _fewest_terms(first.problem)
    length = 1.0  # the share of the step to take
    coarser = None  # the best iterate before the last refinement
    change = math.inf
    history: list[Row] = []
    while len(history) < budget:
        if np.abs(best.law.span - plane.span).max() > FINEST_CELL:  # the thresholds have left the fine cells
            plane = best.next_plane(plane.refinement)
        phi, threshold = scaling(best, plane, best.price(length)(plane.cells.log_z), terms)
        new = _iteration(first.problem, plane, phi, threshold)
        history.append(new.row)

        if len(history) > 1 and plane.refinement == best.plane.refinement:
            if new.is_worse_than(best) and length > _SHORTEST_STEP:
                length /= 3
                continue
            length = new.aitken(best, length)
        best = new
        change = abs(best.gain_over(coarser)) if coarser else math.inf

        if best.unresolved and len(history) > 2:
            break
        series_is_too_short = best.law.error > max(best.aim / 4, best.gap / 30)
        has_settled = best.gap < best.aim / 5
        if series_is_too_short and terms < _MOST_TERMS:
            terms *= 2
        elif has_settled or len(history) > _ITERATIONS_PER_REFINEMENT * (plane.refinement + 1):
            if change + 3 * best.gap < best.aim or plane.refinement == _MOST_REFINEMENTS:
                break
            coarser = best
            plane = best.next_plane(plane.refinement + 1)
            terms = max(terms, fewest_terms * 2 ** min(plane.refinement, 2))
    return best, change, history
