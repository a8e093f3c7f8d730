import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

from supoutools import Record, read_discharge
from supoutools.records.record import renamed

NAN = np.nan


def hourly(values, start="2016-04-01", freq="h", **more):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=freq, **more))


def test_a_record_is_a_sorted_regular_copy():
    given = hourly([1.0, 2, 3, 4, 5]).iloc[[3, 0, 1, 4]]
    record = Record(given)
    given.iloc[0] = 99
    np.testing.assert_array_equal(record.series, [1, 2, NAN, 4, 5])
    assert (record.step, record.series.index.freq) == (1, "h")
    assert pickle.loads(pickle.dumps(record)).series.equals(record.series)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2016-04-01", periods=3, freq="D"),
        pd.date_range("2016-04-01 09:00", periods=3, unit="ns"),
        pd.date_range("2016-04-01", periods=3, tz="Asia/Tokyo"),
        pd.date_range("2016-04-01", periods=3).date,
        ["2016-04-01", "2016-04-02", "2016-04-03"],
    ],
)
def test_kinds_of_index(index):
    assert list(Record(pd.Series([1, 2, 3], index)).series.index) == list(
        pd.date_range("2016-04-01", periods=3)
    )


@pytest.mark.parametrize(
    "values", [pd.array([1, None, 3], "Int64"), ["1", "Ice", "3.0"], [1, None, "3"], [1, -999, 3]]
)
def test_kinds_of_value(values):
    np.testing.assert_array_equal(Record(hourly(values), "l/s").series, [0.001, NAN, 0.003])


def test_a_time_zone_keeps_its_instants_across_clock_changes():
    given = hourly(np.arange(6000.0), "2016-03-01", tz="Europe/Berlin")
    series = Record(given).series
    assert (series.index == given.index).all()
    np.testing.assert_array_equal(series, given)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([1, 2], "time index.*step=.*quantity="),
        ("flows.csv", "read_series for a file"),
        (np.ones((5, 2)), "one column"),
        (np.float64(3), "flat list or array"),
        (hourly([1, 2]).to_frame(), "one column"),
        (hourly([]), "empty"),
        (hourly([1]), "at least two"),
        (pd.Series([1, 2]), "time index"),
        (pd.Series([1, 2], pd.to_datetime(["2016", None])), "Position 1 .* no valid time"),
        (hourly([NAN, NAN]), "Every value is missing"),
        (hourly([1, np.inf]), "Position 1 .* infinite"),
        (hourly([True, False]), "real numbers"),
        (hourly([1, -0.5]), "Position 1 .* -0.5.*negative="),
    ],
)
def test_refusals(series, message):
    with pytest.raises(ValueError, match=message):
        Record(series)


@pytest.mark.parametrize(("rule", "value"), [("zero", 0), ("missing", NAN)])
def test_negative_flows(rule, value):
    record = Record(hourly([1, -0.5]), negative=rule)
    np.testing.assert_array_equal(record.series, [1, value])
    assert f"1 negative value taken as {rule}" in record.summary()


@pytest.mark.parametrize(("rule", "value"), [("first", 2), ("last", 6), ("mean", 4), ("missing", NAN)])
def test_duplicates(rule, value):
    series = pd.concat([hourly([1, 2, NAN]), hourly([1, 6, 3])])
    with pytest.raises(ValueError, match="Position 1 .* 2, but Position 4 .* 6.*duplicates="):
        Record(series)
    np.testing.assert_array_equal(Record(series, duplicates=rule).series, [1, value, 3])


@pytest.mark.parametrize(("row", "year"), [(50, 2106), (50, 2018), (0, 1016), (999, 9016)])
def test_a_mistyped_year_is_refused(row, year):
    times = np.datetime64("2016-04-01", "s") + np.timedelta64(1, "h") * np.arange(1000)
    times[row] = f"{year}{str(times[row])[4:]}"
    with pytest.raises(ValueError, match=f"Position {row} .*{year}.* years from the rest"):
        Record(pd.Series(1.0, times))


def test_a_true_break_of_decades_is_a_gap():
    record = Record(pd.concat([hourly([1] * 400, "1920", "D"), hourly([2] * 400, "1960", "D")]))
    assert record.series.count() == 800


def test_the_limit_on_steps():
    with pytest.raises(ValueError, match="limit of 20,000,000"):
        Record(pd.concat([hourly([1] * 400, "2000", "s"), hourly([2] * 400, "2010", "s")]))


@pytest.mark.parametrize("hours", [48, 5])
def test_mixed_steps_are_asked_for(hours):
    series = pd.concat(
        [
            hourly([1] * hours),
            hourly([2, 4] * 12, pd.Timestamp("2016-04-01") + pd.Timedelta(hours=hours), "15min"),
        ]
    )
    with pytest.raises(ValueError, match=r"steps are mixed.*Position.*step=1 \(--step 1\)"):
        Record(series)
    assert Record(series, step=1).series.tolist() == [1] * hours + [3] * 6


def test_uneven_values_are_weighted_by_time():
    times = pd.Timestamp("2016-04-01") + pd.to_timedelta([0, 45, 70, 120, 150], "min")
    assert Record(pd.Series([4, 8, 2, 1, 1], times), step=1).series.tolist() == [5, 3, 1]


def test_rows_missing_at_random_are_gaps_and_not_mixed_steps():
    series = hourly(np.ones(50_000)).sample(frac=0.6, random_state=1)
    assert Record(series).step == 1


def test_a_drifting_clock_is_put_on_the_grid():
    series = hourly(np.arange(50.0))
    record = Record(series.set_axis(series.index + pd.to_timedelta(np.arange(50) % 5 - 2, "s")))
    assert list(record.series.index) == list(series.index)
    assert "40 times moved" in record.summary()


def test_between_includes_the_whole_of_its_end():
    record = Record(hourly(np.arange(2000.0), tz="Asia/Tokyo"))
    assert len(record.between("2016-04-02", "2016-04-03").series) == 48
    assert len(record.between(end="2016-04").series) == 720
    assert len(record.between(1000, 9999).series) == 2000
    assert record.between(record.series.index[5], record.series.index[7]).series.tolist() == [5, 6, 7]
    with pytest.raises(ValueError, match="Nothing lies in the period"):
        record.between(2017)


def test_coarsen_states_its_rule_for_incomplete_steps():
    values = np.arange(72.0)
    values[24:28] = values[48:53] = NAN
    record = Record(hourly(values)).coarsen(24)
    np.testing.assert_array_equal(record.series, [11.5, 37.5, NAN])
    assert record.step == 24
    assert "80 % of its step: 1 incomplete step kept, 1 set missing" in record.summary()


@pytest.mark.parametrize("step", [0.5, 1.5, 0, NAN, None])
def test_coarsen_needs_a_multiple_of_the_step(step):
    with pytest.raises(ValueError, match="step"):
        Record(hourly([1] * 9)).coarsen(step)


def test_the_display_lists_gaps_and_escapes_the_name():
    record = Record(hourly([1, NAN, NAN, 4]), name="<b>", synthetic=True)
    assert "2016-04-01 01:00 to 2016-04-01 02:00, 2 steps" in record.summary()
    assert repr(record.summary()).startswith("<b> (synthetic)\n")
    assert "<b>" not in record._repr_html_()
    assert "4 steps of 1 hour, 2 missing" in repr(record)
    assert "mean 2.5 m³/s, least 1 m³/s, greatest 4 m³/s" in record.summary()


@pytest.mark.parametrize(
    ("heading", "options", "source"),
    [
        ("date,Q (cfs)", {}, ("Q (cfs)", "ft³/s", False)),
        ("date,Q", {}, ("Q", "m³/s", True)),
        ("date,Q", {"unit": "m3/s"}, ("Q", "m³/s", False)),
        ("", {"unit": "l/s"}, (None, "l/s", False)),
    ],
)
def test_the_column_and_unit_stay_with_the_record(tmp_path, heading, options, source):
    (tmp_path / "a.csv").write_text(heading + "".join(f"\n2016-04-{day},1.5" for day in range(11, 19)))
    record = read_discharge(tmp_path / "a.csv", **options)
    thawed = pickle.loads(pickle.dumps(record))
    for each in (record.between(2016), record.coarsen(48), renamed(record, "b"), copy.copy(record), thawed):
        assert (each.column, each.unit, each.unit_assumed) == source


def test_replace_does_not_convert_twice():
    record = Record(hourly([1000, 2000]), "l/s")
    assert (record.column, record.unit, record.unit_assumed) == (None, "l/s", False)
    assert dataclasses.replace(record, name="other").series.tolist() == [1, 2]


@pytest.mark.parametrize("snapshot", [copy.copy, copy.deepcopy, Record.between, lambda r: renamed(r, "b")])
def test_a_copy_does_not_follow_edits_in_place(snapshot):
    given = hourly([1.0, 2, 3])
    record = Record(given)
    kept = snapshot(record)
    record.series.iloc[0] = 99
    assert kept.series.tolist() == given.tolist() == [1, 2, 3]
    assert (kept.step, kept.series.index.freq) == (1, "h")
