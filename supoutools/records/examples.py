"""The example records that ship with the package."""

from __future__ import annotations

from pathlib import Path

from supoutools.records.reading.discharge import read_discharge
from supoutools.records.record import Record

_PACKAGE = Path(__file__).resolve().parents[1]

DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"
"""The folder of example files: inside an installed package, or at the top of a checkout."""

EXAMPLES = {name: DATA / f"{name}.csv" for name in ("trenton", "flat_brook", "kazarashi_synthetic")}


def example(name: str = "trenton") -> Record:
    """An example record.

    Parameters
    ----------
    name : "trenton" or "flat_brook", daily USGS records of 1945–2025; or "kazarashi_synthetic", seven
        hourly years simulated from the model of Table 1.
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise ValueError(f"There is no example {name!r}. Choose one of {', '.join(EXAMPLES)}.")
    return read_discharge(EXAMPLES[name])
