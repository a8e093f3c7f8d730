"""Ways to use what a release shipped and stored."""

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

    def render(figure):
        figures.append(figure)
        return b"\x89PNG\r\n\x1a\n"

    monkeypatch.setattr("supoutools.lesson.render", render)

    def run(path, **parameters):
        names = {}
        for cell in nbformat.read(path, as_version=4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= parameters
        return [figure for figure in figures if isinstance(figure, Figure) and figure.axes]

    return run


@pytest.fixture
def unpack(tmp_path, monkeypatch):
    """Work in a copy of a release's study file, its record and its run folder, which is named "run"."""

    def unpack(release):
        monkeypatch.chdir(tmp_path)
        for path in (release / "study.yml", *release.glob("*.csv")):
            shutil.copy(path, tmp_path)
        with tarfile.open(release / "run.tar.xz") as archive:
            archive.extractall(filter="data")

    return unpack
