"""The bounds against the reference, the paper's tables, and what mathematics says they must do."""

import dataclasses
import math
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import supoutools as st
from supoutools.uncertainty.grid.nodes import grid_cumulant, quantile_grid

MODEL = st.KAZARASHI
ROUGH = st.SupOU(A=1.8, B=0.05, c_nu=0.02, p=0.01, q=0.5)
KL = st.Divergence(1, st.RegularizedWeight(W=1))
POWER = st.Divergence(2.5, st.RegularizedWeight(W=10))
SIDES = {"upper": st.upper_bound, "lower": st.lower_bound}
TARGETS = [(KL, 1, 0), (POWER, 2, 1), (st.Divergence("decreasing"), 3, 1)]
REFERENCE = pd.read_csv(Path(__file__).with_name("reference_bounds.csv"), dtype={"alpha": str, "scale": str})

both_sides = pytest.mark.parametrize("solve", SIDES.values(), ids=SIDES)
every_target = pytest.mark.parametrize(("divergence", "k", "m"), TARGETS, ids=["mean", "variance", "third"])


@pytest.mark.slow
@pytest.mark.parametrize("alpha", REFERENCE.alpha.unique())
def test_every_reference_row_from_a_cold_start(alpha):
    for row in REFERENCE[REFERENCE.alpha == alpha].itertuples():
        model = st.SupOU(row.A, row.B, row.c_nu, row.p, row.q)
        scale = row.scale if row.scale.isalpha() else float(row.scale)
        weight = st.ConstantWeight(scale) if math.isnan(row.W) else st.RegularizedWeight(row.W, scale)
        divergence = st.Divergence(alpha if alpha.isalpha() else float(alpha), weight)
        nodes = None if math.isnan(row.nodes) else int(row.nodes)
        bound = SIDES[row.side](model, divergence, row.epsilon, row.k, row.m, nodes=nodes)
        assert bound.status == "optimal"
        assert weight.c(model) == pytest.approx(row.c, rel=1e-8)
        assert bound.value == pytest.approx(row.value, rel=1e-7)
        assert (bound.tau, bound.mu) == pytest.approx((row.tau, row.mu), rel=1e-5)
        assert nodes or (0 < bound.error <= 1e-6 * bound.value and bound.iterations <= 12)


@pytest.mark.parametrize(("exponent", "published"), [(-0.8, (22.8246, 13.3516)), (-0.2, (28.6914, 9.7366))])
def test_table_2(exponent, published):
    divergence = st.Divergence(1, st.RegularizedWeight(W=1, scale="paper"))
    table = st.sweep(MODEL, divergence, [10**exponent], nodes=512)
    assert tuple(table.value) == pytest.approx(published, rel=2e-4)


@pytest.mark.parametrize(
    ("nodes", "percent"), [(32, 0.894), (64, 0.448), (128, 0.223), (256, 0.112), (512, 0.056)]
)
def test_table_a3(nodes, percent):
    assert 100 * (1 - grid_cumulant(MODEL, 2, nodes) / MODEL.variance) == pytest.approx(percent, abs=1e-3)


@both_sides
@pytest.mark.parametrize(("alpha", "k", "m"), [(1, 1, 0), (2.5, 2, 1), (4, 3, 2)])
def test_a_conic_solver_agrees_on_the_primal_problem(solve, alpha, k, m):
    cp = pytest.importorskip("cvxpy")
    nodes, epsilon, order, weight = 12, 2.0, max(m, 1), st.RegularizedWeight(W=10)
    r, z = (axis.ravel() for axis in np.meshgrid(*quantile_grid(MODEL, nodes, m)))
    mass = order * MODEL.cumulant(order) / nodes**2
    costs = mass * weight.c(MODEL) * r / -np.expm1(-10 * r) / z**order
    phi = cp.Variable(nodes**2, nonneg=True)
    each = (
        -cp.entr(phi) - phi + 1 if alpha == 1 else (phi**alpha - alpha * (phi - 1) - 1) / (alpha**2 - alpha)
    )
    share = mass * z ** (k - order) / (k * MODEL.cumulant(k)) @ phi
    goal = cp.Maximize(share) if solve is st.upper_bound else cp.Minimize(share)
    primal = cp.Problem(goal, [costs @ each <= epsilon, *([cp.mean(phi) == 1] if m else [])])
    bound = solve(MODEL, st.Divergence(alpha, weight), epsilon, k, m, nodes=nodes)
    assert bound.value == pytest.approx(primal.solve(cp.CLARABEL) * MODEL.cumulant(k), rel=1e-6)
    assert bound.phi(r, z) == pytest.approx(phi.value, abs=1e-2)


@both_sides
@pytest.mark.parametrize("model", [MODEL, ROUGH])
def test_kl_has_a_tempered_stable_closed_form(solve, model):
    sign, c, q = 1 if solve is st.upper_bound else -1, KL.weight.c(model), model.q

    def moments(tau):
        def density(level):
            r = stats.gamma.ppf(level, model.A - 1, scale=model.B)
            gain = special.exprel(-r) / c
            tilt = model.p - sign * gain / tau
            mean = special.gamma(1 - q) * tilt ** (q - 1)
            added = special.gamma(-q) * (tilt**q - model.p**q)
            return np.array([mean, sign * mean / tau - added / gain]) * model.c_nu / (model.B * (model.A - 1))

        return integrate.quad_vec(density, 0, 1, epsrel=1e-9, quadrature="gk15")[0]

    bound = solve(model, KL, 1.0)
    assert moments(bound.tau) == pytest.approx([bound.value, 1.0], rel=1e-7)


@pytest.mark.parametrize("model", [MODEL, ROUGH])
@pytest.mark.parametrize("epsilon", [1e-6, 1.0, 1e3])
def test_alpha_2_moves_the_mean_by_a_square_root(model, epsilon):
    bound = st.upper_bound(model, st.Divergence(2, st.RegularizedWeight(W=3)), epsilon)
    assert bound.value - model.mean == pytest.approx(math.sqrt(2 * epsilon * model.mean), rel=1e-8)


@both_sides
@every_target
def test_bounds_are_monotone_and_concave_around_the_benchmark(solve, divergence, k, m):
    epsilons = np.r_[0, np.geomspace(1e-4, 30, 9)]
    values = np.array([solve(ROUGH, divergence, epsilon, k, m).value for epsilon in epsilons])
    slopes = np.diff(values) / np.diff(epsilons) * (1 if solve is st.upper_bound else -1)
    assert values[0] == pytest.approx(ROUGH.cumulant(k), rel=1e-15)
    assert np.all(values > 0) and np.all(slopes > 0) and np.all(np.diff(slopes) < 0)


@both_sides
@every_target
def test_the_slope_in_epsilon_is_tau_over_k(solve, divergence, k, m):
    below, at, above = (solve(MODEL, divergence, epsilon, k, m) for epsilon in (0.999, 1, 1.001))
    assert abs(above.value - below.value) / 0.002 == pytest.approx(at.tau / k, rel=1e-5)


@both_sides
@pytest.mark.parametrize(("alpha", "k", "m"), [(1, 1, 0), (2.5, 2, 1)])
def test_units_do_not_matter(solve, alpha, k, m):
    litres, days = 1000.0, 24.0
    other = dataclasses.replace(
        ROUGH, B=ROUGH.B * days, p=ROUGH.p / litres, c_nu=ROUGH.c_nu * days * litres**ROUGH.q
    )
    usual = solve(ROUGH, st.Divergence(alpha, st.RegularizedWeight(W=5)), 0.7, k, m)
    changed = solve(other, st.Divergence(alpha, st.RegularizedWeight(W=5 / days)), 0.7 * litres, k, m)
    assert changed.value == pytest.approx(usual.value * litres**k, rel=1e-8)


@both_sides
def test_the_constant_weight_is_the_limit_of_weak_regularization(solve):
    constant = solve(MODEL, st.Divergence(6, st.ConstantWeight(300)), 1.0, 2, 1).value
    misses = [
        abs(solve(MODEL, st.Divergence(6, st.RegularizedWeight(W, 300)), 1.0, 2, 1).value / constant - 1)
        for W in (1e4, 1e12, 1e24)
    ]
    assert misses[0] > misses[1] > misses[2] and misses[2] < 1e-5


@both_sides
def test_the_dual_has_its_extreme_at_the_multipliers(solve):
    bound = solve(MODEL, POWER, 1.0, 2, 1)
    sign = 1 if bound.side == "upper" else -1
    found = optimize.minimize(
        lambda x: sign * bound.dual(bound.tau * x[0], bound.mu * x[1]), [1.3, 0.8], method="Nelder-Mead"
    )
    assert found.x == pytest.approx([1, 1], abs=1e-3)
    assert sign * found.fun == pytest.approx(bound.value, rel=1e-6)
    surface = bound.dual(*np.meshgrid([-1, 500, 9000], [-400, 0, 400]))
    assert np.all(surface[:, 0] == sign * np.inf) and np.all(sign * (surface - bound.value) > 0)


def test_the_dual_is_infinite_below_tau_0():
    bound, tau_0 = st.upper_bound(MODEL, KL, 1.0), 1 / (KL.weight.c(MODEL) * MODEL.p)
    assert bound.dual([0.99 * tau_0, bound.tau]) == pytest.approx([math.inf, bound.value], rel=1e-6)


def test_sweep_has_a_row_for_each_radius_and_side():
    table = st.sweep(MODEL, KL, np.array([0, 1, 1e3]))
    assert " ".join(table) == "epsilon side k m benchmark value status tau mu error iterations reason"
    assert list(table.side) == ["upper", "lower"] * 3
    assert list(table.status) == ["optimal"] * 5 + ["saturated"]
    assert table.value[2] == st.upper_bound(MODEL, KL, 1).value


@pytest.fixture(scope="module")
def random_sweep(checkout):
    return runpy.run_path(str(checkout / "benchmarks" / "bounds_sweep.py"))


@pytest.mark.slow
@both_sides
def test_a_slice_of_the_random_sweep(solve, random_sweep):
    for seed in range(120):
        assert random_sweep["fault"](solve(*random_sweep["random_problem"](seed))) is None, seed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solve", "A", "q", "alpha", "W", "share", "k", "m"),
    [
        (st.upper_bound, 1.05, 0.95, 1.05, 1000, 10, 2, 1),
        (st.upper_bound, 10, 0, 1.0001, 0.1, 10, 1, 0),
        (st.lower_bound, 1.05, 0, 1.0001, 0.1, 10, 3, 2),
        (st.lower_bound, 10, -3, 10, 1000, 1e-8, 2, 1),
    ],
)
def test_far_corners_against_brute_force(random_sweep, solve, A, q, alpha, W, share, k, m):
    model = st.SupOU(A, 0.1, 0.01, 0.01, q)
    problem = model, st.Divergence(alpha, st.RegularizedWeight(W)), share * model.mean, k, m
    bound = solve(*problem)
    assert bound.status == "optimal" and random_sweep["miss"](problem, bound) < 1e-7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        *(({"epsilon": bad}, "epsilon must be") for bad in (-1, math.nan, math.inf, "1", None, True)),
        ({"k": 0}, "k must be"),
        ({"k": 2.0}, "k must be"),
        ({"m": 1}, "must be below"),
        ({"k": 200}, "lower k"),
        ({"nodes": 1}, "nodes must be"),
        ({"solver": "adam"}, "nesterov"),
        ({"start": (0, 1)}, "tau > 0"),
        ({"start": 5}, "pair"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"model": "kazarashi"}, "must be a SupOU"),
        ({"divergence": 2.5}, "must be a Divergence"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        st.upper_bound(**{"model": MODEL, "divergence": KL, "epsilon": 1.0, **change})


@pytest.mark.parametrize("epsilons", [[], 1.0, "1", [1, -1]])
def test_bad_radii_of_a_sweep_are_refused(epsilons):
    with pytest.raises(ValueError, match="epsilon"):
        st.sweep(MODEL, KL, epsilons)
