"""Whoever follows a refusal's advice must get the right series. Every value is invented."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from supoutools import read_discharge
from supoutools.records.reading.options import Refusal

DAYS = pd.date_range("2018-03-13", periods=6)
FLOWS = [7.5, 11.25, 6.0, 8.5, 9.75, 5.5]


def table(head, *rows):
    """Each row for each day: {t} is the date, {q} its flow, {x} another number, {g} a changing label."""
    lines = [head]
    for row in rows:
        for i, (day, flow) in enumerate(zip(DAYS, FLOWS, strict=True)):
            lines.append(row.format(t=day.date(), q=flow, x=flow + 30, g="AB"[i // 3], zero="0" * (i // 3)))
    return "\n".join(lines)


def advice(path, **options):
    """The refusal, and the options with a value that it spells out."""
    with pytest.raises(ValueError) as refusal:
        read_discharge(path, **options)
    error = refusal.value
    named = error.options if isinstance(error, Refusal) else []
    assert str(error).count("(--") == len(named)
    return str(error), [{option.name: option.value} for option in named if option.value is not None]


PLAIN = table("date,flow", "{t},{q}")


@pytest.mark.parametrize(
    "text",
    [
        table("date,Qsim,Qobs", "{t},{x},{q}"),
        table("date,rain,upper flow,lower flow", "{t},1,{q},{x}"),
        table("date,flow,flow", "{t},{q},{x}"),
        table(",Alder,Birch\ndate,flow,flow", "{t},{q},{x}"),
        table("station,date,flow", "A1,{t},{q}", "B2,{t},{x}"),
        table("station,date,flow", "{zero}101,{t},{q}", "202,{t},{x}"),
        table("station,date,flow", ",{t},{q}", ",{t},{x}")
        .replace(",2018-03-13,7.5", "A1,2018-03-13,7.5")
        .replace(",2018-03-13,37.5", "B2,2018-03-13,37.5"),
        table("where,date,flow", "1,{t},{q}", "2,{t},{x}"),
        table("site_no,date,sensor,flow", "9001,{t},1,{q}", "9001,{t},2,{x}"),
        table("date,parameter,value", "{t},simulated flow,{x}", "{t},observed flow,{q}"),
        table("date,where,upper flow,lower flow", "{t},A,{q},1", "{t},B,{x},2"),
        table("date,flow\n1018-03-12,1", "{t},{q}"),
        PLAIN + "\n2918-03-19,1",
        PLAIN + "\n2018-03-18,1e999",
        PLAIN + "\n2018-03-18,-1e999",
        PLAIN + "\n2018-03-18 06:00,5.5\n2018-03-18 12:00,5.5\n2018-03-18 18:00,5.5",
    ],
)
def test_following_the_advice_gives_the_whole_series(write, text):
    path = write(text)
    _, [options] = advice(path)
    if "where,upper" in text:
        options |= advice(path, **options)[1][0]
    series = read_discharge(path, **options).series
    assert list(series.index) == list(DAYS)
    assert series.tolist() == FLOWS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("date,rain,XYZ", "{t},1,{x}"), "no column that is named as discharge"),
        (table("date,rain,XYZ,Birch", "{t},1,{x},{q}"), "several columns"),
        (table("", "{t},{x},{q}"), "several columns"),
        (table("date,Qmax", "{t},{x}"), "maxima"),
        (table("Daily maximum discharge\ndate,Alder (cfs),Birch (cfs)", "{t},{x},{x}"), "maxima"),
        (table("Water level\ndate,Alder,Birch", "{t},{x},{x}"), "water level"),
        (table("date,flow,station", "{t},{q},Weir {g}"), "its own part of the period"),
        (table("date,parameter,value", "{t},Flow {g},{q}"), "its own part of the period"),
        (table("date,flow (ML)", "{t},{q}") + "\n2018-03-18 06:00,1", "steps are mixed"),
        (table("date,Q (1000 m3/s)", "{t},{q}"), "as they stand"),
        (PLAIN + "\n2018-03-19,1.2.3", "Correct the cell.$"),
    ],
)
def test_no_value_is_suggested_that_may_give_a_wrong_series(write, text, cause):
    path = write(text)
    message, suggested = advice(path)
    assert re.search(cause, message)
    for options in suggested:
        assert advice(path, **options)[1] == []
    assert "dayfirst" not in message


@pytest.mark.parametrize(
    ("text", "results"),
    [
        ("03/04/2018 00:00,1\n03/04/2018 01:00,2", ["2018-04-03", "2018-03-04"]),
        ("2018-04-03;987\n2018-04-04;1.234", [1.234, 1234]),
        ("2018-04-03,1\n2018-04-04,-2", [np.nan, 0]),
    ],
)
def test_where_only_the_user_can_know_both_readings_are_offered(write, text, results):
    path = write(text)
    series = [read_discharge(path, **options).series for options in advice(path)[1]]
    if isinstance(results[0], str):
        assert [str(one.index[0].date()) for one in series] == results
    else:
        np.testing.assert_array_equal([one.iloc[1] for one in series], results)


def test_the_advice_in_the_summary_turns_dry_days_into_gaps(read):
    for text in (
        "date,flow\n2018-03-13,1\n2018-03-14,no flow",
        "date,flow,code\n2018-03-13,1\n2018-03-14,,P ZFl",
    ):
        missing = re.search(r"missing='([^']*)'", read(text).summary())[1]
        np.testing.assert_array_equal(read(text, missing=missing).series, [1, np.nan])


def test_maxima_that_are_named_are_read_with_a_warning(read):
    record = read(table("Daily maximum discharge\ndate,Alder,Birch", "{t},{x},{q}"), column="Birch")
    assert "maxima or minima, not means" in record.summary()


def workbook(path, sheets):
    book = Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split("\n"):
            sheet.append(line.split(","))
    book.save(path)
    return path


def test_the_sheet_that_is_suggested_holds_discharge(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"first": table("date,value", "{t},{x}"), "second": PLAIN})
    _, [options] = advice(path)
    assert read_discharge(path, **options).series.tolist() == FLOWS


def test_sheets_of_periods_join_and_need_no_choice(tmp_path):
    sheets = {"2010-2017": "date,flow\n2017-12-30,1\n2017-12-31,2", "2018-19": PLAIN}
    assert read_discharge(workbook(tmp_path / "a.xlsx", sheets)).series.count() == 8


def test_a_front_end_words_the_remedy_in_its_own_terms(write):
    with pytest.raises(Refusal) as refusal:
        read_discharge(write(table("date,flow {a},flow {0}", "{t},{q},{x}")))
    error = pickle.loads(pickle.dumps(refusal.value))
    text = error.worded(lambda option: f"{option.value} in the box {option.name}")
    assert text.endswith("'flow {a}', 'flow {0}'. Choose one, as with flow {a} in the box column.")
    assert error.options[0].choices == ["flow {a}", "flow {0}"]
    assert str(error) == str(refusal.value)
