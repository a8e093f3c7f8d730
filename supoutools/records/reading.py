"""From files to a record."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from .options import READER_OPTIONS as READER_OPTIONS
from .record import Record


def read_discharge(
    path: Any,
    column: str | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    area_km2: float | None = None,
    **options: Any,
) -> Record:
    """Read a plain table of time and discharge in m³/s."""
    path = Path(path[0] if isinstance(path, list | tuple) else path)
    if not path.is_file():
        raise ValueError(f"There is no file {path}. Check the path.")
    series = pd.read_csv(path, comment="#", index_col=0, parse_dates=True).iloc[:, 0]
    first = path.read_text(encoding="utf-8").partition("\n")[0]
    name = first.removeprefix("# Station: ") if first.startswith("# Station: ") else path.stem
    record = Record(series, name=name, synthetic="synthetic" in name)
    return record.between(options.get("start"), options.get("end"))
