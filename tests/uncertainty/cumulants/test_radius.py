import math

import pytest

import supoutools as st

MODEL = st.KAZARASHI
FLASHY = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
KL = st.Divergence(1, st.RegularizedWeight(W=1))


@pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])
@pytest.mark.parametrize("epsilon", [1e-7, 0.3, 20])
@pytest.mark.parametrize("model", [MODEL, FLASHY])
@pytest.mark.parametrize(("divergence", "k", "m"), [(KL, 1, 0), (st.Divergence(), 2, 1)])
def test_radius_for_inverts_a_bound(solve, epsilon, model, divergence, k, m):
    value = solve(model, divergence, epsilon, k, m).value
    assert st.radius_for(model, divergence, value, k, m) == pytest.approx(epsilon, rel=1e-6)


def test_the_linear_branch():
    assert st.radius_for(FLASHY, KL, 72.80949) == pytest.approx(10, rel=1e-6)


def test_a_mean_that_is_not_really_held():
    divergence = st.Divergence(2, st.ConstantWeight(300))
    assert st.radius_for(MODEL, divergence, 900, 2, 1) == st.radius_for(MODEL, divergence, 900, 2, 0)


def test_at_and_next_to_the_benchmark():
    assert st.radius_for(MODEL, KL, MODEL.mean) == 0
    assert st.radius_for(MODEL, KL, MODEL.mean * (1 + 1e-11)) == pytest.approx(
        MODEL.mean * 1e-22 / 2, rel=1e-3, abs=0
    )


def test_zero_is_reached_where_the_bound_saturates():
    radius = st.radius_for(MODEL, KL, 0)
    assert [st.lower_bound(MODEL, KL, radius * s).status for s in (0.999, 1)] == ["optimal", "saturated"]


@pytest.mark.parametrize(
    ("model", "value", "k", "m", "message"),
    [
        (FLASHY, 0, 1, 0, "removing every jump"),
        (MODEL, 0, 2, 1, "the mean is held"),
        (MODEL, 2000, 2, 1, "infinite. Use α above 1"),
        (MODEL, 1e300, 1, 0, "less extreme"),
        *((MODEL, bad, 1, 0, "value must be") for bad in (-1, math.nan, math.inf, "20")),
    ],
)
def test_a_value_that_no_radius_reaches_is_refused(model, value, k, m, message):
    with pytest.raises(ValueError, match=message):
        st.radius_for(model, KL, value, k, m)
