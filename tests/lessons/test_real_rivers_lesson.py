"""The lesson on real rivers runs with its solutions, and its sentences are true of what it computes."""

import nbformat
import pytest

import supoutools as st
from supoutools.batch.notebooks import NOTEBOOKS

pytestmark = pytest.mark.slow

KEPT = """river.json additions.csv droughts.csv memory.csv widths.csv radii.csv split.csv paths.png acf.png
    validation_moments.png validation_signatures.png validation_droughts.png validation_split.png storage.png
    hydrographs.png band_by_event.png band_by_water.png calibrated_band.png annual_flows.png"""


def check_the_papers_model(found):
    plain = found["plain_table"]
    ratio = plain.model / plain.record
    assert set(plain.verdict[["mean", "median", "2-year flood", "10-year flood"]]) == {"within range"}
    assert 2.5 < ratio["low flow (5 %)"] < 3 and 3.5 < ratio["7Q10"] < 5 and ratio["low spells"] == 0
    assert 3.5 < plain.record["March mean"] / plain.record["August mean"] < 4


def check_the_three_additions(found):
    table = found["seasonal_table"]
    ratio = table.model / table.record
    assert set(table.verdict[["low flow (5 %)", "7Q10", "low spells", "March mean"]]) == {"within range"}
    assert ratio["rising days"] < 0.6 and ratio["longest high spell"] > 2.5
    assert 0.4 < ratio["storage for 60 % of the mean"] < 0.62

    no_season, no_floor, no_beta = (median / table.model for median in found["medians"].values())
    assert no_season["March mean"] < 0.7 and no_season["low flow (5 %)"] > 1.3
    assert no_floor["7Q10"] < 0.9 and no_floor["median"] > 0.95
    assert no_beta["low flow (5 %)"] == pytest.approx(1, abs=0.15)
    assert 2.5 < no_beta["low spells"] < 3.5 and no_beta["rising days"] > 1.5


def check_the_wetness(found):
    before, after = (found[name].model / found[name].record for name in ("seasonal_table", "river_table"))
    assert before["spread of years"] == pytest.approx(1, abs=0.15) and after["spread of years"] > 1
    assert (before[["driest 90 days", "driest year", "driest 3 years"]] > 1.1).all()
    mended = ["driest 3 years", "storage for 60 % of the mean", "longest high spell"]
    assert ((after - 1).abs() < (before - 1).abs() / 2)[mended].all()
    assert (after[["driest year", "median"]] < 0.95).all()
    assert set(found["river_table"].verdict[["spread of years", "driest year"]]) == {"within range"}
    assert after["rising days"] == pytest.approx(1, abs=0.15)

    wet, events, dried = (model.at(0) for model in found["memories"].values())
    assert events.core.A < 2 and wet.core.A > 2.5
    assert wet.memory_exponent == 0.64 and dried.memory_exponent > 1
    assert min(wet.acf(8760), events.acf(8760)) > 0.01 > dried.acf(4380)


def check_the_bands(found):
    by_event, by_size = found["widths"].values()
    assert by_event.is_monotonic_increasing and by_size.is_monotonic_decreasing

    long, short = (found["radii"].loc[period].loc[[0.05, 0.5, 0.99]] for period in found["periods"])
    sides = ["lower_epsilon", "upper_epsilon"]
    assert long[sides].max(axis=None) > 5 * long[sides].min(axis=None)
    assert long.benchmark[0.5] < long.record[0.5] and long.upper_epsilon[0.5] > 2 * long.lower_epsilon[0.5]
    assert (short[sides] > long[sides]).all(axis=None)
    assert (short.lower < long.lower).all() and (short.upper > long.upper).all()


def check_the_reservoir_and_the_split(found):
    needed, own = found["needed"], found["own"]
    assert 0.25 < (needed > own).mean() < 0.6 and 1.6 < needed.quantile(0.9) / own < 2.2
    assert "largest flood" in [check.name for check in st.fit(st.example("flat_brook"), "droughts").checks]
    assert "1984" in found["change"].message and "--start" in found["change"].advice

    change = found["split"].record / found["split"]["first half"]
    assert (change[["August mean", "September mean"]] > 1.15).all()
    of_paper, of_river, of_first_half = found["ratios"]
    assert of_river == pytest.approx(of_first_half, rel=0.25) and of_paper > 2 * of_first_half


def test_the_lesson_says_what_flat_brook_shows(take_lesson, tmp_path):
    found = take_lesson("05_real_rivers")
    assert {path.name for path in (tmp_path / "out").glob("*.*")} == set(KEPT.split())
    check_the_papers_model(found)
    check_the_three_additions(found)
    check_the_wetness(found)
    check_the_bands(found)
    check_the_reservoir_and_the_split(found)


def test_the_lesson_runs_on_a_short_record_of_the_users_with_gaps(execute, tmp_path, monkeypatch):
    monkeypatch.setenv("SUPOUTOOLS_BATCH", "1")  # no sliders
    flows = st.example("trenton").between(2001, 2004).series
    (1000 * flows.mask(flows.index.day == 7)).rename("flow").to_csv(tmp_path / "mine.csv")
    mine = {"record": str(tmp_path / "mine.csv"), "reader": {"unit": "l/s"}, "epsilon": 3}
    cells = nbformat.read(NOTEBOOKS / "05_real_rivers.ipynb", as_version=4).cells
    found = execute(cells, **mine, output_dir=str(tmp_path / "out"))
    assert found["river"].mean == pytest.approx(flows.mean(), rel=0.2)
    assert (tmp_path / "out/validation_split.png").exists()
