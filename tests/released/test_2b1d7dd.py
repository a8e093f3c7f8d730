"""What release 2b1d7dd shipped and stored still works. The files in ``2b1d7dd/`` must never be edited.

``run.tar.xz`` is the folder that the release wrote for ``study.yml``, and ``expected.json`` is what it
printed for ``program.py``. The record is synthetic: a path of ``river.json``.
"""

from pathlib import Path

import nbformat
import pandas as pd
import pytest

import supoutools as st
from supoutools.cli import main

RELEASE = Path(__file__).with_name("2b1d7dd")
FLOWS = {"model": str(RELEASE / "river.json"), "target": "flows"}
SMALL = {
    "00_primer": {},
    "01_fit": {"record": str(RELEASE / "synthetic_river.csv"), "target": "flows", "levels": 0.9},
    "02_bounds": FLOWS,
    "03_worst_case": FLOWS,
    "04_thresholds": FLOWS | {"years": 20},
    "05_real_rivers": {"record": str(RELEASE / "synthetic_river.csv"), "reader": {"unit": "cfs"}},
    "explorer": {},
    "paper": {"years": 1, "solver_rows": 1},
}


def code(path):
    return [cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_a_released_notebook_runs_unchanged(name, run_notebook, checkout):
    path = RELEASE / f"notebooks/{name}.ipynb"
    if name == "paper" and code(path) == code(checkout / "notebooks/paper.ipynb"):
        pytest.skip("its code is still that of the shipped notebook, which tests/paper runs")
    assert run_notebook(path, epsilon=0.3, **SMALL[name])


def test_a_released_river_opens_and_is_saved_again_as_it_was(tmp_path):
    river = st.load_model(RELEASE / "river.json")
    assert river == st.River(st.SupOU(2.2, 0.004, 0.00354, 0.03, 0.4), 0.5, 1, [1.4, 1.6, 0.5, 0.5])
    st.save_model(river, tmp_path / "river.json", source="An invented river")
    assert (tmp_path / "river.json").read_text() == (RELEASE / "river.json").read_text()


@pytest.mark.slow
def test_a_program_for_the_release_gives_the_same_numbers_and_labels(check_program):
    check_program(RELEASE)


@pytest.mark.slow
def test_a_released_flows_run_resumes_with_the_same_results_and_files(unpack):
    unpack(RELEASE)
    written = [path for path in Path("run").rglob("*.*") if ".supoutools" not in path.parts]
    columns = {path: set(pd.read_csv(path)) for path in written if path.suffix == ".csv"}
    before = pd.read_csv("run/summary.csv")
    assert st.load_model("run/synthetic-river/model.json").mean == pytest.approx(before["benchmark"][2])
    Path("run/synthetic-river/epsilon-0.2/band.csv").unlink()

    assert main(["run", "--config", "study.yml", "--out", "run"]) == 0

    after = pd.read_csv("run/summary.csv")
    assert list(after.columns[: before.shape[1]]) == list(before.columns)
    same = ["gauge", "epsilon", "side", "k", "m", "benchmark", "value", "status", "folder", "quantity"]
    pd.testing.assert_frame_equal(after[same], before[same], rtol=1e-3)
    assert [path for path in written if not path.exists()] == []
    assert [path for path, names in columns.items() if not names <= set(pd.read_csv(path))] == []
