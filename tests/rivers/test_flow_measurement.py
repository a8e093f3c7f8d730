import numpy as np
import pandas as pd
import pytest

from supoutools.rivers.flow_measurement import FlowMeasurement


def test_only_changes_between_adjacent_values_count():
    """Of each ten days, eight pairs are adjacent. The flow passes 5 once within them, and once in the gap."""
    flows = np.tile([1.0, 7, 1, np.nan, 9, 8, 1, 1, 1, 1], 73)
    measurement = FlowMeasurement(pd.Series(flows, pd.date_range("2001", periods=730)), step=24)
    pairs = 8 * 73 - 1
    assert measurement.rises(measurement.values[None], 5) == pytest.approx([365 * 73 / pairs])
    assert measurement.flashiness(measurement.values[None]) == pytest.approx([20 * 73 / pairs / (30 / 9)])


def test_a_missing_season_is_bridged_with_its_usual_flow_scaled_to_that_year():
    days = pd.date_range("2001", "2003-12-31")
    usual = pd.Series(np.where(days.month.isin([6, 7, 8]), 1.0, 10.0), days)
    whole = usual * np.select([days.year == 2001, days.year == 2002], [1.5, 0.5], 1)
    gappy = FlowMeasurement(whole.mask((usual == 1) & (days.year == 2002)), step=24)
    (bridged,) = gappy.bridged(gappy.values[None])
    summer = (usual == 1) & (days.year == 2002)
    np.testing.assert_array_equal(bridged[~summer], whole[~summer])
    np.testing.assert_allclose(bridged[summer], 0.5 * 1.25)  # the other two summers average 1.25
