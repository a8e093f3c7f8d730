"""Gauges are never joined in silence, and quality codes refuse no file. Every value is invented."""

import json

import numpy as np
import pandas as pd
import pytest

from supoutools import read_discharge
from supoutools.records.reading.options import Refusal

DAYS = pd.date_range("2018-03-13", periods=40)
FLOWS = np.round(5 + np.sin(np.arange(40) / 3), 2)
ORDERS = ["{k};{t};{q}", "{t};{k};{q}", "{t};{q};{k}"]


def in_turn(order, heading, labels, factor=1, overlap=0):
    """Twenty days for each of two labels. The second has ``factor`` times the flows."""
    rows = [order.format(k=heading, t="fecha", q="caudal")]
    for label, days, size in ((labels[0], range(20 + overlap), 1), (labels[1], range(20, 40), factor)):
        rows += [order.format(k=label, t=DAYS[i].date(), q=f"{FLOWS[i] * size:.2f}") for i in days]
    return "\n".join(rows)


def assert_refused_and_chosen(path, labels, factor, **options):
    with pytest.raises(Refusal) as refusal:
        read_discharge(path, **options)
    [option] = refusal.value.options
    assert (option.name, list(option.choices)) == ("station", list(labels))
    series = read_discharge(path, station=labels[1], **options).series
    np.testing.assert_allclose(series, FLOWS[20:] * factor, atol=0.006)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("heading", "labels", "factor"),
    [
        ("indroea", ("9971", "9984"), 1),
        ("", ("2009", "2101"), 1),
        ("code", ("H012", "H345"), 1),
        ("ref", ("9971.0", "9984.0"), 1),
        ("nombre_estacion", ("Alta", "Baja"), 1),
        ("lugar", ("Rio Alto", "Arroyo Bajo"), 1),
        ("lugar", ("Alder", "Birch"), 3),
        ("punto", ("1", "2"), 0.4),
        ("punto", ("A", "B"), 3),
    ],
)
def test_gauges_in_turn_under_any_heading(write, order, heading, labels, factor):
    assert_refused_and_chosen(write(in_turn(order, heading, labels, factor)), labels, factor)


@pytest.mark.parametrize("overlap", [1, 20])
@pytest.mark.parametrize("duplicates", [None, "mean"])
@pytest.mark.parametrize("heading", ["indroea", "code"])
def test_gauges_that_overlap_are_not_blended(write, overlap, duplicates, heading):
    path = write(in_turn(ORDERS[2], heading, ("9971", "9984"), 1.1, overlap))
    assert_refused_and_chosen(path, ("9971", "9984"), 1.1, duplicates=duplicates)


@pytest.mark.parametrize("as_list", [False, True])
def test_a_file_for_each_gauge(write, tmp_path, as_list):
    head, *rows = in_turn(ORDERS[0], "indroea", ("9971", "9984")).split("\n")
    paths = [write("\n".join([head, *rows[at : at + 20]]), f"all/{at}.csv") for at in (0, 20)]
    assert_refused_and_chosen(paths if as_list else tmp_path / "all", ("9971", "9984"), 1)


def test_a_gauge_among_columns_of_unknown_names(write):
    text = in_turn(ORDERS[0], "indroea", ("9971", "9984")).replace("caudal", "xyz")
    assert_refused_and_chosen(write(text), ("9971", "9984"), 1, column="xyz")


def test_gauges_in_a_table_with_a_column_for_each_day(read):
    head = "ref,year,month," + ",".join(f"Q{day}" for day in range(1, 32))
    text = "\n".join([head, "9971,2018,7" + ",1.5" * 31, "9984,2018,8" + ",1.6" * 31])
    with pytest.raises(ValueError, match="'9971', '9984'"):
        read(text)
    assert read(text, station="9984").series.tolist() == [1.6] * 31


def test_the_reviewed_values_of_one_gauge_replace_none_of_another(read):
    rows = [
        f"{gauge},{day.date()},{state},1.{gauge}"
        for gauge, state in ((9971, "raw"), (9984, "final"))
        for day in DAYS
    ]
    with pytest.raises(ValueError, match="'9971', '9984'"):
        read("\n".join(["ref,date,status,flow", *rows]))  # fmt: skip


def test_a_period_with_one_gauge_is_read(read):
    assert len(read(in_turn(ORDERS[0], "indroea", ("9971", "9984")), end="2018-03-31").series) == 19


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("heading", "labels", "factor"),
    [
        ("xyz", ("A", "P"), 1),
        ("xyz", ("1", "2"), 1),
        ("xyz", ("Bueno", "Dudoso"), 3),
        ("xyz", ("measured", "estimated"), 3),
        ("xyz", ("2017/18", "2018/19"), 1),
        ("calidad", ("1000", "4096"), 3),
        ("Quality Code", ("140", "200"), 3),
        ("code", ("A", "E"), 3),
        ("rating", ("1201", "1202"), 1),
        ("observer", ("Alder", "Birch"), 1),
    ],
)
def test_quality_codes_refuse_no_file(read, order, heading, labels, factor):
    assert read(in_turn(order, heading, labels, factor)).series.count() == 40


def test_codes_that_may_be_gauges_are_noted(read):
    assert "'1', '2' are taken for one series" in read(in_turn(ORDERS[2], "xyz", ("1", "2"))).summary()


def test_the_pages_of_one_request_join(write):
    paths = []
    for page in (0, 1):
        items = [{"time": str(DAYS[i].date()), "flow": FLOWS[i]} for i in range(20 * page, 20 * page + 20)]
        document = {"next": f"https://example.org/q?page={page}", "request": f"a{page}1234", "data": items}
        paths.append(write(json.dumps(document), f"{page}.json"))
    np.testing.assert_allclose(read_discharge(paths).series, FLOWS)


def days(rows, factor=1):
    return "date,flow\n" + "".join(f"{DAYS[i].date()},{factor * FLOWS[i]}\n" for i in rows)


@pytest.mark.parametrize("title", ["Station: {}\n", "# site_no: {}\n", "Station ID,{}\n"])
def test_files_of_two_gauges_pasted_into_one(read, title):
    first = title.format(9971) + days(range(20))
    assert read(first + title.format(9971) + days(range(20, 40))).series.count() == 40
    with pytest.raises(ValueError, match="'9971', '9984'"):
        read(first + title.format(9984) + days(range(20, 40)))


@pytest.mark.parametrize("factor", [1, 3])
def test_a_leap_between_files_that_name_no_gauge_is_noted(write, factor):
    paths = [write(days(range(20)), "a.csv"), write(days(range(20, 40), factor), "b.csv")]
    assert ("leap from a.csv to b.csv" in read_discharge(paths).summary()) == (factor == 3)


@pytest.mark.parametrize("heading", ["ref", "source_id", "p"])
@pytest.mark.parametrize(
    "gauge", [lambda i: 9971 + i % 2, lambda i: 9971 + i // 10 % 2, lambda i: 9000 + i // 5 * 7]
)
def test_gauges_that_alternate_or_are_many(read, heading, gauge):
    times = pd.date_range("2018", periods=80)
    rows = [f"{gauge(i)},{time.date()},1.5" for i, time in enumerate(times)]
    with pytest.raises(ValueError, match="several series"):
        read("\n".join([f"{heading},date,flow", *rows]))


def test_numbers_of_days_and_of_rows_name_no_gauge(read):
    hours = pd.date_range("2018-03-13", periods=120, freq="h")
    rows = [f"{17603 + i // 24},{time},1.5" for i, time in enumerate(hours)]
    assert read("\n".join(["n,time,flow", *rows])).series.count() == 120
    head = "RegistroID,year,month," + ",".join(f"Q{day}" for day in range(1, 32))
    rows = [f"{77001 + month},2018,{month}" + ",1.5" * 31 for month in (5, 7, 8)]
    assert read("\n".join([head, *rows])).series.count() == 93


@pytest.mark.parametrize("key", ["id", "ref"])
def test_gauges_in_turn_in_json(write, key):
    items = [{"time": str(day.date()), "flow": flow} for day, flow in zip(DAYS, FLOWS, strict=True)]
    document = [{key: 9971, "data": items[:20]}, {key: 9984, "data": items[20:]}]
    assert_refused_and_chosen(write(json.dumps(document)), ("9971", "9984"), 1)


@pytest.mark.parametrize("order", ORDERS[1:])
@pytest.mark.parametrize("labels", [9100 + 7 * (np.arange(140) // 10), 9971 + 13 * (np.arange(140) % 2)])
def test_identifiers_that_are_many_or_alternate_are_noted(read, order, labels):
    rows = [order.format(k="xyz", t="fecha", q="caudal")]
    for i, day in enumerate(pd.date_range("2018-03-13", periods=140)):
        rows.append(order.format(k=labels[i], t=day.date(), q=f"{5 + np.sin(i / 3):.2f}"))
    assert "are taken for one series" in read("\n".join(rows)).summary()
