"""Each lesson runs for a student and in a batch, for any kind of model, and keeps what it has listed."""

import os
import re
import subprocess
import sys
from dataclasses import fields

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import supoutools as st
from supoutools.batch.notebooks import NOTEBOOKS, load_notebook, without
from supoutools.batch.settings.parameters import Settings
from supoutools.batch.settings.values import assigned_names

RUN = ["01_fit", "02_bounds", "03_worst_case", "04_thresholds"]
ROUGH = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
GENERAL = st.GeneralSupOU(
    stats.lognorm(1.2, scale=0.03), st.CompoundPoisson(0.02, stats.gamma(0.8, scale=20))
)
FOR_A_RIVER = {"record": "flat_brook", "reader": {"start": "2005"}, "horizon": 10, "years": 20}
FOR_FLOWS = FOR_A_RIVER | {"target": "flows", "fit_method": "distribution", "traces": 2}
KEPT = {
    "00_primer": "paths.png mixtures.png shares.png conjugates.png escape.png grids.png norms.png",
    "01_fit": """model.json record.txt annual_range.txt fits.csv validation.csv checks.csv epsilons.csv
        fit.png annual_flows.png validation.png hydrographs.png calibration.png storage_design.csv
        storage_design.png traces-benchmark.csv.gz traces-futures.csv.gz""",
    "02_bounds": "bounds.csv band.csv curve.csv band.png bounds.png multipliers.png convergence.png dual.png",
    "03_worst_case": "models.csv phi.png measures.png acf.png",
    "04_thresholds": """time_above.csv spells.csv spell_summary.csv extremes.csv spell_notes.txt
        scenario_notes.txt year_starts.txt law.png paths.png spells.png durations.png storage.png
        traces-benchmark.csv.gz traces-flood.csv.gz traces-drought.csv.gz""",
}


def read(name):
    return nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)


@pytest.mark.slow
@pytest.mark.parametrize("name", KEPT)
def test_a_lesson_runs_for_a_student_and_keeps_its_results(name, take_lesson, tmp_path):
    take_lesson(name, **FOR_FLOWS)
    assert {path.name for path in (tmp_path / "out").glob("*.*")} == set(KEPT[name].split())


@pytest.mark.slow
def test_the_lesson_beyond_rivers_says_what_it_computes(take_lesson):
    found = take_lesson("06_beyond_rivers")
    assert round(found["benchmark"].A, 2) == 1.46
    _, fortnight, rotation, _, half_cycle, cycle = found["correlations"]["record"]
    assert rotation > 1.5 * fortnight and cycle > 3 * abs(half_cycle)
    assert found["ou"].sf(30) == pytest.approx(found["benchmark"].sf(30))

    table = pd.DataFrame(found["answers"])
    assert np.allclose(table.loc["mean"], found["benchmark"].mean)
    assert np.allclose(table.loc["variance"], found["benchmark"].variance)
    assert list(np.isfinite(table.loc["largest mean, KL"])) == [True, False, False]
    assert list(np.isfinite(table.loc["largest variance, α = 1.5"])) == [True, True, False]
    assert np.allclose(table.loc["largest mean, α = 2"], table.gamma["largest mean, α = 2"])
    assert [round(found[side].value, 2) for side in ("shortest", "longest")] == [0.06, 0.22]
    assert 2 < found["multiples"][0] < found["multiples"][1] and not found["has_bump"]


def work_by_hand(execute, **parameters):
    for name in RUN:
        cells = without("exercise", read(name).cells)
        by_hand = [cell for cell in cells if "teaching" in cell.metadata.get("tags", [])]
        by_hand = [cell for cell in by_hand if not re.search(r"explore\(|table", cell.source)]
        execute([*cells[:3], *by_hand], **parameters)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_work_by_hand_agrees_on_a_series_with_gaps_at_any_scale(scale, execute, capsys):
    truth = st.SupOU(A=1.8, B=0.5, c_nu=0.05 * scale**-0.5, p=1 / scale, q=-0.5)
    values = st.simulate(truth, years=1, seed=1).values.copy()
    values[1000:1500] = np.nan
    work_by_hand(execute, record=st.Record(values, quantity="price"))
    assert capsys.readouterr().out.count("We work with your") == len(RUN)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_work_by_hand_takes_the_papers_model_for_a_general_one(execute, capsys):
    work_by_hand(execute, model=GENERAL)
    assert capsys.readouterr().out.count("the paper's model") == len(RUN)


@pytest.mark.slow
def test_a_run_of_a_series_speaks_of_no_river(run_as_batch, capsys):
    record = st.example("geomagnetic").between(2015, 2019)
    out = run_as_batch(RUN, river=False, record=record, target="quantiles", max_lag=240, levels=[], years=5)
    assert list(pd.read_csv(out / "bounds.csv").quantity[:2]) == ["99 % quantile", "5 % quantile"]
    texts = [capsys.readouterr().out]
    for name in RUN:
        cells = nbformat.reads(load_notebook(name, None, ()).for_series().source, 4).cells
        texts += [cell.source for cell in without("parameters", cells)]
    words = "river|gauge|flow|flood|drought|discharge|m³|water|reservoir|season"
    assert re.findall(f".*(?:{words}).*", "\n".join(texts), re.I) == []


@pytest.mark.slow
def test_the_lessons_carry_on_where_the_upper_bound_is_infinite(run_as_batch):
    out = run_as_batch(RUN, **FOR_A_RIVER, W="inf")
    assert list(pd.read_csv(out / "bounds.csv").status) == ["infinite", "optimal"]
    assert set(pd.read_csv(out / "spells.csv").model) == {"observed", "benchmark", "lower"}


@pytest.mark.slow
def test_the_lessons_take_a_general_model(run_as_batch):
    out = run_as_batch(RUN, river=False, model=GENERAL, years=5)
    assert st.load_model(out / "model.json") == GENERAL
    upper, lower = pd.read_csv(out / "bounds.csv").value
    assert lower < GENERAL.mean < upper
    assert list(pd.read_csv(out / "time_above.csv").status) == ["local_optimum"] * 4
    assert set(pd.read_csv(out / "spells.csv").model) == {"benchmark", "upper", "lower"}


@pytest.mark.slow
def test_the_flows_of_a_dry_river_need_only_its_model(run_as_batch, tmp_path):
    dry = st.River(st.SupOU(A=2.5, B=0.02, c_nu=0.001, p=0.1, q=-0.1), beta=0.3, season=[3, 1, 0.2, 1])
    assert dry.ppf(0.1) < 1e-3 * dry.mean
    run_as_batch(RUN, model=dry, target="flows", years=20)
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
def test_the_lessons_say_why_floods_have_no_bounds_and_carry_on(run_as_batch, tmp_path):
    settings = {"model": "kazarashi", "alpha": 4, "W": "inf", "scale": 300, "years": 5}
    run_as_batch(["02_bounds", "04_thresholds"], **settings)
    for name in ("band", "time_above"):
        assert "weight" in (tmp_path / f"out/no_{name}.txt").read_text(encoding="utf-8")
    assert len(pd.read_csv(tmp_path / "out/extremes.csv")) == 6


@pytest.mark.slow
def test_the_lessons_carry_on_where_a_bound_is_not_attained(run_as_batch, tmp_path):
    run_as_batch(RUN[1:], model=ROUGH, epsilon=10, years=5)
    upper = pd.read_csv(tmp_path / "out/bounds.csv", index_col="side").loc["upper"]
    assert upper.status == "not_attained"
    assert (tmp_path / "out/dual.png").exists()
    assert upper.value == pytest.approx(72.80949, rel=1e-6)
    assert pd.read_csv(tmp_path / "out/models.csv", index_col=0).loc["mean", "upper (limit)"] < upper.value
    assert "upper (limit)" in set(pd.read_csv(tmp_path / "out/spells.csv").model)


@pytest.mark.slow
def test_bare_papermill_refuses_a_misspelt_parameter(tmp_path):
    words = [NOTEBOOKS / "02_bounds.ipynb", tmp_path / "out.ipynb", "-p", "epsilom", "0.3"]
    command = [sys.executable, "-m", "papermill", *words]
    environment = os.environ | {"IPYTHONDIR": str(tmp_path / "ipython")}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode != 0
    assert "Did you mean 'epsilon'?" in done.stderr


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_are_stored_clean_with_literal_parameters(path):
    notebook = read(path.stem)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    (parameters,) = [cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    assert all(line.count("=") == 1 for line in parameters.splitlines())
    exec(parameters, {"__builtins__": {}})


@pytest.mark.parametrize("name", RUN)
def test_a_lesson_has_the_defaults_of_the_command_line(name):
    (cell,) = [cell for cell in read(name).cells if "parameters" in cell.metadata.get("tags", [])]
    declared = {}
    exec(cell.source, {}, declared)
    declared.pop("levels", None)
    assert Settings(**declared) == Settings()


@pytest.mark.parametrize("name", RUN)
def test_no_cell_overwrites_a_parameter(name):
    """The cell that starts the lesson would take the new value, if it were run again."""
    code = [cell.source for cell in without("parameters", read(name).cells) if cell.cell_type == "code"]
    assert not {field.name for field in fields(Settings)} & set(assigned_names("\n".join(code)))


@pytest.mark.parametrize("name", RUN)
def test_a_run_leaves_out_the_work_by_hand_and_the_exercises(name):
    assert not re.search("teaching|<details>", load_notebook(name, None, ()).source)
