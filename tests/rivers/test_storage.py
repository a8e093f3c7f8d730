import numpy as np
import pandas as pd
import pytest

import supoutools as st

RIVER = st.River(st.SupOU(A=3, B=0.005, c_nu=0.004, p=0.05, q=0.1), floor=1, swing=0.6)


def reservoir(flows, supply):
    """The deepest drawdown in m³, day by day."""
    deepest = drawn = 0
    for flow in flows:
        drawn = max(drawn + (supply - flow) * 86_400, 0)
        deepest = max(deepest, drawn)
    return deepest


def test_the_storage_is_the_deepest_drawdown():
    path = st.simulate(RIVER, years=5, step=24, seed=1)
    supplies = [0, 3, 6, 1000]
    expected = [reservoir(path.values, supply) for supply in supplies]
    np.testing.assert_allclose(st.storage_needed(path, supplies), expected)
    hourly = pd.Series(np.repeat(path.values, 24), pd.date_range("2001", periods=5 * 8760, freq="h"))
    assert st.storage_needed(st.Record(hourly), 6) == pytest.approx(expected[2])


@pytest.mark.parametrize("source, supply, cause", [(RIVER, 1, "simulate"), (None, -1, "from 0 up")])
def test_what_gives_no_storage_is_refused(source, supply, cause):
    with pytest.raises(ValueError, match=cause):
        st.storage_needed(source or st.simulate(RIVER, 1, 24, seed=1), supply)


def test_a_validation_has_the_long_droughts_of_the_record():
    path = st.simulate(RIVER, years=12, step=24, seed=1)
    flows = pd.Series(path.values)
    dates = pd.date_range("2001", "2012-12-31")
    series = flows.set_axis(dates[(dates.month != 2) | (dates.day != 29)])
    found = st.validate(RIVER, st.Record(series), seed=0, paths=9)["record"]
    expected = {
        "driest 90 days": flows.rolling(90).mean().min(),
        "driest year": flows.rolling(365).mean().min(),
        "driest 3 years": flows.rolling(1095).mean().min(),
        "storage for 30 % of the mean": reservoir(flows, 0.3 * flows.mean()) / 86_400 / flows.mean(),
        "storage for 60 % of the mean": reservoir(flows, 0.6 * flows.mean()) / 86_400 / flows.mean(),
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)

    never_in_winter = st.validate(RIVER, st.Record(series[series.index.month > 3]), seed=0, paths=9)
    assert (
        list(never_in_winter.verdict[["driest year", "storage for 60 % of the mean"]].str[:5])
        == ["needs"] * 2
    )


@pytest.mark.slow
def test_the_long_droughts_of_extremes_are_those_of_paths_as_long_as_the_period():
    record = st.Record(st.simulate(RIVER, years=20, step=24, seed=1).to_series(), synthetic=True)
    table = st.extremes({"river": RIVER}, seed=2, record=record).set_index("statistic")
    paths = st.ensemble(RIVER, 100, years=20, step=24, seed=3)
    mean = record.series.mean()
    driest = np.median([pd.Series(path.values).rolling(365).mean().min() for path in paths])
    storage = np.median([st.storage_needed(path, 0.6 * mean) / 86_400 / mean for path in paths])
    rows = table.loc[["driest year", "storage for 60 % of the mean"]]
    assert (abs(rows["value"] - [driest, storage]) < rows["high"] - rows["low"]).all()
    assert list(table["basis"]) == ["daily mean", "", "over 20 years", "over 20 years"]

    shorter = st.extremes({"river": RIVER}, seed=2, record=record, period=2).set_index("statistic")
    assert shorter.loc["driest year", "value"] > 1.3 * table.loc["driest year", "value"]
    with pytest.raises(ValueError, match="at least 1 year"):
        st.extremes({"river": RIVER}, period=0.5)
