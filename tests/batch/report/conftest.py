"""A run of the shipped notebooks in this process, with one level and no drawn figures."""

import os
import tempfile
from contextlib import chdir
from pathlib import Path

import nbformat
import pytest

from supoutools.batch.execution import engines, steps
from supoutools.batch.execution.server import SERVER
from supoutools.batch.execution.tasks import Outcome
from supoutools.cli import main


def perform_without_kernel(task, cancelled):
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        stem = f"{task.folder}/{task.notebook.name}"
        for name, content in {**task.inputs, f"{stem}.ipynb": b"", f"{stem}.html": b""}.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content)
        with chdir(task.folder):
            names = {}
            for cell in nbformat.reads(task.notebook.source, 4).cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
                if "parameters" in cell.metadata.get("tags", []):
                    names |= task.parameters
        made = [path for path in Path().rglob("*") if path.is_file() and path.as_posix() not in task.inputs]
        return Outcome({path.as_posix(): path.read_bytes() for path in made}, "")


def labels_of(figure):
    """Stands in for the files of a figure, which are slow to draw, with the words on it."""
    texts = [text for ax in figure.axes for text in (ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left"))]
    texts += [label for ax in figure.axes for label in ax.get_legend_handles_labels()[1]]
    return {"png": b"\x89PNG\r\n\x1a\n", "pdf": "\n".join(texts).encode()}


@pytest.fixture(scope="session")
def run_shipped():
    def run(folder, *words):
        with pytest.MonkeyPatch.context() as patch, chdir(folder):
            patch.setenv("SUPOUTOOLS_BATCH", "1")
            patch.setattr(engines, "perform", perform_without_kernel)
            patch.setattr(steps, "LEVELS", [0.9])
            patch.setattr(SERVER, "start", lambda: None)
            patch.setattr(os, "fsync", lambda _: None)
            for module in ("batch.showing", "batch.report.render"):
                patch.setattr(f"supoutools.{module}.save", labels_of)
            assert main(["run", "--out", "out", "--jobs", "1", *words]) == 0
        return folder / "out"

    return run
