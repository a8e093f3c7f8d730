import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.fit.estimators import model_with
from supoutools.analysis.fit.seasons import seasonal_means, why_no_season
from supoutools.rivers.fit.matched_signatures import OrdinarySignatures
from supoutools.rivers.fit.rough_paths import RoughPaths, Shape
from supoutools.rivers.flow_measurement import FlowMeasurement

pytestmark = pytest.mark.filterwarnings("error")

CORE = model_with(mean=10, variance=120, q=0.3, A=2.5, B=0.008)
TRUTH = st.River(CORE, beta=0.6, floor=2, season=[0.6, 1.2, 2.2, 1.0, 0.4, 0.6])


def series_of(model, years, step=24):
    return st.simulate(model, years, step, seed=0).to_series()


def fitted(series):
    return st.fit(st.Record(series, synthetic=True), method="signatures")


def names(fit):
    return {check.name for check in fit.checks}


@pytest.fixture(scope="module")
def series():
    return series_of(TRUTH, 60)


@pytest.fixture(scope="module")
def fit(series):
    return fitted(series)


@pytest.mark.slow
def test_the_fit_recovers_the_river_behind_a_record(fit):
    levels, days = [0.05, 0.5, 0.99], np.arange(15, 365, 30)
    np.testing.assert_allclose(fit.model.ppf(levels), TRUTH.ppf(levels), rtol=0.1)
    np.testing.assert_allclose(fit.model.season_at(days), TRUTH.season_at(days), rtol=0.25)
    np.testing.assert_allclose(fit.model.acf([24, 120, 720]), TRUTH.acf([24, 120, 720]), atol=0.06)
    assert fit.model.beta == pytest.approx(TRUTH.beta, abs=0.25)
    assert fit.model.floor == pytest.approx(TRUTH.floor, rel=0.3)
    assert not fit.checks
    assert "seasonal factor" in repr(fit) and "synthetic" in fit._repr_html_()


@pytest.mark.slow
def test_the_fit_is_the_same_on_every_call_and_in_any_unit(series, fit):
    assert fitted(series).model == fit.model
    larger = fitted(series * 1024).model
    assert (larger.mean / 1024, larger.beta) == pytest.approx((fit.model.mean, fit.model.beta), rel=1e-3)


@pytest.mark.slow
def test_gaps_and_a_late_start_do_not_shift_the_season(series):
    part = series["2003-08-17":"2040"]
    model = fitted(part.where(np.random.default_rng(0).random(part.size) < 0.7)).model
    days = np.arange(365)
    assert abs(model.season_at(days).argmax() - TRUTH.season_at(days).argmax()) < 20
    assert model.mean == pytest.approx(part.mean(), rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cut", "why"),
    [
        (lambda series: series[:700], "too short"),
        (lambda series: series[:4000].where(lambda s: s.index.month > 2), "January, February"),
    ],
)
def test_a_record_that_cannot_show_its_season_gets_none_and_says_why(series, cut, why):
    fit = fitted(cut(series))
    assert fit.model.season is None
    (check,) = (check for check in fit.checks if check.name == "no season")
    assert why in check.message


@pytest.mark.slow
def test_a_season_is_seldom_found_where_there_is_none():
    paths = st.ensemble(st.River(CORE, beta=0.6), 40, years=12, step=24, seed=0)
    measurements = [FlowMeasurement(path.to_series(), 24) for path in paths]
    assert not any(map(why_no_season, measurements))
    assert sum(seasonal_means(measurement) is not None for measurement in measurements) <= 10


@pytest.mark.slow
def test_a_dry_river_is_fitted_and_its_zeros_are_named():
    dry = series_of(st.River(model_with(1, 30, -0.2, 3, 0.01), season=[3, 1, 0.1, 0.5]), 30).round(2)
    fit = fitted(dry)
    assert (dry == 0).mean() > 0.5
    assert fit.model.floor == 0
    assert fit.model.sf(0.1) == pytest.approx((dry > 0.1).mean(), abs=0.04)
    assert "many zeros" in names(fit)


@pytest.mark.slow
def test_a_record_of_quarter_hours_keeps_its_crossings():
    record = st.Record(series_of(st.River(model_with(10, 120, 0.3, 3, 0.03), beta=0.6), 2, step=0.25))
    table = st.validate(st.fit(record, "signatures"), record, seed=0, paths=9).loc[
        ["low spells", "high spells"]
    ]
    np.testing.assert_allclose(table["model"], table["record"], rtol=0.35)


@pytest.mark.slow
def test_a_river_that_the_model_cannot_follow_raises_a_check():
    releases = np.tile(np.repeat([5.0, 50.0], [200, 100]), 15)
    assert {"missed signatures", "poor flow-duration curve"} <= names(
        fitted(pd.Series(releases, pd.date_range("2001", periods=releases.size)))
    )


def test_the_search_sees_how_the_years_differ(series):
    """Two series with the same flows, whose years are alike in one and unlike in the other."""
    years = series.to_numpy()[: 30 * 365].reshape(30, 365)
    measurement = FlowMeasurement(series[: years.size], 24)
    signatures = OrdinarySignatures(measurement)
    months_ranked = np.hstack(
        [part[part.mean(axis=1).argsort()] for part in np.array_split(years, 12, axis=1)]
    )
    usual, ranked = (signatures(flows.reshape(1, -1) / measurement.mean) for flows in (years, months_ranked))
    annual = [np.median(years.max(axis=1)), np.log(years.mean(axis=1) / measurement.mean + 0.01).std(ddof=1)]
    assert usual[[-3, -1]] == pytest.approx(np.log([annual[0] / measurement.mean + 0.01, annual[1] + 1e-3]))
    assert ranked[-1] > usual[-1] + 0.3


def test_a_harmonic_on_which_the_years_disagree_is_no_part_of_the_season():
    time = (np.arange(6 * 365) + 0.5) / 365
    ripple = np.repeat([0.3, -0.2] * 3, 365) * np.cos(12 * np.pi * time)
    days = pd.date_range("2001", "2006-12-31").drop(pd.Timestamp("2004-02-29"))
    means = seasonal_means(FlowMeasurement(pd.Series(np.exp(np.cos(2 * np.pi * time) + ripple), days), 24))
    amplitudes = np.abs(np.fft.rfft(np.log(means))) / 12
    assert amplitudes[[1, 6]] == pytest.approx([1, 0], abs=0.005)


@pytest.mark.parametrize(
    "shape", [Shape(1.2, 0.6, 2.5, 0.2, 0.5), Shape(0.8, -0.5, 3, 0.05, 0), Shape(1.2, 0.6, 3, 0.1, 0.5, 0.3)]
)
def test_rough_paths_have_the_law_and_the_memory_of_their_model(shape):
    model = st.River(
        model_with(1, shape.variation**2, shape.q, shape.A, shape.B), shape.beta, rise=shape.rise
    )
    (values,) = RoughPaths(60_000, 1).records(shape)
    levels = [0.05, 0.5, 0.99]
    np.testing.assert_allclose(np.quantile(values, levels), model.ppf(levels), rtol=0.1)
    for lag in (1, 10):
        assert np.corrcoef(values[lag:], values[:-lag])[0, 1] == pytest.approx(model.acf(lag), abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("gauge", ["06191500", "09430500"])
def test_real_seasonal_rivers_are_fitted_far_better_than_by_moments(shared, gauge):
    record = st.read_discharge(shared / f"rivers/{gauge}.csv.gz")
    fits = [st.fit(record, method) for method in ("moments", "signatures")]
    tables = [st.validate(fit, record, seed=0, paths=9) for fit in fits]
    old, new = (np.abs(np.log((t["model"] + 0.01) / t["record"])).median() for t in tables)
    assert new < min(0.15, old / 2)
    assert "annual cycle" not in names(fits[1])
