"""The paper's grid and solver."""

import numpy as np
import pytest

import supoutools as st
from supoutools.uncertainty.grid.nodes import r_quantile, z_quantile

MODEL = st.KAZARASHI
PAPER = st.RegularizedWeight(W=10, scale="paper")


@pytest.mark.slow
@pytest.mark.parametrize(("solve", "published"), [(st.upper_bound, 727), (st.lower_bound, 539)])
def test_nesterov_takes_about_the_published_number_of_steps(solve, published):
    bound = solve(MODEL, st.Divergence(2.5, PAPER), 100, 2, 1, nodes=512, solver="nesterov")
    assert bound.status == "optimal" and bound.iterations == pytest.approx(published, rel=0.02)
    assert tuple(bound.history.iloc[0, :2]) == (500, 100)


@pytest.mark.slow
@pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])
@pytest.mark.parametrize(
    ("alpha", "k", "m", "nodes"),
    [(1, 1, 0, 24), (2.5, 2, 1, None), ("increasing", 2, 1, 24), (lambda r, z: 2 + z / (z + 99), 2, 1, 24)],
)
def test_both_solvers_reach_one_optimum(solve, alpha, k, m, nodes):
    problem = MODEL, st.Divergence(alpha, PAPER), 6.31, k, m
    newton, nesterov = (solve(*problem, nodes=nodes, solver=solver) for solver in ("newton", "nesterov"))
    assert nesterov.status == "optimal" and nesterov.value == pytest.approx(newton.value, rel=1e-7)
    assert nesterov.iterations > 20 * newton.iterations


@pytest.mark.parametrize("solver", ["newton", "nesterov"])
def test_the_history_runs_from_the_start_to_the_bound(solver):
    bound = st.upper_bound(
        MODEL, st.Divergence(2.5, PAPER), 6.31, 2, 1, nodes=32, solver=solver, start=(900, 150)
    )
    history = bound.history
    assert list(history) == ["tau", "mu", "value", "residual"] and len(history) == bound.iterations
    assert tuple(history.iloc[0, :2]) == pytest.approx((900, 150))
    assert tuple(history.iloc[-1, :3]) == pytest.approx((bound.tau, bound.mu, bound.value))
    assert history.residual.iloc[-1] < 1e-3 < history.residual.iloc[0]
    assert bound.dual(history.tau[:5], history.mu[:5]) == pytest.approx(history.value[:5], rel=1e-9)


def test_nesterov_copes_with_the_tiny_jumps_of_a_rough_grid():
    problem = st.SupOU(1.65, 0.16, 0.03, 0.002, 0.95), st.Divergence(1, st.RegularizedWeight(W=1)), 1.0
    newton, nesterov = (
        st.lower_bound(*problem, nodes=24, solver=solver) for solver in ("newton", "nesterov")
    )
    assert nesterov.status == "optimal" and nesterov.value == pytest.approx(newton.value, rel=1e-7)


def test_the_error_of_a_grid_is_its_distance_from_the_true_bound():
    problem = MODEL, st.Divergence(2.5, PAPER), 100, 2, 1
    exact, grid = st.upper_bound(*problem), st.upper_bound(*problem, nodes=512)
    assert grid.error / exact.value == pytest.approx(0.021, abs=5e-4)
    assert exact.value - grid.value <= grid.error
    assert f"{exact.value:.7g}" in repr(grid) and grid.model.variance == pytest.approx(exact.value)


def test_a_grid_that_runs_out_of_events_says_so():
    bound = st.lower_bound(st.SupOU(1.65, 0.16, 0.11, 0.002, 0.8), st.Divergence(), 1e4, nodes=2)
    assert bound.status == "unconverged" and "leave out nodes" in bound.reason


def test_quantiles_split_the_mass_of_p_m():
    levels = (np.arange(20_000) + 0.5) / 20_000
    assert r_quantile(MODEL, levels).mean() == pytest.approx((MODEL.A - 1) * MODEL.B, rel=1e-4)
    assert z_quantile(MODEL, levels, m=2).mean() == pytest.approx((2 - MODEL.q) / MODEL.p, rel=1e-4)
    with pytest.raises(ValueError, match="between 0 and 1"):
        r_quantile(MODEL, 50)
