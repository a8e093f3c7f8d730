"""The ε and the bound that reach a flow, against the bound at that ε."""

import math
from dataclasses import replace

import pytest

import supoutools as st
from supoutools.uncertainty.threshold_bounds import bounds_reaching

ROUGH = st.SupOU(1.7, 0.01146, 0.05433, 0.0006653, 0.5551)
RIVER = st.River(ROUGH, floor=30, season=[0.5, 2.0, 1.0, 0.4], swing=0.4)
DRY = st.River(st.SupOU(1.3, 0.05, 1e-4, 0.005, -0.2), season=[0.02, 3.0, 0.5, 0.05], swing=0.8)
WATER = st.Divergence(1, st.RegularizedWeight(W=1, size_power=1))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("river", "divergence", "level", "flow", "side"),
    [
        pytest.param(RIVER, WATER, 0.05, 30.001, "lower", id="just above the floor"),
        pytest.param(RIVER, st.Divergence(), 0.5, 100, "lower", id="alpha of 2.5"),
        pytest.param(RIVER, WATER, 0.999, 50_000, "upper", id="a large radius"),
        pytest.param(DRY, WATER, 0.01, 0.01 * DRY.mean, "upper", id="a dry bed that must flow"),
    ],
)
def test_the_bound_at_the_radius_found_is_the_flow(river, divergence, level, flow, side):
    (found,) = bounds_reaching(river, divergence, [level], [flow])
    assert (found.side, found.status, found.quantile, found.value) == (side, "local_optimum", level, flow)
    assert 0 < found.error < 0.01 * (flow - river.floor)
    again = getattr(st, f"{side}_bound")(river, divergence, found.epsilon, quantile=level)
    assert again.value == pytest.approx(flow, abs=found.error)
    assert again.tau == pytest.approx(found.tau, rel=0.01)
    assert again.phi(0.01, 50) == pytest.approx(found.phi(0.01, 50), rel=0.01)


def test_flows_at_the_benchmark_and_under_the_floor():
    rounded = RIVER.ppf(0.5) * (1 + 1e-12)
    same, empty = bounds_reaching(RIVER, WATER, [0.5, 0.5], [rounded, 10])
    assert (same.epsilon, same.status, same.model) == (0, "optimal", RIVER)
    assert (empty.value, empty.status, empty.model) == (30, "saturated", None)
    assert empty.epsilon == pytest.approx(st.divergence_of(RIVER, WATER, lambda r, z: 0), rel=1e-5)


def test_no_ball_reaches_the_floor_if_removing_all_events_costs_infinitely_much():
    river = replace(RIVER, season=None, swing=0)
    (bound,) = bounds_reaching(river, st.Divergence(), [0.5], [30])
    assert (bound.epsilon, bound.value, bound.status) == (math.inf, 30, "saturated")
    with pytest.raises(ValueError, match="no ball holds it"):
        st.radius_for(river, st.Divergence(), 30, quantile=0.5)
