"""The map of several records."""

import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.uncertainty.admissible import least_alpha
from supoutools.views import plots
from supoutools.views.style import render

pytestmark = pytest.mark.filterwarnings("error")


def table(**columns):
    return pd.DataFrame({"lower": -9, "upper": 11} | columns).rename(lambda row: f"${row + 1}_$")


def test_a_small_difference_looks_small_and_near_points_share_their_label():
    ax, _ = plots.rivers(table(A=[1.5, 1.51], q=[0.469, 0.471])).axes
    render(ax.figure, dpi=30)
    first, second = (ax.transScale + ax.transLimits).transform(ax.lines[0].get_xydata())
    assert np.hypot(*first - second) < 0.01
    assert "$1_$, $2_$" in [text.get_text() for text in ax.texts]


def test_each_contour_is_the_least_alpha_of_the_models_on_it():
    ax, _ = plots.rivers(table(A=[1.5], q=[0.4])).axes
    contours = {text.xy[0]: float(text.get_text()) for text in ax.texts if "$" not in text.get_text()}
    assert set(contours) == {line.get_xdata()[0] for line in ax.lines[1:]} and len(contours) == 5
    for A, alpha in contours.items():
        for q in (-0.8, 0.7):
            assert least_alpha(st.SupOU(A, 0.1, 0.01, 0.01, q), st.ConstantWeight(1.0)) == pytest.approx(
                alpha
            )


def test_a_river_with_wetness_is_drawn_at_the_memory_of_its_events_and_marked():
    records = table(A=[1.5, 4], q=0.3, swing=[0, 0.4])
    lines = {line.get_label(): line for line in plots.rivers(records).axes[0].lines}
    assert list(lines["events only: wetness adds memory"].get_xdata()) == [4]
    assert plots.rivers(records.drop(columns="swing")).axes[0].get_legend() is None


def test_what_cannot_be_drawn_is_said():
    left, right = plots.rivers(
        table(A=[np.nan, 30], q=[np.nan, -5], least_alpha=[1.5, 1], upper=[3, np.inf])
    ).axes
    assert "$1_$ (least α 1.5)" in left.get_legend().get_texts()[0].get_text()
    assert left.get_xlim()[1] > 30 and left.get_ylim()[0] < -5
    assert [(text.get_text(), text.xy[1]) for text in right.texts] == [("infinite", 1)]
    with pytest.raises(ValueError, match="columns A, q"):
        plots.rivers(table(A=[2]))
