import subprocess
import sys
import types

import nbformat
import pytest

from supoutools.batch.execution import engines
from supoutools.batch.execution.server import SERVER
from supoutools.batch.notebooks import load_notebook
from supoutools.cli import main
from supoutools.numerics import system


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(SERVER, "start", lambda: None)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run --epsilom 0.1", "Did you mean --epsilon?"),
        ("run --eps=0.1", "--eps"),
        ("run --w 1", "Did you mean --W?"),
        ("run --area_km2 1", "Did you mean --area-km2?"),
        ("run --epsilon -1", "not negative"),
        ("run --epsilon 0.1 -1e-3", "not negative"),
        ("run --epsilon nan", "finite"),
        ("run --epsilon", "at least one"),
        ("run --epsilon 0.1 river.csv", "before --epsilon"),
        ("run --target varaince", "variance"),
        ("run --threshold 20 120%", "120"),
        ("run --threshold 3000ft3/s gauges/a.csv", "before --threshold"),
        ("run --threshold 3000 ft3/s 5ML/day --horizon 0", "horizon must be"),
        ("run --year-start Brumaire", "must be a month"),
        ("run --show-unit gallons", "ML/day"),
        ("run flat_brook --target flows --traces 100000 --horizon 50", "at most 1,095"),
        ("run --model kazarashi --traces 1 --horizon 9000", "past the year 9999"),
        ("run --seed 1.5", "seed"),
        ("run --years 1e9", "half of the free memory"),
        ("run --model kazarashi --horizon 1e9", "half of the free memory"),
        ("run --jobs 0", "jobs"),
        ("run --scheduler foo://", "tcp://HOST:PORT"),
        ("run absent.csv", "absent.csv"),
        ("run absent.csv gone.csv", "No record can run"),
        ("run --model absent.json", "absent.json"),
        ("run --config absent.yml", "absent.yml"),
        ("run --notebooks absent", "supoutools init"),
        ("run --model kazarashi --alpha 0.5", "no finite upper bound"),
        ("run --model kazarashi --alpha 0.5 --epsilon 0 0.1", "no finite upper bound"),
        ("run flat_brook --target variance --alpha 1", "no finite upper bound"),
        ("run flat_brook --scale paper", "harmonic"),
        ("run --size-power -1e-3", "from 0 to 1"),
        ("run --fit signature", "Did you mean 'signatures'"),
        ("paper -1", "arguments: -1."),
        ("paper --years -1", "years"),
        ("paper --all-iteration", "Did you mean --all-iterations?"),
        ("init", "DIR"),
        ("rnu", "run"),
    ],
)
def test_a_refusal_is_one_message_before_any_kernel(command, message, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(engines, "perform", lambda *_: pytest.fail("a kernel was started"))
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert printed.err.count("error: ") == 1 and message in printed.err
    assert printed.out == "" and list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_help_needs_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "supoutools", "run", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--threshold X|P%" in result.stdout and "--area-km2" in result.stdout
    assert "numpy" not in result.stderr


def test_init_copies_everything_and_never_overwrites(tmp_path, checkout, capsys):
    assert main(["init", "my work"]) == 0
    for folder in ("notebooks", "data"):
        shipped = {path.name for path in (checkout / folder).iterdir() if path.is_file()}
        assert {path.name for path in (tmp_path / "my work" / folder).iterdir()} == shipped

    edited, deleted = tmp_path / "my work/notebooks/01_fit.ipynb", tmp_path / "my work/data/trenton.csv"
    edited.write_text("mine")
    deleted.unlink()
    assert main(["init", "my work"]) == 0
    assert edited.read_text() == "mine" and deleted.exists()
    assert "Copied 1 file" in capsys.readouterr().out


def test_a_students_copy_has_answer_cells_for_solutions_and_runs_as_the_teachers(tmp_path):
    assert main(["init", "class", "--student"]) == 0
    lessons = sorted((tmp_path / "class/notebooks").glob("0*.ipynb"))
    assert len(lessons) == 7
    for path in lessons:
        notebook = nbformat.read(path, as_version=4)
        assert "<details>" not in path.read_text(encoding="utf-8")
        roles = [cell.metadata.tags[1:2] for cell in notebook.cells[-9:]]
        assert roles == [[], ["answer"], ["self-check"]] * 3

    notebook = nbformat.read(lessons[2], as_version=4)
    notebook.cells.insert(-1, nbformat.v4.new_code_cell("dual([1, 1])  # a student's own attempt"))
    nbformat.write(notebook, lessons[2])
    assert load_notebook("02_bounds", tmp_path / "class", ()) == load_notebook("02_bounds", None, ())


def test_init_warns_that_lessons_which_it_keeps_may_hold_solutions(capsys):
    assert main(["init", "class"]) == main(["init", "class", "--student"]) == 0
    assert "may hold solutions" in capsys.readouterr().err


@pytest.mark.parametrize(("platform", "quoted"), [("linux", "'my work'"), ("win32", '"my work"')])
def test_init_prints_commands_for_the_platform(capsys, monkeypatch, platform, quoted):
    monkeypatch.setattr(system, "sys", types.SimpleNamespace(platform=platform))
    assert main(["init", "my work"]) == 0
    assert f"supoutools run --notebooks {quoted}\n" in capsys.readouterr().out
