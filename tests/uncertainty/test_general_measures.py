"""Bounds for any π and ν, with several cumulants held or at a lag, against references and other methods."""

import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import supoutools as st
from supoutools.uncertainty.grid import quantile_grid

MODEL = st.KAZARASHI
SPEEDS = stats.lognorm(0.8, scale=0.05)
EXPONENTIAL = st.CompoundPoisson(0.02, stats.expon(scale=10))
POWER = st.Divergence(2.5, st.RegularizedWeight(W=10))
KL = st.Divergence(1, st.RegularizedWeight(W=1))
SIDES = {"upper": st.upper_bound, "lower": st.lower_bound}
REFERENCE = pd.read_csv(Path(__file__).with_name("reference_general.csv"), dtype={"m": str})
SKEWNESS = {"k": 3, "m": (1, 2)}
MEMORY = {"lag": 24}

both_sides = pytest.mark.parametrize("solve", SIDES.values(), ids=SIDES)
new_questions = pytest.mark.parametrize("question", [SKEWNESS, MEMORY], ids=["skewness", "memory"])


def called(text):
    """A law or a jump measure of the reference, such as "0.02 * lognorm(0.9, scale=12)"."""
    rate, _, call = text.rpartition(" * ")
    name, arguments = call.rstrip(")").split("(")
    numbers = [float(argument.split("=")[-1]) for argument in arguments.split(",")]
    if name == "TemperedStable":
        return st.TemperedStable(*numbers)
    law = getattr(stats, name)(numbers[0], scale=numbers[1])
    return st.CompoundPoisson(float(rate), law) if rate else law


@pytest.mark.slow
@pytest.mark.parametrize("reversion", REFERENCE.reversion.unique())
def test_every_reference_row(reversion):
    rows = REFERENCE[REFERENCE.reversion == reversion]
    model = st.GeneralSupOU(called(reversion), called(rows.jumps.iloc[0]))
    for row in rows.itertuples():
        weight = st.RegularizedWeight(row.W, size_power=row.size_power)
        m = tuple(map(int, row.m.split())) if " " in row.m else int(row.m)
        lag = None if math.isnan(row.lag) else row.lag
        bound = SIDES[row.side](model, st.Divergence(row.alpha, weight), row.epsilon, row.k, m, lag=lag)
        assert bound.status == "optimal"
        assert (weight.c(model), bound.benchmark) == pytest.approx((row.c, row.benchmark), rel=1e-6)
        assert bound.value == pytest.approx(row.value, rel=1e-5)


@both_sides
@pytest.mark.parametrize(
    ("divergence", "question"), [(KL, {}), (POWER, {"k": 2, "m": 1}), (POWER, SKEWNESS), (POWER, MEMORY)]
)
def test_the_papers_measures_give_the_same_by_closed_forms_and_without(solve, divergence, question):
    plain = st.SupOU(A=1.6, B=0.1, c_nu=0.002, p=0.1, q=-1)
    same = st.GeneralSupOU(stats.gamma(1.6, scale=0.1), st.TemperedStable(0.002, 0.1, -1))
    by_other_names = st.GeneralSupOU(stats.chi2(3.2, scale=0.05), EXPONENTIAL)
    expected, *found = (solve(model, divergence, 0.2, **question) for model in (plain, same, by_other_names))
    for bound in found:
        assert [bound.value, bound.tau] == pytest.approx([expected.value, expected.tau], rel=1e-6)


def panels(law, count):
    """Gauss panels in ln x over all but 1e-13 of a law: the nodes, and their masses by SciPy's density."""
    if isinstance(law, dict):
        return np.array(list(law)), np.array(list(law.values()))
    edges = np.linspace(*np.log([law.ppf(1e-13), law.isf(1e-20)]), count + 1)
    nodes, weights = np.polynomial.legendre.leggauss(4)
    half = np.diff(edges)[:, None] / 2
    x = np.exp(edges[:-1, None] + half * (nodes + 1)).ravel()
    return x, (half * weights).ravel() * x * law.pdf(x)


@both_sides
@pytest.mark.parametrize(
    ("speeds", "sizes", "alpha", "power", "question"),
    [
        (SPEEDS, stats.lognorm(0.5, scale=1e3), 2, 0, SKEWNESS),
        (SPEEDS, stats.weibull_min(0.8, scale=1e-3), 2, 0.5, MEMORY),
        ({0.01: 0.2, 0.5: 0.8}, stats.gamma(3), 1.7, 1, MEMORY),
        ({0.05: 1.0}, stats.expon(scale=30), 1, 0, {"k": 1}),
        (stats.uniform(0.01, 1), stats.uniform(2, 5), 1, 0, {"k": 2, "m": 1}),
        (stats.invgauss(2, scale=0.1), stats.halfnorm(), 1, 0, {"k": 2, "m": 1}),
        ({0.01: 0.2, 0.5: 0.8}, stats.beta(2, 3), 0.7, 0, {"k": 1}),
        (SPEEDS, stats.pareto(14, scale=3), 2, 1, {"k": 4, "m": (1, 2, 3)}),
        (SPEEDS, stats.gamma(2), 2, 0, {"k": 2, "m": (3, 1)}),
        (SPEEDS, stats.gamma(2), 1.5, 0, {"k": 1, "m": (2,)}),
    ],
)
def test_the_worst_case_spends_holds_and_reaches(solve, speeds, sizes, alpha, power, question):
    model = st.GeneralSupOU(speeds, st.CompoundPoisson(0.02, sizes))
    weight = st.RegularizedWeight(W=10, size_power=power)
    epsilon = 0.02 * model.mean
    bound = solve(model, st.Divergence(alpha, weight), epsilon, **question)
    r, of_r = (axis[:, None] for axis in panels(speeds, 30))
    z, of_z = panels(sizes, 300)
    mass = 0.02 * of_r * of_z
    phi = bound.phi(r, z)
    w = weight.c(model) * z**power / -np.expm1(-10 * r)

    def cumulant(k, lag=0):
        return np.sum(mass * phi * z**k * np.exp(-r * lag) / (k * r))

    assert bound.status == "optimal"
    assert np.sum(mass * st.Phi(phi, alpha, w)) == pytest.approx(epsilon, rel=3e-4)
    assert [cumulant(m) for m in bound.held] == pytest.approx(
        [model.cumulant(m) for m in bound.held], rel=2e-5
    )
    reached = cumulant(2, bound.lag) / cumulant(2) if bound.lag else cumulant(bound.k)
    by_its_model = bound.model.acf(bound.lag) if bound.lag else bound.model.cumulant(bound.k)
    assert (reached, by_its_model) == pytest.approx((bound.value, bound.value), rel=2e-5)
    # The multipliers, in the order of m, give φ* by its formula.
    kernel = z**bound.k * np.exp(-r * (bound.lag or 0)) * (1 if bound.side == "upper" else -1)
    price = sum(mu * z**m for mu, m in zip(np.atleast_1d(bound.mu), bound.held, strict=False))
    assert np.allclose(phi, st.Psi_prime((kernel - price) / (bound.tau * r), alpha, w), rtol=1e-6, atol=1e-7)


@both_sides
@new_questions
def test_a_conic_solver_agrees_on_a_small_grid(solve, question):
    cp = pytest.importorskip("cvxpy")
    model = st.GeneralSupOU(SPEEDS, EXPONENTIAL)
    nodes = 10
    r, z = (axis.ravel() for axis in np.meshgrid(*quantile_grid(model, nodes)))
    mass = model.mean / nodes**2 / z
    costs = mass * POWER.weight.c(model) * r / -np.expm1(-10 * r)
    phi = cp.Variable(nodes**2, nonneg=True)
    target = mass * (z**2 * np.exp(-24 * r) / (2 * model.variance) if question is MEMORY else z**3 / 3)
    conditions = [(z**m * mass / np.sum(z**m * mass)) @ phi == 1 for m in (1, 2)]
    conditions.append(costs @ (phi**2.5 - 2.5 * (phi - 1) - 1) / 3.75 <= 0.2)
    goal = (cp.Maximize if solve is st.upper_bound else cp.Minimize)(target / target.sum() @ phi)
    bound = solve(model, POWER, 0.2, nodes=nodes, **question)
    assert bound.value == pytest.approx(
        cp.Problem(goal, conditions).solve(cp.CLARABEL) * target.sum(), rel=1e-6
    )
    assert bound.phi(r, z) == pytest.approx(phi.value, abs=1e-2)


@both_sides
@pytest.mark.parametrize(("unit", "hour"), [(1e6, 1 / 3.6e6), (1e-6, 8760)], ids=["milliseconds", "years"])
@pytest.mark.parametrize(
    ("alpha", "question"), [(1, {"k": 1}), (2.5, {"k": 2, "m": 1}), (3, SKEWNESS), (2, MEMORY)]
)
def test_no_relative_result_depends_on_the_units(solve, unit, hour, alpha, question):
    def ratios(unit, hour):
        general = st.GeneralSupOU(
            stats.weibull_min(1.6, scale=0.08 / hour),
            st.CompoundPoisson(0.01 / hour, stats.gamma(2, scale=unit)),
        )
        plain = st.SupOU(A=1.8, B=0.05 / hour, c_nu=0.02 * unit**0.5 / hour, p=0.01 / unit, q=0.5)
        divergence = st.Divergence(alpha, st.RegularizedWeight(W=10 * hour))
        asked = {"lag": 24 * hour} if question is MEMORY else question
        bounds = [solve(model, divergence, 0.05 * model.mean, **asked) for model in (general, plain)]
        return [bound.value / bound.benchmark for bound in bounds if bound.status == "optimal"]

    usual = ratios(1, 1)
    assert len(usual) == 2 and ratios(unit, hour) == pytest.approx(usual, rel=1e-7)


@both_sides
@new_questions
def test_the_dual_has_its_extreme_at_several_multipliers(solve, question):
    bound = solve(MODEL, POWER, 0.5, **question)
    sign = 1 if bound.side == "upper" else -1
    assert bound.dual(bound.tau, bound.mu) == pytest.approx(bound.value, rel=1e-5)
    tau, *mu = np.array([bound.tau, *bound.mu])[:, None] * (1 + 0.1 * np.c_[np.eye(3), -np.eye(3)])
    assert np.all(sign * (bound.dual(tau, mu) - bound.dual(bound.tau, bound.mu)) > 0)
    assert bound.dual(-1, bound.mu) == sign * math.inf
    with pytest.raises(ValueError, match="each held order"):
        bound.dual(bound.tau)


@new_questions
def test_sweep_and_radius_for_take_the_same_questions(question):
    table = st.sweep(MODEL, POWER, [0, 0.5], **question)
    assert list(table.value[:2]) == [MODEL.acf(24) if question is MEMORY else MODEL.cumulant(3)] * 2
    assert list(table.m) == [(1, 2)] * 4 and all(len(mu) == 2 for mu in table.mu)
    assert ("lag" in table) == (question is MEMORY)
    radii = [st.radius_for(MODEL, POWER, value, **question) for value in table.value[1:]]
    assert radii == pytest.approx([0, 0.5, 0.5], rel=1e-5)


def test_what_a_bound_says_of_itself():
    skewness = st.upper_bound(MODEL, POWER, 0.5, **SKEWNESS)
    assert repr(skewness).startswith(
        "Upper bound on cumulant 3 at ε = 0.5, with the mean and the variance held"
    )
    assert list(skewness.history) == ["tau", "mu_1", "mu_2", "value", "residual"]
    assert f"{skewness.mu[1]:.6g}" in skewness._repr_html_()
    assert st.upper_bound(MODEL, POWER, 0.5, 3, [2, 1]).mu == pytest.approx(skewness.mu[::-1], rel=1e-6)
    restarted = st.upper_bound(MODEL, POWER, 0.5, start=(skewness.tau, skewness.mu), **SKEWNESS)
    assert restarted.iterations < skewness.iterations

    less, memory, more = (st.lower_bound(MODEL, POWER, epsilon, lag=24) for epsilon in (0.499, 0.5, 0.501))
    assert (memory.quantity, memory.lag, memory.k, memory.m) == ("autocorrelation at 24 h", 24, 2, (1, 2))
    assert repr(memory).startswith("Lower bound on the autocorrelation at 24 h")
    assert (less.value - more.value) / 0.002 == pytest.approx(memory.tau / (2 * MODEL.variance), rel=1e-4)
    assert memory.history.value.iloc[-1] == pytest.approx(memory.value)

    plain, as_tuple = (st.upper_bound(MODEL, POWER, 0.5, 2, m) for m in (1, (1,)))
    assert isinstance(plain.mu, float) and as_tuple.mu == (plain.mu,) and plain.lag is None
    assert np.isnan(st.upper_bound(MODEL, KL, 0.5, **SKEWNESS).mu).tolist() == [True, True]


@pytest.mark.slow
@pytest.mark.parametrize("divergence", [KL, POWER])
def test_a_lower_skewness_runs_into_the_moment_inequality(divergence):
    """Cum₃ ≥ 4 Cum₂² / (3 Cum₁), with equality only if all jumps have one size."""
    least = 4 * MODEL.variance**2 / (3 * MODEL.mean)
    near, beyond = (st.lower_bound(MODEL, divergence, epsilon, **SKEWNESS) for epsilon in (50, 1e9))
    assert near.status == "optimal" and least < near.value < 1.1 * least
    assert (beyond.status, beyond.model) == ("saturated", None)
    assert beyond.value == pytest.approx(least, rel=1e-6)
    with pytest.raises(ValueError, match="no further than 163233"):
        st.radius_for(MODEL, divergence, 0.99 * least, **SKEWNESS)


def test_bounded_jumps_limit_the_variance():
    model = st.GeneralSupOU(0.05, st.CompoundPoisson(0.02, stats.uniform(2, 8)))
    table = st.sweep(model, KL, [1e4], k=2, m=1)
    assert list(table.status) == ["saturated"] * 2
    assert list(table.value) == pytest.approx([10 * model.mean / 2, 2 * model.mean / 2], rel=1e-6)


@pytest.mark.slow
def test_a_pole_of_phi_inside_a_bounded_support_is_followed():
    model = st.GeneralSupOU(
        stats.gamma(18, scale=0.5), st.CompoundPoisson(0.1, stats.triang(0.3, scale=1e-3))
    )
    divergence = st.Divergence(0.6, st.RegularizedWeight(W=14, size_power=0.5))
    less, bound, more = (
        st.lower_bound(model, divergence, x * model.mean, 2, 1) for x in (0.0099, 0.01, 0.0101)
    )
    assert (bound.status, bound.model) == ("not_attained", None)
    assert (less.value - more.value) / (0.0002 * model.mean) == pytest.approx(bound.tau / 2, rel=1e-3)


def test_the_slowest_and_the_fastest_speed_limit_the_memory():
    table = st.sweep(st.GeneralSupOU({0.01: 0.2, 0.1: 0.8}, EXPONENTIAL), POWER, [1e4], lag=24)
    assert list(table.status) == ["saturated"] * 2
    assert list(table.value) == pytest.approx(np.exp([-0.24, -2.4]), rel=1e-6)


def test_one_speed_fixes_the_memory():
    model = st.GeneralSupOU(0.05, EXPONENTIAL)
    bound = st.upper_bound(model, POWER, 1, lag=24)
    assert (bound.value, bound.model, bound.phi(1, 1)) == (pytest.approx(math.exp(-1.2)), model, 1)
    with pytest.raises(ValueError, match="With one speed"):
        st.radius_for(model, POWER, 0.5, lag=24)


def test_the_ou_process_under_plain_kl_has_a_closed_form():
    """Exponential sizes of mean 10 are tilted by θ: the mean grows by (1 − θ)⁻², at a known cost."""
    model = st.GeneralSupOU(0.05, EXPONENTIAL)
    theta = optimize.brentq(lambda t: 0.02 * (t / (1 - t) ** 2 - 1 / (1 - t) + 1) - 0.3, 0, 0.99)
    bound = st.upper_bound(model, st.Divergence(1, st.ConstantWeight()), 0.3)
    assert bound.value == pytest.approx(model.mean / (1 - theta) ** 2, rel=1e-7)


def test_a_general_lower_bound_saturates_at_the_cost_of_every_event():
    model = st.GeneralSupOU({0.01: 0.2, 0.5: 0.8}, EXPONENTIAL)
    limit = POWER.weight.c(model) * 0.02 * (0.2 / -math.expm1(-0.1) + 0.8 / -math.expm1(-5)) / 2.5
    assert st.radius_for(model, POWER, 0) == pytest.approx(limit, rel=1e-9)
    assert [st.lower_bound(model, POWER, limit * x).status for x in (0.99, 1.01)] == ["optimal", "saturated"]


@both_sides
@pytest.mark.parametrize("question", [{"k": 2, "m": 1}, SKEWNESS, MEMORY])
def test_functions_serve_too(solve, question):
    model = st.GeneralSupOU({0.01: 0.2, 0.5: 0.8}, st.CompoundPoisson(0.02, stats.lomax(12, scale=100)))
    weight = st.RegularizedWeight(W=10, scale=3, size_power=0.5)
    given = st.Divergence(lambda r, z: 2.5, lambda r, z: 3 * np.sqrt(z) / -np.expm1(-10 * r))
    found, expected = (solve(model, d, 0.02, **question) for d in (given, st.Divergence(2.5, weight)))
    assert (found.status, found.value) == ("optimal", pytest.approx(expected.value, rel=1e-6))


@pytest.mark.slow
def test_a_slice_of_the_random_problems(checkout):
    problems = runpy.run_path(str(checkout / "benchmarks" / "bounds_general.py"))
    for seed in range(15, 22):
        problem, question = problems["random_problem"](seed)
        for solve in SIDES.values():
            assert problems["fault"](problem, solve(*problem, **question)) is None, seed


@pytest.mark.parametrize(
    ("model", "question"),
    [
        (st.River(MODEL, floor=3, season=[0.5, 2, 1, 0.4]), {"k": 2, "m": 1}),
        (MODEL, {"quantile": 0.99}),
        (st.GeneralSupOU(SPEEDS, EXPONENTIAL), SKEWNESS),
    ],
    ids=["river", "quantile", "general"],
)
def test_a_worst_case_is_kept_by_pickle_or_by_its_question(model, question, tmp_path):
    bound = st.upper_bound(model, POWER, 0.5, **question)
    expected = bound.value, bound.phi(0.1, 30), bound.model.variance
    copy, worst = pickle.loads(pickle.dumps((bound, bound.model)))
    assert (copy.value, copy.phi(0.1, 30), worst.variance) == expected and repr(copy) == repr(bound)

    st.save_model(bound.model.benchmark, tmp_path / "model.json")
    again = st.upper_bound(
        st.load_model(tmp_path / "model.json"), bound.divergence, bound.epsilon, **question
    )
    assert (again.value, again.phi(0.1, 30), again.model.variance) == expected


HEAVY = st.GeneralSupOU(0.05, st.CompoundPoisson(0.02, stats.lomax(2.5)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"k": 3, "m": (1, 1)}, "repeats"),
        ({"k": 3, "m": (1, 3)}, "target itself"),
        ({"k": 3, "m": (0, 1)}, "whole number from 1"),
        ({"k": 3, "m": (1.5, 2)}, "whole number from 1"),
        ({"k": 1, "m": 2}, r"m=\(2,\)"),
        *(({"lag": bad}, "lag must be") for bad in (0, -1, math.nan, math.inf, "24", True)),
        ({"lag": 24, "k": 3}, "one thing at a time"),
        ({"lag": 24, "k": 2, "m": 1}, "one thing at a time"),
        ({"lag": 24, "above": 3}, "one thing at a time"),
        ({"lag": 24, "divergence": KL}, "needs α above 1"),
        ({"lag": 24, "divergence": st.Divergence(2, st.ConstantWeight())}, "α above 2.992"),
        ({"lag": 1e9, "model": st.GeneralSupOU({0.1: 1, 1: 1}, EXPONENTIAL)}, "no memory left"),
        ({"lag": 24, "model": st.River(MODEL, floor=1)}, r"river\.core"),
        (SKEWNESS | {"model": st.River(MODEL, floor=1)}, r"river\.core"),
        (SKEWNESS | {"solver": "nesterov"}, "Leave out solver"),
        (SKEWNESS | {"start": (1, 1)}, "one mu for each"),
        (SKEWNESS | {"model": HEAVY}, "no cumulant of the order 3"),
        ({"m": (3,), "model": HEAVY}, "no cumulant of the order 3"),
        ({"model": st.GeneralSupOU(0.05, st.CompoundPoisson(0.02, stats.lomax(1.5)))}, "size_power=1"),
    ],
)
def test_bad_questions_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        st.upper_bound(**{"model": MODEL, "divergence": POWER, "epsilon": 1.0, **change})
