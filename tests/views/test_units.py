import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import supoutools as st
from supoutools.views import plots
from supoutools.views.style import render
from supoutools.views.units import number, shown_unit, trimmed

CUBIC_FOOT = 0.3048**3
CFS = shown_unit("cfs")


@pytest.mark.parametrize(
    ("spelling", "name", "flow", "volume_name", "volume"),
    [
        (None, "m³/s", 1, "million m³", 1e-6),
        ("CFS", "ft³/s", 1 / CUBIC_FOOT, "acre-ft", 1 / (43560 * CUBIC_FOOT)),
        ("L/s", "l/s", 1000, "m³", 1),
        ("ML/d", "ML/day", 86.4, "ML", 1e-3),
    ],
)
def test_each_unit_has_its_factors(spelling, name, flow, volume_name, volume):
    unit = shown_unit(spelling)
    assert (unit.name, unit.volume_name) == (name, volume_name)
    assert [unit.flow(2), unit.flow(2, 2), unit.volume(2)] == pytest.approx(
        [2 * flow, 2 * flow**2, 2 * volume]
    )
    assert unit.heading("Storage (million m³)") == (f"Storage ({volume_name})", pytest.approx(1e6 * volume))


@pytest.mark.parametrize("name", ["mm/day", "furlongs", "", 3, "ML"])
def test_other_units_are_refused_with_the_choices(name):
    with pytest.raises(ValueError, match="l/s or ML/day"):
        shown_unit(name)


def test_numbers_read_well_at_any_size():
    values = [0, 0.012345, 999.7, 123456.0, 1.8e10, 3e-7, np.inf, np.nan]
    assert [*map(number, values)] == ["0", "0.0123", "1,000", "123,000", "18,000,000,000", "3e-07", "∞", "–"]


def test_trimming_drops_only_the_zeros_of_decimals():
    assert [trimmed(value, 5) for value in (20, 2000, 0.1050, 0, 1e-10)] == [
        "20",
        "2,000",
        "0.105",
        "0",
        "1e-10",
    ]


def test_only_the_flows_of_a_sentence_are_converted():
    litres = shown_unit("l/s")
    sentence = "In 1985, 3 floods of 1,500 m³/s; 2 to 2.5 m³/s, 4 (m³/s)², 5e-05 m³/s and 7 days."
    assert litres.text(sentence) == (
        "In 1985, 3 floods of 1,500,000 l/s; 2,000 to 2,500 l/s, 4,000,000 (l/s)², 0.0500 l/s and 7 days."
    )
    assert shown_unit().text(sentence) == sentence
    assert CFS.text(f"{5000 * CUBIC_FOOT:.4g} m³/s") == "5,000 ft³/s"


def test_a_table_is_converted_by_the_unit_of_each_row():
    table = pd.DataFrame({"record": [2.0, 3.0, 4.0], "unit": ["m³/s", "days", "(m³/s)²"]})
    shown = shown_unit("l/s").table(table)
    assert shown.to_dict("list") == {"record": [2000, 3, 4e6], "unit": ["l/s", "days", "(l/s)²"]}
    assert table.record[0] == 2
    band = shown_unit("l/s").table(pd.DataFrame({"level": [0.5], "upper": [2.0]}), ["upper"])
    assert band.to_dict("list") == {"level": [0.5], "upper": [2000]}


def ticks(axis):
    """Where each tick stands, in m³/s, and the number that it shows."""
    places = axis.get_majorticklocs()
    labels = axis.get_major_formatter().format_ticks(places)
    plain = [(place, label) for place, label in zip(places, labels, strict=True) if "10⁻" not in label]
    return np.array([(place, float(label.replace(",", ""))) for place, label in plain if place < 1e3]).T


def test_a_figure_shows_round_ticks_of_the_unit_at_the_right_flows():
    series = pd.Series([1.0, 5, 20, 3], pd.date_range("2001", periods=4))
    figure = plots.in_unit(plots.in_unit(plots.record(st.Record(series)), "cfs"), "ft3/s")
    places, shown = ticks(figure.axes[0].yaxis)
    assert shown == pytest.approx(places / CUBIC_FOOT) and np.all(shown % 100 == 0) and len(shown) > 3
    with pytest.raises(ValueError, match="already in ft³/s"):
        plots.in_unit(figure, "l/s")


def test_densities_and_shared_axes_are_converted_once():
    (ax,) = plots.in_unit(plots.density({"benchmark": st.KAZARASHI}), "cfs").axes
    places, shown = ticks(ax.yaxis)
    assert ax.get_ylabel() == "Density (per ft³/s)" and shown == pytest.approx(places * CUBIC_FOOT)
    path = st.simulate(st.KAZARASHI, years=0.05, seed=1)
    figure = plots.in_unit(plots.paths({"benchmark": path, "above 2 m³/s": path}), "ML/day")
    render(figure, dpi=30)
    places, shown = ticks(figure.axes[1].yaxis)
    assert shown == pytest.approx(86.4 * places)
    words = " ".join(text.get_text() for text in figure.findobj(Text))
    assert "above 173 ML/day" in words and "m³" not in words
