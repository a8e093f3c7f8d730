import io

import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.batch.traces import Period, file_name, simulate_traces, to_file
from supoutools.views.units import shown_unit

STEADY = st.SupOU(A=50, B=0.0004, c_nu=2, p=1, q=-1)  # so many events that a river is nearly its season


def record_of(start, end, freq="D"):
    times = pd.date_range(start, end, freq=freq)
    return st.Record(pd.Series(2 + np.sin(np.arange(len(times))), times))


@pytest.mark.parametrize(
    ("freq", "horizon", "month", "first", "last", "length"),
    [
        ("D", None, None, "2020-01-01", "2029-12-31", 3653),
        ("D", 4, 10, "2019-10-01", "2023-09-30", 1461),
        ("6h", 1, None, "2020-01-01", "2020-12-31 18:00", 4 * 366),
        ("D", 1.2, None, "2020-01-01", "2021-03-14", 366 + 73),
        ("D", 400, None, "2020-01-01", "2419-12-31", 146_097),
    ],
)
def test_traces_follow_the_record_at_its_step_for_the_horizon(freq, horizon, month, first, last, length):
    dates = Period.after(record_of("2009-10-01", "2019-09-30", freq), horizon, month).dates()
    assert (dates[0], dates[-1], len(dates)) == (pd.Timestamp(first), pd.Timestamp(last), length)


def test_the_season_keeps_to_the_calendar_for_a_century():
    """Years of 365 days would by then have brought the wet month three weeks forward."""
    river = st.River(STEADY, floor=30, season=[1, 1, 1, 1, 9, 1, 1, 1, 1, 1, 1, 1])
    trace = simulate_traces(river, Period(pd.Timestamp("2001-10-01"), 100, 24), 1, seed=1)[0]
    late = trace["2091":"2100"]
    for month, day in [(4, 25), (5, 15), (6, 5), (11, 1)]:
        mean = late[(late.index.month == month) & (late.index.day == day)].mean()
        assert mean == pytest.approx(river.at(pd.Timestamp(2001, month, day).day_of_year - 1).mean, rel=0.05)


@pytest.mark.parametrize(("unit", "factor"), [("m3/s", 1), ("cfs", 0.3048**-3), ("ML/day", 86.4)])
def test_pandas_and_our_reader_get_the_traces_back(tmp_path, unit, factor):
    traces = simulate_traces(st.KAZARASHI, Period(pd.Timestamp("2024"), 1, 24), 3, seed=1)
    path = tmp_path / file_name("upper (limit)")
    path.write_bytes(to_file(traces, shown_unit(unit)))
    assert path.name == "traces-upper-limit.csv.gz"
    table = pd.read_csv(path, index_col="date", parse_dates=True)
    assert table.columns[2] == f"synthetic trace 3 ({unit.replace('cfs', 'ft3/s')})"
    assert "2024-02-29" in table.index
    np.testing.assert_allclose(table, factor * traces, rtol=1e-5)
    record = st.read_discharge(path, column="trace 2")
    assert record.synthetic and not record.unit_assumed
    np.testing.assert_allclose(record.series, traces[1], rtol=1e-5)


def test_traces_repeat_with_the_seed_byte_for_byte(monkeypatch):
    def written(seed):
        traces = simulate_traces(st.KAZARASHI, Period(pd.Timestamp("2024"), 1, 6), 2, seed)
        return to_file(traces, shown_unit())

    first = written(1)
    monkeypatch.setattr("time.time", lambda: 2e9)
    assert written(1) == first != written(2)
    table = pd.read_csv(io.BytesIO(first), compression="gzip", index_col="date")
    assert not table.iloc[:, 0].equals(table.iloc[:, 1])


def test_a_lesson_refuses_traces_that_it_cannot_write():
    with pytest.raises(ValueError, match="Too many traces"):
        st.Lesson.start({"model": "kazarashi", "traces": 1000})
    with pytest.raises(ValueError, match="output_dir"):
        st.Lesson.start({"model": "kazarashi", "traces": 1})
