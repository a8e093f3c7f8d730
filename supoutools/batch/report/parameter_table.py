"""The report's tables of moments and parameters, whose first column names the rows."""

from typing import Any, NamedTuple

import pandas as pd

from supoutools.batch.report.wording import Wording
from supoutools.views.shown_units import number

# The rows that are in a power of the values' unit, with their names.
_IN_UNIT = {"mean": ("mean", 1), "variance": ("variance", 2), "floor": ("base flow", 1)}
_NAMES = {
    "kurtosis": "excess kurtosis",
    "memory_exponent": "memory exponent",
    "B": "B, 1/h",
    "c_nu": "c_ν",
    "beta": "β",
    "swing_time": "swing time, h",
}


class Cell(NamedTuple):
    text: str
    is_number: bool = False


def rows(table: pd.DataFrame, words: Wording) -> list[list[Cell]]:
    """The cells of each row, in the shown unit."""
    written = []
    for name, *cells in table.itertuples(index=False):
        label, factor = _label(str(name), words)
        written.append([Cell(label), *(_cell(cell, factor, words) for cell in cells)])
    return written


def _label(name: str, words: Wording) -> tuple[str, float]:
    """c_ν and p stay as the stored model has them, since the unit of c_ν depends on q."""
    if name in _IN_UNIT:
        label, power = _IN_UNIT[name]
        return words.heading(label, power), words.unit.convert(1.0, power)
    if name == "p" and words.unit.name:
        return f"p, {'s/m³' if words.is_river else words.unit.label(-1)}", 1.0
    return words.misfit_name if name == "duration_error" else _NAMES.get(name, name), 1.0


def _cell(value: Any, factor: float, words: Wording) -> Cell:
    return Cell(words.unit.text(value)) if isinstance(value, str) else Cell(number(factor * value), True)
