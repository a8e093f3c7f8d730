"""Bounds under a weight that grows with the jump size, w = c z^γ / (1 − exp(−W r))."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import supoutools as st

MODEL = st.KAZARASHI
FLASHY = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
SHORT = st.SupOU(A=4, B=0.3, c_nu=0.2, p=0.01, q=0.5)

both_sides = pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])


def divergence(alpha, power=1):
    return st.Divergence(alpha, st.RegularizedWeight(W=1, size_power=power))


def as_function(built_in, model):
    c, power = built_in.weight.c(model), built_in.weight.size_power
    return st.Divergence(built_in.alpha, lambda r, z: c * z**power / -np.expm1(-r))


def mean_over_r(model, function):
    """E₁ of a function of r."""
    law = stats.gamma(model.A - 1, scale=model.B)
    return integrate.quad(lambda level: function(law.ppf(level)), 0, 1, epsrel=1e-10)[0]


def cost_of_no_events(model, alpha):
    """𝔻(0) for γ = 1."""
    c = divergence(alpha).weight.c(model)
    return model.mean * c * mean_over_r(model, lambda r: 1 / special.exprel(-r)) / alpha


@pytest.mark.parametrize(
    ("model", "power", "alpha", "k", "m"),
    [
        (FLASHY, 1, 1, 1, 0),
        (MODEL, 1, 0.5, 1, 0),
        (MODEL, 1, 1, 2, 1),
        (FLASHY, 1, 1, 2, 0),
        (MODEL, 1, 2.5, 2, 1),
        (FLASHY, 0.4, 1, 1, 0),
        (FLASHY, 0.7, "increasing", 3, 1),
        (MODEL, 0.9, 1, 2, 1),
        (MODEL, 0.9, 0.5, 1, 0),
    ],
)
def test_it_gives_what_the_same_weight_as_a_function_gives(model, power, alpha, k, m):
    built_in = divergence(alpha, power)
    expected, found = (st.sweep(model, d, [1.0], k, m) for d in (as_function(built_in, model), built_in))
    assert list(found.status) == list(expected.status)
    assert list(found.value) == pytest.approx(list(expected.value), rel=1e-6)


@pytest.mark.slow
@both_sides
@pytest.mark.parametrize(
    ("power", "alpha", "k", "m"),
    [(1, 1, 1, 0), (1, 6, 1, 0), (1, 1, 2, 1), (1, 2.5, 3, 2), (0.5, 2.5, 2, 1), (0.78, 4, 1, 0)],
)
def test_the_worst_case_spends_the_radius_and_reaches_the_bound(solve, power, alpha, k, m):
    bound = solve(FLASHY, divergence(alpha, power), 2.0, k, m)
    assert bound.status == "optimal"
    assert st.divergence_of(FLASHY, divergence(alpha, power), bound.phi) == pytest.approx(2.0, rel=1e-6)
    assert st.cumulant_of(FLASHY, bound.phi, k) == pytest.approx(bound.value, rel=1e-6)
    assert bound.model.cumulant(k) == pytest.approx(bound.value, rel=1e-6)
    assert not m or bound.model.cumulant(m) == pytest.approx(FLASHY.cumulant(m), rel=1e-6)
    assert st.radius_for(FLASHY, divergence(alpha, power), bound.value, k, m) == pytest.approx(2.0, rel=1e-5)


@pytest.mark.parametrize("power", [0.3, 1])
@pytest.mark.parametrize("epsilon", [1e-6, 1e3])
def test_alpha_2_still_moves_the_mean_by_a_square_root(power, epsilon):
    bound = st.upper_bound(FLASHY, divergence(2, power), epsilon)
    assert bound.value - FLASHY.mean == pytest.approx(math.sqrt(2 * epsilon * FLASHY.mean), rel=1e-8)


@pytest.mark.parametrize(("solve", "epsilon"), [(st.upper_bound, 1e3), (st.lower_bound, 10)])
def test_the_kl_mean_by_volume_is_one_integral_over_r(solve, epsilon):
    """The upper bound is attained here, where with γ = 0 it is not."""
    bound, c = solve(FLASHY, divergence(1), epsilon), divergence(1).weight.c(FLASHY)
    sign = 1 if bound.side == "upper" else -1

    def y(r):
        return sign * special.exprel(-r) / (c * bound.tau)

    def cost(r):
        return (math.exp(y(r)) * (y(r) - 1) + 1) * c / special.exprel(-r)

    assert bound.status == "optimal"
    assert FLASHY.mean * mean_over_r(FLASHY, lambda r: math.exp(y(r))) == pytest.approx(bound.value, rel=1e-8)
    assert FLASHY.mean * mean_over_r(FLASHY, cost) == pytest.approx(epsilon, rel=1e-7)


@both_sides
def test_its_law_is_that_of_the_benchmark_with_more_or_fewer_events(solve):
    """φ depends on r alone, and the law depends on r only through the mean."""
    bound = solve(FLASHY, divergence(1), 3.0)
    twin = dataclasses.replace(FLASHY, c_nu=FLASHY.c_nu * bound.value / FLASHY.mean)
    x = twin.ppf([0.001, 0.5, 0.9999])
    assert bound.model.sf(x) == pytest.approx(twin.sf(x), rel=1e-6)


@pytest.mark.slow
@both_sides
def test_its_paths_have_the_mean_of_the_bound(solve):
    bound = solve(SHORT, divergence(1), 1.0)
    means = st.simulate(bound.model, years=20, seed=1).values.reshape(40, -1).mean(axis=1)
    assert abs(means.mean() - bound.value) < 4 * stats.sem(means) < abs(bound.value - SHORT.mean) / 3


@pytest.mark.parametrize(
    ("power", "alpha", "k", "m", "status"),
    [
        (0.99, 0.9, 1, 0, "infinite"),
        (1, 0.9, 1, 0, "optimal"),
        (1, 0.9, 2, 1, "infinite"),
        (0.99, 1, 2, 1, "infinite"),
        (1, 1, 2, 1, "optimal"),
        (1, 1, 3, 2, "infinite"),
    ],
)
def test_an_upper_bound_is_finite_if_y_grows_slowly_enough(power, alpha, k, m, status):
    assert st.upper_bound(MODEL, divergence(alpha, power), 1.0, k, m).status == status


def test_the_upper_kl_mean_is_attained_at_any_radius_for_any_positive_power():
    statuses = [st.upper_bound(FLASHY, divergence(1, power), 100).status for power in (0, 0.05, 0.5, 1)]
    assert statuses == ["not_attained", "optimal", "optimal", "optimal"]


@pytest.mark.parametrize(("alpha", "k", "m"), [(0.5, 1, 0), (1, 2, 0), (1, 2, 1)])
def test_past_the_least_tau_an_upper_bound_is_linear(alpha, k, m):
    """That takes A − 1 > 1 / (1 − α) for the mean, and A + q > 3 for the variance."""
    bound = st.upper_bound(SHORT, divergence(alpha), 1e3, k, m)
    c, last = divergence(alpha).weight.c(SHORT), bound.model.cumulant(k)
    assert bound.status == "not_attained" and last < bound.value
    assert bound.tau == pytest.approx((1 - alpha if k == 1 else 1 / SHORT.p) / c, rel=1e-12)
    assert not m or bound.model.mean == pytest.approx(SHORT.mean, rel=1e-7)
    limit = 1e3 - k * (bound.value - last) / bound.tau
    before = st.upper_bound(SHORT, divergence(alpha), limit * (1 - 1e-4), k, m)
    assert before.status == "optimal" and before.value == pytest.approx(last, rel=1e-4)
    assert st.upper_bound(MODEL, divergence(alpha), 1e3, k, m).status == "optimal"


@pytest.mark.parametrize("alpha", [0.5, 1, 3])
def test_by_volume_a_lower_bound_saturates_even_with_infinitely_many_jumps(alpha):
    limit = cost_of_no_events(FLASHY, alpha)
    assert st.radius_for(FLASHY, divergence(alpha), 0) == pytest.approx(limit, rel=1e-8)
    statuses = [st.lower_bound(FLASHY, divergence(alpha), limit * share).status for share in (0.999, 1.001)]
    assert statuses == ["optimal", "saturated"]
    with pytest.raises(ValueError, match="costs infinitely much"):
        st.radius_for(FLASHY, divergence(alpha, FLASHY.q), 0)


def test_for_alpha_below_1_the_variance_reaches_0_with_the_mean_held():
    """All events are removed, and the mean returns as tiny, slow jumps at c / (W (1 − α)) for each m³/s."""
    limit = cost_of_no_events(MODEL, 0.5) + MODEL.mean * divergence(0.5).weight.c(MODEL) / 0.5
    assert st.radius_for(MODEL, divergence(0.5), 0, k=2, m=1) == pytest.approx(limit, rel=1e-8)
    before, after = (st.lower_bound(MODEL, divergence(0.5), limit * share, 2, 1) for share in (0.9, 1.001))
    assert 0 < before.value < 1e-2 * MODEL.variance and before.status != "unconverged"
    assert (after.status, after.value) == ("saturated", 0)


def test_a_held_variance_too_small_to_resolve_offers_no_model():
    model = dataclasses.replace(FLASHY, q=0.95)
    bound = st.lower_bound(model, divergence(1, 0.95), 10 * model.mean, 2, 1)
    assert (bound.status, bound.value, bound.model) == ("saturated", 0, None)
    assert bound.error < 1e-12 * model.variance


@both_sides
@pytest.mark.parametrize(("power", "alpha", "k", "m"), [(1, 1, 1, 0), (1, 1, 2, 1), (0.5, 2.5, 2, 1)])
def test_on_the_grid_it_agrees_with_a_function_and_with_its_dual(solve, power, alpha, k, m):
    built_in = divergence(alpha, power)
    bound = solve(MODEL, built_in, 1.0, k, m, nodes=16)
    sign = 1 if bound.side == "upper" else -1
    found = optimize.minimize(
        lambda x: sign * bound.dual(bound.tau * x[0], bound.mu * x[1]), [1.2, 0.9], method="Nelder-Mead"
    )
    assert sign * found.fun == pytest.approx(bound.value, rel=1e-6)
    start = solve(MODEL, built_in, 1.0, k, m, nodes=16, solver="nesterov", start=(bound.tau, bound.mu))
    assert start.history.residual[0] < 1e-6
    assert solve(MODEL, as_function(built_in, MODEL), 1.0, k, m, nodes=16).value == pytest.approx(bound.value)


def test_the_orlicz_norm_uses_the_power():
    built_in = divergence(2, 0.9)
    norms = [st.orlicz_norm(FLASHY, d, lambda r, z: 3) for d in (built_in, as_function(built_in, FLASHY))]
    assert norms[0] == pytest.approx(norms[1], rel=1e-6) and norms[0] < 3


@pytest.mark.slow
@pytest.mark.parametrize(("model", "status"), [(MODEL, "optimal"), (SHORT, "not_attained")])
def test_a_function_also_finds_the_held_kl_variance_next_to_the_least_tau(model, status):
    both = divergence(1), as_function(divergence(1), model)
    closed, numerical = (st.upper_bound(model, d, model.mean, 2, 1) for d in both)
    assert closed.status == numerical.status == status
    assert numerical.value == pytest.approx(closed.value, rel=1e-6)
