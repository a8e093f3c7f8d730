"""Series other than discharge, and times other than dates. Every value is invented."""

import inspect
import json
import re

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from supoutools import read_discharge
from supoutools.records.reading.any_series import read_series
from supoutools.records.reading.options import READER_OPTIONS, Refusal

VALUES = np.round(np.random.default_rng(3).uniform(2, 9, 36), 2)
MONTHS = pd.period_range("1997-01", periods=36, freq="M")
QUARTERS = pd.period_range("1997Q1", periods=36, freq="Q")
YEARS = pd.period_range("1901", periods=36, freq="Y")
DAYS = pd.date_range("2018-03-13", periods=36)
WEEKDAYS = pd.bdate_range("2018-03-13", periods=36)
RIVER_WORDS = re.compile(r"(?i)river|gauge|discharge|flow|m³|catchment")


@pytest.fixture
def read(write):
    return lambda text, **options: read_series(write(text, "series.csv"), **options)


def table(head, times, *rows):
    """Each row for each time {t}: {v} is its value, {x} another number, and {n} the row's number."""
    lines = [head] if head else []
    for row in rows:
        for n, (time, value) in enumerate(zip(times, VALUES, strict=True)):
            lines.append(
                row(time, value) if callable(row) else row.format(t=time, v=value, x=value + 30, n=n)
            )
    return "\n".join(lines) + "\n"


def assert_values(record, step):
    np.testing.assert_allclose(record.series, VALUES)
    assert record.step == pytest.approx(step, rel=1e-5)
    assert not RIVER_WORDS.search(record.summary())


def spelt(spelling, rest=",{}"):
    return lambda time, value: time.strftime(spelling) + rest.format(value)


def years_across(head, separator, foot=""):
    rows = [separator.join(map(str, [1997 + i, *row])) for i, row in enumerate(VALUES.reshape(3, 12))]
    return "\n".join([head, *rows, foot])


def with_decimal_date(time, value):
    return f" {time.year} {time.month:3} {time.year + (time.month - 0.5) / 12:10.4f} {value:6}"


NAMES_OF_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
MONTHLY = [
    *(
        table(head, MONTHS, spelt(spelling))
        for head in ("Month,Price", "")
        for spelling in ("%Y-%m", "%Y/%m", "%m/%Y", "%YM%m", "%b %Y", "%B %Y", "%Y %b", "%Y%m", "%Y-%m-%d")
    ),
    table("date,price", MONTHS, spelt("%Y.%m")),
    table("date,price", MONTHS, spelt("%b-%y")),
    table("date,price", MONTHS, spelt("01/%m/%Y")),
    table("year,month,price", MONTHS, spelt("%Y,%m")),
    table("Year,Month,price", MONTHS, spelt("%Y,%b")),
    table("Month;Year;price", MONTHS, lambda t, v: f"{t.month};{t.year};{v}".replace(".", ",")),
    table("Series ID,Year,Period,Value", MONTHS, spelt("LNS14,%Y,M%m")),
    table("# NOAA\n# year month decimal mean", MONTHS, with_decimal_date),
    table("", MONTHS, lambda t, v: f"{t.year} {t.month:2} {v:6.2f}"),
    table('"","time","value"', MONTHS, lambda t, v: f'"{t.ordinal}",{t.year + (t.month - 1) / 12:.6f},{v}'),
    table("Last updated,2024-01-05\nSource: invented\n\nMonth,Price", MONTHS, "{t},{v}") + "Total,1234\n",
    table("Month,Price,updated", MONTHS, "{t},{v},2024-01-05"),
    years_across("Year " + NAMES_OF_MONTHS, " "),
    years_across("Year," + NAMES_OF_MONTHS.replace(" ", ","), ","),
    years_across(" 1997 1999", "   ", "  -99.99\n  Index 3.4, invented\n  from 1997 to 1999"),
    json.dumps([{"period": str(t), "value": v} for t, v in zip(MONTHS, VALUES, strict=True)]),
]  # fmt: skip


@pytest.mark.parametrize("text", MONTHLY, ids=lambda text: text[:40])
def test_months(read, text):
    record = read(text)
    assert_values(record, 730.5)
    assert list(record.series.index.to_period("M")) == list(MONTHS)


@pytest.mark.parametrize("head", ["year,month,count", ""])
def test_a_small_count_is_no_day_of_the_month(read, head):
    record = read(table(head, MONTHS, lambda t, v: f"{t.year},{t.month},{v:.0f}"))
    assert record.series.tolist() == [float(f"{v:.0f}") for v in VALUES]


@pytest.mark.parametrize(
    ("text", "periods", "step"),
    [
        *((table("q,gdp", QUARTERS, spelt(s)), QUARTERS, 2191.5) for s in ("%YQ%q", "%Y-Q%q", "Q%q %Y")),
        (table("year,quarter,gdp", QUARTERS, spelt("%Y,%q")), QUARTERS, 2191.5),
        (table("time,gdp", QUARTERS, lambda t, v: f"{t.year + (t.quarter - 1) / 4},{v}"), QUARTERS, 2191.5),
        *((table(head, YEARS, "{t},{v}"), YEARS, 8766) for head in ("year,n", "date,n", "x,y", "")),
        (table("", YEARS, "{t}.5 {v}"), YEARS, 8766),
    ],
)
def test_quarters_and_years(read, text, periods, step):
    record = read(text)
    assert_values(record, step)
    assert list(record.series.index.to_period(periods.freq)) == list(periods)


def test_years_of_the_first_millennium(read):
    record = read(table("year,minimum", range(622, 658), "{t},{v}"))
    assert_values(record, 8766)
    assert record.series.index[0].year == 622


def test_monthly_discharge_is_converted(write):
    for text in (table("month,flow (l/s)", MONTHS, "{t},{v}"), "Flow in l/s\n" + MONTHLY[-3]):
        record = read_discharge(write(text))
        np.testing.assert_allclose(record.series, VALUES / 1000)
        assert record.step == 730.5


def test_monthly_summaries_beside_a_daily_record_are_passed_over(write, tmp_path):
    write(table("date,value", DAYS, "{t},{v}"), "brook/a.csv")
    write(table("month,least flow,flow,other flow", MONTHS, "{t},1,{v},{x}"), "brook/b.csv")
    write(table("year,value", YEARS, "{t},{v}"), "brook/c.csv")
    record = read_discharge(tmp_path / "brook")
    np.testing.assert_allclose(record.series, VALUES)
    assert record.summary().count("Passed over") == 2


STEPS = range(36)
TENTHS = pd.date_range("2018-03-13 23:59:58", periods=36, freq="100ms")


@pytest.mark.parametrize(
    ("text", "step"),
    [
        *((table(head, STEPS, "{v}"), 1) for head in ("", "load", "0", "# load\n# of a server", "data")),
        (table("load", STEPS, lambda t, v: str(v).replace(".", ",")), 1),
        (table("load", STEPS, lambda t, v: f'"{v}"'.replace(".", ",")), 1),
        (table("", STEPS, "{v:.6e}"), 1),
        *((table(head, STEPS, "{n},{v}"), 1) for head in ("", ",0", "t,x", "step,load", '"","x"')),
        (json.dumps(VALUES.tolist()), 1),
        (json.dumps(dict(zip(DAYS.astype(str), VALUES, strict=True))), 24),
        (json.dumps({"daily": {"time": list(DAYS.astype(str)), "load": VALUES.tolist()}}), 24),
        (table("date,hours", DAYS, "{t},{v}"), 24),
        (table("load,state", STEPS, "{v},on"), 1),
        (table("time (s),load", STEPS, lambda t, v: f"{t / 10},{v}"), 0.1 / 3600),
        (table("time_ms\tload", STEPS, lambda t, v: f"{5000 + 250 * t}\t{v}"), 0.25 / 3600),
        (table("day,load", STEPS, "{n},{v}"), 24),
        (table("time,load", TENTHS, spelt("%H:%M:%S.%f")), 0.1 / 3600),
        (table("time,load", TENTHS, spelt("%Y-%m-%dT%H:%M:%S.%fZ")), 0.1 / 3600),
        (table("date,time,load", TENTHS, spelt("%Y-%m-%d,%H:%M:%S.%f")), 0.1 / 3600),
        (table("timestamp,load", TENTHS, lambda t, v: f"{t.value // 10**6},{v}"), 0.1 / 3600),
        (table("timestamp,load", TENTHS, lambda t, v: f"{t.value},{v}"), 0.1 / 3600),
        (table("ts,load", TENTHS, lambda t, v: f"{t.value / 1e9:.3f},{v}"), 0.1 / 3600),
        (table("week,cases", pd.date_range("2018", periods=36, freq="7D"), spelt("%G-W%V")), 168),
    ],
    ids=lambda case: str(case)[:30],
)
def test_values_with_other_times_or_none(read, text, step):
    assert_values(read(text), step)


def test_gaps_among_values_without_dates(read):
    np.testing.assert_array_equal(read("x\n1.5\n\n2.5\nNA\n3\n4\n").series, [1.5, np.nan, 2.5, np.nan, 3, 4])
    np.testing.assert_array_equal(read("x\nNA\n1.5\n2.5\n3\n").series, [np.nan, 1.5, 2.5, 3])
    np.testing.assert_array_equal(read("t,x\n0,1.5\n1,2\n2,3\n4,5\n5,6\n").series, [1.5, 2, 3, np.nan, 5, 6])


def test_the_options_of_values_without_dates(read, write):
    assert_values(read(table("", STEPS, "{v}"), step=0.25), 0.25)
    assert read(table("", STEPS, "{v}"), start=2, end=4).series.tolist() == list(VALUES[2:5])
    hourly = read(table("minutes,load", STEPS, lambda t, v: f"{30 * t},{v}"), step=1)
    np.testing.assert_allclose(hourly.series, VALUES.reshape(-1, 2).mean(axis=1))
    path = write(table("flow (l/s)", STEPS, "{v}"))
    np.testing.assert_allclose(read_discharge(path, step=24).series, VALUES / 1000)
    with pytest.raises(ValueError, match="no column of dates.*step="):
        read_discharge(path)


def test_a_sheet_without_dates(tmp_path):
    book = Workbook()
    for row in [["Year", "Price"], *zip(range(1901, 1937), VALUES, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_values(read_series(tmp_path / "a.xlsx"), 8766)


@pytest.mark.parametrize(
    ("head", "row", "options"),
    [
        ("observation_date,DGS10", "{t:%F},{v}", {}),
        ("Date,Open,Close,Adj Close,Volume", "{t:%F},1.5,{v},{x},{n}000", {"column": "Close"}),
        ("Date,Open,Close,Adj Close,Volume", "{t:%F},1.5,{x},{v},{n}000", {"column": "adj"}),
        ("Price,Close,Open\nTicker,XYZ,XYZ\nDate,,", "{t:%F},{v},{x}", {"column": "close"}),
        (
            "<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>,<VOL>",
            "X.US,D,{t:%Y%m%d},000000,{v},{n}",
            {"column": "close"},
        ),
        ("Date,Close/Last,Volume", "{t:%m/%d/%Y},${v},{n}", {"column": "Close"}),
        ("Date,Yield", '"{t:%b %d, %Y}",{v}%', {}),
        ("Date,Close", "{t:%F} 00:00:00-05:00,{v}", {}),
        ("date,index", "{t:%F},{v}", {}),
        ("date,Air quality,flag,latitude", "{t:%F},{v},1,52.5", {}),
        ("date,Water level (m)", "{t:%F},{v}", {}),
    ],
)
def test_trading_days(read, head, row, options):
    record = read(table(head, WEEKDAYS, row), **options)
    np.testing.assert_allclose(record.series, VALUES)
    assert list(record.series.index) == list(WEEKDAYS)
    assert record.clock == "trading days"
    assert read(table(head, WEEKDAYS, row), clock="calendar", **options).series.hasnans


@pytest.mark.parametrize("heading", ["symbol", "city", "xyz", "variable", "code", "sensor"])
@pytest.mark.parametrize("names", [("AAPL", "F"), ("1", "2"), ("New York", "Rain")])
def test_station_picks_from_any_column(read, heading, names):
    text = table(f"date,{heading},price", DAYS, "{t:%F}," + names[0] + ",{x}", "{t:%F}," + names[1] + ",{v}")
    assert_values(read(text, column="price", station=names[1]), 24)
    with pytest.raises(Refusal) as refusal:
        read(text, column="price")
    [option] = refusal.value.options
    assert (option.name, list(option.choices)) == ("station", list(names))
    assert not RIVER_WORDS.search(str(refusal.value))


def test_two_columns_tell_series_apart(read):
    rows = ["A,{t:%F},wind,{x},m/s", "A,{t:%F},rain,{x},mm", "B,{t:%F},wind,{v},m/s", "B,{t:%F},rain,{x},mm"]
    record = read(table("place,date,variable,value,unit", DAYS, *rows), station="B", column="wind")
    assert_values(record, 24)
    assert (record.quantity, record.unit) == ("wind", "m/s")


@pytest.mark.parametrize(
    ("heading", "options", "labels"),
    [
        ("PM10 (ug/m3)", {}, ("PM10", "ug/m3")),
        ("Ap [nT]", {}, ("Ap", "nT")),
        ("Close (adjusted)", {}, ("Close (adjusted)", "")),
        ("Q (l/s)", {"quantity": "<b>$", "unit": "%"}, ("<b>$", "%")),
        ("Discharge (l/s)", {}, ("", "l/s")),
    ],
)
def test_labels_convert_nothing(read, heading, options, labels):
    record = read(table(f"date,{heading}", DAYS, "{t},{v}"), **options)
    assert (record.quantity, record.unit) == labels
    assert record.series.tolist() == list(VALUES)
    assert not record.is_discharge and not record.unit_assumed


def test_the_quantity_discharge_is_read_as_discharge(read):
    record = read(table("date,stage (m),flow (l/s)", DAYS, "{t},{x},{v}"), quantity="Discharge")
    np.testing.assert_allclose(record.series, VALUES / 1000)
    assert record.is_discharge


def test_only_the_user_calls_a_positive_value_missing(read):
    text = "x\n1.5\n9999\n2.5\n1e30\n-999\nDry\n3.5\n"
    np.testing.assert_array_equal(read(text).series, [1.5, 9999, 2.5, 1e30, np.nan, np.nan, 3.5])
    assert read(text, missing="9999 1e30").series.count() == 3
    with pytest.raises(ValueError, match="missing='9999'.*missing='none'"):
        read("# missing value code: 9999\n" + text)
    assert read("# missing value code: 9999\n" + text, missing="none").series.count() == 5


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table("date,value,count", DAYS, "{t},{v},{n}"), {}, "'value', 'count'.*column="),
        (table("date,return", DAYS, "{t},-{v}"), {}, "absolute value.*shift"),
        (table("date,a", DAYS, "{t},{v}"), {"column": "b"}, "There are 'a'"),
        (table("date,a", DAYS, "{t},{v}"), {"station": "b"}, "cannot be applied"),
        (table("xyz,date,a", DAYS, "A,{t},{v}", "B,{t},{x}"), {"station": "C"}, "has 'A', 'B'"),
        (table("xyz,a", STEPS, "left,{v}", "right,{x}"), {}, "several series"),
        (table("date,a", DAYS, "{t},n/a"), {}, "no column of numbers"),
        (table("date,a,unit", DAYS, "{t},{v},g") + "2018-04-18,1.5,kg", {}, "mixes the units"),
        (table("when,a", STEPS, "week {n} of 1997,{v}"), {}, "not known.*delete that column"),
        (table("month,a", MONTHS, "{t},{v}") + "2000-13,1.5", {}, "no valid date"),
        (table("t,a", STEPS, "{n},{v}") + "35.5,1.5", {}, "usual steps"),
        (table("", STEPS, lambda t, v: f"{v:.2f}".replace(".", ",")), {}, "decimal=','"),
        (table("a b", MONTHS, "{t} {t}"), {}, "no column of numbers"),
        ("", {}, "empty"),
        ("only words\nand more", {}, "no rows"),
    ],
    ids=lambda case: str(case)[:20],
)  # fmt: skip
def test_refusals_speak_of_no_river(read, text, options, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read(text, **options)
    assert not RIVER_WORDS.search(str(refusal.value))


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [("a (kg)", "a (g)", "different units"), ("price", "volume", "different columns")],
)
def test_files_of_different_series_are_not_joined(write, first, second, message):
    later = DAYS + pd.Timedelta(days=36)
    paths = [write(table(f"date,{first}", DAYS, "{t},{v}"), "a.csv")]
    paths += [write(table(f"date,{second}", later, "{t},{v}"), "b.csv")]
    with pytest.raises(ValueError, match=message):
        read_series(paths)


def test_read_series_takes_every_option():
    assert set(inspect.signature(read_series).parameters) == {"path", "quantity", *READER_OPTIONS}


@pytest.mark.slow
def test_real_series(shared):
    for case in pd.read_csv(shared / "series" / "expected.csv", keep_default_na=False).itertuples():
        record = read_series(shared / "series" / case.file, **json.loads(case.options or "{}"))
        assert record.series.count() == case.valid_values
        assert record.series.mean() == pytest.approx(case.mean, rel=1e-6)
        assert record.step == pytest.approx(case.step_hours, rel=1e-3)
