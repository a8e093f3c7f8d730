import numpy as np
import pandas as pd
import pytest


def table(times, spelling, heading="time,flow"):
    return heading + "\n" + "".join(f"{time:{spelling}},{i}\n" for i, time in enumerate(times))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%Y.%m.%d %H.%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %I %p",
        "%d.%m.%y %H:%M",
        "%y-%m-%d %H:%M",
        "%d-%b-%y %H:%M",
        "%d %B %Y %Hh%M",
        '"%b %d, %Y %H:%M"',
        '"%a, %d %b %Y %H:%M:%S"',
        "%d%b%Y:%H:%M",
        "%H:%M:%S %d/%m/%Y",
        "%Y%m%d%H",
        "%Y%m%d%H%M%S",
        "%Y%m%d/%H%M",
        "%Y年%m月%d日 %H時",
        "%Y年%m月%d日%H時%M分",
        "%Y-%m-%d %H",
    ],
)
def test_spellings_of_a_time(read, spelling):
    times = pd.date_range("1999-12-30 20:00", periods=60, freq="h")
    assert list(read(table(times, spelling)).series.index) == list(times)


@pytest.mark.parametrize(
    ("heading", "spelling"),
    [
        ("date,time,flow", "%Y-%m-%d,%H:%M"),
        ("date,time,flow", "%Y-%m-%d 00:00:00,%I:%M %p"),
        ("date,time,flow", "%Y%m%d,%H%M"),
        ("year,month,day,hour,minute,flow", "%Y,%m,%d,%H,%M"),
        ("YYYY,MM,DD,hh,mm,flow", "%Y,%m,%d,%H,%M"),
        ("", "%Y,%m,%d,%H,%M"),
    ],
)
def test_times_in_several_columns(read, heading, spelling):
    times = pd.date_range("2016-04-01", periods=120, freq="30min")
    assert list(read(table(times, spelling, heading)).series.index) == list(times)


@pytest.mark.parametrize("rows", ["11 23:00,1\n11 24:00,2\n12 01:00,3", "11,23,1\n11,24,2\n12,1,3"])
def test_24_is_midnight_of_the_next_day(read, rows):
    heading = "time,flow" if ":" in rows else "date,hour,flow"
    record = read(heading + "".join(f"\n2016-04-{row}" for row in rows.split("\n")))
    assert record.series["2016-04-12 00:00"] == 2


def test_an_interval_is_not_an_offset(read):
    series = read("2016-04-11 00:00-01:00,1\n2016-04-11 01:00-02:00,2\n2016-04-11 02:00-03:00,3").series
    assert list(series.index) == list(pd.date_range("2016-04-11", periods=3, freq="h"))


def test_a_faulty_first_date_does_not_pass_for_a_heading(read):
    with pytest.raises(ValueError, match="row 2: the value 7"):
        read("date,flow\n20166-04-11,7\n2016-04-12,1\n2016-04-13,2")


def test_a_daily_value_at_24_belongs_to_its_date(read):
    assert read("2016-04-11 24:00,1\n2016-04-12 24:00,2").series["2016-04-11"] == 1


def test_a_date_written_only_once_a_day(read):
    record = read("date,time,flow\n2016-04-11,00:00,1\n,12:00,2\n2016-04-12,00:00,3\n,12:00,4\n")
    assert (record.step, record.series.tolist()) == (12, [1, 2, 3, 4])


def test_day_or_month_first_is_asked_for(read):
    text = table(pd.date_range("2016-04-01", periods=30, freq="h"), "%d/%m/%Y %H:%M")
    with pytest.raises(ValueError, match="row 2: '01/04/2016 00:00'.*dayfirst=True.*--no-dayfirst"):
        read(text)
    assert read(text, dayfirst=True).series.index[0] == pd.Timestamp("2016-04-01")
    assert read(text, dayfirst=False).series.index[0] == pd.Timestamp("2016-01-04")
    assert read(text.replace("time", "dd/mm/yyyy hh:mm")).series.index[0] == pd.Timestamp("2016-04-01")


def test_a_wrong_dayfirst_is_refused(read):
    with pytest.raises(ValueError, match="row 4.*13/04/2016.*dayfirst"):
        read(table(pd.date_range("2016-04-11", periods=3), "%d/%m/%Y"), dayfirst=False)


def test_two_digit_years_run_on_through_a_long_record(read):
    record = read(table(pd.date_range("1921-01-01", "2003-01-01", freq="9D"), "%d/%m/%y"))
    assert record.series.index[0] == pd.Timestamp("1921-01-01")
    assert "Two-digit years read as 1921 to 2002" in record.summary()


@pytest.mark.parametrize(
    "date", ["2016-02-30", "2016-13-01", "20166-04-13", "2016-04-13 25:00", "", "2O16-04-13"]
)
def test_a_value_with_a_faulty_date_is_refused(read, date):
    with pytest.raises(ValueError, match="row 3: the value 2 has no valid date"):
        read(f"date,flow\n2016-04-12,1\n{date},2\n2016-04-14,3\n2016-04-15,3\n")


@pytest.mark.slow
@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z", "%Y-%m-%d %H:%M %Z"])
@pytest.mark.parametrize("zone", ["Europe/Paris", "Europe/London", "America/Denver", "Australia/Sydney"])
def test_clock_changes_leave_no_gap_or_duplicate(read, zone, spelling):
    times = pd.date_range("2016-03-01", "2016-11-10", freq="h", tz=zone)
    record = read(table(times, spelling))
    np.testing.assert_array_equal(record.series, np.arange(len(times)))
    assert record.series.index[0].tz_localize(None) == pd.Timestamp("2016-03-01")
    assert "clocks change" in record.summary()


@pytest.mark.parametrize("shown_in", ["Europe/London", "UTC"])
def test_daily_values_keep_their_dates_across_a_clock_change(read, shown_in):
    days = pd.date_range("2016-03-20", "2016-11-10", tz="Europe/London")
    series = read(table(days.tz_convert(shown_in), "%Y-%m-%dT%H:%M%z")).series
    assert list(series.index) == list(days.tz_localize(None))
    assert not series.hasnans


def test_times_with_and_without_a_zone_are_refused(read):
    with pytest.raises(ValueError, match="row 2.*no known time zone"):
        read("2016-04-11T00:00Z,1\n2016-04-11T01:00,2\n2016-04-11T02:00Z,3")


def in_parts(head, row, start="2017-10-01", days=400):
    times = pd.date_range(start, periods=days)
    rows = [row.format(t=t, year=t.year + (t.month > 9), month=(t.month + 2) % 12 + 1) for t in times]
    return "\n".join([head, *rows])


@pytest.mark.parametrize(
    "text",
    [
        in_parts("water_year,month,day,flow", "{year},{t.month},{t.day},1.5", days=20),
        in_parts("Day,Month,WY,flow", "{t.day},{t.month},{year},1.5", days=20),
        in_parts("year,water month,day,flow", "{year},{month},{t.day},1.5", days=20),
        in_parts("Abflussjahr;Monat;Tag;Q", "{year};{t.month};{t.day};1.5", days=20),
        in_parts("# Years are water years\nyear,month,day,flow", "{year},{t.month},{t.day},1.5", days=20),
        in_parts("year,month,day,flow", "{year},{t.month},{t.day},1.5"),
        in_parts("", "{year},{t.month},{t.day},1.5", days=200),
        in_parts("", "{year},{month},{t.day},1.5,{t.month}", days=20),
        in_parts("", "{year},{month},{t.day},1.5,{t.month}"),
        in_parts("", "199990010,AU,Struga,{year},{month},{t.day},91,1.5,99.9,{t.month}", "2018-03-01", 20),
    ],
    ids=range(10),
)
def test_water_years_do_not_pass_as_calendar_dates(read, text):
    with pytest.raises(ValueError, match="water years"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        in_parts("water_year,year,month,day,flow", "{year},{t.year},{t.month},{t.day},1.5"),
        in_parts("year,month,day,water month,flow", "{t.year},{t.month},{t.day},{month},1.5"),
        in_parts("date,water_year,flow", "{t:%Y-%m-%d},{year},1.5"),
        in_parts("# Water year 2018\nyear,month,day,flow", "{t.year},{t.month},{t.day},1.5"),
    ],
    ids=range(4),
)
def test_calendar_dates_beside_water_years(read, text):
    assert list(read(text).series.index) == list(pd.date_range("2017-10-01", periods=400))
