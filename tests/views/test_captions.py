"""Figures name a series' own quantity, unit and steps."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import supoutools as st
from supoutools.views import plots
from supoutools.views.style import render

pytestmark = pytest.mark.filterwarnings("error")

QUANTITY = r"$\price_ <b> %s"
UNIT = "$/{t}"
VALUES = st.simulate(st.SupOU(2, 0.3, 0.1, 0.2, -0.5), 0.1, seed=1).values


def texts(figure):
    figure.set_layout_engine(None)
    render(figure, dpi=20)  # which fails on a text that is taken for a formula
    return {" ".join(text.get_text().split()) for text in figure.findobj(Text)}


def record_on(index, factor=1):
    return st.Record(pd.Series(factor * VALUES, index), UNIT, quantity=QUANTITY)


@pytest.mark.slow
def test_every_general_figure_keeps_the_users_words_and_has_none_of_a_rivers():
    record = record_on(pd.bdate_range("2001", periods=len(VALUES)), factor=1e-6)
    fit = st.fit(record)
    divergence = st.Divergence(2.5)
    epsilon = 0.01 * fit.model.mean
    bound = st.upper_bound(fit.model, divergence, epsilon, k=2, m=1, nodes=16)
    models = {"benchmark": fit.model, "_my $x_$": bound.model}
    sweep = st.sweep(fit.model, divergence, [epsilon, 2 * epsilon], k=2, m=1)
    comparison = st.compare_spells({"$x_$": fit.model}, ["78%"], record, years=20, seed=1)
    figures = [
        plots.diagnostics(fit, models),
        plots.changes(record),
        plots.measures(models, record=record),
        plots.multipliers(sweep),
        plots.dual({"Newton": bound}),
        plots.paths({"$x_$": st.simulate(fit.model, 1, record.step, seed=1)}, record=record),
        plots.spells(comparison),
        plots.durations(comparison),
    ]
    shown = set().union(*map(texts, figures))
    assert not re.search("river|gauge|flow|flood|drought|discharge|m³|dry", " ".join(shown), re.IGNORECASE)
    assert {
        f"{QUANTITY} ({UNIT})",
        f"Multiplier τ̂ (({UNIT})² per unit of ε)",
        "Lag (trading days)",
        "Time (trading days)",
        "Reversion speed r (1/trading day)",
        "Mean low spell (trading days)",
        "\N{ZERO WIDTH SPACE}_my $x_$",
    } <= shown
    assert not any(re.fullmatch(r"1e[−+]?\d+", text) for text in shown)  # no factor in an axis's corner


@pytest.mark.parametrize(
    ("index", "unit", "time"),
    [
        (pd.date_range("1950", periods=len(VALUES), freq="MS"), "months", "Date"),
        (pd.date_range("2020", periods=len(VALUES), freq="100ms"), "seconds", "Date"),
        (None, "steps", "Step of the record"),
    ],
)
def test_time_is_in_the_records_own_steps(index, unit, time):
    record = record_on(index)
    fit = st.fit(record)
    (ax,) = plots.acf({"fit": fit}, fit).axes
    assert ax.get_xlabel() == f"Lag ({unit})"
    assert ax.lines[0].get_xdata()[0] == pytest.approx(0.1 if unit == "seconds" else 1)
    assert plots.record(record).axes[0].get_xlabel() == time


def test_a_table_from_a_file_is_of_discharge_unless_labels_are_given():
    model = st.fit(record_on(None)).model
    table = st.sweep(model, st.Divergence(), [0.01, 0.1])

    def label(**options):
        return plots.bounds(table, **options).axes[0].get_ylabel()

    assert label() == f"Mean {QUANTITY} ({UNIT})"
    table.attrs = {}
    assert label() == "Mean discharge (m³/s)"
    assert label(labels=model) == label(labels=model.labels) == f"Mean {QUANTITY} ({UNIT})"
    with pytest.raises(ValueError, match="not the text 'price'"):
        label(labels="price")


def test_a_step_in_any_series_is_drawn_where_it_is():
    values = np.tile([1.0, 3, 2, 4], 250) * np.where(np.arange(1000) < 600, 1, 5)
    (ax,) = plots.changes(st.Record(values, quantity="load")).axes
    _, levels = ax.lines
    assert levels.get_ydata() == pytest.approx(np.where(levels.get_xdata() < 600, 2.5, 12.5))
    assert "changed around" in ax.get_title("left")


@pytest.mark.slow
def test_general_figures_and_the_explorer_need_no_rivers():
    code = """
import sys
sys.modules["supoutools.rivers"] = None
import supoutools as st
from supoutools.views import plots
for name in set(plots.__all__) - {"storage", "storage_design", "validation"}:
    getattr(plots, name)
record = st.example("geomagnetic").between(2000, 2004)
fit = st.fit(record)
plots.acf({"fit": fit}, fit)
explorer = st.Explorer(model=fit, show=["duration"])
assert explorer._panels["duration"]._shown
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr[-3000:]
