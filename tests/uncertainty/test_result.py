import numpy as np
import pytest

import supoutools as st

RIVER = st.River(st.KAZARASHI, beta=0.5, floor=3, season=[0.5, 2.0, 1.0, 0.4])
POWER = st.Divergence(2.5, st.RegularizedWeight(W=10))


@pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])
@pytest.mark.parametrize(("k", "m"), [(1, 0), (2, 1)])
def test_a_bound_on_a_river_is_in_the_rivers_terms(solve, k, m):
    less, bound, more = (solve(RIVER, POWER, epsilon, k, m) for epsilon in (0.499, 0.5, 0.501))
    assert (bound.benchmark, bound.quantity) == (RIVER.cumulant(k), ["mean", "variance"][k - 1])
    assert (bound.model.beta, bound.model.floor, bound.model.season) == (0.5, 3, RIVER.season)
    assert bound.model.cumulant(k) == pytest.approx(bound.value, rel=1e-6)
    assert (bound.model.mean == pytest.approx(RIVER.mean, rel=1e-6)) == bool(m)
    assert abs(more.value - less.value) / 0.002 == pytest.approx(bound.tau / k, rel=1e-3)
    assert bound.dual(bound.tau, bound.mu) == pytest.approx(bound.value, rel=1e-4)
    last = bound.history.iloc[-1]
    assert [last.tau, last.mu, last.value] == pytest.approx([bound.tau, bound.mu, bound.value], rel=1e-3)
    restarted = solve(RIVER, POWER, 0.5, k, m, start=(bound.tau, bound.mu))
    assert restarted.history["tau"][0] == pytest.approx(bound.tau)
    assert st.radius_for(RIVER, POWER, bound.value, k, m) == pytest.approx(0.5, rel=1e-5)


def test_the_floor_is_the_least_mean():
    table = st.sweep(RIVER, POWER, [0, 1e6])
    assert list(table["value"][[0, 1, 3]]) == [RIVER.mean, RIVER.mean, 3]
    assert table["reason"][3].startswith("For the River's core")
    assert st.upper_bound(RIVER, POWER, 0).model is RIVER
    with pytest.raises(ValueError, match="varying factor alone gives 3"):
        st.radius_for(RIVER, POWER, 2)


@pytest.mark.parametrize(("k", "m"), [(2, 0), (3, 1)])
def test_other_cumulants_of_a_river_are_left_to_its_core(k, m):
    with pytest.raises(ValueError, match=r"river\.core"):
        st.upper_bound(RIVER, POWER, 1, k, m)
    assert st.upper_bound(RIVER.core, POWER, 0, 3).quantity == "cumulant 3"


def test_a_reason_keeps_its_values_with_the_models_unit():
    reason = st.upper_bound(st.KAZARASHI, POWER, 1, 2, 1, nodes=8).reason
    exact = st.upper_bound(st.KAZARASHI, POWER, 1, 2, 1).value
    amount = reason.fields["exact"]
    assert (amount.value, amount.unit, amount.power) == (exact, "m³/s", 2)
    assert st.sweep(st.KAZARASHI, POWER, [1], 2, 1, nodes=8).reason[0].fields == reason.fields


def test_a_distorted_river_is_no_benchmark():
    with pytest.raises(ValueError, match=r"model\.benchmark"):
        st.upper_bound(st.upper_bound(RIVER, POWER, 1).model, POWER, 1)


def test_the_value_on_a_grid_is_not_attained():
    bound = st.upper_bound(st.KAZARASHI, POWER, 1, 2, 1, nodes=32)
    assert (bound.status, bound.attained) == ("optimal", False)
    assert not np.isclose(bound.model.variance, bound.value, rtol=1e-3)
