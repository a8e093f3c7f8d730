import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

from supoutools import Record
from supoutools.numerics.notes import sentences
from supoutools.records.record import check_river_record

NAN = np.nan


def price(index, **options):
    return Record(pd.Series(1.0 + np.arange(len(index)), index), quantity="price", **options)


def test_another_quantity_is_not_converted_and_keeps_its_words():
    record = Record([1, 9999, 2, 1], "l/s <$> {0}", quantity="{fuel} use")
    assert record.series.tolist() == [1, 9999, 2, 1]
    assert (record.quantity, record.unit, record.is_discharge) == ("{fuel} use", "l/s <$> {0}", False)
    assert "{fuel} use: mean 2501 l/s <$> {0}" in record.summary()
    assert "<$>" not in record._repr_html_()
    assert pickle.loads(pickle.dumps(record.summary())) == record.summary()


def test_the_summary_keeps_its_amounts():
    summary = Record(pd.Series([1.0, 3], pd.date_range("2020", periods=2)), name="Weir 5 m³/s").summary()
    lines = summary.worded(lambda amount: f"{1000 * amount.value:g} l/s").splitlines()
    assert lines[0] == sentences(summary)[0] == "Weir 5 m³/s"
    assert lines[2] == "Discharge: mean 2000 l/s, least 1000 l/s, greatest 3000 l/s"


@pytest.mark.parametrize("values", [[1, None, 3], np.ma.masked_equal([1, 2, 3], 2), pd.Series([1, NAN, 3])])
def test_values_with_no_times(values):
    record = Record(values, quantity="load", step=0.25)
    np.testing.assert_array_equal(record.series, [1, NAN, 3])
    assert (record.clock, record.step, record.time_unit) == ("steps", 0.25, ("step", 0.25))
    assert Record(values, quantity="load").step == 1


def test_steps_are_cut_and_averaged_by_their_numbers():
    record = price(pd.RangeIndex(622, 632))
    assert record.between(624, 626).series.tolist() == [3, 4, 5]
    assert record.coarsen(5).series.tolist() == [3, 8]
    with pytest.raises(ValueError, match="number of a step"):
        record.between("2020-01")
    assert "not used" in price(pd.Index([1, 2, 7])).summary()


def test_elapsed_times_give_the_step_and_the_gaps():
    record = price(pd.to_timedelta([0, 2, 4, 8], "s"))
    np.testing.assert_array_equal(record.series, [1, 2, 3, NAN, 4])
    assert (record.clock, record.step) == ("steps", 2 / 3600)


def test_trading_days_follow_each_other_across_weekends_and_holidays():
    weekdays = pd.bdate_range("2021-01-04", periods=260)
    days = weekdays.delete([10, *range(50, 54), *range(100, 105)])
    record = price(days)
    assert (record.clock, record.time_unit.plural) == ("trading days", "trading days")
    assert list(record.series.dropna().index) == list(days)
    assert list(record.series.index[record.series.isna()]) == list(weekdays[100:105])
    assert record.step == pytest.approx(52 * 168 / 255)
    assert "Clock: trading days" in record.summary()
    assert list(record.between("2021-02", "2021-02").series.index) == list(
        pd.bdate_range("2021-02", periods=20)
    )
    assert record.coarsen(168).series.iloc[:3].tolist() == [3, 8, 12.5]
    assert record.coarsen(730.5).series.iloc[0] == record.series["2021-01"].mean()


def test_the_calendar_is_kept_on_request_for_discharge_and_with_a_weekend_value():
    days = pd.bdate_range("2021-01-04", periods=30)
    with_saturday = days.union([pd.Timestamp("2021-01-09")])
    for record in price(days, clock="calendar"), Record(pd.Series(1.0, days)), price(with_saturday):
        assert (record.clock, record.step, len(record.series)) == ("calendar", 24, 40)
    assert len(price(with_saturday, clock="trading").series) == 31


@pytest.mark.parametrize(
    ("index", "clock", "step"),
    [
        (pd.date_range("2001", periods=30, freq="MS"), "months", 730.5),
        (pd.date_range("2001", periods=30, freq="BME"), "months", 730.5),
        (pd.date_range("2001", periods=30, freq="QE"), "quarters", 2191.5),
        (pd.date_range("2001", periods=30, freq="YS-OCT"), "years", 8766),
        (pd.period_range("2001", periods=30, freq="Q"), "quarters", 2191.5),
        (pd.DatetimeIndex(np.arange("0622", "0652", dtype="M8[Y]").astype("M8[s]")), "years", 8766),
        (pd.date_range("2001", periods=30, freq="28D"), "calendar", 672),
        (pd.date_range("2024", periods=30, freq="100ms"), "calendar", 0.1 / 3600),
        (pd.date_range("2024", periods=30, freq="1ms"), "calendar", 0.001 / 3600),
        (pd.date_range("2024", periods=30, freq="1500ms", tz="Asia/Tokyo"), "calendar", 1.5 / 3600),
    ],
)
def test_clocks_and_their_gaps(index, clock, step):
    record = price(index.delete(7), unit="$")
    assert (record.clock, record.step) == (clock, pytest.approx(step, rel=1e-12))
    assert np.flatnonzero(record.series.isna()).tolist() == [7]
    if isinstance(index, pd.DatetimeIndex):
        assert (record.series.dropna().index == index.delete(7)).all()
    assert f"Clock: {clock}" in record.summary()
    assert record.between(record.series.index[2], record.series.index[4]).series.tolist()[:3] == [3, 4, 5]
    again = dataclasses.replace(record, name="other")
    assert (again.clock, again.step, again.labels) == (clock, record.step, record.labels)


def test_a_step_that_is_rounded_in_each_time():
    times = pd.Timestamp("2024") + pd.to_timedelta(np.round(np.arange(5000) / 30, 3), "s")
    record = price(times)
    assert (len(record.series), record.step) == (5000, pytest.approx(1 / 30 / 3600, rel=1e-4))


def test_early_years_and_months_are_cut_and_averaged():
    months = np.arange("0622-02", "0626-01", dtype="M8[M]").astype("M8[s]")
    record = price(pd.DatetimeIndex(months))
    assert record.between(623, "623-03").series.tolist() == [12, 13, 14]
    years = record.coarsen(8766)
    assert (years.clock, years.series.tolist()) == ("years", [6, 17.5, 29.5, 41.5])
    assert "622 to 625, 4 years" in years.summary()


def test_days_average_to_the_months_of_the_calendar():
    days = price(pd.date_range("2020-01-01", "2020-12-31"))
    np.testing.assert_allclose(days.coarsen(730.5).series, days.series.resample("MS").mean())


def test_months_that_turn_into_quarters_are_mixed_steps():
    index = pd.date_range("2001", periods=60, freq="MS").append(pd.date_range("2006", periods=8, freq="QS"))
    with pytest.raises(ValueError, match=r"steps are mixed.*step=2191.5"):
        price(index)
    assert price(index, step=2191.5).clock == "quarters"


def test_a_monthly_depth_is_spread_over_its_own_month():
    depths = pd.Series([31.0, 28, 31], pd.date_range("2021", periods=3, freq="MS"))
    np.testing.assert_allclose(Record(depths, "mm", area_km2=86.4).series, 1)


def test_negative_values_name_the_remedies_of_a_series():
    with pytest.raises(ValueError, match="absolute value or their square.*shifted") as refusal:
        Record([0.1, -0.2, 0.3], quantity="return")
    assert "flow" not in str(refusal.value)


def test_only_dated_discharge_at_a_fine_step_is_a_river():
    months = pd.date_range("2001", periods=30, freq="MS")
    others = {
        "of price": price(months),
        "in months": Record(pd.Series(1, months)),
        "no dates": Record([1, 2], step=24),
    }
    for reason, record in others.items():
        with pytest.raises(ValueError, match=f"The drought fit needs .*{reason}.*quantiles"):
            check_river_record(record, "The drought fit")
