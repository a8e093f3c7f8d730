"""Whether a problem is well posed (Section 3.2.4), and at what radius a lower bound reaches 0.

This is decided from the tails in r and z, since a grid gives a finite number even where the bound is
infinite. An upper bound is infinite if, however large τ is, φ = Ψ′(y) makes an integral diverge in one of
three places: for large events, as r → 0, or as z → 0. Events are called *free* there, since they add to the
cumulant at almost no divergence.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.uncertainty.norms import divergence_of
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.definition import Problem, cumulant_name
from supoutools.uncertainty.problem.user_function import R_AXIS, Z_AXIS
from supoutools.uncertainty.weights import Weight

_FAR = np.arange(2.0, 24.0, 0.5)  # the values of ln pz, or ln(r / B), at which large events are examined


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
    if cost.separable and cost.alpha_range[0] < 1 and problem.large_z_power > 0:
        return (
            "With α below 1, rare giant jumps cost almost nothing, so the upper bound is infinite. "
            f"Use α {'of 1 or more' if problem.large_z_power <= 1 else 'above 1'}{_and_regularize(problem)}."
        )
    if cost.built_in and cost.alpha_range == (1, 1) and problem.large_z_power > 1:
        return (
            f"The Kullback–Leibler divergence (α = 1) cannot hold back giant jumps in "
            f"{cumulant_name(problem.k)}, so the upper bound is infinite. "
            f"Use α above 1, such as 2.5{_and_regularize(problem)}."
        )
    if not cost.built_in and _large_events_are_free(problem):
        return (
            "This α and weight cannot hold back the largest or fastest jumps, so the upper bound is "
            "infinite. For large r and z, keep α above 1 and let the weight fall no faster than a power."
        )
    free = _free_near_zero(problem, R_AXIS)
    if free[-1] or (free.any() and not problem.m):  # with I_m held, only large jumps have φ > 1
        return _slow_events(problem, "so the upper bound is infinite.")
    if free.any():
        raise InconclusiveError("as r → 0")
    if not problem.m and not cost.separable and _free_near_zero(problem, Z_AXIS).any():
        return (
            "The weight vanishes so fast as z → 0 that small jumps can be added at almost no cost, "
            "so the upper bound is infinite. Use a weight that stays away from 0, or a larger α."
        )
    return ""


def why_holding_is_free(problem: Problem) -> str:
    """Why holding cumulant m does not restrict a lower bound, and what to change; empty if it does."""
    free = _free_near_zero(problem, R_AXIS)
    effect = (
        f"so holding {cumulant_name(problem.m)} restricts nothing. The value is the bound with nothing held "
        "(m = 0), which models approach but none reaches."
    )
    if free[0]:  # only small jumps have φ > 1
        return _slow_events(problem, effect)
    if not problem.cost.separable and _free_near_zero(problem, Z_AXIS).any():
        return f"Small jumps can be added at almost no cost, {effect} Use a weight that stays away from 0."
    if free.any():
        raise InconclusiveError("as r → 0")
    return ""


def saturating_radius(problem: Problem) -> float:
    """The least ε at which a lower bound is 0, or inf if there is none.

    With nothing held, that is the cost of removing every event. A held mean must then be put back, as jumps
    too small to add to I_k. That has a finite cost only for γ = 1 and α < 1, where Φ grows linearly: each
    unit costs 1 / ((1 − α) G) at the r where that is least. This is 1 / τ₀ for μ = −1.
    """
    if not problem.m:
        return cost_of_no_events(problem.cost)
    if problem.cost.separable and not problem.small_z_power and (least_tau := problem.least_tau(-1.0)):
        return cost_of_no_events(problem.cost) + problem.c_m / least_tau
    return math.inf


@lru_cache(maxsize=32)
def cost_of_no_events(cost: Cost) -> float:
    """𝔻(0) = ∫∫ w / α dπ dν. For a built-in weight it is finite if q < γ."""
    model = cost.model
    alpha = cost.divergence.alpha
    weight = cost.divergence.weight
    if cost.gain_growth_at_zero(Z_AXIS, cost.log_r_scan[::20]).min() <= model.q:
        return math.inf
    if isinstance(weight, Weight) and isinstance(alpha, float):
        # 𝔻(0) = mean × E₁[w′] / α, and the scale "mean" is the c that makes E₁[w′] = 1.
        return model.mean * weight.c(model) / replace(weight, scale="mean").c(model) / alpha  # type: ignore[type-var]
    return divergence_of(model, cost.divergence, lambda r, z: 0.0)


def _slow_events(problem: Problem, effect: str) -> str:
    weight = "a constant weight and this α" if problem.cost.built_in else "this weight and α"
    growth = problem.cost.gain_growth_at_zero(R_AXIS, problem.cost.log_z_scan).max()
    return (
        f"With {weight}, ever slower events can be added at almost no cost, {effect} "
        f"Use a regularized weight (a finite W), or α above {1 + growth / (problem.model.A - 1):.5g}."
    )


def _and_regularize(problem: Problem) -> str:
    return ", with a regularized weight (a finite W)" if (problem.decays(R_AXIS) <= 0).any() else ""


def _free_near_zero(problem: Problem, axis: int) -> NDArray[np.bool_]:
    """Whether events are free as r or z goes to 0, for each of some values of the other variable.

    A user's function may not have settled to a power law. So the power is read at two depths, and must be
    far larger than the difference between them.
    """
    deep = problem.decays(axis)
    shallow = deep if problem.cost.built_in else problem.decays(axis, above=3.0)
    if np.any((deep != shallow) & ~(np.abs(deep) > 100 * np.abs(deep - shallow))):
        raise InconclusiveError("as r → 0" if axis == R_AXIS else "as z → 0")
    return deep <= 0


def _large_events_are_free(problem: Problem) -> bool:
    """Whether the critical τ grows without bound as z → ∞, as r → ∞, or as both do."""
    cost = problem.cost
    far_r = _FAR + math.log(cost.model.B)
    far_z = _FAR - math.log(cost.model.p)
    some_r = cost.log_r_scan[::10, None]
    some_z = cost.log_z_typical + np.array([[-3.0], [0], [2]])
    rays = [(some_r, far_z), (far_r, some_z), (far_r[None], far_z)]
    power = max(_growth_of_critical_tau(problem, *np.broadcast_arrays(*ray)) for ray in rays)
    if 1e-3 < power < 0.02:  # too large for rounding, and too small to tell from a logarithm
        raise InconclusiveError("for large r or z")
    return power > 1e-3


def _growth_of_critical_tau(problem: Problem, log_r: Array, log_z: Array) -> float:
    """The largest power at which it grows along the rows, as far out as the weight fits in a float."""
    fits = np.abs(problem.cost.log_gain(log_r, log_z) + np.maximum(log_r, -50)) < 650
    last = np.maximum(np.logical_and.accumulate(fits, axis=1).sum(axis=1) - 2, 0)
    powers = np.diff(problem.log_critical_tau(log_r, log_z), axis=1) / (_FAR[1] - _FAR[0])
    return float(np.fmax.reduce(powers[np.arange(len(powers)), last], initial=-math.inf))
