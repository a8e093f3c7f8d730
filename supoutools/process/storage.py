"""Benchmark models as versioned JSON files."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from supoutools.process.supou import Process, SupOU

FORMAT = 1
_KIND = "supoutools.SupOU"
_MAX_BYTES = 1_000_000
_REMEDY = "Give a file written by save_model, such as the model.json of a run."


def save_model(model: SupOU, path: str | os.PathLike[str], source: str | None = None) -> None:
    """Write a benchmark model to a JSON file, to the last digit.

    Parameters
    ----------
    model : the model, such as ``fit.model``.
    path : the file to write. Missing folders are made, and an existing file is replaced.
    source : a note for whoever reads the file, such as the gauge and the method of fitting.
    """
    if isinstance(model, Process) and not isinstance(model, SupOU):
        raise ValueError(
            "A distorted model cannot be saved. Save model.benchmark, and compute the bound again "
            "from it with the same divergence and epsilon."
        )
    if not isinstance(model, SupOU):
        raise ValueError(f"save_model takes a SupOU, such as fit.model, not a {type(model).__name__}.")
    content = {"format": FORMAT, "kind": _KIND, "units": "hours and m3/s", "parameters": asdict(model)}
    if source is not None:
        content["source"] = str(source)
    file = Path(path).expanduser()
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", "utf-8", "backslashreplace")
    except OSError as error:
        raise ValueError(f"Cannot write {file}: {error.strerror}. Choose another path.") from error


def load_model(path: str | os.PathLike[str]) -> SupOU:
    """Read a model written by :func:`save_model`."""
    file = Path(path).expanduser()
    content = _read_json(file)
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise ValueError(f'{file} is not a stored model: it lacks "kind": "{_KIND}". {_REMEDY}')
    _check_format(content.get("format"), file)
    parameters, names = content.get("parameters"), [field.name for field in fields(SupOU)]
    if not isinstance(parameters, dict) or set(parameters) != set(names):
        raise ValueError(f'"parameters" in {file} must hold exactly {", ".join(names)}. {_REMEDY}')
    try:
        return SupOU(**parameters)
    except ValueError as error:
        raise ValueError(f"{file} holds a bad value: {error}") from error


def _read_json(file: Path) -> Any:
    try:
        with file.open("rb") as stream:
            raw = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"Cannot read {file}: {error.strerror}. {_REMEDY}") from error
    if len(raw) > _MAX_BYTES:
        raise ValueError(f"{file} is not a stored model: it is over {_MAX_BYTES:,} bytes. {_REMEDY}")
    try:
        return json.loads(raw)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{file} is not a stored model: it is not JSON ({error}). {_REMEDY}") from error


def _check_format(number: Any, file: Path) -> None:
    if type(number) is not int or number < 1:
        raise ValueError(f"{file} has the unknown format {number!r}. {_REMEDY}")
    if number > FORMAT:
        raise ValueError(
            f"{file} has format {number}, and this version reads up to format {FORMAT}. Upgrade supoutools."
        )
