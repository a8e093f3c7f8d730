import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import supoutools as st
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note
from supoutools.records.units import DISCHARGE
from supoutools.views import plots
from supoutools.views.shown_units import number, shown_unit, trimmed
from supoutools.views.style import render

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
    assert [unit.convert(2), unit.convert(2, 2), unit.volume(2)] == pytest.approx(
        [2 * flow, 2 * flow**2, 2 * volume]
    )
    assert unit.in_place_of("million m³") == (volume_name, pytest.approx(1e6 * volume))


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


def test_only_the_amounts_of_a_note_are_converted():
    amount = DISCHARGE.amount
    fields = {"peak": amount(1500), "span": amount(2, up_to=2.5), "variance": amount(4, power=2)}
    note = Note("{name}: {peak} (1985), {span} and {variance}.", name="Weir 5 m³/s", **fields)
    litres = shown_unit("l/s")
    assert litres.text(note) == "Weir 5 m³/s: 1,500,000 l/s (1985), 2,000 to 2,500 l/s and 4,000,000 (l/s)²."
    assert litres.text("Weir 5 m³/s") == "Weir 5 m³/s"
    assert CFS.amount(5000 * CUBIC_FOOT, digits=4) == "5,000 ft³/s"


@pytest.mark.parametrize("labels", [Labels("price", "$"), Labels("inflow", "m³/s"), Labels("count")])
def test_a_label_is_never_converted(labels):
    unit = shown_unit("m3/s", labels)
    assert not unit.converts and unit.amount(1500, power=2) == f"1,500 {labels.unit_of(2)}".strip()
    figure = plots.flow_duration({"benchmark": st.KAZARASHI._labelled(labels)})
    assert plots.in_unit(figure, unit).axes[0].get_ylabel().startswith(labels.quantity)
    for refused in (lambda: shown_unit("cfs", labels), lambda: plots.in_unit(figure, "cfs")):
        with pytest.raises(ValueError, match=f"is {labels.quantity}.*Leave out show_unit"):
            refused()


def test_a_table_is_converted_by_the_unit_of_each_row():
    table = pd.DataFrame({"record": [2.0, 3.0, 4.0, 5.0], "unit": ["m³/s", "days", "(m³/s)²", "m⁶/s²"]})
    shown = shown_unit("l/s").table(table)
    assert shown.to_dict("list") == {
        "record": [2000, 3, 4e6, 5e6],
        "unit": ["l/s", "days", "(l/s)²", "(l/s)²"],
    }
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
    figure = plots.in_unit(plots.paths({"benchmark": path, "Weir 5 m³/s": path}), "ML/day")
    render(figure, dpi=30)
    places, shown = ticks(figure.axes[1].yaxis)
    assert shown == pytest.approx(86.4 * places)
    words = " ".join(text.get_text() for text in figure.findobj(Text))
    assert "Weir 5 m³/s" in words and "m³" not in words.replace("Weir 5 m³/s", "")


def test_a_variance_is_converted_with_the_square_of_the_factor():
    table = st.sweep(st.KAZARASHI, st.Divergence(2.5), [0.1, 1], k=2, m=1)
    (ax,) = plots.bounds(table).axes
    assert ax.get_ylabel() == "Variance (m⁶/s²)"
    plots.in_unit(ax.figure, "ML/day")
    assert ax.get_ylabel() == "Variance ((ML/day)²)"
    assert ax.yaxis.get_major_formatter()(100) == f"{100 * 86.4**2:,.0f}"


def test_a_model_made_by_hand_shows_no_unit_until_one_of_flow_is_asked_for():
    (ax,) = plots.flow_duration({"mine": st.SupOU(1.5, 0.1, 0.003, 0.01, -0.2)}).axes
    assert ax.get_ylabel() == "Value"
    plots.in_unit(ax.figure, "l/s")
    assert ax.get_ylabel() == "Value (l/s)" and ax.yaxis.get_major_formatter()(2) == "2,000"


@pytest.mark.parametrize(
    ("label", "converted", "tick"),
    [
        ("Inflow (m³/s)", "Inflow (l/s)", "2,000"),
        ("Spread [m⁶/s²]", "Spread [(l/s)²]", "2,000,000"),
        ("Storage, million m³", "Storage, m³", "2,000,000"),
        ("Days above 5 m³/s", "Days above 5 m³/s", "2"),
    ],
)
def test_a_callers_own_axis_is_converted_where_its_label_ends_with_a_unit(label, converted, tick):
    for ax in (Figure().subplots(), plots.flow_duration({"benchmark": st.KAZARASHI}).axes[0]):
        ax.set_ylabel(label)
        ax.yaxis.set_major_formatter("{x}")
        plots.in_unit(ax.figure, "l/s")
        assert (ax.get_ylabel(), ax.yaxis.get_major_formatter()(2)) == (converted, tick)
