"""Ways to use what a release shipped and stored."""

import json
import runpy
import shutil
import tarfile

import nbformat
import pytest
from matplotlib.figure import Figure

collect_ignore_glob = ["*/program.py"]  # a search for doctests would import it, and so run it


@pytest.fixture
def run_notebook(tmp_path, monkeypatch):
    """Run a notebook's cells in this process, and give the figures that it showed.

    No kernel is started and no figure is rendered, since both are slow and are tested elsewhere.
    """
    monkeypatch.chdir(tmp_path)
    figures = []

    def savefig(figure, stream, **options):
        figures.append(figure)
        stream.write(b"\x89PNG\r\n\x1a\n")

    monkeypatch.setattr(Figure, "savefig", savefig)

    def run(path, **parameters):
        names = {}
        for cell in nbformat.read(path, as_version=4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= parameters
        return [figure for figure in figures if figure.axes]

    return run


@pytest.fixture
def unpack(tmp_path, monkeypatch):
    """Work in a copy of a release's study file, its inputs and its run folder, which is named "run"."""

    def unpack(release):
        monkeypatch.chdir(tmp_path)
        for path in (release / "study.yml", *release.glob("*.csv"), *release.glob("*.json")):
            shutil.copy(path, tmp_path)
        with tarfile.open(release / "run.tar.xz") as archive:
            archive.extractall(filter="data")

    return unpack


@pytest.fixture
def check_program(tmp_path, monkeypatch):
    """Run a release's program, and compare what it finds with what the release found."""
    monkeypatch.chdir(tmp_path)

    def check(release):
        found = runpy.run_path(str(release / "program.py"))["found"]
        expected = json.loads((release / "expected.json").read_text(encoding="utf-8"))
        for name, numbers in expected["numbers"].items():
            assert found["numbers"][name] == pytest.approx(numbers, rel=1e-3), name
        for name, estimates in expected.get("estimates", {}).items():
            assert found["estimates"][name] == pytest.approx(estimates, rel=0.25), name
        for name, labels in expected["tables"].items():
            assert found["tables"][name]["columns"][: len(labels["columns"])] == labels["columns"], name
            assert set(labels["rows"]) <= set(found["tables"][name]["rows"]), name
        for name, arguments in expected["arguments"].items():
            by_position = arguments["by position"]
            assert found["arguments"][name]["by position"][: len(by_position)] == by_position, name
            assert set(arguments["all"]) <= set(found["arguments"][name]["all"]), name

    return check
