import os
import subprocess
import sys

import nbformat
import pytest

WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.mark.parametrize("batch", ["", "1"])
def test_papermill_gives_a_fixed_figure_and_a_widget_only_outside_a_batch(batch, checkout, tmp_path):
    command = [sys.executable, "-m", "papermill", checkout / "notebooks/explorer.ipynb", "out.ipynb"]
    command += ["-p", "epsilon", "0.3", "--execution-timeout", "300"]
    env = os.environ | {"SUPOUTOOLS_BATCH": batch, "IPYTHONDIR": str(tmp_path / "ipython")}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-3000:]
    notebook = nbformat.read(tmp_path / "out.ipynb", as_version=4)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in data for data in shown)
    assert any("<td>0.3</td>" in data.get("text/html", "") for data in shown)
    assert any(WIDGET in data for data in shown) == ("widgets" in notebook.metadata) == (not batch)
