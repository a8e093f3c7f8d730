"""What release 2037b25 shipped and stored still works. The files in ``2037b25/`` must never be edited.

``run.tar.xz`` is the folder that the release wrote for ``study.yml``, with its PNG and PDF files emptied to
save room. ``expected.json`` is what the release wrote for ``program.py``. The record is synthetic: a path of
``river.json``.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import supoutools as st
from supoutools.cli import main

RELEASE = Path(__file__).with_name("2037b25")
RECORD = {"record": str(RELEASE / "synthetic_river.csv"), "reader": {"unit": "cfs"}}
FLOWS = RECORD | {"model": str(RELEASE / "river.json"), "target": "flows", "horizon": 10, "year_start": 10}
# paper.ipynb is left out: its code is that of release 2b1d7dd, which is run there.
SMALL = {
    "00_primer": {},
    "01_fit": FLOWS | {"levels": 0.9, "traces": 1, "output_dir": "out"},
    "02_bounds": FLOWS | {"confidence": 0.5, "show_unit": "ML/day"},
    "03_worst_case": FLOWS | {"epsilon": 0.3},
    "04_thresholds": FLOWS | {"epsilon": 0.3, "years": 20, "thresholds": "1000cfs"},
    "05_real_rivers": RECORD | {"epsilon": 0.3, "horizon": 5, "year_start": 10},
    "explorer": {"epsilon": 0.3, "show_unit": "l/s"},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_a_released_notebook_runs_unchanged(name, run_notebook):
    assert run_notebook(RELEASE / f"notebooks/{name}.ipynb", **SMALL[name])


def test_a_released_river_with_wetness_and_rise_opens_whole_and_survives_saving(tmp_path):
    river = st.load_model(RELEASE / "river.json")
    core = st.SupOU(2.2, 0.004, 0.00354, 0.03, 0.4)
    assert river == st.River(core, 0.5, 1, [1.4, 1.6, 0.5, 0.5], 0.25, 2190, 0.15)
    st.save_model(river, tmp_path / "river.json")
    assert st.load_model(tmp_path / "river.json") == river


@pytest.mark.slow
def test_a_program_for_the_release_gives_the_same_numbers_and_labels(check_program):
    check_program(RELEASE)


@pytest.mark.slow
def test_a_released_calibrated_run_resumes_and_writes_its_results_and_files_again(unpack):
    unpack(RELEASE)
    gauge = Path("run/synthetic-river")
    assert st.load_model(gauge / "model.json") == st.load_model("river.json")
    written = [path for path in Path("run").rglob("*.*") if not {".supoutools", "inputs"} & set(path.parts)]
    written = [path for path in written if path.is_file() and path.name != "run.json"]
    tables = {path: pd.read_csv(path) for path in written if ".csv" in path.suffixes}
    settings = json.loads(Path("run/run.json").read_text(encoding="utf-8"))["settings"]
    for path in written:
        path.unlink()

    assert main(["run", "--config", "study.yml", "--out", "run"]) == 0

    assert [path for path in written if not path.exists()] == []
    assert (
        settings.items() <= json.loads(Path("run/run.json").read_text(encoding="utf-8"))["settings"].items()
    )
    for path, before in tables.items():
        after = pd.read_csv(path)
        assert set(before) <= set(after), path
        if path.name.startswith("traces"):
            assert after["date"].equals(before["date"]), path
        if path.name == "band.csv":
            same = ["level", "benchmark", "record", "upper"]
            pd.testing.assert_frame_equal(after[same], before[same], rtol=1e-2)
    before, after = tables[Path("run/summary.csv")], pd.read_csv("run/summary.csv")
    assert list(after.columns[: before.shape[1]]) == list(before.columns)
    same = ["gauge", "side", "k", "m", "benchmark", "value", "status", "level", "folder", "quantity"]
    pd.testing.assert_frame_equal(after[same], before[same], rtol=1e-3)
