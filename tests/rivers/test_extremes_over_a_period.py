"""The driest year and the storage of ``extremes``, on paths whose values are known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.rivers import long_droughts as droughts

DRY_FLOWS = np.arange(1, 20) ** 2 / 100  # one for each path; their median is 1, and their mean is not


@pytest.fixture(autouse=True)
def known_paths(monkeypatch):
    """Each path flows at 100 m³/s, but for its second year."""

    def members(model, count, years, step, seed):
        assert (count, step) == (DRY_FLOWS.size, 24)
        second_year = np.arange(round(365 * years)) // 365 == 1
        return [SimpleNamespace(values=np.where(second_year, flow, 100.0), step=step) for flow in DRY_FLOWS]

    monkeypatch.setattr(droughts, "members", members)


@pytest.mark.parametrize("of_record", [True, False])
def test_they_are_the_medians_of_the_paths_for_a_supply_set_by_the_record_or_the_model(of_record):
    record = st.Record(pd.Series(np.resize([5.0, 15.0], 1096), pd.date_range("2001", periods=1096)))
    options = {"record": record} if of_record else {"period": 3}
    mean = 10 if of_record else st.KAZARASHI.mean
    found = st.extremes({"model": st.KAZARASHI}, **options).set_index("statistic")["value"]
    assert found["driest year"] == pytest.approx(1)
    assert found["storage for 60 % of the mean"] == pytest.approx(365 * (0.6 * mean - 1) / mean)
