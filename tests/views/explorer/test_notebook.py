import os
import subprocess
import sys

import nbformat
import pytest

WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.mark.slow
def test_papermill_gives_a_widget_and_a_fixed_figure(checkout, tmp_path):
    command = [sys.executable, "-m", "papermill", checkout / "notebooks/explorer.ipynb", "out.ipynb"]
    command += ["-p", "epsilon", "0.3", "-p", "model", "kazarashi", "--execution-timeout", "300"]
    env = os.environ | {"SUPOUTOOLS_BATCH": "", "IPYTHONDIR": str(tmp_path / "ipython")}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-3000:]
    notebook = nbformat.read(tmp_path / "out.ipynb", as_version=4)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in data for data in shown)
    assert any("<td>0.3</td>" in data.get("text/html", "") for data in shown)
    assert any(WIDGET in data for data in shown)


@pytest.mark.slow
def test_a_batch_gets_the_band_of_the_flows_and_no_widget(checkout, tmp_path, monkeypatch):
    monkeypatch.setenv("SUPOUTOOLS_BATCH", "1")
    cells = nbformat.read(checkout / "notebooks/explorer.ipynb", as_version=4).cells
    parameters, *code = [cell.source for cell in cells if cell.cell_type == "code"]
    names = {}
    exec(parameters, names)
    names |= {"model": "kazarashi", "target": "flows", "output_dir": str(tmp_path)}
    exec("\n".join(code), names)
    assert "explorer" not in names and (tmp_path / "band.png").exists()
