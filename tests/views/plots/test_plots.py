import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import supoutools as st
from supoutools.views import plots
from supoutools.views.style import render

MODEL = st.KAZARASHI
KL = st.Divergence(1, st.RegularizedWeight(1))

pytestmark = pytest.mark.filterwarnings("error")


def words(figure):
    assert render(figure, dpi=40).startswith(b"\x89PNG")
    return " | ".join(text.get_text() for text in figure.findobj(Text))


def test_the_bounds_that_are_drawn_are_those_of_the_table():
    table = st.sweep(MODEL, KL, [1.0, 0.01, 0.1])
    (ax,) = plots.bounds(table).axes
    (curve,) = [line for line in ax.lines if line.get_label() == "upper bound"]
    assert np.array_equal(curve.get_ydata(), sorted(table.value[table.side == "upper"]))
    assert ax.get_ylabel() == "Mean discharge (m³/s)"


def test_a_bound_that_is_not_optimal_says_so_in_each_figure():
    assert "upper bound: infinite" in words(plots.bounds(st.sweep(MODEL, KL, [0.1, 1], k=2, m=1)))
    saturated = st.sweep(MODEL, KL, [1, 1e6])
    assert "lower: saturated" in words(plots.bounds(saturated))
    assert "τ̂" in words(plots.multipliers(saturated))
    assert "infinite" in words(plots.phi(MODEL, st.upper_bound(MODEL, KL, 1, k=2, m=1)))


@pytest.mark.parametrize("epsilon", [0, 1e-9, 100])
def test_the_map_of_phi_holds_phi_at_any_radius(epsilon):
    bound = st.lower_bound(MODEL, st.Divergence(2.5), epsilon, k=2, m=1)
    figure = plots.phi(MODEL, bound)
    assert ("φ* = 0" in words(figure)) == (epsilon == 100)
    largest_jumps = figure.axes[0].images[0].get_array()[-1]
    assert np.all(np.sign(largest_jumps) == -np.sign(epsilon))


def test_a_synthetic_record_is_labelled_wherever_it_shows():
    record = st.example("kazarashi_synthetic")
    diagnostics = words(plots.diagnostics(st.fit(record)))
    assert diagnostics.count("synthetic record") == 4
    assert "577 of 61,344" in diagnostics
    comparison = st.compare_spells({"benchmark": MODEL}, [20], record, years=5, seed=1)
    assert "synthetic" in words(plots.spells(comparison))
    assert "synthetic" in words(plots.durations(comparison))


def test_a_threshold_that_is_never_crossed_can_be_drawn():
    comparison = st.compare_spells({"benchmark": MODEL}, [2000], years=1, seed=1)
    assert "No complete spell" in words(plots.durations(comparison))
    assert "Threshold 2000" in words(plots.spells(comparison))


def test_plots_draw_into_the_callers_axes_and_leave_the_style_alone():
    before = dict(matplotlib.rcParams.copy())
    figure = Figure()
    ax = figure.subplots()
    assert plots.flow_duration({"benchmark": MODEL}, ax=ax) is figure
    assert ax.lines[0].get_ydata()[0] == pytest.approx(MODEL.ppf(0.9999))
    assert {
        key: value for key, value in before.items() if key != "backend"
    }.items() <= matplotlib.rcParams.items()
    with pytest.raises(ValueError, match="2 axes"):
        plots.law({"benchmark": MODEL}, ax=[ax])
