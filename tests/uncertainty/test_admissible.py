"""Both sides of each limit that the tails of π and ν set to α."""

import math

import numpy as np
import pytest
from scipy import special, stats

import supoutools as st

LONG_MEMORY = stats.gamma(1.5, scale=0.1)
CONSTANT = st.ConstantWeight(30)


def model_of(sizes, speeds=LONG_MEMORY):
    return st.GeneralSupOU(speeds, st.CompoundPoisson(0.02, sizes))


def weight_of(power):
    return st.RegularizedWeight(W=1, size_power=power)


def upper(model, alpha, weight, k=1, m=0):
    return st.upper_bound(model, st.Divergence(alpha, weight), 0.01 * model.mean, k, m)


def assert_reached(bound):
    assert bound.status == "optimal"
    assert bound.model.cumulant(bound.k) == pytest.approx(bound.value, rel=1e-6)


@pytest.mark.parametrize(
    ("sizes", "kappa", "power", "k", "m"),
    [
        (stats.lomax(6, scale=1e3), 6, 0, 1, 0),
        (stats.pareto(3.5, scale=1e-3), 3.5, 0.5, 2, 1),
        (stats.invgamma(5), 5, 1, 3, (1, 2)),
    ],
)
def test_a_power_tail(sizes, kappa, power, k, m):
    model = model_of(sizes)
    limit = 1 + (k - power) / (kappa - k)
    assert st.least_alpha(model, weight_of(power), k) == pytest.approx(limit, rel=1e-9)
    for alpha in (1, limit - 0.01, limit):
        bound = upper(model, alpha, weight_of(power), k, m)
        assert (bound.status, bound.value) == ("infinite", math.inf)
        assert "infinite" in bound.reason and f"α above {limit:.5g}" in bound.reason
    above = upper(model, limit + 0.002, weight_of(power), k, m)
    assert_reached(above)
    assert above.model.cumulant(k + 1) == math.inf


def test_just_above_the_limit_of_a_power_tail_the_value_is_exact():
    """At α = 2 the mean moves by √(2 ε ∫∫ z² g / r dπ dν), and the limit is near if κ is just above 2."""
    model = model_of(stats.lomax(2.01), speeds=0.05)
    square = 0.02 * 2 * special.gamma(0.01) / special.gamma(2.01) / (30 * 0.05**2)
    expected = model.mean + math.sqrt(2 * 0.01 * model.mean * square)
    assert upper(model, 2, CONSTANT).value == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("sizes", "alpha", "power", "k", "finite"),
    [
        (stats.lomax(1.5), 1, 1, 1, True),
        (stats.lomax(6), 1, 0.99, 1, False),
        (stats.lognorm(0.9), 1, 1, 1, True),
        (stats.lognorm(0.9), 1, 0.99, 1, False),
        (stats.lognorm(0.1), 1, 0, 1, False),
        (stats.lognorm(0.9), 1.02, 0, 1, True),
        (stats.lognorm(0.9), 1.1, 0, 2, True),
        (stats.weibull_min(0.49), 1, 0.5, 1, False),
        (stats.weibull_min(0.5), 1, 0.5, 1, True),
        (stats.weibull_min(0.51), 1, 0.5, 1, True),
        (stats.weibull_min(0.49), 1.05, 0, 1, True),
        (stats.weibull_min(1.99), 1, 0, 2, False),
        (stats.weibull_min(2.01), 1, 0, 2, True),
        (stats.halfnorm(), 1, 0, 2, True),
        (stats.halfnorm(), 1, 0, 3, False),
        (stats.weibull_min(3), 0.99, 0, 1, False),
        (stats.uniform(0, 5), 1, 0, 4, True),
        (stats.beta(2, 3), 1, 0, 2, True),
    ],
)
def test_lighter_tails(sizes, alpha, power, k, finite):
    model = model_of(sizes)
    bound = upper(model, alpha, weight_of(power), k)
    if finite:
        assert_reached(bound)
    else:
        assert bound.status == "infinite" and "Use α" in bound.reason
    assert sizes.dist.name == "lomax" or st.least_alpha(model, weight_of(power), k) == 1


def test_kl_at_the_edge_of_an_exponential_tail_turns_linear_as_for_the_papers_measures():
    plain = st.SupOU(A=5, B=0.1, c_nu=0.002, p=0.1, q=-1)
    general = model_of(stats.expon(scale=10), stats.gamma(5, scale=0.1))
    expected, found = (st.upper_bound(m, st.Divergence(1, weight_of(0)), 1e4) for m in (plain, general))
    assert found.status == expected.status == "not_attained"
    assert found.value == pytest.approx(expected.value, rel=1e-6)


@pytest.mark.parametrize(
    ("speeds", "limit"),
    [
        (LONG_MEMORY, 3),
        (stats.weibull_min(1.8, scale=1e3), 2.25),
        (stats.beta(3, 2, scale=1e-3), 1.5),
        (stats.lognorm(0.8), 1),
        (stats.invgauss(2), 1),
    ],
)
def test_slow_events_under_a_constant_weight(speeds, limit):
    model = model_of(stats.expon(), speeds)
    assert st.least_alpha(model, CONSTANT) == pytest.approx(limit, rel=1e-9)
    assert st.least_alpha(model, weight_of(0)) == 1
    for alpha in (1, limit):
        bound = upper(model, alpha, CONSTANT)
        assert bound.status == "infinite" and f"α above {limit:g}," in bound.reason
    assert_reached(upper(model, limit + 0.02, CONSTANT))


@pytest.mark.parametrize("speeds", [0.05, {0.01: 0.2, 0.5: 0.8}, stats.uniform(0.5, 1)])
def test_plain_kl_serves_speeds_that_stay_away_from_0(speeds):
    model = model_of(stats.expon(), speeds)
    assert st.least_alpha(model, CONSTANT) == 1
    assert_reached(upper(model, 1, CONSTANT))


def test_the_larger_of_the_two_limits_is_named():
    for kappa, limit in ((2.5, 5), (6, 3)):
        model = model_of(stats.lomax(kappa))
        assert st.least_alpha(model, CONSTANT, k=2) == pytest.approx(limit)
        assert f"α above {limit}" in upper(model, 1.2, CONSTANT, k=2).reason


def test_a_river_stands_for_its_core_and_no_scale_is_needed():
    weight = st.ConstantWeight("harmonic")
    assert st.least_alpha(st.River(st.KAZARASHI, floor=1), weight) == pytest.approx(1 + 1 / 0.502)


@pytest.mark.parametrize(
    ("solve", "sizes", "question"),
    [
        (st.lower_bound, stats.expon(), {"k": 3, "m": (1, 2)}),
        (st.lower_bound, stats.uniform(1, 2), {"k": 2, "m": 1}),
        (st.upper_bound, stats.uniform(0, 2), {"k": 2, "m": 1}),
    ],
)
def test_no_number_is_offered_where_free_events_meet_the_held_cumulants(solve, sizes, question):
    bound = solve(model_of(sizes), st.Divergence(2, CONSTANT), 0.01, **question)
    assert (bound.status, bound.model) == ("unconverged", None) and "α above 3" in bound.reason


def test_a_lag_needs_the_alpha_of_the_variance():
    with pytest.raises(ValueError, match="α above 3"):
        st.lower_bound(model_of(stats.lomax(3)), st.Divergence(2.5), 0.01, lag=24)


class Wobbly(stats.rv_continuous):
    """A tail whose power swings between 4 and 8 for ever. It is not normalised, which no tail depends on."""

    def _logpdf(self, x):
        return -7 * np.log1p(x) + 2 * np.sin(np.log1p(x))

    def _ppf(self, level):
        return (1 - level) ** (-1 / 6) - 1


def test_what_cannot_be_read_is_refused():
    model = model_of(Wobbly(a=0)())
    with pytest.raises(ValueError, match="cannot be decided"):
        st.least_alpha(model, weight_of(0))
    with pytest.raises(ValueError, match="cannot be decided"):
        upper(model, 1.1, st.RegularizedWeight(scale=1))


@pytest.mark.parametrize(
    ("weight", "k", "message"),
    [(lambda r, z: 1, 1, "status of upper_bound"), (CONSTANT, 0, "k must be"), (CONSTANT, 3, "no cumulant")],
)
def test_bad_arguments_are_refused(weight, k, message):
    with pytest.raises(ValueError, match=message):
        st.least_alpha(model_of(stats.lomax(3)), weight, k)
