"""Gather the bounds from executed notebooks. A lesson leaves them there, in an output of its own type."""

import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from supoutools.batch.summary_rows import SUMMARY_COLUMNS, summary_rows

MIME_TYPE = "application/vnd.supoutools.bounds+json"
FORMAT = 1
_MOST_NAMED = 10  # notebooks in the warning

Place = str | os.PathLike[str]


def as_output(summary: pd.DataFrame, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The output in which a notebook carries its rows of ``summary.csv`` and its parameters.

    They are one text within it, since a notebook's own JSON cannot hold an infinite bound.
    """
    rows = summary.astype(object).where(summary.notna(), None).to_dict("records")
    content = json.dumps({"rows": rows, "parameters": parameters}, default=_as_json)
    return {MIME_TYPE: {"format": FORMAT, "content": content}, "text/plain": ""}


def _as_json(value: Any) -> Any:
    """A NumPy value as a plain one, and a record or a model that was given as an object in words."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def collect(folder_or_notebooks: Place | Iterable[Place]) -> pd.DataFrame:
    """Gather the bounds from executed copies of ``02_bounds``, as a loop over ``papermill`` leaves them.

    Only the notebooks are read, and nothing in them is run.

    Parameters
    ----------
    folder_or_notebooks : path or list of paths
        Notebooks, or folders, which are searched with their subfolders.

    Returns
    -------
    DataFrame
        The columns of ``summary.csv``, then ``notebook`` and the run's parameters. A parameter that has the
        name of such a column is headed as in ``epsilon_parameter``. The rows are in the order of gauge and
        ε. A notebook without bounds has one row at the end, whose ``status`` is "failed", "pending",
        "missing" or "unreadable", with the ``reason``. One that failed after it had its bounds has both.

    Raises
    ------
    ValueError
        If a path does not exist, or there is no notebook.

    Warns
    -----
    UserWarning
        Names the notebooks that failed or gave no bounds.

    Examples
    --------
    >>> import supoutools as st
    >>> table = st.collect("out")  # doctest: +SKIP
    >>> table.pivot(index="epsilon", columns="side", values="value")  # doctest: +SKIP
    """
    rows = [row for path in _notebooks(folder_or_notebooks) for row in _rows_of(path)]
    table = pd.DataFrame(rows)
    has_bound = table.pop("has_bound")
    if faults := [f"{row.notebook}: {row.reason}" for row in table[~has_bound].itertuples()]:
        more = f"\n  and {len(faults) - _MOST_NAMED} more" if len(faults) > _MOST_NAMED else ""
        named = "\n  ".join(faults[:_MOST_NAMED])
        warnings.warn(f"Some notebooks failed or gave no bounds:\n  {named}{more}", stacklevel=2)
    table = pd.concat([summary_rows(table), table.drop(columns=SUMMARY_COLUMNS, errors="ignore")], axis=1)
    in_order = table[has_bound].sort_values(["gauge", "epsilon"], kind="stable")
    return table.loc[[*in_order.index, *table.index[~has_bound]]].reset_index(drop=True).infer_objects()


def _notebooks(places: Place | Iterable[Place]) -> list[Path]:
    given = [places] if isinstance(places, str | os.PathLike) else list(places)
    found: list[Path] = []
    for place in (Path(each).expanduser() for each in given):
        if not place.exists():
            raise ValueError(f"There is no {place}. Give executed notebooks, or the folder that holds them.")
        inside = [path for path in sorted(place.rglob("*.ipynb")) if not _is_hidden(path.relative_to(place))]
        found += inside if place.is_dir() else [place]
    if not found:
        where = f" in {', '.join(map(str, given))}" if given else ""
        raise ValueError(f"There is no notebook{where}. Give the folder into which papermill wrote.")
    return list(dict.fromkeys(found))


def _is_hidden(path: Path) -> bool:
    """Such as JupyterLab's checkpoints, which are second copies."""
    return any(part.startswith(".") for part in path.parts)


def _rows_of(path: Path) -> list[dict[str, Any]]:
    """The rows of one notebook, each with its parameters."""
    try:
        rows, parameters = _read(json.loads(path.read_bytes()))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        rows = [_fault("unreadable", "It cannot be read as a notebook.")]
        parameters = {}
    taken = {*SUMMARY_COLUMNS, "notebook", "has_bound"}
    columns = {f"{name}_parameter" if name in taken else name: value for name, value in parameters.items()}
    return [{**row, "folder": str(path.parent), "notebook": str(path), **columns} for row in rows]


def _read(notebook: dict[str, Any]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    cells = notebook["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    parameters = dict(notebook["metadata"].get("papermill", {}).get("parameters", {}))
    rows = []
    for carried in (output["data"][MIME_TYPE] for output in outputs if MIME_TYPE in output.get("data", {})):
        if carried["format"] != FORMAT:
            return [_fault("unreadable", "A newer supoutools executed it. Upgrade supoutools.")], parameters
        content = json.loads(carried["content"])
        parameters |= content["parameters"]
        for row in content["rows"]:
            rows.append({name: math.nan if cell is None else cell for name, cell in row.items()})
            rows[-1]["has_bound"] = True
    states = {cell["metadata"].get("papermill", {}).get("status") for cell in cells}
    if errors := [output for output in outputs if output["output_type"] == "error"]:
        rows.append(_fault("failed", f"It stopped with {errors[0]['ename']}: {errors[0]['evalue']}"))
    elif states & {"pending", "running"}:
        rows.append(_fault("pending", "It is still running, or was interrupted."))
    elif not rows:
        rows.append(_fault("missing", "It holds no bounds: it is not an executed 02_bounds of this version."))
    return rows, parameters


def _fault(status: str, reason: str) -> dict[str, Any]:
    return {"status": status, "reason": reason, "has_bound": False}
