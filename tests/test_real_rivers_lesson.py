"""The lesson on real rivers runs with its solutions, and its sentences are true of what it computes."""

import re

import nbformat
import pytest

import supoutools as st

pytestmark = pytest.mark.slow


@pytest.fixture
def run(checkout, monkeypatch):
    """Run the cells in this process, where a warning is an error, and give their variables."""
    monkeypatch.setenv("SUPOUTOOLS_BATCH", "1")
    cells = nbformat.read(checkout / "notebooks/05_real_rivers.ipynb", as_version=4).cells
    defaults, *code = [cell.source for cell in cells if cell.cell_type == "code"]
    solutions = re.findall(r"```python\n(.*?)```", cells[-1].source, re.S)
    assert len(solutions) == cells[-1].source.count("<details>") == 3

    def run(with_solutions, **parameters):
        names = {}
        exec(defaults, names)
        names |= parameters
        exec("\n".join(code + solutions * with_solutions), names)
        return names

    return run


@pytest.mark.filterwarnings("error")
def test_the_lesson_says_what_flat_brook_shows(run):
    found = run(with_solutions=True)
    record, plain, river = found["river_table"].record, found["plain_table"], found["river_table"]
    assert set(plain.verdict[["mean", "median", "2-year flood", "10-year flood"]]) == {"within range"}
    assert 2.5 < (plain.model / record)["low flow (5 %)"] < 3
    assert 3.5 < (plain.model / record)["7Q10"] < 5 and plain.model["low spells"] == 0
    assert 3.5 < record["March mean"] / record["August mean"] < 4

    assert set(river.verdict[["low flow (5 %)", "7Q10", "low spells", "March mean"]]) == {"within range"}
    assert list(river.verdict[["rising days", "longest high spell"]]) == ["model too low", "model too high"]

    no_season, no_floor, no_beta = (median / river.model for median in found["medians"].values())
    assert no_season["March mean"] < 0.7 and no_season["low flow (5 %)"] > 1.3
    assert no_floor["7Q10"] < 0.9 and no_floor["median"] > 0.95
    assert no_beta["low flow (5 %)"] == pytest.approx(1, abs=0.15)
    assert 2.5 < no_beta["low spells"] < 3.5 and no_beta["rising days"] > 1.5

    by_event, by_water = found["widths"].values()
    assert by_event.is_monotonic_increasing and by_water.is_monotonic_decreasing

    split, plain_split = found["split"], found["plain_split"]
    assert (split.verdict != "within range").sum() > (river.verdict != "within range").sum()
    change = split.record / split["first half"]
    assert (change[["August mean", "September mean", "October mean"]] > 1.15).all() and change[
        "low spells"
    ] < 0.8
    for name in ("March mean", "August mean", "low flow (5 %)", "7Q10"):
        assert split.model[name] == pytest.approx(split["first half"][name], rel=0.25)
        assert plain_split.model[name] != pytest.approx(split["first half"][name], rel=0.4)


def test_the_lesson_runs_on_a_short_record_of_the_users_with_gaps(run, tmp_path):
    flows = st.example("trenton").between(2001, 2004).series
    (1000 * flows.mask(flows.index.day == 7)).rename("flow").to_csv(tmp_path / "mine.csv")
    mine = {"record": str(tmp_path / "mine.csv"), "reader": {"unit": "l/s"}, "epsilon": 3}
    found = run(with_solutions=False, **mine, output_dir=str(tmp_path / "out"))
    assert found["river"].mean == pytest.approx(flows.mean(), rel=0.2)
    assert (tmp_path / "out/validation_split.png").exists()
