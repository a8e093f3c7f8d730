"""The notebooks that a run executes: the shipped ones, or a user's copies of them."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import nbformat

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


def load_notebook(name: str, folder: Path | None, needs: tuple[str, ...]) -> Notebook:
    """Read notebook ``name`` from ``folder``, by default the shipped one; it must declare ``needs``."""
    path = _locate(f"{name}.ipynb", folder)
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
        content = [(cell.cell_type, cell.source, cell.metadata.get("tags", [])) for cell in notebook.cells]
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


def copy_examples(target: Path) -> tuple[list[Path], list[Path]]:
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
                write_file(copy, file.read_bytes(), "folder")
                copied.append(copy)
    return copied, kept
