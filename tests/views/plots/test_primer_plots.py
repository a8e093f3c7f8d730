"""The curves that the primer's argument rests on."""

from dataclasses import replace

import numpy as np
import pytest

import supoutools as st
from supoutools.views import plots

RIVER = st.KAZARASHI


def curves(ax):
    return {drawn.get_label(): np.asarray(drawn.get_ydata()) for drawn in ax.lines}


@pytest.mark.slow
def test_a_grid_agrees_with_the_solver_where_the_bound_is_finite_and_grows_where_it_is_not():
    weights = {"plain": lambda r: 100.0, "weighted": lambda r: -100 / np.expm1(-r)}
    drawn = curves(plots.grids(RIVER, weights, 0.2).axes[0])
    weighted = st.Divergence(1, st.RegularizedWeight(W=1, scale=100))
    assert drawn["weighted"][4] == pytest.approx(st.upper_bound(RIVER, weighted, 0.2, nodes=64).value)
    assert np.all(drawn["plain"][1:] > 2 * drawn["plain"][:-1])


def test_slow_events_raise_the_mean_at_a_vanishing_cost():
    def slow(r, z, n):
        return 1 + n * np.exp(-n * r / RIVER.B)

    n, plain = np.array([1e4, 1e8]), {"plain": st.Divergence(1, st.ConstantWeight())}
    means, costs = map(curves, plots.escape(RIVER, plain, slow, n, 0.2).axes)
    assert means["distorted"] == pytest.approx(RIVER.mean * (1 + n * (1 + n) ** (1 - RIVER.A)), rel=1e-5)
    assert costs["plain"][1] < costs["plain"][0] / 10


def test_many_exponentials_approach_the_power_law():
    drawn = curves(plots.mixtures(RIVER, [2000]).axes[0])
    assert drawn["2000 OU processes"] == pytest.approx(drawn["supOU"], abs=1e-3)


def test_infinitely_many_events_have_no_shares():
    with pytest.raises(ValueError, match="infinitely many events"):
        plots.shares(replace(RIVER, q=0.3))


def test_a_river_is_refused_in_favour_of_its_core():
    with pytest.raises(ValueError, match="pass its core"):
        plots.mixtures(st.River(RIVER), [3])
