"""The multipliers for a small ε, from which the search starts.

There φ ≈ 1 + y and 𝔻 ≈ ∫∫ w y² / 2 dπ dν, whatever α is. So μ is the least-squares fit of the bounded kernel
by the held ones, with the weight g / r dπ dν, and τ follows from the residual.
"""

import math
from functools import lru_cache

import numpy as np

from supoutools.numerics import panels
from supoutools.process.measures.contract import Measure
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.definition import Mu, Problem
from supoutools.uncertainty.problem.extent import extent, has_light_tail

_HEAVY_REACH = 1.5  # in ln z beyond the typical jump: a heavy tail is cut off here, where φ − 1 has left y


def first_guess(problem: Problem, epsilon: float) -> tuple[float, Mu]:
    """(τ, μ) for a small ε, with g taken at a typical jump size but for its power γ."""
    log_square, mu = _least_squares(problem.cost, problem.k, problem.m, problem.lag)
    log_tau = (log_square - math.log(2) - math.log(epsilon)) / 2
    return math.exp(min(log_tau, 600)), tuple(problem.sign * value for value in mu)


def safe_guess(problem: Problem, epsilon: float) -> tuple[float, Mu]:
    """The same, but with a τ so large that φ stays moderate, where a smaller one would mislead the search."""
    tau, mu = first_guess(problem, epsilon)
    cost = problem.cost
    if problem.may_meet_a_limit:
        # y is of the order of 1 where 𝔻 is about ∫∫ w dπ dν.
        log_gain = cost.log_gain(np.array([-cost.speeds.log_moment(-1)]), cost.log_z_typical)[0]
        moderate = problem.k * problem.c_k * math.exp(-problem.k * cost.log_z_typical - log_gain)
        tau = first_guess(problem, min(epsilon, moderate))[0]
    if problem.giant_growth and not problem.lag and problem.k == problem.orders[-1] and cost.built_in:
        tau = max(tau, _tau_of_giant_jumps(problem, epsilon))
    return tau, mu


def _tau_of_giant_jumps(problem: Problem, epsilon: float) -> float:
    """In a heavy tail, the τ at which giant jumps, with φ = ((α − 1) y)^(1 / (α − 1)), alone spend ε."""
    cost = problem.cost
    if cost.jumps.far_out.kind not in ("lognormal", "power"):
        return 0.0
    alpha = cost.alpha_range[0]
    log_gain = float(cost.log_gain(np.array([-cost.speeds.log_moment(-1)]), 0.0)[0])
    log_spent = cost.speeds.log_moment(-1) + cost.jumps.log_moment(problem.k + problem.giant_growth)
    log_spent += (math.log(alpha - 1) + log_gain) / (alpha - 1) - math.log(alpha)  # at τ = 1
    return math.exp(min((log_spent - math.log(epsilon)) * (alpha - 1) / alpha, 600))


@lru_cache(maxsize=64)
def _least_squares(cost: Cost, k: int, m: tuple[int, ...], lag: float) -> tuple[float, Mu]:
    """ln ∫∫ (f − Σ μ_j z^(m_j))² g / r dπ dν at its least, and the μ that gives it."""
    log_z = cost.log_z_typical
    log_mass = cost.speeds.log_moment(-1)

    def log_moment(order: int) -> float:
        """ln ∫ z^order (z / typical z)^−γ dν."""
        return _log_size_moment(cost.jumps, order - cost.size_power, max(k, *m, 1)) + cost.size_power * log_z

    if lag:  # exp(−r h) is fitted by its mean, and z² by itself
        log_r, shares = cost.speeds.rule(-1, np.arange(-6, 7) - math.log(lag))
        log_r = np.minimum(log_r, cost.log_r_max)
        capped = np.maximum(log_r, min(-log_mass, -math.log(lag)) - 5)  # as g may have no mean
        weights = shares * np.exp(cost.log_gain(capped, log_z))
        decayed = np.exp(-np.exp(log_r) * lag)
        mean = float(np.average(decayed, weights=weights))
        log_square = math.log(max(float(weights @ (decayed - mean) ** 2), 1e-300)) + log_mass + log_moment(4)
        return log_square, tuple(mean if order == 2 else 0.0 for order in m)

    orders = (*m, k)
    log_products = np.array([[log_moment(one + other) for other in orders] for one in orders])
    log_norms = np.diag(log_products) / 2
    cosines = np.exp(log_products - log_norms - log_norms[:, None])
    fit = np.linalg.lstsq(cosines[:-1, :-1], cosines[-1, :-1], rcond=None)[0]
    residual = max(1 - fit @ cosines[-1, :-1], 1e-16)
    log_gain = float(cost.log_gain(np.array([-log_mass]), log_z)[0])  # at the harmonic mean of the speeds
    mu = fit * np.exp(log_norms[-1] - log_norms[:-1])
    return log_gain + log_mass + 2 * log_norms[-1] + math.log(residual), tuple(mu.tolist())


def _log_size_moment(jumps: Measure, order: float, highest: int) -> float:
    """ln ∫ z^order dν. A heavy tail is cut off beyond the jumps that carry the ``highest`` cumulant."""
    if has_light_tail(jumps):
        return jumps.log_moment(order)
    end = min(extent(jumps, highest).typical, extent(jumps, 1).typical + 20) + _HEAVY_REACH
    edges = np.unique(np.minimum(np.r_[jumps.edges(1), jumps.edges(highest)], end))
    return float(panels.log_sum(jumps.log_masses(edges, order)[1].ravel()))
