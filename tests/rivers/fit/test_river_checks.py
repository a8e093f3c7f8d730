from types import SimpleNamespace

import numpy as np
import pytest

import supoutools as st
from supoutools.analysis.fit.estimators import model_with
from supoutools.rivers.fit.river_checks import largest_flood

RIVER = st.River(model_with(10, 100, 0.3, 4, 0.004), floor=0.5, season=[2, 1, 0.4, 1])


def check_of(series):
    return largest_flood(SimpleNamespace(model=RIVER, record=st.Record(series)))


@pytest.mark.slow
@pytest.mark.parametrize("step", [24, 2])  # at the short step, a flood lasts for many values
def test_the_largest_flood_is_doubted_only_beyond_the_models_range(step):
    paths = st.ensemble(RIVER, 200, years=2, step=step, seed=1)
    usual, rare = np.quantile([path.values.max() for path in paths], [0.7, 0.99])
    series = paths[0].to_series().clip(upper=usual)
    series["2001-03-05 00:00"] = usual
    assert check_of(series) is None
    series["2001-03-05 00:00"] = rare
    check = check_of(series)
    assert "2001-03-05" in check.message and "no design floods" in check.advice
    assert usual < check.message.fields["limit"].value < rare
    row = st.validate(RIVER, st.Record(series), seed=0).loc["largest flood"]
    assert (row.record, row.verdict) == (rare, "model too low")


@pytest.mark.slow
def test_flat_brooks_flood_of_1955_is_beyond_its_model():
    checks = {check.name: check for check in st.fit(st.example("flat_brook"), "droughts").checks}
    assert "178.7 m³/s (daily mean) on 1955-08-19" in checks["largest flood"].message
