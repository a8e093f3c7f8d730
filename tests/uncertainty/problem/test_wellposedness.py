"""Each regime gets its status, a reason that says what to change, and no model that poses as more."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import supoutools as st

MODEL = st.KAZARASHI
FLASHY = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
WEIGHT, CONSTANT = st.RegularizedWeight(W=1), st.ConstantWeight(300)
KL = st.Divergence(1, WEIGHT)
LIMIT = 1 + 1 / (MODEL.A - 1)

on_and_off_the_grid = pytest.mark.parametrize("nodes", [None, 16])


@on_and_off_the_grid
@pytest.mark.parametrize(
    ("alpha", "weight", "k", "m", "remedy"),
    [
        (0.9, WEIGHT, 1, 0, "Use α of 1 or more"),
        (1, WEIGHT, 2, 1, "Use α above 1"),
        (1, CONSTANT, 2, 0, "regularized weight"),
        (1, CONSTANT, 1, 0, "α above 2.992"),
        (LIMIT, CONSTANT, 2, 1, "α above 2.992"),
        ("increasing", CONSTANT, 2, 1, "regularized weight"),
    ],
)
def test_infinite(alpha, weight, k, m, remedy, nodes):
    bound = st.upper_bound(MODEL, st.Divergence(alpha, weight), 1e-6, k, m, nodes=nodes)
    assert (bound.status, bound.value, bound.model, bound.attained) == ("infinite", math.inf, None, False)
    assert remedy in bound.reason and bound.reason in repr(bound)
    assert bound.history.empty and bound.dual(1.0, 1.0) == math.inf
    with pytest.raises(ValueError, match="no worst-case distortion"):
        bound.phi(0.1, 100)


@pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])
@pytest.mark.parametrize("alpha", [LIMIT + 1e-4, "decreasing"])
def test_a_constant_weight_is_well_posed_above_the_limit(solve, alpha):
    bound = solve(MODEL, st.Divergence(alpha, CONSTANT), 1.0, 2, 1)
    assert bound.status == "optimal"
    assert (bound.model.mean, bound.model.variance) == pytest.approx((MODEL.mean, bound.value), rel=1e-6)


def test_a_constant_weight_a_hair_above_the_limit_with_very_long_memory():
    model = st.SupOU(A=1.05, B=0.1, c_nu=0.001, p=0.01, q=0)
    bound = st.upper_bound(model, st.Divergence(21.0001, CONSTANT), 1e-7)
    assert bound.status == "optimal" and bound.model.mean == pytest.approx(bound.value, rel=1e-6)


@on_and_off_the_grid
@pytest.mark.parametrize("alpha", [0.5, 1, LIMIT])
def test_a_constant_weight_lets_the_held_mean_return_for_free(alpha, nodes):
    divergence = st.Divergence(alpha, CONSTANT)
    bound = st.lower_bound(MODEL, divergence, 0.1, 2, 1, nodes=nodes)
    assert (bound.status, bound.model, bound.attained, bound.m) == ("not_attained", None, False, 1)
    assert bound.value == st.lower_bound(MODEL, divergence, 0.1, 2, 0).value
    assert "regularized weight" in bound.reason


@on_and_off_the_grid
def test_kl_is_linear_past_d0(nodes):
    bound = st.upper_bound(FLASHY, KL, 10, nodes=nodes)
    assert (bound.status, bound.attained) == ("not_attained", False)
    assert bound.value == pytest.approx(72.80949, rel=1e-7)
    assert bound.tau == pytest.approx(1 / (WEIGHT.c(FLASHY) * FLASHY.p), rel=1e-12)
    assert bound.model.mean == pytest.approx(bound.value - bound.tau * (10 - 3.718771), rel=1e-6)
    assert f"smaller mean {bound.model.mean:.6g}" in repr(bound)


def test_kl_is_continuous_at_d0():
    before, after = (st.upper_bound(FLASHY, KL, epsilon) for epsilon in (3.71877, 3.71878))
    assert (before.status, after.status) == ("optimal", "not_attained")
    assert after.value - before.value == pytest.approx(1e-5 * after.tau, rel=1e-3)


def test_kl_is_attained_however_near_tau_0_while_a_plus_q_is_at_most_2():
    model = st.SupOU(A=1.5, B=0.1, c_nu=0.02, p=0.01, q=0.5)
    bound = st.upper_bound(model, KL, 1e4)
    assert bound.status == "optimal" and bound.model.mean == pytest.approx(bound.value, rel=1e-6)
    assert bound.tau == pytest.approx(1 / (WEIGHT.c(model) * model.p), rel=1e-14)


@on_and_off_the_grid
@pytest.mark.parametrize("alpha", [0.5, 1, 3])
def test_saturated_from_the_cost_of_removing_every_event(alpha, nodes):
    rate = MODEL.c_nu * special.gamma(-MODEL.q) * MODEL.p**MODEL.q
    cost = integrate.quad(lambda r: stats.gamma.pdf(r, MODEL.A, scale=MODEL.B) / -math.expm1(-r), 0, np.inf)[
        0
    ]
    divergence, limit = st.Divergence(alpha, WEIGHT), WEIGHT.c(MODEL) * cost * rate / alpha
    bound = st.lower_bound(MODEL, divergence, limit * 1.00001, nodes=nodes)
    assert (bound.status, bound.value, bound.model, bound.phi(1, 1)) == ("saturated", 0, None, 0)
    assert "smaller ε" in bound.reason
    before = st.lower_bound(MODEL, divergence, limit * 0.999)
    assert before.status == "optimal" and 0 < before.value < 1e-6


@pytest.mark.slow
def test_a_lower_bound_with_a_small_alpha_can_end_at_the_pole_of_phi():
    model, divergence = st.SupOU(A=8, B=0.5, c_nu=0.2, p=0.01, q=0.5), st.Divergence(0.5, WEIGHT)
    bound = st.lower_bound(model, divergence, model.mean, 2, 1)
    assert (bound.status, bound.model) == ("not_attained", None)
    nearby = [st.lower_bound(model, divergence, model.mean * s, 2, 1).value for s in (0.999, 1.001)]
    assert (nearby[0] - nearby[1]) / (0.002 * model.mean) == pytest.approx(bound.tau / 2, rel=1e-4)
    around = bound.dual(*np.meshgrid(bound.tau * np.linspace(0.5, 2, 7), bound.mu * np.linspace(0.5, 2, 7)))
    assert around.max() == pytest.approx(bound.value, rel=1e-5) and around.min() == -math.inf


@pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])
def test_no_radius_gives_the_benchmark_even_where_any_other_is_ill_posed(solve):
    bound = solve(MODEL, st.Divergence(1, CONSTANT), 0, 2, 1)
    assert (bound.status, bound.value, bound.model, bound.phi(1, 1)) == ("optimal", MODEL.variance, MODEL, 1)


@pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])
@pytest.mark.parametrize("options", [{}, {"nodes": 16}, {"solver": "nesterov"}])
def test_a_solve_cut_short_says_so(solve, options):
    exact = solve(MODEL, st.Divergence(), 5.0, 2, 1)
    bound = solve(MODEL, st.Divergence(), 5.0, 2, 1, max_iterations=2, **options)
    assert (bound.status, bound.iterations, bound.model) == ("unconverged", 2, None)
    assert abs(bound.value - exact.value) <= bound.error and "more iterations" in bound.reason


def test_the_notebook_display_names_the_bound_and_its_status():
    page = st.upper_bound(MODEL, st.Divergence(0.5), 1.0)._repr_html_()
    assert page.startswith("<table>") and "infinite" in page and "Upper bound on the mean" in page


def test_the_cost_of_removing_every_event_is_the_same_for_alpha_as_a_function():
    closed, numerical = (st.radius_for(MODEL, st.Divergence(a, WEIGHT), 0) for a in (3, lambda r, z: 3))
    assert numerical == pytest.approx(closed, rel=1e-9)
