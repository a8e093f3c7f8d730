import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.process.simulation.dating import on_dates

STEADY = st.SupOU(A=3, B=1e-9, c_nu=1e-7, p=1, q=-1)  # it hardly moves in a century
RIVER = st.River(STEADY, floor=2, season=[0.2, 3, 1, 0.4])


def test_the_real_calendar_has_every_day_and_the_season_does_not_slip():
    path = st.simulate(RIVER, years=60, step=24, seed=1)
    series = path.to_series(2001, leap_days=True)
    assert series.index.equals(pd.date_range("2001", periods=path.values.size, unit="us"))
    of_core = (path.values - 2) / RIVER.season_at(path.time / 24)
    season = (series - 2) / of_core
    for year in (2001, 2004, 2059):
        assert season[f"{year}-04-01"] == pytest.approx(RIVER.season_at(90), rel=1e-9)
    assert season["2004-02-29"] == pytest.approx(season["2004-02-28"])
    assert pd.Timestamp("2004-02-29") not in path.to_series(2001).index


def test_a_path_can_begin_at_any_time_of_year():
    path = st.simulate(RIVER, years=1, step=24, seed=1)
    (values,) = on_dates([path], pd.date_range("2030-10-01", periods=365))
    assert (values[0] - 2) / (path.values[0] - 2) == pytest.approx(RIVER.season_at(273) / RIVER.season_at(0))


def test_a_path_without_a_season_keeps_its_values_and_its_labels():
    path = st.simulate(STEADY, years=5, step=24, seed=1)
    series = path.to_series(leap_days=True)
    assert np.array_equal(series, path.values)
    assert series.name == "synthetic value"
    assert "m³" not in repr(path)
    assert st.simulate(RIVER, 1, 24).to_series().name == "synthetic discharge (m³/s)"
