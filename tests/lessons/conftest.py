"""Two ways to execute a lesson in this process, without the cost of a kernel or of drawing the figures."""

import re
import warnings

import ipywidgets  # noqa: F401  # before warnings become errors: its oldest dependencies warn as they load
import nbformat
import pytest

import supoutools as st
from supoutools.batch.notebooks import NOTEBOOKS, load_notebook

PICTURE = b"\x89PNG\r\n\x1a\n"


@pytest.fixture
def execute(monkeypatch):
    """Execute cells with these parameters, as papermill does, and give their variables."""
    monkeypatch.setattr("supoutools.batch.showing.save", lambda figure: {"png": PICTURE})
    monkeypatch.setattr("supoutools.batch.showing.render", lambda figure: PICTURE)

    def execute(cells, names=None, **parameters):
        names = {} if names is None else names
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= {name: value for name, value in parameters.items() if name in names}
        return names

    return execute


@pytest.fixture
def run_as_batch(execute, tmp_path, monkeypatch):
    """Execute lessons as a run does, and give the folder of their results."""

    def run_as_batch(lessons, river=True, **parameters):
        monkeypatch.setenv("SUPOUTOOLS_BATCH", "1")
        for name in lessons:
            notebook = load_notebook(name, None, ())
            source = notebook.source if river else notebook.for_series().source
            execute(nbformat.reads(source, 4).cells, output_dir=tmp_path / "out", **parameters)
        return tmp_path / "out"

    return run_as_batch


def wrong(answer):
    """An answer of the right form that is not right."""
    if isinstance(answer, bool):
        return not answer
    if isinstance(answer, dict):
        return {key: wrong(value) for key, value in answer.items()}
    if isinstance(answer, st.Record):
        return st.Record(2 * answer.series)
    if callable(answer):
        return lambda *arguments: 2 * answer(*arguments)
    return [wrong(each) for each in answer] if hasattr(answer, "__len__") else 0.001 * answer


@pytest.fixture
def take_lesson(execute, tmp_path, capsys):
    """Run a lesson once as a student who answers nothing, and then try each self-check on answers."""

    def verdict(check, names):
        capsys.readouterr()
        execute([check], names)
        return capsys.readouterr().out

    def take_lesson(name, **parameters):
        cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4).cells
        answers, checks, solutions = (
            [cell for cell in cells if tag in cell.metadata.get("tags", [])]
            for tag in ("answer", "self-check", "solution")
        )
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # also that of a computation by hand which disagrees
            names = execute(cells, output_dir=tmp_path / "out", **parameters)
            printed = capsys.readouterr().out
            assert printed.count("✗ Not answered yet") == len(checks) == 3 and "✓ Right" not in printed
            assert printed.count("by hand,") == sum(cell.source.count("teaching.compare(") for cell in cells)

            for answer, check, solution in zip(answers, checks, solutions, strict=True):
                exec("\n".join(re.findall(r"```python\n(.*?)```", solution.source, re.S)), names)
                assert verdict(check, names) == "✓ Right.\n"
                for asked in re.findall(r"^(\w+) = \.\.\.", answer.source, re.M):
                    hint = verdict(check, names | {asked: wrong(names[asked])})
                    assert hint.startswith("✗") and hint[2:-1] in check.source.replace(
                        "{shape!r}", "'increasing'"
                    )
        return names

    return take_lesson
