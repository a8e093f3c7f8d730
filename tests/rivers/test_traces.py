import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.rivers.traces import Period, simulate_traces

STEADY = st.SupOU(A=50, B=0.0004, c_nu=2, p=1, q=-1)  # so many events that a river is nearly its season


def record_of(start, end, freq="D"):
    times = pd.date_range(start, end, freq=freq)
    return st.Record(pd.Series(2 + np.sin(np.arange(len(times))), times))


@pytest.mark.parametrize(
    ("freq", "horizon", "month", "first", "last", "length"),
    [
        ("D", None, None, "2020-01-01", "2029-12-31", 3653),
        ("D", 4, 10, "2019-10-01", "2023-09-30", 1461),
        ("D", 1, 9, "2020-09-01", "2021-08-31", 365),  # the record runs into that month of 2019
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
