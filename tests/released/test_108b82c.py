"""What release 108b82c shipped and stored still works. The files in ``108b82c/`` must never be edited.

``run.tar.xz`` is the folder that the release wrote for ``study.yml``. The creek is synthetic.
"""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import supoutools as st
from supoutools.cli import main
from supoutools.released_paths import MOVED

RELEASE = Path(__file__).with_name("108b82c")
SMALL = {
    "00_primer": {},
    "01_fit": {"record": "flat_brook", "levels": 0.9},
    "02_bounds": {},
    "03_worst_case": {},
    "04_thresholds": {"years": 5},
    "paper": {"years": 1, "solver_rows": 1},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_a_released_notebook_runs_unchanged(name, run_notebook):
    assert run_notebook(RELEASE / f"notebooks/{name}.ipynb", epsilon=0.3, **SMALL[name])


@pytest.mark.slow
def test_the_released_explorer_draws_under_bare_papermill(tmp_path):
    notebook = RELEASE / "notebooks/explorer.ipynb"
    command = [sys.executable, "-m", "papermill", notebook, "out.ipynb", "-p", "epsilon", "0.3"]
    environment = os.environ | {"IPYTHONDIR": str(tmp_path / "ipython")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-3000:]
    cells = nbformat.read(tmp_path / "out.ipynb", as_version=4).cells
    assert any("image/png" in output.get("data", {}) for cell in cells for output in cell.get("outputs", []))


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_imports_under_its_released_name(old):
    assert import_module(old) is import_module(MOVED[old])


def test_a_released_model_opens_and_is_saved_again_as_it_was(tmp_path):
    model = st.load_model(RELEASE / "model.json")
    assert model == st.KAZARASHI
    st.save_model(model, tmp_path / "model.json", source="Table 1 of the paper")
    assert (tmp_path / "model.json").read_text() == (RELEASE / "model.json").read_text()


@pytest.mark.slow
def test_a_released_run_resumes_from_its_study_file_with_the_same_results(unpack):
    unpack(RELEASE)
    written = {path for path in Path("run").rglob("*") if ".supoutools" not in path.parts}
    before = pd.read_csv("run/summary.csv")
    Path("run/synthetic-creek/epsilon-0.05/bounds.csv").unlink()

    assert main(["run", "--config", "study.yml", "--out", "run"]) == 0

    after = pd.read_csv("run/summary.csv")
    assert list(after.columns[: before.shape[1]]) == list(before.columns)
    same = ["gauge", "epsilon", "side", "k", "m", "benchmark", "value", "status", "folder"]
    pd.testing.assert_frame_equal(after[same], before[same], rtol=1e-6)
    assert [path for path in written if not path.exists()] == []
