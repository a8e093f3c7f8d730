import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.measurement import Measurement

LEVELS = [0.1, 0.5, 0.9]


def seasonal(times):
    """High in summer and low in winter, with noise."""
    noise = np.random.default_rng(0).lognormal(0, 0.3, len(times))
    return pd.Series(np.exp(-np.cos(2 * np.pi * times.day_of_year / 365)) * noise, times)


def with_ice(series):
    return series.mask(series.index.month.isin([11, 12, 1, 2, 3]) & (series.index.year % 10 < 7))


def figures(measurement):
    return [*measurement.moments[:2], *measurement.quantiles(LEVELS), measurement.share_above(1)]


@pytest.mark.parametrize("freq", ["D", "12h", "MS"])
def test_missing_winters_are_made_up_for(freq):
    whole = seasonal(pd.date_range("1967", "2026-12-31", freq=freq))
    gappy = Measurement.of(st.Record(with_ice(whole), quantity="level"))
    assert gappy.values.mean() > 1.15 * whole.mean()
    assert figures(gappy) == pytest.approx(
        figures(Measurement.of(st.Record(whole, quantity="level"))), rel=0.05
    )
    assert np.quantile(gappy.evened(gappy.values), LEVELS) == pytest.approx(gappy.quantiles(LEVELS), rel=0.02)
    assert [note.topic for note in gappy.notes] == ["weights"]


def test_a_record_that_ends_in_mid_year_or_lacks_a_few_days_has_its_plain_figures():
    series = seasonal(pd.date_range("2001", "2003-04-15"))
    series["2002-03-01":"2002-03-05"] = np.nan
    measurement = Measurement.of(st.Record(series))
    observed = series.dropna().to_numpy()
    assert measurement.mean == observed.mean()
    assert list(measurement.quantiles(LEVELS)) == list(np.quantile(observed, LEVELS))
    in_whole_years = Measurement.of(st.Record(series), whole_years=True)
    assert in_whole_years.mean == pytest.approx(series[:"2002"].mean(), rel=0.02)
    assert in_whole_years.mean > 1.04 * measurement.mean


def test_values_without_dates_have_equal_weights_and_no_years():
    values = with_ice(seasonal(pd.date_range("2007", "2016-12-31"))).to_numpy()
    measurement = Measurement.of(st.Record(pd.Series(values), quantity="level"), whole_years=True)
    assert measurement.mean == pytest.approx(np.nanmean(values)) and not measurement.notes
    with pytest.raises(ValueError, match="no dates"):
        measurement.years()


def test_a_short_record_does_not_rule_out_a_maximum_in_the_months_that_a_year_lacks():
    """Every year peaks in June. Two years are too few to be sure of that, and thirty are enough."""

    def last_year_counts(years):
        times = pd.date_range("2001", f"{2000 + years}-12-31")
        series = pd.Series(np.where(times.day_of_year == 160, 9.0, 1.0), times)
        series = series.mask((times.year == times.year[-1]) & ~times.day_of_year.isin(range(91, 280)))
        return times.year[-1] in Measurement(series, 24).years_of_maxima(1).labels

    assert not last_year_counts(2)
    assert last_year_counts(30)
