"""Bounds on a River with wetness and rising limbs, against mixtures that are summed here."""

from dataclasses import replace

import numpy as np
import pytest

import supoutools as st

CORE = st.SupOU(4, 0.01, 0.01, 0.05, 0.2)
RIVER = st.River(CORE, beta=0.3, floor=1, season=[0.5, 2.0, 1.0, 0.4], swing=0.6, swing_time=240, rise=0.2)
WATER = st.Divergence(1, st.RegularizedWeight(W=1, size_power=1))
EPSILON = 0.03 * RIVER.mean
TARGETS = [{}, {"k": 2, "m": 1}, {"above": RIVER.mean}, {"quantile": 0.05}]

both_sides = pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])


def mixture(river):
    """Values of s M on a plain grid of days and of G, and their probabilities."""
    gaussian = np.linspace(-7, 7, 561)
    days = np.arange(2.5, 365, 5) if river.season else np.zeros(1)
    scales = np.outer(river.season_at(days), 1 + np.tanh(river.swing * gaussian))
    chances = np.broadcast_to(np.exp(-(gaussian**2) / 2), scales.shape)
    return scales.ravel(), chances.ravel() / chances.sum()


def share_above(river, flow):
    scales, chances = mixture(river)
    return chances @ river.core.sf((flow - river.floor) / scales)


@both_sides
def test_the_worst_cases_of_the_mean_and_the_variance_reach_their_bounds(solve):
    scales, chances = mixture(RIVER)
    mean = solve(RIVER, WATER, EPSILON)
    assert mean.value == pytest.approx(RIVER.floor + mean.model.core.mean, rel=1e-6)
    variance = solve(RIVER, WATER, EPSILON, k=2, m=1)
    core = variance.model.core
    expected = chances @ scales**2 * (core.variance + core.mean**2) - core.mean**2
    assert variance.value == pytest.approx(expected, rel=1e-5)
    assert variance.model.variance == pytest.approx(expected, rel=1e-5)
    assert variance.dual(variance.tau, variance.mu) == pytest.approx(expected, rel=1e-4)
    assert st.radius_for(RIVER, WATER, expected, k=2, m=1) == pytest.approx(EPSILON, rel=1e-3)
    assert replace(variance.model, core=CORE) == RIVER


@pytest.mark.slow
@both_sides
@pytest.mark.parametrize(("river", "level"), [(RIVER, 0.01), (replace(RIVER, season=None, swing=2), 0.99)])
def test_the_worst_case_of_a_quantile_reaches_its_bound_and_spends_epsilon(solve, river, level):
    bound = solve(river, WATER, EPSILON, quantile=level)
    assert bound.status == "local_optimum"
    assert share_above(bound.model, bound.value) == pytest.approx(1 - level, abs=2e-6)
    assert bound.model.ppf(level) == pytest.approx(bound.value, abs=bound.error)
    assert st.divergence_of(river, WATER, bound.phi) == pytest.approx(EPSILON, rel=1e-4)
    without_wetness = solve(replace(river, swing=0), WATER, EPSILON, quantile=level).model.core
    rival = replace(river, core=without_wetness).ppf(level)
    assert abs(rival - bound.benchmark) < abs(bound.value - bound.benchmark)


@pytest.mark.slow
def test_a_worst_case_that_is_much_steadier_than_its_benchmark():
    """Raising a low flow adds a nearly steady flow, whose law slips between the benchmark's values of M."""
    river = st.River(CORE, swing=1)
    bound = st.upper_bound(river, WATER, CORE.mean, quantile=0.05)
    assert share_above(bound.model, bound.value) == pytest.approx(0.95, abs=2e-5)


@pytest.mark.slow
@both_sides
def test_a_simulated_path_of_the_worst_case_reaches_the_bound(solve):
    bound = solve(RIVER, WATER, 3 * EPSILON, above=RIVER.mean)
    paths = st.ensemble(bound.model, 25, years=4, step=24, seed=1)
    shares = np.array([np.mean(path.values > RIVER.mean) for path in paths])
    noise = 4 * shares.std(ddof=1) / 5
    assert shares.mean() == pytest.approx(bound.value, abs=noise)
    assert abs(bound.value - bound.benchmark) > 2 * noise


@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_rise_and_swing_time_move_no_bound(target):
    table = st.sweep(RIVER, WATER, [EPSILON], **target)
    assert table.equals(st.sweep(replace(RIVER, rise=0, swing_time=5000), WATER, [EPSILON], **target))
    moved_by_swing = table["value"] != st.sweep(replace(RIVER, swing=0), WATER, [EPSILON], **target)["value"]
    assert moved_by_swing.all() == bool(target)  # M averages 1, so only the mean stays


def test_other_cumulants_are_refused_since_they_depend_on_several_of_the_core():
    with pytest.raises(ValueError, match="river.core"):
        st.upper_bound(st.River(CORE, swing=0.5), WATER, EPSILON, k=2, m=0)


@pytest.mark.slow
def test_a_fit_stands_for_its_model():
    fit = st.fit(st.example("flat_brook"))
    for target in ({}, {"quantile": 0.9}):
        bound = st.upper_bound(fit.model, WATER, 0.1, **target)
        assert st.upper_bound(fit, WATER, 0.1, **target).value == bound.value
        assert st.lower_bound(fit, WATER, 0, **target).model is fit.model
        assert st.sweep(fit, WATER, [0.1], **target)["value"][0] == bound.value
        assert st.radius_for(fit, WATER, bound.value, **target) == pytest.approx(0.1, rel=1e-3)
    assert st.flow_band(fit, WATER, 0.1, [0.9])["upper"][0] == bound.value
    assert st.cumulant_of(fit, lambda r, z: 2, k=1) == pytest.approx(2 * fit.model.mean)
    assert WATER.weight.c(fit) == WATER.weight.c(fit.model)
