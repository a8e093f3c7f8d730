"""What a run executes, reuses, records and refuses. Most of these start no kernel."""

import errno
import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from supoutools.batch import runner
from supoutools.batch.folder import claim
from supoutools.batch.manifest import load_run

ONE = ("--model", "kazarashi", "--epsilon", "0.1")
CASE = "kazarashi/epsilon-0.1"


def names(bench):
    return sorted(Path(step).name[:2] for step in bench.performed)


def test_without_epsilon_the_fit_chooses_it(dry, capsys):
    assert dry.run("flat_brook") == 0
    (gauge,) = load_run(dry.out).gauges
    assert [(case.level, case.epsilon) for case in gauge.cases] == [(p, p / 10) for p in (0.5, 0.9, 0.99)]
    assert dry.statuses() == [("done", ["done"] * 3)]
    assert list(gauge.inputs) == ["flat_brook.csv"]
    printed = capsys.readouterr()
    assert printed.out == f"{dry.out / 'index.html'}\n"
    assert printed.err.endswith("| 10/10 notebooks\n") and "\r" not in printed.err


def test_a_synthetic_record_says_so_under_any_name(dry):
    assert dry.run("kazarashi_synthetic", "--name", "Tedori", "--epsilon", "0.1") == 0
    assert load_run(dry.out).gauges[0].name == "Tedori (synthetic)"


@pytest.mark.slow
def test_a_change_reruns_what_it_affects(dry, monkeypatch):
    words = [dry.record("a.csv"), "--epsilon", "0.1"]

    def rerun(*more):
        words.extend(more)
        assert dry.run(*words) == 0
        return names(dry)

    assert rerun() == ["01", "02", "03", "04"]
    assert rerun("--jobs", "1", "--timeout", "99") == []
    assert rerun("--seed", "2") == ["04"]
    assert rerun("--epsilon", "0.2") == ["02", "03", "04"]
    dry.edit("03_worst_case", "changed = True")
    assert rerun() == ["03", "03"]
    dry.edit("01_fit", "same_model = True")
    assert rerun() == ["01"]
    (dry.out / "a/epsilon-0.2/bounds.csv").unlink()
    assert rerun() == ["02"]
    dry.record("a.csv", last_day=3999)
    assert len(rerun()) == 7
    monkeypatch.setattr(runner, "versions", lambda: {"numpy": "99"})
    assert len(rerun()) == 7


def test_traces_are_kept_remade_and_removed_like_any_result(dry):
    write = "if traces: Path('traces-upper.csv.gz').write_text(f'{traces} {horizon} {show_unit}')"
    declared = "model = epsilon = output_dir = traces = horizon = show_unit = year_start = None"
    dry.edit("04_thresholds", write, parameters=declared)
    words = [*ONE, "--traces", "2"]
    dry.run(*words)
    assert (dry.run(*words), dry.performed) == (0, [])
    for change in ("--traces 3", "--horizon 5", "--show-unit l/s", "--year-start 10"):
        words += change.split()
        assert (dry.run(*words), names(dry)) == (0, ["04"])
    (dry.out / CASE / "traces-upper.csv.gz").unlink()
    assert (dry.run(*words), names(dry)) == (0, ["04"])
    assert dry.files("*.gz") == {f"{CASE}/traces-upper.csv.gz": b"3 5.0 l/s"}
    assert (dry.run(*ONE), dry.files("*.gz")) == (0, {})


def test_saving_a_notebook_with_outputs_changes_nothing(dry):
    dry.run(*ONE)
    notebook = nbformat.read("nb/02_bounds.ipynb", 4)
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", text="seen in JupyterLab")]
    nbformat.write(notebook, "nb/02_bounds.ipynb")
    assert (dry.run(*ONE), dry.performed) == (0, [])


@pytest.mark.slow
def test_a_reused_folder_ends_like_a_fresh_one(dry):
    dry.run(dry.record("a.csv"), dry.record("b.csv"), "--epsilon", "0.1", "0.2")
    dry.run("a.csv", "--epsilon", "0.2", "0.3")
    reused = dry.files()
    assert not (dry.out / "b").exists()
    shutil.rmtree(dry.out)
    dry.run("a.csv", "--epsilon", "0.2", "0.3")
    assert reused == dry.files()


@pytest.mark.slow
def test_bad_gauges_and_cases_do_not_stop_the_rest(dry, capsys):
    Path("junk.csv").write_text("no,table\nhere,either\n")
    dry.edit("03_worst_case", "assert epsilon != 0.2, 'too wide'")
    words = ("absent.csv", "junk.csv", dry.record("a.csv"), "--epsilon", "0.1", "0.2", "0.3")
    assert dry.run(*words) == 1
    assert dry.statuses() == [("failed", []), ("failed", []), ("done", ["done", "failed", "done"])]
    absent, junk, good = load_run(dry.out).gauges
    assert "absent.csv" in absent.reason and junk.reason
    assert "03_worst_case" in good.cases[1].reason and "too wide" in good.cases[1].reason
    assert capsys.readouterr().out == f"{dry.out / 'index.html'}\n"
    assert (dry.run(*words), dry.performed) == (1, ["a/epsilon-0.2/03_worst_case"])


def test_a_failed_fit_leaves_no_old_cases(dry):
    dry.run(*ONE)
    dry.edit("01_fit", "Path('model.json').unlink()")
    assert dry.run(*ONE) == 1
    assert "did not write kazarashi/model.json" in load_run(dry.out).gauges[0].reason
    assert not (dry.out / CASE).exists()


@pytest.mark.parametrize(("status", "code"), [("not_attained", 0), ("saturated", 0), ("unconverged", 1)])
def test_only_an_unconverged_bound_is_a_fault(dry, status, code):
    dry.edit("02_bounds", f"Path('bounds.csv').write_text('side,status\\nlower,{status}')")
    assert [dry.run(*ONE), dry.run(*ONE)] == [code, code]
    assert dry.statuses() == [("done", ["done"])]


def test_an_unusable_calibration_fails_the_gauge(dry):
    dry.edit("01_fit", "Path('epsilons.csv').write_text('level,epsilon\\n0.5,nan')")
    assert dry.run() == 1
    assert "--epsilon" in load_run(dry.out).gauges[0].reason


@pytest.mark.slow
def test_names_stay_text_and_do_not_collide(dry):
    given = ["手取川 風嵐", "=1+1", '<script>"x"</script>', "River", "River", "river", "figures", "../.."]
    entries = [{"path": dry.record("a.csv"), "name": name} for name in given]
    Path("study.yml").write_text(json.dumps({"records": entries}, ensure_ascii=False), encoding="utf-8")
    assert dry.run("--config", "study.yml", "--epsilon", "0.10001", "0.10002") == 0
    gauges = load_run(dry.out).gauges
    assert [gauge.name for gauge in gauges] == [*given[:4], "River (2)", "river (3)", *given[6:]]
    assert len({gauge.folder.casefold() for gauge in gauges} - {"figures"}) == len(given)
    assert len(dry.files("bounds.csv")) == 2 * len(given)


@pytest.mark.slow
def test_inputs_are_copied_under_their_own_names(dry):
    files = [dry.record("x/flow.csv"), dry.record("y/flow.csv", last_day=3000)]
    Path("study.yml").write_text(f"records: [{{path: {files}, name: two}}, x]\nepsilon: 0.1")
    assert dry.run("--config", "study.yml") == 0
    first, second = (Path(file).read_bytes() for file in files)
    assert dry.files("flow.csv") == {
        "two/inputs/flow.csv": first,
        "two/inputs/2/flow.csv": second,
        f"{load_run(dry.out).gauges[1].folder}/inputs/x/flow.csv": first,
    }
    assert load_run(dry.out).gauges[1].inputs == {"x/flow.csv": hashlib.sha256(first).hexdigest()}


@pytest.mark.parametrize("name", ["index.html", "run.json", "figures/a.png", "kazarashi", f"{CASE}/maps.csv"])
def test_a_file_in_the_way_is_refused_before_any_notebook(dry, capsys, name):
    (dry.out / name).parent.mkdir(parents=True)
    (dry.out / name).write_text("mine")
    assert (dry.run(*ONE), dry.performed) == (2, [])
    assert dry.files() == {name: b"mine"}
    assert "no run wrote it" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name", ["index.html", f"{CASE}/bounds.csv", f"{CASE}/mine.csv", f"{CASE}/traces-mine.csv.gz"]
)
def test_a_users_change_in_an_earlier_run_is_refused(dry, capsys, name):
    dry.run(*ONE)
    (dry.out / name).write_text("mine")
    before = dry.files()
    assert (dry.run(*ONE, "--W", "2"), dry.performed) == (2, [])
    assert dry.files() == before
    assert name in capsys.readouterr().err


@pytest.mark.slow
def test_files_that_are_not_in_the_way_are_left_alone(dry):
    dry.run(*ONE)
    mine = ["notes.csv", f"{CASE}/notes.md", f"{CASE}/.ipynb_checkpoints/02_bounds.ipynb"]
    for name in mine:
        (dry.out / name).parent.mkdir(exist_ok=True)
        (dry.out / name).write_text("mine")
    assert dry.run(*ONE, "--W", "2") == 0
    assert dry.run("flat_brook", "--epsilon", "1") == 0
    assert [dry.files()[name] for name in mine] == [b"mine"] * 3


@pytest.mark.slow
def test_the_files_that_macos_leaves_do_no_harm(dry):
    dry.record("gauge/flow.csv")
    words = ("gauge", "--epsilon", "0.1")
    assert dry.run(*words) == 0
    for path in [*dry.out.rglob("*"), Path("gauge/flow.csv")]:
        for name in (f"._{path.name}", ".DS_Store"):
            path.with_name(name).write_bytes(b"\0\5\26\7")
    assert (dry.run(*words), dry.performed) == (0, [])
    assert (dry.run(*words, "--W", "2"), names(dry)) == (0, ["02"])


@pytest.mark.parametrize("writes", [0, 3, 6, 9, 14])
def test_a_full_disk_is_named_with_a_remedy_and_the_run_resumes(dry, capsys, monkeypatch, writes):
    allowed = iter(range(writes))

    def sync(_):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        assert dry.run(*ONE) == 2
    last = capsys.readouterr().err.splitlines()[-1]
    assert last.startswith(f"error: out{os.sep}") and last.endswith(
        "Free some space, or choose another --out."
    )
    assert not list(dry.out.rglob("draft"))
    assert dry.run(*ONE) == 0


def test_a_clash_that_could_not_be_foreseen_fails_the_case(dry):
    (dry.out / CASE).mkdir(parents=True)
    (dry.out / CASE / "extra.dat").write_text("mine")
    dry.edit("03_worst_case", "Path('extra.dat').write_text('theirs')")
    assert dry.run(*ONE) == 1
    assert dry.files("extra.dat") == {f"{CASE}/extra.dat": b"mine"}


def test_a_run_does_not_replace_its_own_input(dry, capsys):
    dry.run(dry.record("a.csv"), "--epsilon", "0.1")
    assert dry.run("out/a/inputs/a.csv", "--name", "b") == 2
    assert "would replace" in capsys.readouterr().err


def test_two_runs_cannot_share_a_folder(dry, capsys):
    with claim(dry.out, []):
        assert dry.run(*ONE) == 2
    assert "Another run" in capsys.readouterr().err
    assert dry.run(*ONE) == 0


@pytest.mark.slow
def test_a_run_stopped_at_any_write_resumes_and_shows_nothing_stale(dry, monkeypatch):
    new = (*ONE, "--W", "2")
    dry.run(*new)
    expected, replace = dry.files(), Path.replace
    for allowed in range(100):
        assert dry.run(*ONE) == 0
        writes = iter(range(allowed))

        def replace_or_stop(draft, target, writes=writes):
            if next(writes, None) is None:
                raise KeyboardInterrupt
            return replace(draft, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", replace_or_stop)
            if dry.run(*new) == 0:
                break
        assert "index.html" not in dry.files()
        assert dry.run(*new) == 0
        assert dry.files() == expected
    assert 5 < allowed < 99


def test_a_notebook_must_take_the_parameters_that_matter(dry, capsys):
    dry.edit("02_bounds", parameters="model = output_dir = None")
    assert dry.run(*ONE) == 2
    assert "02_bounds.ipynb must assign epsilon" in capsys.readouterr().err


@pytest.mark.slow
def test_a_failing_cell_names_its_notebook_and_keeps_it(bench, capsys):
    bench.edit("01_fit", "1 / 0")
    assert bench.run(*ONE) == 1
    assert "kazarashi/01_fit.ipynb stopped: cell [4] raised ZeroDivisionError" in capsys.readouterr().err
    kept = bench.files("01_fit.*")
    assert len(kept) == 2 and all(b"ZeroDivisionError" in content for content in kept.values())
    assert not bench.files("model.json")


@pytest.mark.slow
def test_the_real_report_copes_with_notebooks_that_write_little(dry, monkeypatch):
    monkeypatch.delitem(sys.modules, "supoutools.batch.report.render")
    dry.edit("01_fit", "import supoutools as st; st.save_model(st.KAZARASHI, Path('model.json'))")
    sweep = "st.sweep(st.KAZARASHI, st.Divergence(), [epsilon])"
    dry.edit("02_bounds", f"import supoutools as st; {sweep}.to_csv(Path('bounds.csv'), index=False)")
    dry.edit("03_worst_case", "assert epsilon < 0.2, 'too wide'")
    dry.edit("04_thresholds", "Path('spells.csv').unlink()")
    assert dry.run("flat_brook", "absent.csv", "--epsilon", "0.1", "0.2") == 1
    summary = pd.read_csv(dry.out / "summary.csv")
    assert list(summary.status) == ["optimal", "optimal", "failed", "failed"]
    assert "too wide" in summary.reason[2] and "absent.csv" in summary.reason[3]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf_8(dry):
    assert dry.run(dry.record(os.fsdecode(b"a\x8e.csv")), "--epsilon", "0.1") == 0
    assert list(load_run(dry.out).gauges[0].inputs) == ["a?.csv"]
