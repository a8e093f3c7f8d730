"""Each worst case is checked by the exact law of its own model, and by the norms' separate quadrature."""

import math

import numpy as np
import pytest
from scipy import stats

import supoutools as st

SPEEDS = {
    "one": 0.05,
    "few": {0.002: 0.1, 0.3: 0.9},
    "lognormal": stats.lognorm(1.2, scale=0.03),
    "bounded": stats.uniform(0.01, 0.2),
    "steep at 0": stats.invgamma(2, scale=0.05),
}
SIZES = {
    "lognormal": stats.lognorm(0.9, scale=1e3),
    "power": stats.lomax(3.5, scale=1e-3),
    "no variance": stats.pareto(1.6),
    "bounded": stats.uniform(2, 5),
    "poles": stats.beta(0.5, 0.5),
    "narrow": stats.lognorm(0.03),
    "stretched": stats.weibull_min(0.5),
}


def model_of(speeds, sizes):
    return st.GeneralSupOU(SPEEDS[speeds], st.CompoundPoisson(0.05, SIZES[sizes]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("speeds", "sizes", "solve", "alpha", "power", "level"),
    [
        ("one", "power", st.upper_bound, 1, 0, 0.99),
        ("few", "poles", st.upper_bound, 2, 1, 0.9),
        ("lognormal", "lognormal", st.lower_bound, 2, 1, 0.25),
        ("bounded", "no variance", st.lower_bound, 1, 1, 0.9),
        ("bounded", "narrow", st.upper_bound, 1, 0, 0.99),
        ("steep at 0", "stretched", st.upper_bound, 2, 0, 0.9),
        ("one", "bounded", st.lower_bound, 2, 0, 0.5),
    ],
)
def test_a_worst_case_spends_epsilon_and_reaches_its_bound(speeds, sizes, solve, alpha, power, level):
    model = model_of(speeds, sizes)
    divergence = st.Divergence(alpha, st.RegularizedWeight(W=1, size_power=power))
    epsilon = 0.03 * model.mean
    bound = solve(model, divergence, epsilon, quantile=level)
    assert bound.status == "local_optimum"
    assert st.divergence_of(model, divergence, bound.phi) == pytest.approx(epsilon, rel=1e-4)
    assert abs(bound.model.ppf(level) - bound.value) <= bound.error
    assert bound.model.mean == pytest.approx(st.cumulant_of(model, bound.phi, 1), rel=1e-5)
    if (other := solve(model, divergence, epsilon)).attained:
        assert (
            abs(bound.value - bound.benchmark) > abs(other.model.ppf(level) - bound.benchmark) - bound.error
        )
    assert st.radius_for(model, divergence, bound.value, quantile=level) == pytest.approx(epsilon, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])
def test_the_general_nodes_agree_with_those_of_the_papers_measures(solve):
    """SciPy's generalized gamma law with c = 1 is the gamma law, and exponential sizes are q = −1."""
    paper = st.SupOU(A=1.5, B=0.13, c_nu=0.001, p=0.02, q=-1)
    jumps = st.CompoundPoisson(0.05, stats.expon(scale=50))
    general = st.GeneralSupOU(stats.gengamma(1.5, 1, scale=0.13), jumps)
    divergence = st.Divergence(2, st.RegularizedWeight(W=10))
    expected, found = (solve(model, divergence, 1, above=100) for model in (paper, general))
    assert abs(found.value - expected.value) <= found.error + expected.error


def test_a_tail_that_the_worst_case_thickens_has_no_variance():
    model = st.GeneralSupOU(0.05, st.CompoundPoisson(0.05, stats.lomax(2.2)))
    divergence = st.Divergence(1, st.RegularizedWeight(W=1))
    assert st.upper_bound(model, divergence, 3 * model.mean, quantile=0.9).model.variance == math.inf
    assert st.lower_bound(model, divergence, 0.1 * model.mean, quantile=0.9).model.variance < model.variance


@pytest.mark.parametrize(("speeds", "sizes"), list(zip([*SPEEDS, "one", "few"], SIZES, strict=True)))
def test_the_norms_integrate_against_any_measures(speeds, sizes):
    model = model_of(speeds, sizes)
    assert st.cumulant_of(model, lambda r, z: 2, 1) == pytest.approx(2 * model.mean, rel=1e-5)
    assert st.cumulant_of(model, lambda r, z: z, 1) == pytest.approx(2 * model.variance, rel=1e-5)
    divergence = st.Divergence(2, st.ConstantWeight(1))
    assert st.divergence_of(model, divergence, lambda r, z: 3) == pytest.approx(
        0.05 * st.Phi(3, alpha=2), rel=1e-5
    )


def test_a_function_that_outgrows_a_heavy_tail_has_no_cumulant():
    assert st.cumulant_of(model_of("one", "power"), lambda r, z: 1 + z**3, 1) == math.inf
    assert st.cumulant_of(model_of("one", "lognormal"), lambda r, z: np.exp(z / 1e5), 1) == math.inf


def test_speeds_that_vanish_steeply_at_0_do_not_make_a_divergence_look_infinite():
    model = st.GeneralSupOU(
        stats.invgamma(3, scale=0.04), st.CompoundPoisson(0.04, stats.fisk(8, scale=0.06))
    )
    divergence = st.Divergence(3, st.RegularizedWeight(W=70))
    for epsilon in np.geomspace(0.003, 0.1, 4) * model.mean:
        bound = st.upper_bound(model, divergence, epsilon, k=3, m=(1, 2))
        assert st.divergence_of(model, divergence, bound.phi) == pytest.approx(epsilon, rel=1e-5)


def test_a_norm_warns_of_the_mass_at_a_strong_pole():
    model = st.GeneralSupOU(stats.beta(2, 0.2), st.CompoundPoisson(0.05, stats.expon()))
    with pytest.warns(st.AccuracyWarning):
        st.cumulant_of(model, lambda r, z: 1, 1)
