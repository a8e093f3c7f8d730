"""The recipe of docs/how-to/plan-for-a-river.md for one season's bounds from the year-round ball."""

import re
from dataclasses import replace

import numpy as np
import pytest

import supoutools as st

RIVER = st.River(st.SupOU(4, 0.01, 0.01, 0.05, 0.2), floor=1, season=[1.0, 2.0, 0.3, 0.7], swing=0.4)
WATER = st.Divergence(1, st.RegularizedWeight(W=1, size_power=1))
EPSILON = 0.1


@pytest.mark.slow
def test_the_recipe_gives_a_river_of_the_year_round_ball_that_reaches_the_bound_in_its_season(checkout):
    page = (checkout / "docs/how-to/plan-for-a-river.md").read_text(encoding="utf-8")
    section = page.split("## One season")[1]
    found = {"st": st, "np": np, "replace": replace, "river": RIVER, "divergence": WATER, "epsilon": EPSILON}
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1], found)

    assert st.divergence_of(RIVER, WATER, found["bound"].phi) == pytest.approx(EPSILON, rel=1e-4)
    without_season = replace(found["worst"], floor=0, season=None)
    excess = (found["low_flow"] - RIVER.floor) / found["worst"].season_at(np.arange(181, 273, 0.25) + 0.125)
    assert without_season.sf(excess).mean() == pytest.approx(0.95, abs=2e-5)
    of_whole_year = st.lower_bound(RIVER, WATER, EPSILON, quantile=0.05).model
    assert replace(of_whole_year, floor=0, season=None).sf(excess).mean() > 0.95 + 2e-5


@pytest.mark.parametrize("divergence", [WATER, st.Divergence()])
def test_the_ball_around_one_day_is_the_year_round_ball_if_epsilon_is_scaled_too(divergence):
    factor = RIVER.season_at(240)
    year_round = st.lower_bound(replace(RIVER, floor=0, season=None), divergence, EPSILON, quantile=0.2)
    scaled = st.lower_bound(RIVER.at(240), divergence, factor * EPSILON, quantile=0.2)
    assert scaled.value == pytest.approx(RIVER.floor + factor * year_round.value, abs=2 * scaled.error)
    unscaled = st.lower_bound(RIVER.at(240), divergence, EPSILON, quantile=0.2)
    assert factor < 1 and unscaled.value < scaled.value - 10 * scaled.error
