import math
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import supoutools as st

SHORT = st.SupOU(A=3.5, B=0.01, c_nu=0.004, p=0.05, q=-0.3)
ROUGH = st.SupOU(A=3.5, B=0.01, c_nu=0.02, p=0.05, q=0.5)
AMPLITUDE = 0.9
COSINE = np.exp(AMPLITUDE * np.cos(2 * np.pi * (np.arange(48) + 0.5) / 48))
TIMES = (np.arange(2000) + 0.5) / 2000
FACTORS = np.exp(AMPLITUDE * np.cos(2 * np.pi * TIMES)) / special.i0(AMPLITUDE)


def worst(core):
    return st.upper_bound(core, st.Divergence(alpha=2), 0.3 * core.mean).model


def test_a_river_with_nothing_added_is_its_core():
    river, x = st.River(st.KAZARASHI), np.array([0.0, 1, 20, 300])
    for name in ("pdf", "sf", "cf", "acf", "upcrossing_rate", "mean_high_spell", "mean_low_spell"):
        np.testing.assert_array_equal(getattr(river, name)(x), getattr(st.KAZARASHI, name)(x))
    assert (river.kurtosis, river.hurst) == (st.KAZARASHI.kurtosis, st.KAZARASHI.hurst)
    paths = [st.simulate(model, years=1, seed=1).values for model in (river, st.KAZARASHI)]
    np.testing.assert_array_equal(*paths)


def test_the_season_follows_its_factors_and_averages_one():
    river = st.River(SHORT, season=7 * COSINE)
    assert np.mean(river.season) == pytest.approx(1)
    np.testing.assert_allclose(river.season_at(365 * TIMES), FACTORS, rtol=1e-5)
    assert river.season_at(-10) == pytest.approx(river.season_at(355))
    assert st.River(SHORT, season=river.season) == river
    assert st.River(SHORT, season=[1, 1e-4, 1e-4, 30]).season_at(np.arange(365)).min() > 0


def test_the_moments_are_those_of_the_mixture_over_the_year():
    river = st.River(SHORT, beta=0.7, floor=3, season=COSINE)
    c1, c2, c3, c4 = (SHORT.cumulant(k) for k in (1, 2, 3, 4))
    raw = [c1, c2 + c1**2, c3 + 3 * c2 * c1 + c1**3, c4 + 4 * c3 * c1 + 3 * c2**2 + 6 * c2 * c1**2 + c1**4]
    m1, m2, m3, m4 = (np.mean(FACTORS**k) * moment for k, moment in enumerate(raw, start=1))
    variance = m2 - m1**2
    skewness = (m3 - 3 * m2 * m1 + 2 * m1**3) / variance**1.5
    kurtosis = (m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4) / variance**2 - 3
    found = river.mean, river.variance, river.skewness, river.kurtosis
    assert found == pytest.approx((3 + m1, variance, skewness, kurtosis), rel=1e-5)


@pytest.mark.filterwarnings("ignore::supoutools.AccuracyWarning")
@pytest.mark.parametrize("core", [SHORT, ROUGH, replace(ROUGH, c_nu=20), replace(ROUGH, q=0.95)])
def test_the_year_round_law_is_the_average_of_the_cores(core):
    river = st.River(core, floor=2, season=COSINE)
    levels = np.array([1e-3, 0.05, 0.5, 0.99, 0.9999])
    x = river.ppf(levels)
    scaled = (x[:, None] - 2) / FACTORS
    np.testing.assert_allclose(special.logit(core.sf(scaled).mean(axis=1)), -special.logit(levels), atol=2e-3)
    np.testing.assert_allclose(river.sf(x), 1 - levels, rtol=1e-6)
    np.testing.assert_allclose(river.pdf(x), (core.pdf(scaled) / FACTORS).mean(axis=1), rtol=1e-2)


@pytest.mark.filterwarnings("error")
def test_the_edges_of_the_law_are_ordinary_values():
    river = st.River(ROUGH, floor=2, season=COSINE)
    np.testing.assert_array_equal(river.sf([-1, 1, 2, np.inf, np.nan]), [1, 1, 1, 0, np.nan])
    np.testing.assert_array_equal(river.pdf([1, 2, np.inf]), 0)
    np.testing.assert_array_equal(river.ppf([0, 1, np.nan]), [2, np.inf, np.nan])
    assert river.sf(np.full((2, 3), 5.0)).shape == (2, 3)
    assert river.sf([]).shape == river.ppf([]).shape == (0,)
    assert np.ndim(river.ppf(0.5)) == np.ndim(river.acf(3)) == np.ndim(river.cf(0.1)) == 0
    assert (river.cf(1e-6) - 1) / 1e-6j == pytest.approx(river.mean, rel=1e-3)


@pytest.mark.parametrize("distorted", [False, True])
def test_one_day_of_the_year_is_the_core_scaled(distorted):
    core = worst(SHORT) if distorted else SHORT
    river = st.River(core, beta=0.5, floor=2, season=COSINE)
    day, s = river.at(10), river.season_at(10)
    assert day.season is None
    assert (day.mean, day.variance) == pytest.approx((2 + s * core.mean, s**2 * core.variance))
    assert day.sf(2 + 5 * s) == pytest.approx(core.sf(5), rel=1e-5)
    assert day.acf(100) == pytest.approx(st.River(core, beta=0.5).acf(100), rel=1e-4)


@pytest.mark.parametrize(("core", "beta"), [(SHORT, 0.4), (ROUGH, 1.5), (st.KAZARASHI, 5)])
def test_the_autocorrelation_with_beta(core, beta):
    river, lags = st.River(core, beta), np.array([1.0, 50, 5000])

    def term(y, lag):
        return stats.gamma.pdf(y, 2 - core.q) * (1 + core.B * lag * y**beta) ** (1 - core.A)

    exact = [integrate.quad(term, 0, 80, (lag,), points=[0.01, 0.1, 1], epsabs=0)[0] for lag in lags]
    np.testing.assert_allclose(river.acf(lags), exact, rtol=1e-6)
    barely_distorted = st.upper_bound(core, st.Divergence(), 1e-12).model
    np.testing.assert_allclose(st.River(barely_distorted, beta).acf(lags), exact, rtol=1e-3)
    far = river.acf([1e12, 1e13])
    assert math.log10(far[0] / far[1]) == pytest.approx(river.memory_exponent, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("distorted", [False, True])
@pytest.mark.parametrize(("core", "beta"), [(SHORT, 0.6), (ROUGH, 0.3), (ROUGH, 1.0)])
def test_paths_agree_with_the_exact_law_and_autocorrelation(core, beta, distorted):
    river = st.River(worst(core) if distorted else core, beta, floor=2, season=COSINE)
    paths = np.array([path.values for path in st.ensemble(river, 150, years=3, step=24, seed=1)])

    def agrees(by_path, exact):
        assert abs(by_path.mean() - exact) < 4 * stats.sem(by_path)

    for level in (0.02, 0.5, 0.99):
        agrees((paths <= river.ppf(level)).mean(axis=1), level)
    agrees((paths[:, 180::365] <= river.at(180).ppf(0.5)).mean(axis=1), 0.5)
    for days in (1, 5, 182):
        change = np.square(paths[:, days : days + 730] - paths[:, :730]).mean(axis=1) / 2
        agrees(change, river.variance * (1 - river.acf(24 * days)))


@pytest.mark.slow
def test_exact_crossings_follow_the_exact_rate():
    river, x = st.River(SHORT, beta=0.8, floor=2), 12
    tables = [st.spells(path, x, continuous=True) for path in st.ensemble(river, 40, years=5, seed=1)]
    counts = [((table.kind == "high") & (table.start > 0)).sum() for table in tables]
    assert abs(np.mean(counts) - 5 * 8760 * river.upcrossing_rate(x)) < 4 * stats.sem(counts)
    assert abs(np.mean(counts) - 5 * 8760 * SHORT.upcrossing_rate(x - 2)) > 4 * stats.sem(counts)
    assert tables[0].peak.min() >= 2


def test_a_threshold_under_the_floor_is_always_exceeded():
    river = st.River(SHORT, beta=0.5, floor=2)
    path = st.simulate(river, years=2, seed=1)
    (exact,), (sampled,) = (st.spells(path, 1, continuous).itertuples() for continuous in (True, False))
    assert (exact.kind, exact.duration) == ("high", pytest.approx(2 * 8760))
    assert exact.volume == pytest.approx(sampled.volume, rel=0.01)
    assert (river.upcrossing_rate(1), river.mean_low_spell(1)) == (0, 0)


def test_what_has_no_exact_form_says_so():
    river = st.River(SHORT, season=COSINE)
    for method in (river.upcrossing_rate, river.mean_high_spell, river.mean_low_spell):
        with pytest.raises(ValueError, match="no exact crossing rate.*compare_spells"):
            method(5)
    with pytest.raises(ValueError, match="through a season.*continuous=False"):
        st.spells(st.simulate(river, years=1, seed=1), 5, continuous=True)


@pytest.mark.slow
def test_a_dated_path_keeps_each_season_in_its_months():
    path = st.simulate(st.River(SHORT, season=COSINE), years=400, step=24, seed=1)
    series = path.to_series(1999)
    np.testing.assert_array_equal(series, path.values)
    assert (str(series.index[0].date()), str(series.index[-1].date())) == ("1999-01-01", "2398-12-31")
    assert list(series["2000-02-28":"2000-03-01"].index.day) == [28, 1]
    assert "synthetic" in series.name
    plain = st.simulate(SHORT, years=1, step=0.25, seed=1).to_series(2004)
    assert (plain.index[1:] - plain.index[:-1] == pd.Timedelta(minutes=15)).all()
    with pytest.raises(ValueError, match="9999"):
        path.to_series(9900)


@pytest.mark.parametrize(
    "bad",
    [
        {"core": st.River(SHORT)},
        *({"beta": beta} for beta in (-0.1, math.nan, "1", True, 6)),
        *({"floor": floor} for floor in (-1, math.inf, None)),
        *({"season": s} for s in ([1, 2, 3], [1, 2, 0, 1], [1, 2, math.nan, 1], 2, "wet", np.ones((4, 4)))),
    ],
    ids=str,
)
def test_a_bad_parameter_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        st.River(**{"core": SHORT} | bad)


def test_a_river_shows_itself_and_survives_pickling():
    river = st.River(SHORT, 0.5, 2, COSINE)
    share = river.sf(5)
    assert pickle.loads(pickle.dumps(river)).sf(5) == share
    assert "48 factors" in repr(river)
    assert "floor" in river._repr_html_()
    distorted = replace(river, core=worst(SHORT))
    assert distorted.benchmark == river
    assert "Distorted" in distorted._repr_html_()


def test_the_seasonal_autocorrelation_is_that_of_the_product():
    lags = np.array([0, 24, 500, 4380, 8760])
    river = st.River(SHORT, season=COSINE)
    products = np.array([np.mean(FACTORS * river.season_at(365 * TIMES + lag / 24)) for lag in lags])
    covariance = products * (SHORT.variance * SHORT.acf(lags) + SHORT.mean**2) - SHORT.mean**2
    np.testing.assert_allclose(river.acf(lags), covariance / river.variance, rtol=1e-4)


def test_the_season_of_a_long_path_keeps_to_the_calendar():
    seasonal, steady = (st.River(ROUGH, season=season) for season in (COSINE, [1, 1, 1, 1]))
    path, of_core = (st.simulate(river, years=20, step=1, seed=1) for river in (seasonal, steady))
    np.testing.assert_allclose(path.values, of_core.values * seasonal.season_at(path.time / 24))


@pytest.mark.parametrize("step", [5, 48, 168])
def test_a_seasonal_path_makes_a_record_at_any_step(step):
    path = st.simulate(st.River(SHORT, season=COSINE), years=30, step=step, seed=1)
    record = st.Record(path.to_series(), synthetic=True)
    np.testing.assert_array_equal(record.series.dropna(), path.values)
    assert record.step == step
    assert abs(pd.Timestamp("2031") - record.series.index[-1]) <= pd.Timedelta(hours=2 * step)
