"""The options that settle what a file leaves open."""

from __future__ import annotations

import math
import shlex
from dataclasses import dataclass
from numbers import Real
from typing import Any

READER_OPTIONS: dict[str, tuple[type, str]] = {
    "column": (str, "The discharge column: its heading, or its number counted from 1."),
    "unit": (str, "The unit of the values: m3/s, l/s, ft3/s, ML/day, mm (per step), mm/day, ..."),
    "dayfirst": (bool, "Whether 01/04/2016 is 1 April or January 4."),
    "area_km2": (float, "The catchment area in km², for values in mm."),
    "station": (str, "The gauge to read from a file that holds several."),
    "sheet": (str, "The sheet of a workbook: its name, or its number counted from 1."),
    "encoding": (str, "The text encoding, such as cp1250, where it is not recognised."),
    "decimal": (str, "The decimal mark, '.' or ',', where 1,234 can be read both ways."),
    "missing": (str, "Further codes for a missing value, separated by spaces, such as '9999 0'."),
    "duplicates": (str, "What to keep where one time has different values: first, last, mean or missing."),
    "negative": (str, "What negative flows become: missing or zero."),
    "start": (str, "Read from this date on, such as 1990 or 1990-10-01."),
    "end": (str, "Read up to and including this date."),
    "step": (float, "Average to this step in hours; also settles mixed steps."),
}

_CHOICES = {
    "decimal": (".", ","),
    "duplicates": ("first", "last", "mean", "missing"),
    "negative": ("missing", "zero"),
}


class NoDischarge(ValueError):
    """A file or sheet holds no discharge series, so one that lies beside others can be passed over."""


@dataclass(frozen=True)
class Options:
    """Checked values of `READER_OPTIONS`; None where not given."""

    column: str | None = None
    unit: str | None = None
    dayfirst: bool | None = None
    area_km2: float | None = None
    station: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: str | None = None
    duplicates: str | None = None
    negative: str | None = None
    start: str | None = None
    end: str | None = None
    step: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                object.__setattr__(self, name, _checked(name, value))


def _checked(name: str, value: Any) -> Any:
    kind = READER_OPTIONS[name][0]
    if kind is bool:
        if value not in (True, False):
            raise ValueError(f"{name} must be True or False, not {value!r}.")
        return bool(value)
    if kind is float:
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
            unit = " of hours" if name == "step" else ""
            raise ValueError(f"{name} must be a positive number{unit}, not {value!r}.")
        return float(value)
    text = " ".join(map(str, value)) if isinstance(value, list | tuple | set) else str(value).strip()
    if name in _CHOICES and text not in _CHOICES[name]:
        raise ValueError(f"{name} must be one of {listing(_CHOICES[name])}, not {value!r}.")
    return text or None


def option(name: str, value: str | float | None = None) -> str:
    """An option as Python and the command line spell it: ``unit='l/s' (--unit l/s)``."""
    flag = name.replace("_", "-")
    if value is None:
        return f"{name}= (--{flag})"
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    return f"{name}={value!r} (--{flag} {shlex.quote(str(value))})"


def listing(items: Any, most: int = 8) -> str:
    """The first few items, quoted, for a message."""
    texts = [repr(str(item)[:120]) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def count(number: Any, noun: str) -> str:
    """A number with its noun: "1 gap", "1,200 gaps"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
