"""Whether a problem is well posed (Section 3.2.4), and at what radius a lower bound reaches 0.

This is decided from the tails in r and z, since a grid gives a finite number even where the bound is
infinite. An upper bound is infinite if, however large τ is, φ = Ψ′(y) makes an integral diverge in one of
three places: for large events, as r → 0, or as z → 0. Events are called *free* there, since they add to the
cumulant at almost no divergence. Free events can also restore a held cumulant, and then no model reaches the
bound.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.process.measures.contract import Measure
from supoutools.uncertainty.admissible import inconclusive, limit_of_giant_jumps, limit_of_slow_events
from supoutools.uncertainty.norms import divergence_of
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.definition import Problem, cumulant_name, cumulant_names
from supoutools.uncertainty.problem.extent import log_rarity
from supoutools.uncertainty.problem.user_function import R_AXIS, Z_AXIS
from supoutools.uncertainty.weights import Weight

_FAR = np.arange(2.0, 24.0, 0.5)  # the values of ln pz, or ln(r / B), at which large events are examined
_ROUNDING = 1e-12


def why_infinite(problem: Problem) -> str:
    """Why an upper bound is infinite at every ε > 0, and what to change; empty if it is not known to be."""
    cost = problem.cost
    if problem.lag or problem.k < problem.orders[-1]:  # the held cumulants may limit it
        return ""
    if cause := _why_giant_jumps_are_free(problem):
        return f"{cause}, so the upper bound is infinite. {_remedy(problem)}"
    free = _free_near_zero(problem, R_AXIS)
    if problem.m and cost.jumps.far_out.kind == "bounded":  # so do they where the jumps have a largest size
        return ""
    if free[-1] or (free.any() and not problem.m):  # with I_m held, only large jumps have φ > 1
        return f"{_slow_events(problem)}, so the upper bound is infinite. {_remedy(problem)}"
    if free.any():
        raise _unsettled("as r → 0")
    if problem.adds_tiny_jumps and not problem.m and _tiny_jumps_are_free(problem):
        return (
            "The weight vanishes so fast as z → 0 that small jumps can be added at almost no cost, "
            "so the upper bound is infinite. Use a weight that stays away from 0, or a larger α."
        )
    return ""


def why_holding_is_free(problem: Problem) -> str:
    """Why holding a lower cumulant does not restrict a lower bound, and what to change; empty if it does.

    The held cumulant then comes back for free, as jumps too small to add to I_k.
    """
    if not (problem.m and problem.sign < 0 and problem.as_in_paper):
        return ""
    if problem.cost.jumps.near_zero.kind == "bounded":
        return ""
    free = _free_near_zero(problem, R_AXIS)
    effect = (
        f"so holding {cumulant_names(problem.m)} restricts nothing. The value is the bound with nothing held "
        "(m = 0), which models approach but none reaches."
    )
    if free[0]:  # only small jumps have φ > 1
        return f"{_slow_events(problem)}, {effect} {_remedy(problem)}"
    if _tiny_jumps_are_free(problem):
        return f"Small jumps can be added at almost no cost, {effect} Use a weight that stays away from 0."
    if free.any():
        raise _unsettled("as r → 0")
    return ""


def why_no_worst_case(problem: Problem) -> str:
    """Why free events meet the held cumulants in any other way, and what to change; empty if they do not."""
    if not problem.m:
        return ""
    cause = _why_giant_jumps_are_free(problem) if problem.adds_giant_jumps else ""
    if not cause and _free_near_zero(problem, R_AXIS).any():
        cause = _slow_events(problem)
    if not cause and problem.adds_tiny_jumps and _tiny_jumps_are_free(problem):
        cause = "Small jumps can be added at almost no cost"
    effect = "so there is no worst case, and the bound cannot be computed"
    return f"{cause}, {effect}. {_remedy(problem)}" if cause else ""


def why_fixed(problem: Problem) -> str:
    """Why no distortion changes the bounded quantity; empty if some does."""
    atoms = problem.cost.speeds.atoms
    if problem.lag and atoms is not None and atoms.log_x.size == 1:
        return "With one speed r, every model has the autocorrelation exp(−r lag), whatever its jumps are."
    return ""


def check_lag(problem: Problem) -> None:
    """Refuse a bound on the autocorrelation if the variance can move between speeds for free."""
    if problem.cost.alpha_range[0] <= 1:
        raise ValueError(f"A bound on the autocorrelation at a lag needs α above 1. {_remedy(problem)}")
    if reason := why_no_worst_case(problem):
        raise ValueError(f"This α is too small for a bound at a lag. {reason}")
    if not problem.c_k > 1e-100 * problem.model.variance and not why_fixed(problem):
        raise ValueError(f"At the lag {problem.lag:g} h the benchmark has no memory left. Use a shorter lag.")


def dual_is_finite(problem: Problem, taus: Array, mus: Array) -> NDArray[np.bool_]:
    """Whether the dual of a finite bound is finite at these τ > 0. ``mus`` has a row for each held order."""
    if why_no_worst_case(problem) and not why_holding_is_free(problem):
        raise ValueError(f"This bound has no dual function to draw. {why_no_worst_case(problem)}")
    finite = taus >= [problem.least_tau(tuple(mu)) for mu in mus.T.tolist()]
    if why_holding_is_free(problem):
        finite &= mus[0] >= 0
    if (highest := problem.orders[-1]) > problem.k and _why_giant_jumps_are_free(problem):
        finite &= mus[problem.m.index(highest)] >= 0
    return finite


def saturating_radius(problem: Problem) -> float:
    """The least ε at which a lower bound is 0, or inf if there is none.

    With nothing held, that is the cost of removing every event. A held mean must then be put back, as jumps
    too small to add to I_k. That has a finite cost only for γ = 1 and α < 1, where Φ grows linearly: each
    unit costs 1 / ((1 − α) G) at the r where that is least. This is 1 / τ₀ for μ = −1.
    """
    cost = problem.cost
    if not problem.m:
        return cost_of_no_events(cost)
    as_tiny_jumps = cost.separable and not problem.small_z_power and cost.jumps.near_zero.kind != "bounded"
    if problem.as_in_paper and as_tiny_jumps and (least_tau := problem.least_tau((-1.0,))):
        return cost_of_no_events(cost) + problem.m_c_m[0] / least_tau
    return math.inf


@lru_cache(maxsize=32)
def cost_of_no_events(cost: Cost) -> float:
    """𝔻(0) = ∫∫ w / α dπ dν. For a built-in weight it is finite if ∫ z^γ dν is, which means q < γ."""
    alpha = cost.divergence.alpha
    weight = cost.divergence.weight
    if cost.gain_growth_at_zero(Z_AXIS, cost.log_r_scan[::20]).min() <= -cost.jumps.near_zero.power:
        return math.inf
    if isinstance(weight, Weight) and isinstance(alpha, float):
        return weight._total(cost.model) / alpha
    return divergence_of(cost.model, cost.divergence, lambda r, z: 0.0)


def _unsettled(where: str) -> ValueError:
    return inconclusive(
        f"from how alpha or weight behaves {where}",
        "Let alpha settle to a constant there, and the weight to a power law.",
    )


def _too_near(limit: str) -> ValueError:
    return inconclusive(f"since it lies too near the limit that {limit} sets", "Use a larger α.")


def _remedy(problem: Problem) -> str:
    """The α that would serve with this weight, and with a regularized one."""
    cost = problem.cost
    if not cost.separable:
        return (
            "For large r and z, keep α well above 1 and let the weight fall no faster than a power. Let the "
            "weight grow like 1 / r as r → 0, as a regularized weight does."
        )
    for_jumps = 1.0
    alpha = "α of 1 or more"
    if problem.lag or (problem.adds_giant_jumps and not _kl_holds_giant_jumps(problem)):
        for_jumps = limit_of_giant_jumps(cost.jumps, problem.orders[-1], cost.size_power)
        alpha = "α above 1, such as 2.5" if for_jumps == 1 else f"α above {for_jumps:.5g}"
    growth = cost.gain_growth_at_zero(R_AXIS, cost.log_z_scan).max()
    if growth > 0 and (for_speeds := limit_of_slow_events(cost.speeds, growth)) >= for_jumps:
        return f"Use α above {for_speeds:.5g}, or a regularized weight (a finite W) with {alpha}."
    return f"Use {alpha}."


def _slow_events(problem: Problem) -> str:
    weight = "a constant weight and this α" if problem.cost.built_in else "this weight and α"
    return f"With {weight}, ever slower events can be added at almost no cost"


def _why_giant_jumps_are_free(problem: Problem) -> str:
    """The cause, if large events add to the cumulant of the highest order for free."""
    cost = problem.cost
    alpha = cost.alpha_range[0]
    tail = cost.jumps.far_out
    name = cumulant_name(problem.orders[-1])
    if cost.separable and problem.large_z_power and tail.kind != "bounded":
        if alpha < 1:
            return "With α below 1, rare giant jumps cost almost nothing"
        if cost.alpha_range == (1, 1) and not _kl_holds_giant_jumps(problem):
            return f"The Kullback–Leibler divergence (α = 1) cannot hold back giant jumps in {name}"
        if alpha > 1 and math.isfinite(tail.power) and not _power_holds_giant_jumps(problem):
            return (
                f"The jump sizes have a power tail with the exponent {tail.power:.5g}, and this α cannot "
                f"hold back giant jumps in {name}"
            )
    if not cost.built_in and _large_events_are_free(problem):
        return "This α and weight cannot hold back the largest or fastest jumps"
    return ""


def _kl_holds_giant_jumps(problem: Problem) -> bool:
    """Whether ν falls at least as fast as φ = exp(z^(k − γ) / τ) grows, for a large τ."""
    tail = problem.cost.jumps.far_out
    power = problem.large_z_power
    if not power or tail.kind == "bounded":
        return True
    limit_of_giant_jumps(problem.cost.jumps, problem.orders[-1], problem.cost.size_power)  # or it refuses
    if _ROUNDING < abs(tail.shape - power) <= tail.error:
        raise _too_near("the tail of the jump sizes")
    return tail.kind == "stretched" and tail.shape >= power - _ROUNDING


def _power_holds_giant_jumps(problem: Problem) -> bool:
    """Whether ν has a moment of the order k + (k − γ) / (α − 1)."""
    jumps = problem.cost.jumps
    order = problem.orders[-1] + problem.large_z_power / (problem.cost.alpha_range[0] - 1)
    margin = jumps.far_out.power - order
    if order > jumps.far_out.power / 2:  # an unreadable tail is trusted that far, as for the moments
        limit_of_giant_jumps(jumps, problem.orders[-1], problem.cost.size_power)
    if _ROUNDING * order < abs(margin) <= jumps.far_out.error:
        raise _too_near("the tail of the jump sizes")
    return margin > _ROUNDING * order


def _tiny_jumps_are_free(problem: Problem) -> bool:
    return not problem.cost.separable and bool(_free_near_zero(problem, Z_AXIS).any())


def _free_near_zero(problem: Problem, axis: int) -> NDArray[np.bool_]:
    """Whether events are free as r or z goes to 0, for each of some values of the other variable.

    A user's function may not have settled to a power law. So the power is read at two depths, and must be
    far larger than the difference between them.
    """
    cost = problem.cost
    if cost.built_in and cost.is_regularized:
        return np.zeros(1, dtype=bool)
    deep = problem.decays(axis)
    shallow = deep if cost.built_in else problem.decays(axis, above=3.0)
    if np.any((deep != shallow) & ~(np.abs(deep) > 100 * np.abs(deep - shallow))):
        raise _unsettled("as r → 0" if axis == R_AXIS else "as z → 0")
    if axis == R_AXIS and problem.growths(axis).any():
        _check_slow_tail(problem, deep)
    return deep <= 0


def _check_slow_tail(problem: Problem, decays: Array) -> None:
    """Refuse where φ grows as r → 0 and the tail of π does not settle the matter."""
    cost = problem.cost
    tail = cost.speeds.near_zero
    limit_of_slow_events(cost.speeds)  # or it refuses
    if tail.kind == "power" and np.any((decays != 0) & (np.abs(decays) <= tail.error)):
        raise _too_near("the density of the speeds near 0")
    # φ = exp(numerator / (τ r)) need not outgrow exp(−1 / r) if the numerator has a maximum.
    has_maximum = (
        not (problem.adds_giant_jumps and problem.large_z_power) or cost.jumps.far_out.kind == "bounded"
    )
    if cost.alpha_range[0] == 1 and has_maximum and tail.kind == "stretched" and tail.shape >= 1:
        raise inconclusive(
            "since the density of the speeds vanishes near 0 at least as fast as the worst case grows",
            "Use α above 1, or a regularized weight (a finite W).",
        )


def _large_events_are_free(problem: Problem) -> bool:
    """Whether the τ at which φ cancels the decay of π ν grows without bound as z, r or both go to ∞."""
    cost = problem.cost
    far_r = _far_out(cost.speeds)
    far_z = None if cost.separable and cost.alpha_range[0] > 1 else _far_out(cost.jumps)
    some_r = cost.log_r_scan[:: 10 if cost.speeds.atoms is None else 1, None]
    some_z = np.clip(cost.log_z_typical + np.array([[-3.0], [0], [2]]), *cost.jumps.log_support)
    rays = [(some_r, far_z), (far_r, some_z), (far_r, far_z)]
    powers = [_growth_of_critical_tau(problem, r, z) for r, z in rays if r is not None and z is not None]
    power = max(powers, default=-math.inf)
    too_small_to_tell = power < 0.02  # from a logarithm, though too large for rounding
    may_fall_later = cost.alpha_range[0] > 1 and "lognormal" in (
        cost.speeds.far_out.kind,
        cost.jumps.far_out.kind,
    )
    if power > 1e-3 and (too_small_to_tell or may_fall_later):
        raise _unsettled("for large r or z")
    return power > 1e-3


def _far_out(measure: Measure) -> Array | None:
    """A row of logarithms far out in the tail, or None if the measure has a largest value."""
    tail = measure.far_out
    if tail.kind == "bounded":
        return None
    return math.log(measure.unit) + _FAR[None] / (
        min(max(tail.shape, 1), 10) if tail.kind == "stretched" else 1
    )


def _growth_of_critical_tau(problem: Problem, log_r: Array, log_z: Array) -> float:
    """The largest power at which it grows along the rows, as far out as the weight fits in a float."""
    cost = problem.cost
    log_r, log_z = np.broadcast_arrays(log_r, log_z)
    log_phi = log_rarity(cost.speeds, log_r, -1) + log_rarity(cost.jumps, log_z, problem.orders[-1])
    fits = np.abs(cost.log_gain(log_r, log_z) + np.maximum(log_r, -50)) < 650
    last = np.maximum(np.logical_and.accumulate(fits, axis=1).sum(axis=1) - 2, 0)
    log_tau = problem.log_critical_tau(log_r, log_z, np.maximum(log_phi, 1))
    powers = np.diff(log_tau, axis=1) / (_FAR[1] - _FAR[0])
    return float(np.fmax.reduce(powers[np.arange(len(powers)), last], initial=-math.inf))
