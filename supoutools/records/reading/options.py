"""The options that settle what a file leaves open."""

import re
import shlex
import sys
from numbers import Real
from types import SimpleNamespace
from typing import Any

READER_OPTIONS: dict[str, tuple[type, str]] = {
    "column": (str, "The discharge column: its heading, its number counted from 1, or the name of a series."),
    "unit": (str, "The unit of the values: m3/s, l/s, ft3/s, kcfs, ML/day, mm (per step), mm/day, ..."),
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

_CHOICES = {"decimal": ". ,", "duplicates": "first last mean missing", "negative": "missing zero"}


class NoDischarge(ValueError):
    """A file or sheet holds no discharge series, so one that lies beside others can be passed over."""


class Options(SimpleNamespace):
    """An attribute for each of `READER_OPTIONS`: its checked value, or None. Other keywords are dropped."""

    def __init__(self, /, **given: Any) -> None:
        super().__init__(**{name: _checked(name, given.get(name)) for name in READER_OPTIONS})


def _checked(name: str, value: Any) -> Any:
    kind = READER_OPTIONS[name][0]
    if value is None:
        return None
    if kind is bool:
        if value not in (True, False):
            raise ValueError(f"{name} must be True or False, not {value!r}.")
        return bool(value)
    if kind is float:
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < float("inf"):
            unit = " of hours" if name == "step" else ""
            raise ValueError(f"{name} must be a positive number{unit}, not {value!r}.")
        return float(value)
    text = " ".join(map(str, value)) if isinstance(value, list | tuple | set) else str(value).strip()
    if name in _CHOICES and text not in (choices := _CHOICES[name].split()):
        raise ValueError(f"{name} must be one of {listing(choices)}, not {value!r}.")
    return text or None


def option(name: str, value: str | float | None = None) -> str:
    """An option as Python and the command line spell it: ``unit='l/s' (--unit l/s)``."""
    flag = name.replace("_", "-")
    if value is None:
        return f"{name}= (--{flag})"
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    return f"{name}={value!r} (--{flag} {_quoted(str(value))})"


def _quoted(text: str) -> str:
    """A word for the command line. Double quotes suit every shell, except where a POSIX one looks inside."""
    if sys.platform != "win32" and re.search(r'[$`"!\\]', text):
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/+-]+", text) else '"' + text.replace('"', '""') + '"'


def listing(items: Any, most: int = 8) -> str:
    """The first few items, quoted, for a message."""
    texts = [repr(str(item)[:120]) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def count(number: Any, noun: str) -> str:
    """A number with its noun: "1 gap", "1,200 gaps"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
