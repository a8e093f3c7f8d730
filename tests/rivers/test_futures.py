from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import supoutools as st
from supoutools.analysis.fit.estimators import model_with
from supoutools.rivers.futures import futures
from supoutools.rivers.ranges.flow_ranges import FlowRanges

pytestmark = pytest.mark.filterwarnings("error")

RIVER = st.River(model_with(10, 100, 0.3, 4, 0.004), floor=0.5, season=[2, 1, 0.4, 1], swing=0.4)
LEVELS = [0.05, 0.5, 0.95]


def record_of(river, years=15, step=24):
    return st.Record(st.simulate(river, years, step, seed=0).to_series(leap_days=True), synthetic=True)


@pytest.fixture(scope="module")
def record():
    return record_of(RIVER)


def test_futures_fill_whole_calendar_years_after_the_record_and_repeat_with_the_seed(record):
    table = futures(RIVER, record.between(end="2014-05-20"), 3, horizon=1.5, seed=1)
    assert list(table.index) == list(pd.date_range("2015", "2016-12-31"))
    assert table.shape[1] == 3 and (table.to_numpy() >= 0).all()
    assert futures(RIVER, record, 2, seed=1).equals(futures(RIVER, record, 2, seed=1))
    assert not futures(RIVER, record, 2, seed=1).equals(futures(RIVER, record, 2, seed=2))


@pytest.mark.slow
@pytest.mark.parametrize("n", [40, 60])  # the model's curve comes from its law, and from the paths
def test_futures_scatter_around_the_records_curve_by_its_standard_error(record, n):
    """The model is twice as wet as the record. Its paths hardly differ, so they add no scatter."""
    steady = st.River(model_with(20, 200, 0.3, 30, 0.002), floor=2)
    ranges = FlowRanges.of(record, LEVELS)
    logs = ranges.measurement.to_log(futures(steady, record, n, 35, seed=1).quantile(LEVELS).to_numpy())
    assert np.median(logs, axis=1) == pytest.approx(ranges.measurement.to_log(ranges.flows), abs=0.03)
    errors = ranges.spreads * 15 ** (0.75 - 0.12 * np.array(LEVELS) - 1)
    scores = stats.t(14).ppf((np.arange(n) + 0.5) / n)
    assert logs.std(axis=1) == pytest.approx(errors * scores.std(), rel=0.12)


@pytest.mark.slow
def test_the_futures_of_a_river_that_runs_dry_are_dry_about_as_often():
    ephemeral = st.River(model_with(1, 10, -0.2, 3, 0.01), season=[3, 1, 0.1, 0.5], swing=0.8)
    dry = st.Record(record_of(ephemeral, 30).series.round(2))
    shares = (futures(ephemeral, dry, 20, 20, seed=1) < 0.005).mean()
    assert (dry.series == 0).mean() > 0.3
    assert shares.median() == pytest.approx((dry.series == 0).mean(), abs=0.06)


@pytest.mark.slow
def test_an_hourly_record_that_often_lacks_its_wet_season_has_hourly_futures_of_the_whole_year():
    whole = record_of(replace(RIVER, swing=0), 8, step=1).series
    gappy = whole.mask((whole.index.month <= 3) & (whole.index.year % 4 > 0))
    table = futures(RIVER, st.Record(gappy), 30, horizon=4, seed=1)
    assert len(table) == 24 * 1461 and table.notna().all(axis=None)
    assert gappy.mean() < 0.87 * whole.mean()
    assert table.mean().median() == pytest.approx(whole.mean(), rel=0.1)


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"n": 0}, "n must"),
        ({"n": 10**9}, "memory"),
        ({"horizon": 0.5}, "horizon"),
        ({"horizon": 9000}, "9999"),
        ({"seed": -1}, "seed"),
        ({"river": "trenton"}, "benchmark"),
        ({"record": lambda record: record.between(end=2003)}, "5 years.*ensemble"),
        ({"record": lambda record: st.Record(0 * record.series + 1)}, "never changes"),
        ({"record": lambda record: st.Record(record.series, quantity="wind")}, "discharge"),
        ({"record": lambda record: st.Record(record.series.resample("MS").mean())}, "daily or finer"),
        ({"record": lambda record: record.series}, "Record"),
    ],
)
def test_what_gives_no_futures_is_refused(record, change, cause):
    arguments = (
        {"river": RIVER, "n": 2} | change | {"record": change.get("record", lambda same: same)(record)}
    )
    with pytest.raises(ValueError, match=cause):
        futures(**arguments)
