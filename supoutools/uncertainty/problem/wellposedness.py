"""Whether a problem is well posed (Section 3.2.4). It is judged from the tails, which no grid can see."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import Integral, Levels, converge, gamma_span, integrate, rule
from supoutools.process.measures import log_nu, log_pi
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.definition import Problem, cumulant_name

_SHALLOWER = 3.0  # a second look at a power law, this much nearer the bulk in ln r or ln z
_LEVEL = 1e-3  # a smaller power counts as no growth
_GROWING = 0.02
_FAR = np.arange(2.0, 24.0, 0.5)  # ln pz, or ln(r / B)


class InconclusiveError(ValueError):
    """The tails of a user's α or weight do not show whether the bound is finite."""

    def __init__(self, where: str) -> None:
        super().__init__(
            "It cannot be decided whether this problem is well posed, from how alpha or weight behaves "
            f"{where}. Let alpha settle to a constant there, and the weight to a power law."
        )


def why_infinite(problem: Problem) -> str:
    """Why an upper bound is infinite at every ε > 0, and what to change; empty if it is finite."""
    cost = problem.cost
    if cost.separable and cost.alpha_minus_1_range[0] < 0 and problem.high_power > 0:
        return (
            "With α below 1, rare giant floods cost almost nothing, so the upper bound is infinite. "
            f"Use α {'of 1 or more' if problem.high_power <= 1 else 'above 1'}{_and_regularize(problem)}."
        )
    if _far_events_pay(problem):
        if not cost.built_in:
            return (
                "This α and weight cannot hold back the largest or fastest floods, so the upper bound is "
                "infinite. For large r and z, keep α above 1 and let the weight fall no faster than a power."
            )
        return (
            f"The Kullback–Leibler divergence (α = 1) cannot hold back giant floods in "
            f"{cumulant_name(problem.k)}, "
            f"so the upper bound is infinite. Use α above 1, such as 2.5{_and_regularize(problem)}."
        )
    free = _free(problem.r_decays(), problem.r_decays(_SHALLOWER), "as r → 0")
    if free[-1] or (free.any() and not problem.m):
        return f"{_slow_recessions(problem)}, so the upper bound is infinite. {_slow_remedy(problem)}"
    if free.any():
        raise InconclusiveError("as r → 0")
    if not problem.m and _small_jumps_are_free(problem):
        return (
            "The weight vanishes so fast as z → 0 that small jumps can be added at almost no cost, "
            "so the upper bound is infinite. Use a weight that stays away from 0, or a larger α."
        )
    return ""


def why_holding_is_free(problem: Problem) -> str:
    """Why holding cumulant m does not restrict a lower bound, and what to change; empty if it does."""
    free = _free(problem.r_decays(), problem.r_decays(_SHALLOWER), "as r → 0")
    effect = (
        f"so holding {cumulant_name(problem.m)} restricts nothing. The value is the bound with nothing held "
        "(m = 0), which models approach but none reaches."
    )
    if free[0]:
        return f"{_slow_recessions(problem)}, {effect} {_slow_remedy(problem)}"
    if _small_jumps_are_free(problem):
        return f"Small jumps can be added at almost no cost, {effect} Use a weight that stays away from 0."
    if free.any():
        raise InconclusiveError("as r → 0")
    return ""


why_unheld = why_holding_is_free


def _slow_recessions(problem: Problem) -> str:
    weight = "a constant weight and this α" if problem.cost.built_in else "this weight and α"
    return f"With {weight}, ever slower recessions can be added at almost no cost"


def _slow_remedy(problem: Problem) -> str:
    growth = problem.cost.gain_power(0, problem.cost.table.log_z).max()
    return f"Use a regularized weight (a finite W), or α above {1 + growth / (problem.model.A - 1):.5g}."


def _and_regularize(problem: Problem) -> str:
    return ", with a regularized weight (a finite W)" if (problem.r_decays() <= 0).any() else ""


def _free(deep: Array, shallower: Array, where: str) -> NDArray[np.bool_]:
    """Where a power of decay is not positive. Two looks at it must agree by a clear margin."""
    with np.errstate(invalid="ignore"):
        if np.any((deep != shallower) & ~(np.abs(deep) > 100 * np.abs(deep - shallower))):
            raise InconclusiveError(where)
    return deep <= 0


def _small_jumps_are_free(problem: Problem) -> bool:
    return not problem.cost.separable and bool(
        _free(problem.z_decays(), problem.z_decays(_SHALLOWER), "as z → 0").any()
    )


def _far_events_pay(problem: Problem) -> bool:
    """Whether, at every τ, φ outgrows the decay of π ν as z → ∞, as r → ∞, or as both do."""
    cost = problem.cost
    if cost.built_in:
        return cost.alpha_minus_1_range == (0, 0) and problem.high_power > 1
    r_far, z_far = _FAR + math.log(cost.model.B), _FAR - math.log(cost.model.p)
    rays = [
        (cost.table.log_r[::10], z_far),
        (r_far, cost.log_z_typical + np.array([[-3.0], [0], [2]])),
        (r_far, z_far),
    ]
    power = max(_growth(problem, *np.broadcast_arrays(np.atleast_2d(log_r), log_z)) for log_r, log_z in rays)
    if _LEVEL < power < _GROWING:
        raise InconclusiveError("for large r or z")
    return power > _LEVEL


def _growth(problem: Problem, log_r: Array, log_z: Array) -> float:
    """The largest power at which the critical τ grows along the rows, as far out as the weight is a float."""
    seen = np.logical_and.accumulate(
        np.abs(problem.cost.log_gain(log_r, log_z) + np.maximum(log_r, -50)) < 650, axis=1
    )
    rise = np.diff(problem.log_critical_tau(log_r, log_z), axis=1) / (_FAR[1] - _FAR[0])
    last = np.maximum(seen.sum(axis=1) - 2, 0)
    return float(np.fmax.reduce(rise[np.arange(len(rise)), last], initial=-math.inf))


def saturating_radius(problem: Problem) -> float:
    """The least ε at which a lower bound is 0, or inf if there is none.

    With nothing held, that is the cost of removing every event. A held mean must then be put back, as jumps
    too small to add to I_k. That has a finite cost only where γ = 1 and α < 1: 1 / ((1 − α) G) for each m³/s.
    """
    if not problem.m:
        return cost_of_no_events(problem.cost)
    if problem.cost.separable and not problem.low_power and (cheapest := problem.least_tau(-1.0)):
        return cost_of_no_events(problem.cost) + problem.held / cheapest
    return math.inf


@lru_cache(maxsize=32)
def cost_of_no_events(cost: Cost) -> float:
    """𝔻(0) = ∫∫ w / α dπ dν, which may be infinite."""
    model, (log_r, log_z, _, _) = cost.model, cost.table
    r_rate = model.A - 1 + cost.gain_power(0, log_z).min()
    z_rate = cost.gain_power(1, log_r[::20, 0]).min() - model.q
    if min(r_rate, z_rate) <= 0:
        return math.inf
    z_edges = np.sort([*gamma_span(1 + z_rate, 1 / model.p), *cost.log_z_kinks])
    r_edges = np.sort(
        [cost.log_r_typical, min(cost.log_r_of_W, cost.log_r_max), cost.log_r_max, *cost.log_r_kinks]
    )

    def integral(levels: Levels) -> Integral:
        line = rule(z_edges, z_rate, levels.z)

        def rows(log_r: Array) -> Array:
            log_cost = log_pi(model, log_r) + log_nu(model, line.nodes, 0) - cost.log_gain(log_r, line.nodes)
            return line.apply(
                (np.exp(log_cost) * line.weights / (1 + cost.alpha_minus_1(log_r, line.nodes)))[None]
            )

        return integrate(rule(r_edges, r_rate, levels.r), rows, levels.z)

    return float(converge(integral, 1e-8).value[0])
