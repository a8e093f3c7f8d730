from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.fit.estimators import model_with
from supoutools.rivers.fit.rough_records import RoughRecords, RoughWetness
from supoutools.rivers.fit.signature_fit import CORRECTION_SIZE, RECIPES, SEARCH_SIZE, Search, _loss
from supoutools.rivers.fit.unknowns import WITH_WETNESS, Trial
from supoutools.rivers.flow_measurement import FlowMeasurement

pytestmark = pytest.mark.filterwarnings("error")

CORE = model_with(mean=10, variance=100, q=0.5, A=4, B=0.004)
TRUTH = st.River(CORE, 0.5, 1, [0.6, 1.2, 2.2, 1.0, 0.4, 0.6], swing=0.6, swing_time=24 * 100, rise=0.15)
LONG_DROUGHTS = ["driest year", "storage for 60 % of the mean"]


def fitted(series, method="droughts"):
    return st.fit(st.Record(series, synthetic=True), method)


def checks(fit):
    return {check.name: check for check in fit.checks}


@pytest.fixture(scope="module")
def series():
    return st.simulate(TRUTH, 60, 24, seed=0).to_series()


@pytest.mark.slow
def test_the_fit_recovers_the_wetness_and_the_rise(series):
    fit = fitted(series)
    river = fit.model
    assert river.swing == pytest.approx(TRUTH.swing, rel=0.3)
    lags = 24 * np.array([1, 10, 30, 365])  # one record does not tell swing_time and A apart
    np.testing.assert_allclose(river.acf(lags), TRUTH.acf(lags), atol=0.08)
    assert river.rise == pytest.approx(TRUTH.rise, abs=0.04)
    np.testing.assert_allclose(river.ppf([0.2, 0.5, 0.99]), series.quantile([0.2, 0.5, 0.99]), rtol=0.1)
    assert "swing = " in repr(fit) and "wetness" in fit._repr_html_()

    # The signature fit has neither, and with positive jumps alone its dry years are too wet.
    plain = fitted(series, "signatures").model
    assert (plain.swing, plain.rise) == (0, 0)
    wet, dry = (
        st.validate(model, fit.record, seed=0, paths=19).loc[LONG_DROUGHTS] for model in (plain, river)
    )
    assert list(dry.verdict) == ["within range"] * 2
    assert (abs(np.log(dry.model / dry.record)) < abs(np.log(wet.model / wet.record))).all()


@pytest.mark.slow
def test_the_corrections_suit_the_fit_to_more_records_than_the_search_saw(series):
    search = Search(FlowMeasurement(series[:"2020"], 24), RECIPES["droughts"], WITH_WETNESS)
    point, slopes = search._search(RoughRecords(search.measurement, **SEARCH_SIZE), most_trials=3)
    records = RoughRecords(search.measurement, **CORRECTION_SIZE)
    before, after = (
        _loss(search._misses(Trial(*each), records))
        for each in (point, search._correct(point, slopes, records))
    )
    assert after < 0.9 * before


@pytest.mark.slow
def test_under_ten_years_there_is_no_wetness_and_a_check_says_so():
    fit = fitted(st.simulate(replace(TRUTH, swing=0), 4, step=12, seed=0).to_series())
    assert fit.model.swing == 0
    assert fit.model.rise == pytest.approx(TRUTH.rise, abs=0.05)
    assert "10 years" in checks(fit)["no wetness"].message


@pytest.mark.slow
def test_a_dry_river_with_gaps_is_fitted():
    ephemeral = st.River(model_with(1, 10, -0.2, 3, 0.01), season=[3, 1, 0.1, 0.5], swing=0.8)
    dry = st.simulate(ephemeral, 30, 24, seed=0).to_series().round(2)
    assert (dry == 0).mean() > 0.3
    dry = dry.mask(
        ((dry.index.month == 12) & (dry.index.year < 2020))
        | (np.random.default_rng(0).random(dry.size) < 0.1)
    )
    fit = fitted(dry)
    assert fit.model.floor == 0 and fit.model.swing > 0
    assert fit.model.mean == pytest.approx(dry.mean(), rel=0.15)
    assert fit.model.sf(0.1) == pytest.approx((dry.dropna() > 0.1).mean(), abs=0.05)
    assert "no wetness" not in checks(fit)


@pytest.mark.slow
def test_missed_rare_droughts_are_named():
    record = st.read_discharge(Path(__file__).with_name("rare_droughts_synthetic.csv.gz"))
    missed = checks(st.fit(record, "signatures"))["missed signatures"]
    assert "7Q10" in missed.message
    assert "--fit droughts" in missed.advice


@pytest.mark.slow
def test_a_fit_that_ends_at_a_limit_says_so():
    """Flows without skewness drive q down, and most searches end next to its limit of −5."""
    days = pd.date_range("2001", periods=3650)
    named = []
    for seed in range(4):
        fit = fitted(pd.Series(np.random.default_rng(seed).uniform(0, 10, days.size), days), "signatures")
        limit = checks(fit).get("parameter at its limit")
        named.append(limit is not None and "q = −5" in limit.message)
        assert named[-1] == (1 - fit.model.core.q > 6 * np.exp(-0.1))
    assert any(named)


@pytest.mark.parametrize("swing_time", [20, 200])
def test_the_rough_wetness_has_the_correlation_of_the_model_less_its_mean(swing_time):
    (gaussian,) = RoughWetness(span=99_992, count=1, steps_between_nodes=4).records(swing_time)
    assert abs(gaussian.mean()) < 0.001  # as the record is all but the whole circle
    for lag in (10, 100, 1000):
        half_square = np.mean((gaussian[lag:] - gaussian[:-lag]) ** 2) / 2
        assert half_square == pytest.approx(1 - (1 + (lag / swing_time) ** 2) ** -0.32, rel=0.06)
