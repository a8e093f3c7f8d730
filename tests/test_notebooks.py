"""Each lesson runs alone under bare papermill, with the code of its folded solutions added at the end."""

import os
import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest

import supoutools as st
from supoutools.batch.notebooks import NOTEBOOKS
from supoutools.batch.settings.parameters import Settings

LESSONS = ["00_primer", "01_fit", "02_bounds", "03_worst_case", "04_thresholds"]
ROUGH = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)


def read(name):
    return nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)


def solutions(notebook):
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    folded = re.findall(r"<details>(.*?)</details>", text, re.S)
    return ["\n".join(re.findall(r"```python\n(.*?)```", solution, re.S)) for solution in folded]


def papermill(notebook, folder, **parameters):
    nbformat.write(notebook, folder / "in.ipynb")
    flags = [word for name, value in parameters.items() for word in ("-p", name, str(value))]
    command = [
        sys.executable,
        "-m",
        "papermill",
        "in.ipynb",
        "out.ipynb",
        "--execution-timeout",
        "300",
        *flags,
    ]
    environment = os.environ | {"IPYTHONDIR": str(folder / "ipython")}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600)


def run_cleanly(notebook, folder, **parameters):
    done = papermill(notebook, folder, **parameters)
    assert done.returncode == 0, done.stderr[-3000:]
    assert "unknown parameter" not in done.stderr
    cells = nbformat.read(folder / "out.ipynb", as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    return outputs


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_runs_alone_with_its_solutions(name, tmp_path):
    notebook = read(name)
    code = solutions(notebook)
    assert len(code) in (2, 3) and all(code)
    notebook.cells += [nbformat.v4.new_code_cell(block) for block in code]
    small = {"01_fit": {"record": "flat_brook", "levels": 0.9}, "04_thresholds": {"years": 20}}
    run_cleanly(notebook, tmp_path, epsilon=0.3, **small.get(name, {}))
    assert {path.name for path in tmp_path.iterdir()} == {"in.ipynb", "out.ipynb", "ipython"}


def run_in_process(names, folder, monkeypatch, **parameters):
    """Execute the cells as a batch run would, without the cost of kernels or of writing the figures."""
    monkeypatch.setenv("SUPOUTOOLS_BATCH", "1")
    monkeypatch.setattr("supoutools.batch.showing.save", lambda figure: {"png": b"\x89PNG\r\n\x1a\n"})
    for name in names:
        namespace = {}
        for cell in (cell for cell in read(name).cells if cell.cell_type == "code"):
            exec(cell.source, namespace)
            if "parameters" in cell.metadata.get("tags", []):
                namespace |= parameters | {"output_dir": folder / "out"}


@pytest.mark.slow
def test_the_flows_of_a_dry_river_need_only_its_model(tmp_path, monkeypatch):
    dry = st.River(st.SupOU(A=2.5, B=0.02, c_nu=0.001, p=0.1, q=-0.1), beta=0.3, season=[3, 1, 0.2, 1])
    assert dry.ppf(0.1) < 1e-3 * dry.mean
    run_in_process(LESSONS[1:], tmp_path, monkeypatch, model=dry, target="flows", years=20)
    bounds, band, above, extremes = (
        pd.read_csv(tmp_path / f"out/{name}.csv") for name in ("bounds", "band", "time_above", "extremes")
    )
    assert list(bounds.quantity) == ["99 % quantile", "5 % quantile", "mean", "mean"]
    assert band.upper.iloc[-1] == pytest.approx(bounds.value[0])
    assert above.above[0] == pytest.approx(1e-3 * dry.mean)
    assert list(above.value > above.benchmark) == [True, False] * 2
    assert list(extremes.model.unique()) == ["benchmark", "upper", "lower"]
    assert not (tmp_path / "out/dual.png").exists()


@pytest.mark.slow
def test_the_lessons_say_why_floods_have_no_bounds_and_carry_on(tmp_path, monkeypatch):
    settings = {"model": "kazarashi", "alpha": 4, "W": "inf", "scale": 300, "years": 5}
    run_in_process(["02_bounds", "04_thresholds"], tmp_path, monkeypatch, **settings)
    for name in ("band", "time_above"):
        assert "weight" in (tmp_path / f"out/no_{name}.txt").read_text(encoding="utf-8")
    assert len(pd.read_csv(tmp_path / "out/extremes.csv")) == 6


@pytest.mark.slow
def test_the_lessons_carry_on_where_a_bound_is_not_attained(tmp_path, monkeypatch):
    run_in_process(LESSONS[2:], tmp_path, monkeypatch, model=ROUGH, epsilon=10, years=5)
    upper = pd.read_csv(tmp_path / "out/bounds.csv", index_col="side").loc["upper"]
    assert upper.status == "not_attained"
    assert (tmp_path / "out/dual.png").exists()
    assert upper.value == pytest.approx(72.80949, rel=1e-6)
    assert pd.read_csv(tmp_path / "out/models.csv", index_col=0).loc["mean", "upper (limit)"] < upper.value
    assert "upper (limit)" in set(pd.read_csv(tmp_path / "out/spells.csv").model)


@pytest.mark.slow
def test_bare_papermill_refuses_a_misspelt_parameter(tmp_path):
    done = papermill(read("02_bounds"), tmp_path, epsilom=0.3)
    assert done.returncode != 0
    assert "Did you mean 'epsilon'?" in done.stderr


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_are_stored_clean_with_literal_parameters(path):
    notebook = read(path.stem)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    (parameters,) = [cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    assert all(line.count("=") == 1 for line in parameters.splitlines())
    exec(parameters, {"__builtins__": {}})


@pytest.mark.parametrize("name", LESSONS[1:])
def test_a_lesson_has_the_defaults_of_the_command_line(name):
    (cell,) = [cell for cell in read(name).cells if "parameters" in cell.metadata.get("tags", [])]
    declared = {}
    exec(cell.source, {}, declared)
    declared.pop("levels", None)
    assert Settings(**declared) == Settings()
