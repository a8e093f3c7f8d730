"""One run of the shipped notebooks for the target flows, shared by all the tests of what it writes."""

import html
import re
from urllib.parse import unquote

import pandas as pd
import pytest

import supoutools as st
from supoutools.rivers.storage_design import MEASURED_RELIABILITY
from supoutools.views.shown_units import number

pytestmark = pytest.mark.slow

CUBIC_FOOT = 0.3048**3
SETTINGS = "--target flows --horizon 8 --year-start oct --show-unit cfs --traces 2 --threshold 20cfs 98%"
SETTINGS += " --supply 25cfs"


@pytest.fixture(scope="module")
def out(tmp_path_factory, run_shipped):
    """Twenty years of Flat Brook, of which a dam has taken two thirds in the last ten."""
    folder = tmp_path_factory.mktemp("flows")
    flows = st.example("flat_brook").between("1990-10-01", "2010-09-30").series.copy()
    flows["2000-10-01":] /= 3
    flows.rename("discharge_m3s").to_csv(folder / "brook.csv", index_label="date")
    return run_shipped(folder, "brook.csv", "--years", "20", *SETTINGS.split())


@pytest.fixture(scope="module")
def page(out):
    return (out / "index.html").read_text(encoding="utf-8")


def words_of(markup):
    cells = re.sub(r"</t[dh]>|<br>", " | ", markup)
    return " ".join(html.unescape(re.sub("<[^>]*>", "", cells)).split())


def kept(out, name):
    (path,) = out.rglob(name)
    return pd.read_csv(path)


def test_the_band_is_the_calibrated_one_for_the_horizon_and_the_years(out, page):
    river = st.load_model(out / "brook/model.json")
    record = st.read_discharge(out / "brook/inputs/brook.csv")
    divergence = st.Divergence(1, st.RegularizedWeight(W=1, size_power=1))
    (low,) = st.calibrated_band(river, record, divergence, [0.05], horizon=8, year_start=10).itertuples()
    band = kept(out, "band.csv").set_index("level")
    assert band.index[-1] == 0.999
    assert band.loc[0.05, ["lower", "upper"]].tolist() == pytest.approx([low.lower, low.upper])
    lower, upper = (number(flow / CUBIC_FOOT, 2) for flow in (low.lower, low.upper))
    assert f"could be {lower} to {upper}." in words_of(page)
    assert "90 % ranges for the next 8 years" in words_of(page)


def test_the_summary_has_each_scenario_at_its_own_epsilon_in_cubic_metres(out):
    summary = kept(out, "summary.csv").set_index("quantity")
    band = kept(out, "band.csv").set_index("level")
    released = "gauge epsilon side k m benchmark value status tau mu error iterations reason level folder"
    assert list(summary)[:15] == released.split()
    flood = summary.loc["99 % quantile", ["epsilon", "value"]].tolist()
    assert flood == pytest.approx(band.loc[0.99, ["upper_epsilon", "upper"]].tolist(), rel=1e-3)
    assert list(summary.epsilon["mean"]) == [kept(out, "epsilons.csv").epsilon[0]] * 2


def test_the_days_beyond_a_threshold_agree_with_the_band(out, page):
    band = kept(out, "band.csv")
    for share in kept(out, "time_above.csv").itertuples():
        edge = band[share.side]
        assert list(edge > share.above) == list(1 - band.level < share.value)
    assert "Days a year below 20 ft³/s" in page


def test_no_flow_is_left_in_another_unit(out, page):
    words = words_of(page)
    assert "in m³/s, and shown in ft³/s (for m³/s, run with --show-unit m3/s)" in words
    assert words.count("m³/s") == 2
    read = re.search(r"Discharge: mean ([\d.]+)", words)
    assert float(read[1]) == pytest.approx(kept(out, "validation.csv").record[0] / CUBIC_FOOT, rel=0.01)
    figures = {path.stem: path.read_text(encoding="utf-8") for path in out.rglob("*.pdf")}
    assert [name for name, labels in figures.items() if "m³" in labels] == []
    assert "ft³/s" in figures["ranges"] and "inverse gamma" not in figures["durations"]


def test_the_scenarios_say_what_they_are_for(out, page):
    words = words_of(page)
    assert "10-year flood (daily mean), ft³/s" in words and "driest year over 20 years" in words
    assert "Flood years begin in October, and low-flow years in April." in words
    scenarios = words.partition("Scenarios: floods and droughts")[2].partition("Synthetic traces")[0]
    assert "torage" not in scenarios and "log-Pearson III" in scenarios
    assert "Model | Flood scenario | Drought scenario" in scenarios
    for row in ("(7Q10), ft³/s", "driest year over 20 years, ft³/s"):
        cells = scenarios.partition(row)[2].split(" | ")[1:6]  # those of a model have an interval
        assert [cell == "–" for cell in cells] == [False, False, False, True, False]


def test_there_is_one_storage_section_for_the_horizon_with_the_users_supply(out, page):
    words = words_of(page)
    section = words.partition("Storage for the next 8 years")[2].partition("Scenarios")[0]
    own = kept(out, "storage_design.csv").query("own").iloc[0]
    record, half = (own[name] / (43560 * CUBIC_FOOT) for name in ("record", "half"))
    error = round(100 * own.half_error / own.half)
    assert f"25 ft³/s | {number(record)} | {number(half, 2)} | ± {error} %" in section
    assert "under-designed" in section and f"{MEASURED_RELIABILITY.sufficed[0.3]} %" in section
    assert words.count("acre-ft") == 1


def test_the_record_has_one_median(page):
    medians = re.findall(r"[Mm]edian(?: flow)?, ft³/s \| ([\d.]+)", words_of(page))
    assert len(medians) == 2 and len(set(medians)) == 1


def test_the_dam_is_named_on_the_first_screen_and_drawn(page):
    opening = words_of(page[: page.index("</header>")])
    assert "--start 2000-10-01" in opening and "trusted here? Yes" not in opening
    assert "annual_flows.png" in page


def test_the_river_is_shown_and_the_paper_is_folded_away(page):
    shown, _, folded = page.partition('<details id="paper">')
    assert all(f"{name}.png" in shown for name in ("ranges", "hydrographs", "storage_design", "durations"))
    assert "τ̂" in folded and "phi.png" in folded and "τ̂" not in shown and "φ" not in shown


def test_every_link_leads_to_a_file_and_each_scenario_has_its_traces(out, page):
    links = [out / unquote(target) for target in re.findall(r'(?:href|src)="([^#"][^"]*)"', page)]
    assert [path for path in links if not path.is_file()] == []
    traces = {path.name: pd.read_csv(path, index_col="date") for path in links if path.suffix == ".gz"}
    assert list(traces) == [f"traces-{name}.csv.gz" for name in ("futures", "benchmark", "drought", "flood")]
    assert traces.pop("traces-futures.csv.gz").shape == (2922, 2)
    for table in traces.values():
        assert (table.index[0], table.index[-1], table.shape) == ("2010-10-01", "2018-09-30", (2922, 2))
    assert traces["traces-drought.csv.gz"].stack().median() < traces["traces-flood.csv.gz"].stack().median()
