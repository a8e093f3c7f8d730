"""A long path is made a part at a time, and the seams do not show."""

import numpy as np

import supoutools as st


def test_the_wetness_and_the_season_run_on_from_part_to_part(monkeypatch):
    river = st.River(st.SupOU(4, 0.01, 0.01, 0.05, 0.2), season=[0.5, 2, 1, 0.4], swing=0.6, swing_time=240)
    whole = st.simulate(river, years=2, step=24, seed=1)
    monkeypatch.setattr("supoutools.rivers.river._STEPS_AT_ONCE", 100)
    np.testing.assert_allclose(st.simulate(river, years=2, step=24, seed=1).values, whole.values, rtol=1e-12)
