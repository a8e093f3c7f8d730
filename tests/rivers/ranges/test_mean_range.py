import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import supoutools as st

CORE = st.SupOU(A=1.6, B=0.02, c_nu=0.007, p=0.04, q=0.5)
RIVER = st.River(CORE, beta=0.5, floor=1, season=[0.5, 2.0, 1.0, 0.4])
WATER = st.Divergence(1, st.RegularizedWeight(1, size_power=1))
FACTORS = np.array([0.8, 1.3, 0.9, 1.1, 0.7, 1.2, 1.0, 1.4, 0.6, 1.0, 0.9, 1.1])


def record_of(factors, freq="D"):
    """Water years that differ only by these factors."""
    times = pd.date_range("2000-10-01", f"{2000 + len(factors)}-09-30", freq=freq)
    year = times.year - 2001 + (times.month >= 10)
    values = RIVER.mean * np.asarray(factors)[year] * RIVER.season_at(times.day_of_year.to_numpy())
    return st.Record(pd.Series(values, times), synthetic=True)


@pytest.mark.parametrize("model", [RIVER, CORE])
@pytest.mark.parametrize(("divergence", "k", "m"), [(WATER, 1, 0), (st.Divergence(), 2, 1)])
def test_epsilon_is_the_least_whose_bounds_cover_the_interval(model, divergence, k, m):
    record = st.Record(record_of(FACTORS).series * (model.cumulant(k) / [RIVER.mean, 17][k - 1]) ** (1 / k))
    (row,) = st.calibrate(model, record, divergence, rule="years", k=k, m=m, levels=0.5).table.itertuples()
    low, high = (
        bound(model, divergence, row.epsilon, k, m).value for bound in (st.lower_bound, st.upper_bound)
    )
    assert min(row.low / low, high / row.high) == pytest.approx(1, abs=1e-5)
    assert np.sqrt(row.low * row.high) == pytest.approx(record.series.agg(["mean", "var"][k - 1]), rel=1e-3)


@pytest.mark.parametrize("freq", ["6h", "D", "7D"])
def test_the_interval_does_not_depend_on_the_step_or_on_gaps_in_the_wet_season(freq):
    whole = record_of(FACTORS, freq)
    gaps = whole.series.index.month.isin([4, 5, 6]) & whole.series.index.year.isin([2001, 2010])
    half_width = stats.t.ppf(0.95, 11) * np.sqrt(2) * stats.sem(FACTORS) * 12**0.18
    for record in (whole, st.Record(whole.series.mask(gaps))):
        calibration = st.calibrate(RIVER, record, WATER, levels=0.9, year_start=10)
        (row,) = calibration.table.itertuples()
        assert np.log(row.high / row.low) / 2 == pytest.approx(half_width, rel=0.02)
        assert calibration.samples == pytest.approx(RIVER.mean * FACTORS, rel=0.05)


@pytest.mark.slow
def test_the_interval_holds_the_next_period_of_persistent_years():
    """Yearly flows are fractional noise with H = 0.68. A true coverage of 75 % would pass 2 % of the time."""
    lag = np.arange(40.0)
    covariance = linalg.toeplitz((lag + 1) ** 1.36 - 2 * lag**1.36 + np.abs(lag - 1) ** 1.36) / 2
    hits = 0
    for years in np.exp(0.25 * np.random.default_rng(1).multivariate_normal(0 * lag, covariance, 100)):
        (row,) = st.calibrate(RIVER, record_of(years[:20], "14D"), WATER, levels=0.9).table.itertuples()
        hits += row.low <= RIVER.mean * years[20:].mean() <= row.high
    assert 84 <= hits <= 98


def test_the_result_says_what_it_is():
    calibration = st.calibrate(RIVER, record_of(FACTORS[:6]), WATER)
    assert calibration.rule == "years" and "another 6 years" in repr(calibration)
    assert calibration.table["note"].str.contains("only 6 years").all()
    assert list(calibration.parameters["estimate"]) == [1.6, 0.02, 0.007, 0.04, 0.5, 0.5, 1]
    assert "at odds" in st.calibrate(RIVER, record_of(3 * FACTORS), WATER).table["note"][0]
    assert st.annual_radius(RIVER, record_of(FACTORS), WATER).epsilon > 0


@pytest.mark.parametrize(
    ("factors", "options", "message"),
    [
        (FACTORS[:4], {}, 'needs 5 years .* has 4.* rule="replicates"'),
        (FACTORS, {"rule": "replicates"}, 'For a River use rule="years"'),
        (FACTORS, {"rule": "decades"}, "Unknown rule"),
        (FACTORS, {"horizon": 0}, "horizon"),
        (FACTORS, {"k": 2}, r"river\.core"),
    ],
)
def test_bad_requests_are_refused(factors, options, message):
    with pytest.raises(ValueError, match=message):
        st.calibrate(RIVER, record_of(factors), WATER, **options)


def test_gaps_in_the_flood_season_do_not_move_the_centre(flows, gappy_flows):
    (row,) = st.calibrate(RIVER, st.Record(gappy_flows), WATER, levels=0.9).table.itertuples()
    assert gappy_flows.mean() < 0.9 * flows.mean()
    assert np.sqrt(row.low * row.high) == pytest.approx(flows.mean(), rel=0.02)
    assert "weighted" in row.note


def test_years_begin_in_the_driest_month_wherever_the_file_begins(flows):
    def samples(series, **options):
        return st.calibrate(RIVER, st.Record(series), WATER, levels=0.9, **options).samples

    driest = int(flows.groupby(flows.index.month).mean().idxmin())
    assert samples(flows).tolist() == samples(flows, year_start=driest).tolist()
    assert samples(flows["1991-04":])[-25:] == pytest.approx(samples(flows)[-25:], rel=0.01)
    from_april = flows["1991-04":"2020-03"]
    means = from_april.groupby(from_april.index.year - (from_april.index.month < 4)).mean()
    assert samples(from_april, year_start=4) == pytest.approx(means.to_numpy(), rel=0.002)


def test_a_horizon_sets_the_width_and_chooses_the_rule():
    calibration = st.calibrate(CORE, record_of(FACTORS), WATER, levels=0.9, horizon=3, year_start=10)
    (row,) = calibration.table.itertuples()
    half_width = stats.t.ppf(0.95, 11) * FACTORS.std(ddof=1) * np.sqrt(12**-0.64 + 3**-0.64)
    assert np.log(row.high / row.low) / 2 == pytest.approx(half_width, rel=0.005)
    assert calibration.rule == "years" and "another 3 years" in repr(calibration)
    with pytest.raises(ValueError, match="has no horizon"):
        st.calibrate(CORE, record_of(FACTORS), WATER, rule="replicates", horizon=3)


def test_the_annual_rule_takes_water_years_and_tells_of_gaps():
    series = record_of(FACTORS).series
    span = st.annual_radius(RIVER, st.Record(series), WATER, year_start=10)
    assert (span.low, span.high) == pytest.approx((0.6 * RIVER.mean, 1.4 * RIVER.mean), rel=0.005)
    assert "(water year 2009)" in repr(span) and span.high_year == 2007 and not span.note
    gappy = st.Record(series.drop(series["2009-04":"2009-05"].index))
    assert "2009) lacks 17%" in st.annual_radius(RIVER, gappy, WATER, year_start=10).note


def test_a_fit_stands_for_its_model(flows):
    fit = st.fit(st.Record(flows[:"1998"]))
    for rule in (
        lambda model: st.annual_radius(model, fit.record, WATER).epsilon,
        lambda model: st.calibrate(model, fit.record, WATER, rule="years", levels=0.9).table["epsilon"][0],
        lambda model: st.calibrated_band(model, fit.record, WATER, [0.9])["upper_epsilon"][0],
    ):
        assert rule(fit) == rule(fit.model)
