import io

import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.batch.trace_files import file_name, to_file
from supoutools.rivers.traces import Period, simulate_traces
from supoutools.views.shown_units import shown_unit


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


def test_futures_are_written_beside_the_traces_where_the_record_gives_them(tmp_path):
    brook = st.example("flat_brook").between(2000, 2009)
    settings = {"model": st.fit(brook), "traces": 2, "horizon": 3, "seed": 4, "output_dir": tmp_path}
    st.Lesson.start({"record": brook.between(2000, 2002), **settings}).keep_futures()
    assert not list(tmp_path.iterdir())
    st.Lesson.start({"record": brook, **settings}).keep_futures()
    table = pd.read_csv(tmp_path / "traces-futures.csv.gz", index_col="date")
    assert table.columns[1] == "synthetic future 2 (m3/s)" and table.index[0] == "2010-01-01"
    np.testing.assert_allclose(table, st.futures(settings["model"], brook, 2, 3, seed=4), rtol=1e-5)


def test_a_supply_is_a_flow_or_a_share_of_the_mean():
    brook = st.example("flat_brook").between(2000, 2009)
    settings = {"record": brook, "fit_method": "moments", "target": "flows", "horizon": 2}
    table = st.Lesson.start({"supply": "42% 10cfs", **settings}).storage_design()
    assert list(table.supply[table.own]) == pytest.approx([10 * 0.3048**3, 0.42 * brook.series.mean()])
