"""α and w given as functions."""

import math

import numpy as np
import pytest

import supoutools as st
from supoutools.uncertainty.norms import cumulant_of, divergence_of

MODEL = st.KAZARASHI
SLOW = st.SupOU(A=1.05, B=0.16, c_nu=0.002, p=0.002, q=0.3)
FLASHY = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
WEIGHT = st.RegularizedWeight(W=1, scale=300)

both_sides = pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])


def naive_weight(r, z):
    """Not vectorised, and all rounding below r = 1e-16."""
    return 300 / (1 - math.exp(-r))


@both_sides
@pytest.mark.parametrize(
    ("model", "given", "built_in", "epsilon", "k", "m"),
    [
        (MODEL, (lambda r, z: 2.5 + 2.5 * min(1, r), WEIGHT), ("increasing", WEIGHT), 1, 2, 1),
        (SLOW, (lambda r, z: 1, naive_weight), (1, WEIGHT), 1, 1, 0),
        (FLASHY, (1, naive_weight), (1, WEIGHT), 100, 1, 0),
        (MODEL, (lambda r, z: 1.0, WEIGHT), (1, WEIGHT), 1, 2, 1),
        (MODEL, (2, naive_weight), (2, WEIGHT), 1000, 1, 0),
        (MODEL, (4, lambda r, z: 300), (4, st.ConstantWeight(300)), 1, 2, 1),
        (MODEL, (2, lambda r, z: 300), (2, st.ConstantWeight(300)), 1, 2, 1),
    ],
)
def test_a_function_gives_what_the_built_in_gives(solve, model, given, built_in, epsilon, k, m):
    found, expected = (solve(model, st.Divergence(*parts), epsilon, k, m) for parts in (given, built_in))
    assert found.status == expected.status
    assert found.value == pytest.approx(expected.value, abs=found.error)


@pytest.mark.slow
@both_sides
@pytest.mark.parametrize(
    ("alpha", "weight"),
    [
        (lambda r, z: 2 + np.minimum(1, z / 100), WEIGHT),
        (lambda r, z: 0.7 + 2 * z / (100 + z), WEIGHT),
        (1, lambda r, z: (3 + z / 30) * 100 / -np.expm1(-r)),
    ],
    ids=["kink in z", "crosses 1", "KL tamed by the weight"],
)
def test_the_worst_case_of_a_state_dependent_divergence_spends_the_radius(solve, alpha, weight):
    divergence = st.Divergence(alpha, weight)
    bound = solve(MODEL, divergence, 0.3, 2, 1)
    assert bound.status == "optimal"
    assert divergence_of(MODEL, divergence, bound.phi) == pytest.approx(0.3, rel=1e-5)
    cumulants = [cumulant_of(MODEL, bound.phi, k) for k in (1, 2)]
    assert cumulants == pytest.approx([MODEL.mean, bound.value], rel=1e-6)


@pytest.mark.slow
def test_the_error_stays_honest_at_a_slanting_kink():
    """At α = 2 the upper bound on the mean is known for any weight, through E₁[1 / w′]."""

    def gain(r, z):
        return 1 + np.minimum(1, r * z / 30)

    bound = st.upper_bound(MODEL, st.Divergence(2, lambda r, z: z / (r * gain(r, z))), 5.0)
    exact = MODEL.mean + math.sqrt(2 * 5.0 * cumulant_of(MODEL, gain, 1))
    assert bound.status == "optimal" and 0 < abs(bound.value - exact) < bound.error


def test_mass_beyond_the_rule_is_not_called_optimal():
    bound = st.upper_bound(MODEL, st.Divergence(2, lambda r, z: 100 * np.exp(-7 * r) / r), 1.0)
    assert (bound.status, bound.model) == ("unconverged", None) and "accuracy" in bound.reason


@pytest.mark.parametrize(
    ("alpha", "weight"),
    [
        (lambda r, z: 0.7 + 3 * np.minimum(r, 1), WEIGHT),
        (lambda r, z: 0.7 + 200 / (100 + z), WEIGHT),
        (2, lambda r, z: np.exp(-z / 100) / r),
        (2, lambda r, z: np.exp(-10 * r) / r),
        (2, lambda r, z: z**3 / r),
        (1, lambda r, z: r**-2.0),
    ],
)
def test_tails_that_make_the_upper_bound_infinite(alpha, weight):
    divergence = st.Divergence(alpha, weight)
    assert st.upper_bound(MODEL, divergence, 0.1).status == "infinite"
    assert st.lower_bound(MODEL, divergence, 1e-3).status == "optimal"


@pytest.mark.parametrize(
    "alpha", [lambda r, z: 3 + np.sin(np.log(r)) / 2, lambda r, z: 2.992 + 1 / np.log(2 + 1 / r)]
)
def test_tails_that_never_settle_are_refused(alpha):
    with pytest.raises(ValueError, match="cannot be decided"):
        st.upper_bound(MODEL, st.Divergence(alpha, st.ConstantWeight(300)), 1.0)


@pytest.mark.parametrize(
    "function",
    [lambda r, z: 2 - r, lambda r, z: math.nan, lambda r, z: 0 * r, lambda r: 2, lambda r, z: "two"],
)
@pytest.mark.parametrize("name", ["alpha", "weight"])
def test_a_bad_function_is_refused_by_name(name, function):
    with pytest.raises(ValueError, match=name):
        st.lower_bound(MODEL, st.Divergence(**{name: function}), 1.0)


def test_a_function_is_examined_anew_when_what_it_refers_to_changes():
    setting = {"alpha": 2.0}
    divergence = st.Divergence(lambda r, z: setting["alpha"])
    assert st.upper_bound(MODEL, divergence, 1.0).status == "optimal"
    setting["alpha"] = 0.5
    assert st.upper_bound(MODEL, divergence, 1.0).status == "infinite"
