"""Which orders α a process admits: the limits that the tails of π and ν set to an upper bound."""

import math

from supoutools.numerics.arguments import check_whole
from supoutools.process.measures.contract import Measure
from supoutools.process.model import Model
from supoutools.uncertainty import checks
from supoutools.uncertainty.weights import ConstantWeight, Weight


def least_alpha(model: Model, weight: Weight, k: int = 1) -> float:
    """The α above which the upper bound on a cumulant is finite.

    Two kinds of event can add to a cumulant at almost no divergence, and each sets a limit. Where the sizes
    have a power tail, P(z > x) ~ x^(−κ), giant jumps do so unless α > 1 + (k − γ) / (κ − k). Under a constant
    weight, slow events do so unless α > 1 + 1 / (A − 1), where the density of π is like r^(A − 1) near 0.

    Parameters
    ----------
    model : Model or Fit
        The benchmark. A model that is built around a core stands for that core.
    weight : RegularizedWeight or ConstantWeight
        Only its kind and its ``size_power`` γ matter.
    k : int, default 1
        The order of the cumulant.

    Returns
    -------
    float
        The larger of the two limits, and 1 where there is none. Whether α = 1 itself then serves depends on
        the tails: see the ``status`` of the bound.

    Raises
    ------
    ValueError
        If the benchmark lacks the cumulant, a tail cannot be read, or the weight is a function.

    Examples
    --------
    >>> import supoutools as st
    >>> from scipy import stats
    >>> round(st.least_alpha(st.KAZARASHI, st.ConstantWeight()), 3)
    2.992
    >>> heavy = st.GeneralSupOU(0.05, st.CompoundPoisson(0.01, stats.lomax(6, scale=200)))
    >>> st.least_alpha(heavy, st.RegularizedWeight(), k=2)
    1.5
    """
    core = checks.benchmark(model)
    checks.has_cumulant(core, check_whole("k", k, 1))
    if not isinstance(weight, Weight):
        raise ValueError(
            f"weight must be a RegularizedWeight or a ConstantWeight, not {weight!r}. For a function of "
            "(r, z), read the status of upper_bound at the α in question."
        )
    limit = limit_of_giant_jumps(core.jump_measure, k, weight.size_power)
    if isinstance(weight, ConstantWeight):
        return max(limit, limit_of_slow_events(core.reversion_measure))
    return limit


def inconclusive(cause: str, remedy: str) -> ValueError:
    """The refusal where the tails of a law, or of a user's α or weight, do not show if a bound is finite."""
    return ValueError(f"It cannot be decided whether this problem is well posed, {cause}. {remedy}")


def limit_of_giant_jumps(jumps: Measure, order: int, size_power: float) -> float:
    """The α above which φ z^order ν, with φ like z^((order − γ) / (α − 1)), has a finite integral."""
    if order == size_power:
        return 1.0
    if jumps.far_out.kind == "inconclusive":
        raise inconclusive(
            "since the density of the jump sizes follows no tail that can be read", "Give another law."
        )
    return 1 + (order - size_power) / (jumps.far_out.power - order)


def limit_of_slow_events(speeds: Measure, gain_growth: float = 1.0) -> float:
    """The α above which φ π / r, with φ like r^(−gain_growth / (α − 1)), has a finite integral."""
    tail = speeds.near_zero
    if tail.kind == "inconclusive":
        raise inconclusive(
            "since the density of the speeds near 0 follows no tail that can be read",
            "Use a regularized weight (a finite W), or another law.",
        )
    return 1 + gain_growth / (tail.power - 1) if math.isfinite(tail.power) else 1.0
