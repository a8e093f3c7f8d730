"""Benchmark models as versioned JSON files."""

import json
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from supoutools.numerics.system import write_file
from supoutools.process.model import Model, as_model
from supoutools.process.supou import SupOU
from supoutools.rivers.river import DROUGHT_PARAMETERS, River, core_of

# The newest format of each kind. A model is written in the oldest that holds it, which most releases read.
FORMATS = {"supoutools.SupOU": 1, "supoutools.River": 3}
_WITHOUT_DROUGHT_PARAMETERS = 2  # the format of a River that leaves swing, swing_time and rise as they are
_MAX_BYTES = 1_000_000
_REMEDY = "Give a file written by save_model, such as the model.json of a run."


def save_model(model: SupOU | River, path: str | os.PathLike[str], source: str | None = None) -> None:
    """Write a benchmark model to a JSON file, to the last digit.

    Parameters
    ----------
    model : SupOU, River or a fit
        Such as ``fit.model``.
    path : str or path
        The file to write. Missing folders are made, and an existing file is replaced.
    source : str, optional
        A note for whoever reads the file, such as the gauge and the method of fitting.

    Raises
    ------
    ValueError
        If the model is distorted, or the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import supoutools as st
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     st.save_model(st.KAZARASHI, pathlib.Path(folder, "model.json"), source="Table 1")
    ...     st.load_model(pathlib.Path(folder, "model.json")) == st.KAZARASHI
    True
    """
    model = as_model(model)
    if isinstance(model, Model) and not isinstance(core_of(model), SupOU):
        raise ValueError(
            "A distorted model cannot be saved. Save model.benchmark, and compute the bound again "
            "from it with the same divergence and epsilon."
        )
    if not isinstance(model, Model):
        raise ValueError(
            f"save_model takes a SupOU or a River, such as fit.model, not a {type(model).__name__}."
        )
    kind = "supoutools.River" if isinstance(model, River) else "supoutools.SupOU"
    number = FORMATS[kind]
    if isinstance(model, River) and not model._drought_parameters:
        number = _WITHOUT_DROUGHT_PARAMETERS
    parameters = {name: value for name, value in asdict(model).items() if name in _names(type(model), number)}
    content = {"format": number, "kind": kind, "units": "hours and m3/s", "parameters": parameters}
    if source is not None:
        content["source"] = str(source)
    file = Path(path).expanduser()
    text = json.dumps(content, indent=2, ensure_ascii=False) + "\n"
    try:
        write_file(file.resolve(), text.encode(errors="backslashreplace"), "path")
    except OSError as error:
        raise ValueError(f"Cannot write {file}: {error.strerror}.") from error


def load_model(path: str | os.PathLike[str]) -> SupOU | River:
    """Read a model written by :func:`save_model`, of this release or an earlier one.

    Parameters
    ----------
    path : str or path
        The JSON file, such as the ``model.json`` of a run.

    Returns
    -------
    SupOU or River
        Equal to the model that was saved.

    Raises
    ------
    ValueError
        If the file cannot be read, is no stored model, has a newer format or holds a bad value.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import supoutools as st
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     st.save_model(st.River(st.KAZARASHI, floor=2), pathlib.Path(folder, "river.json"))
    ...     st.load_model(pathlib.Path(folder, "river.json")).floor
    2.0
    """
    file = Path(path).expanduser()
    content = _read_json(file)
    kind = str(content.get("kind")) if isinstance(content, dict) else ""
    if kind not in FORMATS:
        raise ValueError(f'{file} is not a stored model: its "kind" is not {" or ".join(FORMATS)}. {_REMEDY}')
    number = content.get("format")
    if type(number) is not int or number < 1:
        raise ValueError(f"{file} has the unknown format {number!r}. {_REMEDY}")
    if number > FORMATS[kind]:
        raise ValueError(
            f"{file} has format {number}, and this version reads up to {FORMATS[kind]}. Upgrade supoutools."
        )
    return _build(River if kind == "supoutools.River" else SupOU, content, "parameters", number, file)


def _names(kind: type[Any], number: int) -> list[str]:
    """The parameters that a file of this format holds."""
    left_out = DROUGHT_PARAMETERS if number <= _WITHOUT_DROUGHT_PARAMETERS else ()
    return [field.name for field in fields(kind) if field.name not in left_out]


def _build(kind: type[Any], content: dict[str, Any], key: str, number: int, file: Path) -> Any:
    parameters = content.get(key)
    names = _names(kind, number)
    if not isinstance(parameters, dict) or set(parameters) != set(names):
        raise ValueError(f'"{key}" in {file} must hold exactly {", ".join(names)}. {_REMEDY}')
    if kind is River:
        parameters = parameters | {"core": _build(SupOU, parameters, "core", number, file)}
    try:
        return kind(**parameters)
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
