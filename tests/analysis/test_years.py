import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.years import FULL_YEAR, parse_month
from supoutools.rivers.water_years import year_starts

CORE = st.SupOU(A=3, B=0.005, c_nu=0.02, p=0.1, q=0.1)
WINTER_FLOODS = st.River(CORE, floor=0.5, season=[4, 3, 2, 1.2, 0.6, 0.3, 0.1, 0.3, 0.6, 1.2, 2, 3])
SUMMER_FLOODS = st.River(CORE, floor=0.5, season=np.roll(WINTER_FLOODS.season, 6))


def series_of(river, years=30):
    return st.simulate(river, years, 24, seed=1).to_series().asfreq("D").interpolate()


def validated(series, **options):
    return st.validate(WINTER_FLOODS, st.Record(series), seed=0, paths=9, **options)


def test_years_begin_in_the_driest_and_the_wettest_month():
    series = series_of(WINTER_FLOODS)
    assert year_starts(series) == (7, 1)
    assert year_starts(series, 10) == year_starts(series, "October") == (10, 4)
    assert year_starts(series, 6) == (6, 12)
    assert str(year_starts(series, 1)) == "Flood years begin in January, and low-flow years in July."
    assert year_starts(series.mask(series.index.month == 7)).flood in (6, 8)
    assert year_starts(series.mask(series.index.month.isin([6, 7, 8]), 0)).flood == 7


@pytest.mark.parametrize("bad", [0, 13, 1.5, True, "ju", "Oktober", [10]])
def test_a_month_that_is_none_is_refused(bad):
    with pytest.raises(ValueError, match="1 to 12"):
        parse_month(bad)


@pytest.mark.parametrize("year_start, floods, lows", [(None, "YS-JUL", "YS-JAN"), (10, "YS-OCT", "YS-APR")])
def test_annual_extremes_are_those_of_the_water_years(year_start, floods, lows):
    whole = series_of(WINTER_FLOODS)
    series = whole[(whole.index.month != 2) | (whole.index.day != 29)]
    maxima = series.resample(floods).max()["2002":"2029"]
    minima = series.rolling(7).mean().resample(lows).min()["2002":]
    table = validated(series["2002-01":], year_start=year_start)
    assert table.loc["2-year flood", "record"] == pytest.approx(maxima.median())
    assert table.loc["7Q2", "record"] == pytest.approx(minima.median())
    assert table.loc["2-year flood", "basis"] == "daily mean"


@pytest.mark.parametrize("first_month", [1, 4, 7, 10])
@pytest.mark.parametrize("year_start", [None, 10])
def test_ten_complete_years_are_ten_in_whatever_month_they_begin(first_month, year_start):
    start = pd.Timestamp(2002, first_month, 1)
    series = series_of(WINTER_FLOODS, 12)[start : start + pd.DateOffset(years=10, days=-1)]
    assert validated(series, year_start=year_start)["record"].notna().all()
    assert np.isnan(validated(series[:-365], year_start=year_start).loc["7Q10", "record"])


def test_a_year_counts_for_an_extreme_only_if_its_season_was_observed():
    series = series_of(SUMMER_FLOODS)
    frozen = series.index.month.isin([12, 1, 2])
    whole = validated(series, year_start=1)["record"]
    never = validated(series.mask(frozen), year_start=1)
    assert never.loc["10-year flood", "record"] == whole["10-year flood"]
    assert np.isnan(never.loc["7Q10", "record"])
    assert "season" in never.loc["7Q10", "verdict"]

    until_2016 = validated(series.mask(frozen & (series.index < "2016-07")), year_start=1)["record"]
    assert until_2016["7Q10"] == pytest.approx(
        validated(series["2016-07":"2030-06"], year_start=1).record["7Q10"]
    )


def test_the_ends_of_a_short_record_are_joined_without_counting_a_day_twice():
    times = pd.date_range("2001-03-01", "2004-05-31")
    measurement = Measurement(pd.Series(1.0, times), 24)
    by_year = measurement.years(10, FULL_YEAR)
    assert list(by_year.labels) == [2000, 2001, 2002]
    assert list(by_year.reduce(np.add, np.ones(times.size))) == [366, 365, 365]
    assert list(measurement.years(10, FULL_YEAR, join_ends=False).labels) == [2001, 2002]


def test_weights_undo_seasonal_gaps():
    series = series_of(WINTER_FLOODS, 4)
    np.testing.assert_allclose(Measurement(series, 24, whole_years=True).weights, 1)
    usual = pd.Series(WINTER_FLOODS.season, range(1, 13))[series.index.month].set_axis(series.index)
    kept = usual[(usual.index.month > 3) | (usual.index.year == 2002)]
    assert kept.mean() < 0.8 * usual.mean()
    weighted = Measurement(kept.reindex(usual.index), 24).mean
    assert weighted == pytest.approx(usual["2002"].mean())
