import io
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import integrate, special, stats

import supoutools as st
from supoutools.views import plots
from supoutools.views.style import render, save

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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_synthetic_record_is_labelled_wherever_it_shows():
    record = st.example("kazarashi_synthetic")
    diagnostics = words(plots.diagnostics(st.fit(record)))
    assert diagnostics.count("synthetic record") == 4
    assert "577 of 61,344" in diagnostics
    comparison = st.compare_spells({"benchmark": MODEL}, [20], record, years=5, seed=1)
    assert "synthetic" in words(plots.spells(comparison))
    with_laws, without = (words(plots.durations(comparison, fitted_laws=each)) for each in (True, False))
    assert "inverse gamma" in with_laws and "exponential" in with_laws
    assert "synthetic" in without and "inverse gamma" not in without and "exponential" not in without


@pytest.mark.slow
def test_a_threshold_that_is_never_crossed_can_be_drawn():
    comparison = st.compare_spells({"benchmark": MODEL}, [2000], years=1, seed=1)
    assert "No complete spell" in words(plots.durations(comparison))
    assert "Threshold 2,000" in words(plots.spells(comparison))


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


def test_the_band_shows_its_table_a_dry_record_and_what_did_not_converge():
    table = pd.DataFrame({"level": [0.9, 0.1], "lower": [8, 0], "benchmark": [9, 1e-30], "upper": [11, 0.5]})
    table["upper_status"] = ["unconverged", "local_optimum"]
    record = st.Record(pd.Series(np.tile([0, 0, 2.0, 10], 50), pd.date_range("2001", periods=200)))
    figure = plots.band(table, record)
    (ax,) = figure.axes
    lines = {line.get_label(): line for line in ax.lines}
    assert list(lines["upper bound"].get_ydata()) == [0.5, 11]
    assert list(lines["upper: unconverged"].get_ydata()) == [11]
    assert np.diff(lines["benchmark"].get_xdata()) < 0  # floods are on the left
    assert ax.get_ylim()[0] == pytest.approx(3e-3)
    assert "own worst case" in words(figure) and "record, dry 50 % of the time" in lines
    with pytest.raises(ValueError, match="flow_band"):
        plots.band(table.drop(columns="level"))


@pytest.mark.slow
def test_the_flood_of_a_river_can_be_drawn_in_every_figure():
    river = st.River(MODEL, beta=0.3, floor=2, season=[2, 1, 0.5, 1])
    flood = st.upper_bound(river, KL, 0.5, quantile=0.99)
    models, curve = st.scenarios(river, flood), st.sweep(river, KL, [0.1, 0.5], quantile=0.99)
    assert "Upper 99 % quantile" in words(plots.phi(river, flood))
    assert "99 % quantile (m³/s)" in words(plots.bounds(curve))
    assert "optimum" not in words(plots.bounds(curve))
    assert "m³/s per unit" in words(plots.multipliers(curve))
    assert "upper" in words(plots.measures(models)) and "upper" in words(plots.acf(models))
    (steps,) = plots.convergence(flood).axes[0].lines
    assert steps.get_ydata()[0] == flood.history.residual[0] and len(steps.get_xdata()) == flood.iterations


def test_saving_leaves_a_figure_as_it_was_and_logarithmic_ticks_are_plain():
    figure = plots.bounds(st.sweep(MODEL, KL, [1e-5, 1]))
    engine, files = figure.get_layout_engine(), save(figure)
    assert files["pdf"].startswith(b"%PDF") and figure.get_layout_engine() is engine
    assert {"10⁻⁴", "0.01", "1"} <= {label.get_text() for label in figure.axes[0].get_xticklabels()}


@pytest.mark.slow
def test_a_pdf_embeds_truetype_however_it_is_saved_and_a_page_follows_its_document():
    figure, own, document = plots.conjugates([1]), io.BytesIO(), io.BytesIO()
    figure.savefig(own, format="pdf")
    for pdf in (own.getvalue(), save(figure)["pdf"]):
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert matplotlib.rcParams["pdf.fonttype"] == 3
    with matplotlib.rc_context({"pdf.compression": 0}), PdfPages(document) as pages:
        pages.savefig(figure)
    assert b"/Type3" in document.getvalue() and b"\x00D\x00i\x00s" not in document.getvalue()


def test_several_bands_are_nested_by_confidence_and_name_their_period():
    def table(width):
        rows = {"level": [0.1, 0.9], "lower": [2 - width, 9 - width], "benchmark": [2, 9]}
        band = pd.DataFrame(rows | {"upper": [2 + width, 9 + width], "lower_epsilon": width})
        band.attrs = {"confidence": 0.9, "horizon": 30.0}
        return band

    (ax,) = plots.band({0.5: table(0.5), 0.99: table(1.5), 0.9: table(1)}).axes
    tops = {fill.get_label(): fill.get_paths()[0].vertices[:, 1].max() for fill in ax.collections}
    assert list(tops.items()) == [("99 % range", 10.5), ("90 % range", 10), ("50 % range", 9.5)]
    assert plots.band(table(1)).axes[0].get_title("right").startswith("90 % range for a period of 30 years")
    with pytest.raises(ValueError, match="by their confidence"):
        plots.band({"narrow": table(1)})


def test_the_records_curve_is_not_biased_by_gaps_in_one_season():
    days = pd.date_range("2001", "2010-12-31")
    flows = pd.Series(np.where(days.month <= 7, 10.0, 1.0), days)
    record = st.Record(flows.mask((days.month <= 7) & (days.year > 2003)))
    table = pd.DataFrame({"level": [0.5, 0.5001], "lower": 1, "benchmark": 5, "upper": 20})
    (points,) = [line for line in plots.band(table, record).axes[0].lines if line.get_label() == "record"]
    assert set(points.get_ydata()) == {10}


@pytest.mark.slow
def test_a_fit_stands_for_its_model_and_other_things_are_refused():
    fit = st.fit(st.example("flat_brook").between(2000, 2005))
    for draw in (plots.acf, plots.law, plots.measures):
        by_fit, by_model = (draw({"fit": each}).axes[0].lines[0].get_ydata() for each in (fit, fit.model))
        assert np.array_equal(by_fit, by_model)
        with pytest.raises(ValueError, match="by label"):
            draw(fit)
    assert "Upper" in words(plots.phi(fit, st.upper_bound(fit.model, KL, 0.1)))
    assert "1 OU process" in words(plots.mixtures(fit, [1]))


def test_the_autocorrelation_of_a_river_keeps_its_wetness_and_drops_its_season():
    river = st.River(MODEL, swing=0.5, swing_time=5000, rise=0.2)
    (curve,) = plots.acf({"river": replace(river, season=[2, 1, 0.5, 1])}).axes[0].lines
    assert curve.get_ydata() == pytest.approx(river.acf(curve.get_xdata()), rel=1e-6)
    assert curve.get_xdata()[-1] > 10 * river.swing_time


def test_a_few_speeds_each_get_a_curve_of_phi_and_a_mark_for_what_they_add():
    model = st.GeneralSupOU({0.01: 0.2, 0.5: 0.8}, st.CompoundPoisson(0.1, stats.expon(scale=3)))
    bound = st.upper_bound(model, KL, 0.1)
    _, *curves = plots.phi(model, bound).axes[0].lines
    for curve, speed in zip(curves, [0.01, 0.5], strict=True):
        sizes = stats.gamma.ppf(special.ndtr(curve.get_xdata()), 2, scale=3)  # under z ν(dz)
        assert curve.get_ydata() == pytest.approx(bound.phi(speed, sizes), rel=1e-3)
    marks, _ = plots.measures({"upper": bound.model}).axes
    assert marks.lines[0].get_ydata().sum() == pytest.approx(bound.value, rel=1e-3)
    assert plots.acf({"benchmark": model}).axes[0].lines[0].get_ydata()[[0, -1]] == pytest.approx(
        [1, 0], abs=0.01
    )


def test_the_parts_of_a_heavy_tail_add_up_and_a_cumulant_that_it_lacks_is_refused():
    model = st.GeneralSupOU(stats.lognorm(1.2, scale=0.03), st.CompoundPoisson(0.02, stats.pareto(1.8)))
    for ax in plots.measures({"benchmark": model}).axes:
        x, parts = ax.lines[0].get_data()
        assert integrate.trapezoid(parts, np.log(x)) == pytest.approx(model.mean, rel=0.01)
    with pytest.raises(ValueError, match="Cumulant 2 of this benchmark is infinite"):
        plots.measures({"benchmark": model}, k=2)
    assert "infinite variance" in words(plots.acf({"benchmark": model}))


@pytest.mark.slow
def test_a_bound_on_the_memory_has_a_panel_for_each_multiplier_and_a_cut_through_its_dual():
    divergence = st.Divergence(2, st.RegularizedWeight(1000, size_power=1))
    table = st.sweep(MODEL, divergence, [0.01, 0.1], lag=240)
    assert plots.in_unit(plots.bounds(table), "l/s").axes[0].get_ylabel() == "Autocorrelation at 240 h"
    _, first, second = plots.multipliers(table).axes
    drawn = np.c_[first.lines[0].get_ydata(), second.lines[0].get_ydata()]
    assert drawn == pytest.approx(np.array(table.mu[table.side == "upper"].to_list()))
    assert (first.get_ylabel(), second.get_ylabel()) == ("Multiplier μ̂₁ (m³/s)", "Multiplier μ̂₂")
    with pytest.raises(ValueError, match="as text"):
        plots.multipliers(pd.read_csv(io.StringIO(table.to_csv())))
    bound = st.lower_bound(MODEL, divergence, 0.1, lag=240)
    cut, _ = plots.dual({"Newton": bound}).axes
    assert cut.lines[-1].get_xydata()[0] == pytest.approx([bound.tau, bound.mu[0]])
    assert 0.99 * bound.value < cut.collections[0].levels[-1] < bound.value
    assert "Lower at the lag 240 h" in plots.phi(MODEL, bound).axes[0].get_title("left")
    with pytest.raises(ValueError, match="Choose another ε"):
        plots.dual({"Newton": st.upper_bound(MODEL, KL, 0.1, k=2, m=1)})
