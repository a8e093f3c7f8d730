import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.spells.thresholds import choose_thresholds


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
