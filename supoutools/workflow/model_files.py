"""Benchmark models as versioned JSON files.

    ======  ============================================================================================
    format  holds
    ======  ============================================================================================
    1       a SupOU
    2       a River without wetness or rising limbs
    3       a River whose wetness has H = 0.68
    4       a GeneralSupOU, a River around one, or a River whose wetness has another H
    ======  ============================================================================================

A model is written in the oldest format that holds it, which most releases read. They ignore the keys beside
"parameters" that they do not know, so the quantity, the unit and the wetness's H stand there.
"""

from __future__ import annotations

import json
import os
import reprlib
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from supoutools.numerics.labels import Labels
from supoutools.numerics.system import write_file
from supoutools.process.general import GeneralSupOU
from supoutools.process.model import Model, as_model
from supoutools.process.supou import Benchmark, SupOU
from supoutools.records.units import DISCHARGE
from supoutools.workflow.stored_measures import exactly, general_from, stored_general

if TYPE_CHECKING:
    from supoutools.rivers.river import River

_SUPOU, _RIVER, _GENERAL = "supoutools.SupOU", "supoutools.River", "supoutools.GeneralSupOU"
FORMATS = {_SUPOU: 1, _RIVER: 4, _GENERAL: 4}  # the newest of each kind
_HURST_BEFORE_FORMAT_4 = 0.68
_RIVER_OF_FORMAT_2 = ("core", "beta", "floor", "season")
_RIVER_OF_FORMAT_3 = (*_RIVER_OF_FORMAT_2, "swing", "swing_time", "rise")
_MAX_BYTES = 1_000_000
_REMEDY = "Give a file written by save_model, such as the model.json of a run."


def save_model(
    model: SupOU | GeneralSupOU | River, path: str | os.PathLike[str], source: str | None = None
) -> None:
    """Write a benchmark model to a JSON file, to the last digit, with its quantity and unit.

    Parameters
    ----------
    model : SupOU, GeneralSupOU, River or a fit
        Such as ``fit.model``.
    path : str or path
        The file to write. Missing folders are made, and an existing file is replaced.
    source : str, optional
        A note for whoever reads the file, such as the record and the method of fitting.

    Raises
    ------
    ValueError
        If the model is distorted, has a law that ``scipy.stats`` does not know by name, or the file cannot be
        written.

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
    if not isinstance(model, Model):
        raise ValueError(
            "save_model takes a SupOU, a GeneralSupOU or a River, such as fit.model, not a "
            f"{type(model).__name__}."
        )
    if model is not model.benchmark:
        raise ValueError(
            "A distorted model cannot be saved. Save model.benchmark, and compute the bound again "
            "from it with the same divergence and epsilon."
        )
    content = _stored_process(model) if isinstance(model, Benchmark) else _stored_river(model)
    if source is not None:
        content["source"] = str(source)
    file = Path(path).expanduser()
    text = json.dumps(content, indent=2, ensure_ascii=False) + "\n"
    try:
        write_file(file.resolve(), text.encode(errors="backslashreplace"), "path")
    except OSError as error:
        raise ValueError(f"Cannot write {file}: {error.strerror}.") from error


def _stored_process(model: Any) -> dict[str, Any]:
    is_general = isinstance(model, GeneralSupOU)
    kind = _GENERAL if is_general else _SUPOU
    content = {"format": FORMATS[kind], "kind": kind} | _stored_labels(model.labels)
    return content | {"parameters": stored_general(model) if is_general else asdict(model)}


def _stored_labels(labels: Labels) -> dict[str, str]:
    """A file without "quantity" is of discharge, as all were before there were other quantities."""
    if labels == DISCHARGE:
        return {"units": "hours and m3/s"}
    return {"units": "hours", "quantity": labels.quantity, "unit": labels.unit}


def _stored_river(river: Any) -> dict[str, Any]:
    if isinstance(river.core, GeneralSupOU) or river.swing_hurst != _HURST_BEFORE_FORMAT_4:
        number = 4
    else:
        number = 3 if river._drought_parameters else 2
    parameters = {name: getattr(river, name) for name in _river_names(number)}
    parameters["core"] = _stored_process(river.core)["parameters"]
    content = {"format": number, "kind": _RIVER, **_stored_labels(DISCHARGE), "parameters": parameters}
    return content | ({"swing_hurst": river.swing_hurst} if number > 2 else {})


def _river_names(number: int) -> tuple[str, ...]:
    return _RIVER_OF_FORMAT_3 if number > 2 else _RIVER_OF_FORMAT_2


def load_model(path: str | os.PathLike[str]) -> SupOU | GeneralSupOU | River:
    """Read a model written by :func:`save_model`, of this release or an earlier one.

    Nothing in the file is unpickled or evaluated.

    Parameters
    ----------
    path : str or path
        The JSON file, such as the ``model.json`` of a run.

    Returns
    -------
    SupOU, GeneralSupOU or River
        Equal to the model that was saved, and of the same quantity and unit.

    Raises
    ------
    ValueError
        If the file cannot be read, is no stored model, has a newer format, holds a bad value, or names a law
        that ``scipy.stats`` does not have.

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
    try:
        if kind == _RIVER:
            return _river_from(content, number)
        return _process_from(content, "parameters", kind == _GENERAL)._labelled(_labels_from(content))
    except ValueError as error:
        raise ValueError(f"{file} holds a bad value: {error}") from error


def _process_from(content: dict[str, Any], key: str, is_general: bool) -> SupOU | GeneralSupOU:
    if is_general:
        return general_from(exactly(content, key, ("reversion", "jumps")))
    return SupOU(**exactly(content, key, [field.name for field in fields(SupOU)]))


def _labels_from(content: dict[str, Any]) -> Labels:
    if "quantity" not in content:
        return DISCHARGE
    labels = content["quantity"], content.get("unit", "")
    if not all(isinstance(label, str) for label in labels):
        raise ValueError(f'"quantity" and "unit" must be texts, not {reprlib.repr(labels)}.')
    return Labels(*labels)


def _river_from(content: dict[str, Any], number: int) -> River:
    from supoutools.rivers.river import River

    parameters = exactly(content, "parameters", _river_names(number))
    is_general = number > 3 and isinstance(parameters["core"], dict) and "jumps" in parameters["core"]
    parameters["core"] = _process_from(parameters, "core", is_general)._labelled(DISCHARGE)
    hurst: Any = content.get("swing_hurst", _HURST_BEFORE_FORMAT_4 if number < 4 else None)
    if number < 4 and hurst != _HURST_BEFORE_FORMAT_4:
        raise ValueError(
            f'"swing_hurst" is {_HURST_BEFORE_FORMAT_4} in format {number}, not {reprlib.repr(hurst)}. '
            "Another value needs format 4."
        )
    return River(**parameters, swing_hurst=hurst)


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
