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
