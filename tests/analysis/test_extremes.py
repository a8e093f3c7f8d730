import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.extremes import choose_thresholds, extremes


def test_levels_in_the_dry_time_become_thresholds_that_the_river_crosses():
    flows = np.r_[np.zeros(900), np.arange(1.0, 101)]
    record = st.Record(pd.Series(flows, pd.date_range("2001", periods=1000)))
    zero, dry, among_flows, high = choose_thresholds(["98%", "50%", "10%", 0], record)
    assert (zero, dry) == (0, pytest.approx(flows.mean() / 1000))
    assert among_flows == pytest.approx(50, abs=1) and high == pytest.approx(np.quantile(flows, 0.98))


def test_a_river_that_always_flows_keeps_its_levels():
    assert choose_thresholds("78%", st.KAZARASHI) == [st.KAZARASHI.ppf(0.78)]
    with pytest.raises(ValueError, match="threshold"):
        choose_thresholds(["120%"], st.KAZARASHI)


@pytest.mark.slow
def test_extremes_agree_with_those_of_a_long_path():
    model = st.River(st.SupOU(A=4, B=0.005, c_nu=0.004, p=0.02, q=-0.2), floor=1, season=[2, 1, 0.5, 1])
    years = st.simulate(model, years=2000, step=24, seed=1).values.reshape(2000, 365)
    weeks = pd.Series(years.ravel()).rolling(7).mean().to_numpy().reshape(years.shape)
    expected = [np.quantile(years.max(axis=1), 0.9), np.quantile(np.nanmin(weeks, axis=1), 0.1)]
    table = extremes({"river": model}, years=2000, seed=2)
    assert list(table.value) == pytest.approx(expected, rel=0.06)
    assert all((table.low < table.value) & (table.value < table.high))


@pytest.mark.parametrize("bad", [{"step": 0}, {"years": -1}, {"seed": "x"}])
def test_extremes_refuse_bad_arguments(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        extremes({"benchmark": st.KAZARASHI}, **bad)
