import math
import pickle
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import supoutools as st

MODEL = st.KAZARASHI
ROUGH = st.SupOU(1.7, 0.01146, 0.05433, 0.0006653, 0.5551)
RIVER = st.River(ROUGH, beta=0.5, floor=30, season=[0.5, 2.0, 1.0, 0.4])
DRY = st.River(st.SupOU(1.3, 0.05, 1e-4, 0.005, -0.2), season=[0.02, 3.0, 0.5, 0.05])
KL = st.Divergence(1, st.RegularizedWeight(W=1))
WATER = st.Divergence(1, st.RegularizedWeight(W=1, size_power=1))
POWER = st.Divergence(2.5, st.RegularizedWeight(W=10))
REFERENCE = pd.read_csv(Path(__file__).with_name("reference.csv"))

both_sides = pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])


@pytest.mark.parametrize("row", list(REFERENCE.itertuples()), ids=lambda row: str(row.Index))
def test_the_reference(row):
    model = st.SupOU(row.A, row.B, row.c_nu, row.p, row.q)
    if row.amplitude:
        season = np.exp(row.amplitude * np.cos(2 * np.pi * (np.arange(48) + 0.5) / 48))
        model = st.River(model, floor=row.floor, season=season)
    divergence = st.Divergence(row.alpha, st.RegularizedWeight(row.W, size_power=row.size_power))
    bound = getattr(st, f"{row.side}_bound")(model, divergence, row.epsilon, above=row.threshold)
    allowed = 1e-4 * min(row.value, 1 - row.value)
    assert (bound.status, bound.attained) == ("local_optimum", True)
    assert bound.value == pytest.approx(row.value, abs=allowed)
    assert bound.benchmark == pytest.approx(row.benchmark, abs=allowed)
    assert 0 < bound.error < 6 * allowed


@pytest.mark.slow
@both_sides
@pytest.mark.parametrize(
    ("model", "divergence", "epsilon", "target"),
    [
        (MODEL, KL, 0.5, {"above": 200}),
        (MODEL, POWER, 0.5, {"quantile": 0.05}),
        (RIVER, WATER, 7, {"quantile": 0.99}),
        (RIVER, st.Divergence("increasing", st.RegularizedWeight(3, size_power=0.5)), 7, {"above": 90}),
    ],
)
def test_the_worst_case_spends_epsilon_and_reaches_the_value(solve, model, divergence, epsilon, target):
    bound = solve(model, divergence, epsilon, **target)
    core = getattr(model, "core", model)
    assert st.divergence_of(core, divergence, bound.phi) == pytest.approx(epsilon, rel=1e-4)
    exact = bound.model.sf(bound.above) if "above" in target else bound.model.ppf(bound.quantile)
    assert abs(exact - bound.value) <= bound.error <= 1e-3 * bound.value
    assert isinstance(bound.model, st.River) == isinstance(model, st.River)
    worst = getattr(bound.model, "core", bound.model)
    assert worst.variance == pytest.approx(st.cumulant_of(core, bound.phi, 2), rel=1e-5)
    assert 0 < worst.acf(240) < worst.acf(24) < 1


@pytest.mark.slow
@both_sides
def test_simulated_paths_of_the_worst_case_give_the_value(solve):
    river = st.River(st.SupOU(4, 0.01, 0.01, 0.05, 0.2), beta=0.3, floor=1, season=[0.5, 2.0, 1.0, 0.4])
    bound = solve(river, WATER, 0.03 * river.mean, above=river.mean)
    shares = (st.simulate(bound.model, 100, 24, seed=1).values > river.mean).reshape(25, -1).mean(axis=1)
    noise = 4 * shares.std(ddof=1) / 5
    assert shares.mean() == pytest.approx(bound.value, abs=noise)
    assert abs(bound.value - bound.benchmark) > 3 * noise


def probability_by_recursion(log_z, past_jumps, x, count=400):
    """P(X > x) by Panjer's recursion on a lattice, from the numbers of past jumps per unit of r × age."""
    left = (log_z[1] - log_z[0]) * (np.cumsum(past_jumps[::-1])[::-1] - past_jumps / 2)  # by their size now
    position = np.minimum(np.exp(log_z) / x * (count + 0.5), count + 2)
    rates = np.bincount(position.astype(int), left * (1 - position % 1), count + 4)
    rates[1:] += np.bincount(position.astype(int), left * (position % 1), count + 3)
    masses = np.full(count + 1, math.exp(-rates[1:].sum()))
    for n in range(1, count + 1):
        masses[n] = (np.arange(n, 0, -1) * rates[n:0:-1]) @ masses[:n] / n
    return 1 - masses.sum()


@pytest.mark.slow
@pytest.mark.parametrize(("solve", "sign"), [(st.upper_bound, 1), (st.lower_bound, -1)])
def test_a_direct_search_comes_close_and_finds_nothing_better(solve, sign):
    """The family is ln φ = ± size × ln(1 + (z / knee)^power) / (r w), with the size that spends ε."""
    x, epsilon, log_z = 150.0, 0.5, np.arange(-14, 9, 0.01)
    r, weights = special.roots_genlaguerre(8, MODEL.A - 2)
    r, weights = MODEL.B * r, weights / (MODEL.B * math.gamma(MODEL.A))
    gain = -np.expm1(-r) / (r * KL.weight.c(MODEL))
    nu = 0.01 * MODEL.c_nu * np.exp(-MODEL.q * log_z - MODEL.p * np.exp(log_z))
    benchmark = probability_by_recursion(log_z, weights.sum() * nu, x)

    def shift(parameters):
        log_knee, power = parameters
        y = sign * np.outer(gain, np.logaddexp(0, power * (log_z - log_knee)) / power)
        size = optimize.brentq(
            lambda size: (weights / gain) @ (np.exp(size * y) * (size * y - 1) + 1) @ nu - epsilon,
            0,
            2000,
            xtol=1e-3,
        )
        return -sign * (probability_by_recursion(log_z, weights @ np.exp(size * y) * nu, x) - benchmark)

    found = optimize.minimize(
        shift, [4.5, 2], method="Nelder-Mead", bounds=[(3, 5), (1, 4)], options={"maxfev": 30}
    )
    bound = solve(MODEL, KL, epsilon, above=x)
    assert 0.99 < -found.fun / abs(bound.value - bound.benchmark) < 1.0005


@pytest.mark.slow
@pytest.mark.parametrize(("model", "divergence"), [(MODEL, KL), (RIVER, WATER), (DRY, WATER)])
def test_the_band_is_monotone_widens_and_holds_the_worst_cases_of_the_mean(model, divergence):
    levels, epsilon = [0.05, 0.5, 0.9, 0.999], 0.02 * model.mean
    narrow, band = (st.flow_band(model, divergence, radius, levels) for radius in (epsilon / 4, epsilon))
    assert list(band)[:4] == ["level", "lower", "benchmark", "upper"]
    assert set(band["lower_status"]) == set(band["upper_status"]) == {"local_optimum"}
    edges = np.array([band["lower"], narrow["lower"], model.ppf(levels), narrow["upper"], band["upper"]])
    assert (np.diff(edges, axis=0) > 0).all() and (np.diff(edges, axis=1) > 0).all()
    for solve in (st.lower_bound, st.upper_bound):
        flows = solve(model, divergence, epsilon).model.ppf(levels)
        assert (band["lower"] < flows).all() and (flows < band["upper"]).all()


@both_sides
def test_a_quantile_is_where_the_probability_reaches_its_level(solve):
    bound = solve(RIVER, WATER, 7, quantile=0.05)
    assert solve(RIVER, WATER, 7, above=bound.value).value == pytest.approx(0.95, abs=1e-5)


@both_sides
@pytest.mark.parametrize("target", [{"above": 100}, {"quantile": 0.2}])
def test_tau_is_the_slope_and_radius_for_the_inverse(solve, target):
    less, bound, more = (solve(MODEL, POWER, epsilon, **target) for epsilon in (0.48, 0.5, 0.52))
    assert abs(more.value - less.value) / 0.04 == pytest.approx(bound.tau, rel=0.01)
    assert st.radius_for(MODEL, POWER, bound.value, **target) == pytest.approx(0.5, rel=1e-3)
    assert st.radius_for(MODEL, POWER, bound.benchmark, **target) == 0


def test_radius_for_at_the_ends():
    near, far = (st.radius_for(MODEL, KL, MODEL.sf(100) * (1 + share), above=100) for share in (1e-8, 1e-2))
    assert near / far == pytest.approx(1e-12, rel=0.02)
    assert (
        st.lower_bound(RIVER, WATER, st.radius_for(RIVER, WATER, 30, quantile=0.5), quantile=0.5).value == 30
    )
    for value, target in [(20, {"quantile": 0.5}), (1, {"above": 50}), (1.5, {"above": 50})]:
        with pytest.raises(ValueError, match="No ε"):
            st.radius_for(RIVER, WATER, value, **target)


@both_sides
@pytest.mark.parametrize("above", [-5, 0, 29.9, 30])
def test_a_threshold_under_the_floor_is_always_exceeded(solve, above):
    bound = solve(RIVER, WATER, 7, above=above)
    assert (bound.value, bound.status, bound.model, bound.phi(1, 1)) == (1, "optimal", RIVER, 1)


@pytest.mark.parametrize("above", [1e4, 1e6, 1e300])
@pytest.mark.parametrize("divergence", [KL, WATER, POWER])
def test_a_threshold_beyond_all_floods(divergence, above):
    lower, upper = (solve(MODEL, divergence, 0.5, above=above) for solve in (st.lower_bound, st.upper_bound))
    assert lower.value == 0 and lower.status in ("saturated", "optimal") and upper.attained
    assert upper.benchmark <= upper.value < 1e-4 and max(lower.error, upper.error) < 1e-8


def test_giant_floods_fall_off_only_as_a_power_under_kullback_leibler():
    """The cheapest event is a slow one of size e·x. It costs c p e x / W to leading order, and adds 1."""
    bound = st.upper_bound(MODEL, KL, 0.5, above=1e6)
    assert bound.value == pytest.approx(0.5 / (KL.weight.c(MODEL) * MODEL.p * math.e * 1e6), rel=0.01)


def test_a_ball_that_holds_the_empty_model_saturates():
    bound = st.lower_bound(RIVER, WATER, 1e4, quantile=0.9)
    assert (bound.value, bound.status, bound.model, bound.attained) == (30, "saturated", None, False)


@pytest.mark.slow
def test_quantiles_that_the_floor_or_the_floats_round_away():
    without, bound = (st.upper_bound(replace(DRY, floor=f), WATER, 0.01, quantile=0.01) for f in (0, 5))
    assert without.benchmark < 1e-20 and bound.benchmark == 5
    assert bound.value - 5 == pytest.approx(without.value, rel=1e-6)
    desert = replace(DRY.core, c_nu=1e-6)
    assert st.lower_bound(desert, KL, 1e-4, quantile=0.01).status == "saturated"
    assert st.upper_bound(desert, WATER, 1e-4, quantile=0.01).value > 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("c_nu", [2e-5, 6e-5])
@pytest.mark.parametrize("epsilon", [0.1, 0.5])
def test_a_dry_rivers_low_flow_can_rise_by_many_powers_of_ten(c_nu, epsilon):
    """The first step adds so many tiny jumps that the flow is all but constant."""
    river = replace(DRY, core=st.SupOU(2.1, 0.012, c_nu, 0.025, -0.9))
    bound = st.upper_bound(river, WATER, epsilon, quantile=0.05)
    assert bound.status == "local_optimum" and bound.value > 1e4 * bound.benchmark
    assert bound.model.sf(bound.value) == pytest.approx(0.95, abs=1e-5)


@pytest.mark.slow
def test_a_rough_rivers_low_flow_can_fall_by_hundreds_of_powers_of_ten():
    """Once all small jumps are gone, F is a power of x, and so ln x is proportional to ln(level)."""
    model = st.SupOU(1.8, 0.065, 6e-4, 0.018, 0.53)
    band = st.flow_band(model, WATER, 0.04, [0.05, 0.1, 0.2])
    assert set(band["lower_status"]) == {"local_optimum"} and 0 < band["lower"][0] < 1e-150
    assert np.diff(np.log(band["lower"]), 2)[0] == pytest.approx(0, abs=1)


@pytest.mark.slow
def test_a_flood_quantile_is_found_after_a_step_that_removes_all_floods():
    divergence = st.Divergence(6, st.RegularizedWeight(W=0.1))
    bound = st.lower_bound(MODEL, divergence, 3, quantile=0.9999)
    assert bound.status == "local_optimum"
    assert st.lower_bound(MODEL, divergence, 3, above=bound.value).value == pytest.approx(1e-4, rel=2e-3)


def test_a_search_cut_short_says_so():
    bound = st.lower_bound(MODEL, KL, 3, above=400, max_iterations=1)
    assert (bound.status, bound.attained, bound.iterations) == ("unconverged", False, 1)
    assert "Allow more iterations" in repr(bound)
    assert abs(bound.value - st.lower_bound(MODEL, KL, 3, above=400).value) <= bound.error <= 1


def test_the_result_names_its_quantity_and_tells_its_history():
    flood, drought = (
        st.upper_bound(RIVER, WATER, 7, above=1500),
        st.lower_bound(RIVER, WATER, 7, quantile=0.05),
    )
    assert (flood.quantity, flood.above, flood.quantile, flood.k) == ("P(X > 1500)", 1500, None, None)
    assert repr(drought).startswith("Lower bound on the 5 % quantile at ε = 7: ")
    assert "P(X &gt; 1500)" in flood._repr_html_()
    assert len(drought.history) == drought.iterations
    assert drought.history["value"].iloc[-1] == drought.value and drought.history["residual"].iloc[-1] < 1e-4
    assert pickle.loads(pickle.dumps(flood)).phi(0.01, 900) == flood.phi(0.01, 900) > 1
    with pytest.raises(ValueError, match="Only a bound on a cumulant"):
        flood.dual(1.0)
    table = st.sweep(RIVER, WATER, [0, 7], above=1500)
    assert list(table["value"][:3]) == [flood.benchmark, flood.benchmark, flood.value]
    assert list(table)[:-3] == list(st.sweep(RIVER, WATER, [0])) and set(table["quantity"]) == {
        flood.quantity
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantile": 0.5}, "one thing at a time"),
        ({"k": 2}, "one thing at a time"),
        ({"nodes": 64}, "for bounds on cumulants"),
        ({"solver": "nesterov"}, "for bounds on cumulants"),
        ({"above": math.nan}, "finite number"),
        ({"above": [1, 2]}, "one finite number"),
        ({"above": None, "quantile": 95}, "between 0 and 1"),
        ({"above": None, "quantile": 0}, "between 0 and 1"),
        ({"divergence": st.Divergence(0.5)}, "α below 1"),
        ({"divergence": st.Divergence(4, st.ConstantWeight())}, "constant weight"),
        ({"divergence": st.Divergence(2, lambda r, z: 1 + 1 / r)}, "function of"),
    ],
)
def test_bad_requests_are_refused_at_any_radius(options, message):
    with pytest.raises(ValueError, match=message):
        st.upper_bound(**{"model": MODEL, "divergence": KL, "epsilon": 0, "above": 100} | options)


@pytest.mark.slow
@both_sides
def test_a_slice_of_the_random_sweep(solve, checkout):
    sweep = runpy.run_path(str(checkout / "benchmarks" / "bounds_sweep.py"))
    for seed in [*range(10, 15), 16, 26, 66]:
        problem, target = sweep["random_threshold_problem"](seed)
        bound = solve(*problem, **target)
        assert bound.status != "unconverged" and sweep["threshold_fault"](bound) is None, seed
