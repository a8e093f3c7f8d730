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


@pytest.mark.filterwarnings("ignore::UserWarning")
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


def dry_spell(first, last):
    """A flow of 10 m³/s through 2001, which stops between these days."""
    flows = pd.Series(10.0, pd.date_range("2001", "2001-12-31"))
    flows[first:last] = 0
    return flows


@pytest.mark.parametrize(
    "flows, supply, words",
    [
        (dry_spell("2001-06-01", "2001-06-30").drop(pd.Timestamp("2001-06-09")), 5, "gaps .1 of 365"),
        (dry_spell("2001-06-01", "2001-06-30"), 9.5, "above the mean inflow of 9.178"),
        (dry_spell("2001-11-20", "2001-12-20"), 5, "still open"),
    ],
)
def test_a_doubtful_storage_comes_with_one_warning(flows, supply, words):
    with pytest.warns(UserWarning, match=words) as warned:
        st.storage_needed(st.Record(flows), [supply, 1.01 * supply])
    assert len(warned) == 1


@pytest.mark.filterwarnings("error")
def test_a_table_gives_a_storage_for_each_column_and_a_column_gives_its_own():
    table = pd.DataFrame(
        {"a": dry_spell("2001-06-01", "2001-06-30"), "b": dry_spell("2001-03-01", "2001-03-10")}
    )
    table.loc["2001-12-31", "a"] = 0  # a deficit that is open, but not the deepest
    assert st.storage_needed(table, 5).to_dict() == {"a": 30 * 5 * 86_400, "b": 10 * 5 * 86_400}
    assert st.storage_needed(table, [1, 2]).loc["b", 2] == 10 * 2 * 86_400
    assert st.storage_needed(table["a"], 5) == 30 * 5 * 86_400
    for bad in (table.mask(table == 0), table.reset_index(), table.drop(table.index[5]), table[::-1], -table):
        with pytest.raises(ValueError, match="table"):
            st.storage_needed(bad, 5)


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
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_long_droughts_of_extremes_are_those_of_paths_as_long_as_the_period():
    record = st.Record(st.simulate(RIVER, years=20, step=24, seed=1).to_series(), synthetic=True)
    table = st.extremes({"river": RIVER}, seed=2, record=record).set_index("statistic")
    paths = st.ensemble(RIVER, 100, years=20, step=24, seed=3)
    mean = record.series.mean()
    driest = np.median([pd.Series(path.values).rolling(365).mean().min() for path in paths])
    storage = np.median([st.storage_needed(path, 0.6 * mean) / 86_400 / mean for path in paths])
    rows = table.loc[["driest year", "storage for 60 % of the mean"]]
    assert (abs(rows["value"] - [driest, storage]) < rows["high"] - rows["low"]).all()
    assert list(table["basis"]) == ["daily mean", "empirical quantile", "over 20 years", "over 20 years"]

    shorter = st.extremes({"river": RIVER}, seed=2, record=record, period=2).set_index("statistic")
    assert shorter.loc["driest year", "value"] > 1.3 * table.loc["driest year", "value"]
    with pytest.raises(ValueError, match="at least 1 year"):
        st.extremes({"river": RIVER}, period=0.5)
