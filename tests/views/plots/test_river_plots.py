"""The figures that show a river: its years, its changes and the storage that it needs."""

import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.measurement import Measurement
from supoutools.views import plots

pytestmark = pytest.mark.filterwarnings("error")

DAYS = pd.date_range("1991", "2010-12-31")


def test_hydrographs_take_the_latest_well_observed_years_and_label_the_others_synthetic():
    flows = pd.Series(DAYS.year - 1990.0 + DAYS.month / 100, DAYS)
    flows["2009-03":"2009-05"] = np.nan
    flows["2008-07"] = 0
    recorded, synthetic = plots.hydrographs({"drought": st.KAZARASHI}, st.Record(flows), years=2, seed=1).axes
    assert [label.get_text() for label in recorded.get_xticklabels()] == ["Jan 2007", "Jan 2008"]
    expected = flows["2007":"2008"].clip(lower=flows.mean() / 1000)
    assert recorded.lines[0].get_ydata() == pytest.approx(expected.to_numpy())
    assert "dry" in recorded.get_title("right") and synthetic.get_title("left") == "Synthetic: drought"
    path = st.simulate(st.KAZARASHI, 2, 24, seed=1)
    assert synthetic.lines[0].get_ydata() == pytest.approx(path.values.clip(flows.mean() / 1000))


def test_annual_flows_show_a_change_where_it_is_and_none_where_there_is_none():
    flows = pd.Series(10 + np.cos(DAYS.day_of_year / 58) + DAYS.year % 2, DAYS)
    steady = plots.annual_flows(st.Record(flows), year_start=1)
    assert [ax.get_title("left").split(": ")[1] for ax in steady.axes] == ["no change found"] * 2
    means, _ = plots.annual_flows(st.Record(flows.where(DAYS.year < 2003, flows / 2)), year_start=1).axes
    (steps,) = means.patches
    assert steps.get_data().values == pytest.approx([10.5, 5.25], rel=0.01)
    assert steps.get_data().edges[1] == 2002.5 and "January 2003" in means.get_title("left")
    short = plots.annual_flows(st.Record(flows[:"1993"]))
    assert "needs 10" in short.axes[0].texts[0].get_text()


def test_a_change_that_reverses_is_drawn_in_water_years_and_in_the_shown_unit():
    flows = pd.Series(10 + np.cos(DAYS.day_of_year / 58) + DAYS.year % 2, DAYS)
    flows["1998-10":"2003-09"] /= 4
    means, _ = plots.in_unit(plots.annual_flows(st.Record(flows), year_start=10), "l/s").axes
    values, edges, _ = means.patches[0].get_data()
    assert values == pytest.approx([10.5, 10.5 / 4, 10.5], rel=0.02) and list(edges[1:3]) == [1998.5, 2003.5]
    assert means.lines[0].get_xdata()[0] == 1991 and means.get_xlabel().startswith("Water year")
    assert "water year 1999 to 2003" in means.get_title("left") and "m³" not in means.get_title("left")


def test_a_design_shows_its_three_storages_the_record_and_the_users_supply():
    shares = np.array([0.3, 0.45, 0.8])
    table = pd.DataFrame({"share": shares, "supply": 20 * shares, "own": shares == 0.45, "years": 30})
    volumes = {"record": 3, "half": 2, "nine_tenths": 5, "ninety_nine": 9}
    table = table.assign(record_years=41.7, **{name: 1e7 * size * shares for name, size in volumes.items()})
    (ax,) = plots.in_unit(plots.storage_design(table), "l/s").axes
    lines = {line.get_label(): line for line in ax.lines}
    for label, size in zip(
        ["record, 42 years", "in half", "in nine tenths", "in 99 of 100 futures"],
        volumes.values(),
        strict=True,
    ):
        assert lines[label].get_xydata() == pytest.approx(np.c_[100 * shares, 10 * size * shares])
    assert lines["your supply"].get_xdata()[0] == 45 and ax.texts[0].get_text() == "9,000 l/s"
    assert "30 years" in ax.get_title("left") and "20,000 l/s" in ax.get_xlabel()
    (alone,) = plots.storage_design(table.assign(record=np.nan, record_years=np.nan)).axes
    assert (
        not any("record" in line.get_label() for line in alone.lines) and np.isfinite(alone.get_ylim()).all()
    )
    with pytest.raises(ValueError, match="storage_design"):
        plots.storage_design(table.drop(columns="half"))


@pytest.mark.parametrize("draw", [plots.storage, plots.hydrographs])
def test_the_figures_of_rivers_refuse_another_quantity(draw):
    prices = st.Record(pd.Series(1.0 + DAYS.day, DAYS), quantity="price")
    for arguments in ([{"a": st.KAZARASHI}, prices], [{"a": st.KAZARASHI._labelled(prices.labels)}]):
        with pytest.raises(ValueError, match=r"needs a river.*price\. Use plots\."):
            draw(*arguments)


def test_storage_is_the_deficit_of_the_dry_season_and_an_overdrawn_model_is_marked():
    flows = pd.Series(np.where(DAYS.month == 7, 0, 30.0), DAYS)[:"1994"]
    models = {"benchmark": st.River(st.KAZARASHI, floor=10), "drought": st.KAZARASHI}
    (ax,) = plots.storage(models, st.Record(flows), seed=1, precise=False).axes
    lines = {line.get_label(): line for line in ax.lines}
    supplies = lines["record, 4 years"].get_xdata() / 100 * flows.mean()
    assert lines["record, 4 years"].get_ydata() == pytest.approx(supplies * 31 * 86400 / 1e6)
    needed = lines["benchmark, synthetic"].get_ydata()
    assert not needed[supplies < 10].any() and np.all(needed[supplies > 15] > 0)
    assert lines["supply above its mean flow"].get_xdata()[0] == 65  # 17.7 of 27.5 m³/s
    plots.in_unit(ax.figure, "l/s")
    assert "27,450 l/s" in ax.get_xlabel() and ax.get_ylabel() == "Storage needed (m³)"
    assert "50" in ax.xaxis.get_major_formatter().format_ticks(ax.get_xticks())  # the per cent stay
    assert ax.yaxis.get_major_formatter()(20) == "20,000,000"


@pytest.mark.parametrize(("step", "precise"), [(6, False), pytest.param(24, True, marks=pytest.mark.slow)])
def test_the_storage_in_the_figure_is_that_of_the_table(step, precise):
    models = {"benchmark": st.River(st.KAZARASHI, swing=0.5), "drought": st.River(st.KAZARASHI, swing=1)}
    flows = st.simulate(models["benchmark"], 6, step, seed=0).to_series()
    record = st.Record(flows.mask(flows.index.month == 3), synthetic=True)
    table = st.extremes(models, step, years=20, seed=1, record=record, precise=precise).set_index(
        ["statistic", "model"]
    )
    lines = {
        line.get_label(): line
        for line in plots.storage(models, record, seed=1, precise=precise).axes[0].lines
    }
    for label, days in table.loc["storage for 60 % of the mean", "value"].items():
        drawn = dict(lines[f"{label}, synthetic"].get_xydata())[60]
        assert drawn == pytest.approx(days * Measurement.of(record).mean * 86400 / 1e6)


@pytest.mark.slow
def test_a_validation_shows_the_droughts_among_the_signatures_and_says_what_a_flood_is():
    record = st.example("flat_brook").between(2000, 2011)
    table = st.validate(st.fit(record), record, seed=1, paths=9)
    ratios, months = plots.validation(table).axes
    rows = [label.get_text() for label in ratios.get_yticklabels()]
    drawn = {rows[int(y)]: x for line in ratios.lines[:2] for x, y in line.get_xydata()}
    expected = table.model / table.record
    assert drawn["10-year flood (daily mean)"] == expected["10-year flood"]
    assert drawn["storage for 60 % of the mean"] == expected["storage for 60 % of the mean"]
    assert len(months.get_xticks()) == 12 and len(drawn) == len(table) - 12
