"""Rivers with wet and dry years and with rising limbs, against independent sums and against paths."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import supoutools as st
from supoutools.process.simulation.events import event_source
from supoutools.rivers.wetness import Wetness

CORE = st.SupOU(A=3.5, B=0.01, c_nu=0.02, p=0.05, q=0.5)
SEASON = np.exp(0.9 * np.cos(2 * np.pi * (np.arange(48) + 0.5) / 48))
RIVER = st.River(CORE, beta=0.5, floor=1, season=SEASON, swing=0.5, swing_time=200, rise=0.2)
G = np.linspace(-7, 7, 281)
CHANCES = stats.norm.pdf(G) / stats.norm.pdf(G).sum()


def products(river):
    """s M for each of 73 days and each G."""
    return np.outer(river.season_at(np.arange(73) * 5), 1 + np.tanh(river.swing * G))


@pytest.mark.parametrize("changes", [{}, {"season": None}, {"swing": 1.5}, {"swing": 1e-6}])
def test_the_law_is_the_mixture_over_season_and_wetness(changes):
    river = replace(RIVER, **changes)
    levels = np.array([1e-3, 0.05, 0.5, 0.99, 0.9999])
    scales = products(river)
    scaled = (river.ppf(levels)[:, None, None] - 1) / scales
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", st.AccuracyWarning)  # about terms that add nothing
        above = (CORE.sf(np.minimum(scaled, 3000)) @ CHANCES).mean(axis=1)
        density = (CORE.pdf(np.minimum(scaled, 3000)) / scales @ CHANCES).mean(axis=1)
    np.testing.assert_allclose(special.logit(above), -special.logit(levels), atol=1e-4)
    np.testing.assert_allclose(river.pdf(river.ppf(levels)), density, rtol=1e-3)


def test_the_moments_are_those_of_the_product():
    c1, c2, c3 = (CORE.cumulant(k) for k in (1, 2, 3))
    raw = [c1, c2 + c1**2, c3 + 3 * c2 * c1 + c1**3]
    m1, m2, m3 = ((products(RIVER) ** k @ CHANCES).mean() * x for k, x in enumerate(raw, start=1))
    expected = 1 + m1, m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3
    assert [RIVER.cumulant(k) for k in (1, 2, 3)] == pytest.approx(expected, rel=1e-5)
    assert (RIVER.cf(1e-6) - 1) / 1e-6j == pytest.approx(RIVER.mean, rel=1e-3)


def test_a_probability_drier_than_the_wetness_reaches_is_called_doubtful():
    with pytest.warns(st.AccuracyWarning):
        RIVER.ppf(1e-14)


def test_rise_leaves_the_law_as_it_is():
    sudden = replace(RIVER, rise=0)
    assert (sudden.sf(5), sudden.ppf(0.01), sudden.kurtosis) == (RIVER.sf(5), RIVER.ppf(0.01), RIVER.kurtosis)
    slow = st.River(CORE, beta=0.5, rise=0.4)
    values = st.simulate(slow, years=300, step=12, seed=1).values
    levels = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
    np.testing.assert_allclose(np.quantile(values, levels), slow.ppf(levels), rtol=0.05)


@pytest.mark.parametrize("swing", [0.5, 3])
def test_the_autocorrelation_follows_its_formula(swing):
    river = st.River(CORE, swing=swing, swing_time=200, rise=0.2)
    lags = np.array([0, 3, 30, 300, 3e4])
    of_core = (0.8 * CORE.acf(lags / 0.8) - 0.2 * CORE.acf(lags / 0.2)) / 0.6
    rho = (1 + (lags[:, None, None] / 200) ** 2) ** -0.32
    later = 1 + np.tanh(swing * (rho * G[:, None] + np.sqrt(1 - rho**2) * G))
    covariance = later @ CHANCES @ (CHANCES * (1 + np.tanh(swing * G)))
    covariance = covariance * (CORE.variance * of_core + CORE.mean**2) - CORE.mean**2
    np.testing.assert_allclose(river.acf(lags), covariance / covariance[0], rtol=1e-6)
    assert (river.memory_exponent, river.hurst) == pytest.approx((0.64, 0.68))


def test_paths_have_that_autocorrelation():
    values = st.simulate(RIVER, years=600, step=12, seed=1).values
    lags = np.array([1, 3, 10, 30, 180, 365, 730])
    found = [np.corrcoef(values[:-lag], values[lag:])[0, 1] for lag in lags]
    np.testing.assert_allclose(found, RIVER.acf(12 * lags), atol=0.025)


def test_events_rise_faster_than_they_fall_in_the_ratio_that_was_asked_for():
    """Of the time in a lone event, the share ``rise`` is spent rising."""
    lone = st.SupOU(A=50, B=0.002, c_nu=2e-4, p=1, q=-3)
    values = st.simulate(st.River(lone, rise=0.25), years=100, step=1, seed=1).values
    during = values[1:] > 0.05
    assert 0.005 < during.mean() < 0.05
    assert (np.diff(values)[during] > 0).mean() == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize("changes", [{"rise": 0.4}, {"swing": 1.0}])
def test_paths_are_stationary_at_both_ends(changes):
    river = st.River(replace(CORE, q=-1, c_nu=2e-4), **changes)
    ends = np.array([path.values[[0, -1]] for path in st.ensemble(river, 500, years=0.002, step=3, seed=1)])
    for values in ends.T:
        assert stats.kstest(river.sf(values), "uniform").pvalue > 1e-3


def test_a_path_is_the_sum_of_its_events_across_many_batches(monkeypatch):
    monkeypatch.setattr("supoutools.process.simulation.events.BATCH", 8)
    path = st.simulate(st.River(st.KAZARASHI, rise=0.4), years=0.3, step=5, seed=1)
    source = event_source(path.model, path.step, path.every_jump)
    earlier, *batches = source.events(path.seed, path.hours, share_after_peak=0.6)
    later = source.later_events(path.seed, share_before_peak=0.4)
    events = [earlier, *batches, later._replace(time=later.time + path.hours)]
    time, rate, size = (np.concatenate([batch[field] for batch in events]) for field in range(3))
    age = path.time[:, None] - time
    expected = np.exp(-rate * np.where(age >= 0, age / 0.6, -age / 0.4)) @ size + source.drift
    assert len(batches) > 10
    np.testing.assert_allclose(path.values, expected, rtol=1e-3)


@pytest.mark.parametrize("swing_time", [10, 800, 20_000])
def test_the_wetness_of_paths_has_its_long_memory(swing_time):
    rng = np.random.default_rng(1)
    draws = [Wetness(0.5, swing_time).draw(rng, 730, step=24) for _ in range(2000)]
    gaussian = np.array([np.interp([0, 1, 10, 100, 729], *draw) for draw in draws])
    expected = (1 + (24 * np.array([0, 1, 10, 100, 729]) / swing_time) ** 2) ** -0.32
    np.testing.assert_allclose(gaussian[:, 0] @ gaussian / 2000, expected, atol=0.09)  # three deviations


def test_one_day_keeps_the_wetness_and_the_rise():
    day = RIVER.at(100)
    assert (day.season, day.swing, day.swing_time, day.rise) == (None, 0.5, 200, 0.2)
    all_year = replace(RIVER, season=None)
    assert day.ppf(0.05) - 1 == pytest.approx(RIVER.season_at(100) * (all_year.ppf(0.05) - 1), rel=1e-4)


@pytest.mark.parametrize("changes, cause", [({"swing": 0.3}, "wetness"), ({"rise": 0.1}, "rising limbs")])
def test_there_are_no_exact_crossings(changes, cause):
    river = st.River(st.KAZARASHI, **changes)
    with pytest.raises(ValueError, match=f"{cause}.*compare_spells"):
        river.upcrossing_rate(20)
    with pytest.raises(ValueError, match=f"{cause}.*continuous=False"):
        st.spells(st.simulate(river, years=0.1, seed=1), 20, continuous=True)


@pytest.mark.parametrize(
    "name, value",
    [("swing", -1), ("swing", "1"), ("swing", 6), ("swing_time", 0), ("swing_time", np.inf), ("rise", 0.5)],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        st.River(CORE, **{name: value})


@pytest.mark.parametrize(
    "changes, number", [({}, 2), ({"swing": 0.1 + 0.2}, 3), ({"rise": 0.1}, 3), ({"swing_time": 5}, 3)]
)
def test_only_a_river_that_needs_it_is_stored_in_format_3(tmp_path, changes, number):
    river = st.River(CORE, 0.5, 1, SEASON, **changes)
    st.save_model(river, tmp_path / "river.json")
    content = json.loads((tmp_path / "river.json").read_text())
    assert (content["format"], "swing" in content["parameters"]) == (number, number == 3)
    assert st.load_model(tmp_path / "river.json") == river
