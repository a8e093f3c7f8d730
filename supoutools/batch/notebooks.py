"""The notebooks that a run executes, and the copies that users get. A cell's tags say who has it.

A run leaves out the cells tagged "teaching", and all from the first cell tagged "exercise" to the last, with
what a student has put between them. A run of anything but a river also leaves out those tagged "river". A
student's copy lacks those tagged "solution".
"""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from supoutools.batch.settings.values import assigned_names
from supoutools.numerics.system import write_file

_PACKAGE = Path(__file__).resolve().parents[1]
NOTEBOOKS = _PACKAGE / "_notebooks" if (_PACKAGE / "_notebooks").is_dir() else _PACKAGE.parent / "notebooks"


@dataclass(frozen=True)
class Notebook:
    """A notebook's text without outputs, the parameters it declares, and what decides its results."""

    name: str
    source: str
    parameters: tuple[str, ...]
    content: str

    def for_series(self) -> "Notebook":
        """The same without its cells for rivers."""
        notebook = nbformat.reads(self.source, as_version=4)
        notebook.cells = without("river", notebook.cells)
        return Notebook(self.name, nbformat.writes(notebook), self.parameters, json.dumps(_content(notebook)))


def without(tag: str, cells: Sequence[NotebookNode]) -> list[NotebookNode]:
    """The cells that lack this tag."""
    return [cell for cell in cells if tag not in _tags(cell)]


def cells_of_a_run(cells: Sequence[NotebookNode]) -> list[NotebookNode]:
    """The cells that a run executes for a river."""
    if exercises := [place for place, cell in enumerate(cells) if "exercise" in _tags(cell)]:
        cells = [*cells[: exercises[0]], *cells[exercises[-1] + 1 :]]
    return without("teaching", cells)


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _content(notebook: NotebookNode) -> list[tuple[str, str, list[str]]]:
    return [(cell.cell_type, cell.source, _tags(cell)) for cell in notebook.cells]


def load_notebook(name: str, folder: Path | None, needs: tuple[str, ...]) -> Notebook:
    """Read notebook ``name`` from ``folder``, by default the shipped one; it must declare ``needs``."""
    path = _locate(f"{name}.ipynb", folder)
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
        notebook.cells = cells_of_a_run(notebook.cells)
        content = _content(notebook)
        declared = assigned_names(next((source for _, source, tags in content if "parameters" in tags), ""))
    except SyntaxError as error:
        raise ValueError(f"The parameters cell of {path} is not plain Python: {error}. Mend it.") from None
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{path} is not a notebook. `supoutools init DIR` makes a fresh copy.") from None
    if missing := [parameter for parameter in needs if parameter not in declared]:
        raise ValueError(f"{path} must assign {', '.join(missing)} in a cell tagged 'parameters'.")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    return Notebook(name, nbformat.writes(notebook), declared, json.dumps(content))


def _locate(file: str, folder: Path | None) -> Path:
    places = [NOTEBOOKS] if folder is None else [folder, folder / "notebooks"]
    for place in places:
        if (place / file).is_file():
            return place / file
    raise ValueError(f"There is no {file} in {places[0]}. `supoutools init DIR` copies the notebooks.")


def copy_examples(target: Path, student: bool = False) -> tuple[list[Path], list[Path]]:
    """Copy the notebooks and example data into ``target``; return the files copied and those left alone."""
    from supoutools.records.examples import DATA

    copied: list[Path] = []
    kept: list[Path] = []
    for origin, folder in ((NOTEBOOKS, target / "notebooks"), (DATA, target / "data")):
        for file in sorted(origin.glob("[!.]*.*")):
            copy = folder / file.name
            if os.path.lexists(copy):
                kept.append(copy)
            else:
                is_lesson = file.match("0*.ipynb")
                write_file(
                    copy, _for_students(file) if student and is_lesson else file.read_bytes(), "folder"
                )
                copied.append(copy)
    return copied, kept


def _for_students(lesson: Path) -> bytes:
    notebook = nbformat.reads(lesson.read_text(encoding="utf-8"), as_version=4)
    notebook.cells = without("solution", notebook.cells)
    return f"{nbformat.writes(notebook)}\n".encode()
