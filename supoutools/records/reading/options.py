"""The options that settle what a file leaves open, and the refusals that ask for them."""

import re
import shlex
import sys
from collections.abc import Callable, Sequence
from numbers import Real
from types import SimpleNamespace
from typing import Any, NamedTuple

READER_OPTIONS: dict[str, tuple[type, str]] = {
    "column": (str, "The column of values: its heading, its number counted from 1, or the name of a series."),
    "unit": (str, "The unit of the values. Discharge is converted from l/s, ft3/s, ML/day, mm/day, ..."),
    "dayfirst": (bool, "Whether 01/04/2016 is 1 April or January 4."),
    "area_km2": (float, "The catchment area in km², for discharge in mm."),
    "station": (str, "The station or series to read from a file that holds several."),
    "sheet": (str, "The sheet of a workbook: its name, or its number counted from 1."),
    "encoding": (str, "The text encoding, such as cp1250, where it is not recognised."),
    "decimal": (str, "The decimal mark, '.' or ',', where 1,234 can be read both ways."),
    "missing": (str, "Further codes for a missing value, separated by spaces, such as '9999 0'."),
    "duplicates": (str, "What to keep where one time has different values: first, last, mean or missing."),
    "negative": (str, "What negative values become: missing or zero."),
    "start": (str, "Read from this date on, such as 1990 or 1990-10-01."),
    "end": (str, "Read up to and including this date."),
    "step": (float, "Average to this step in hours, also of mixed steps; or the step of undated values."),
    "clock": (str, "calendar keeps weekends as gaps in a series that only has Monday to Friday."),
}

CHOICES = {
    "decimal": (".", ","),
    "duplicates": ("first", "last", "mean", "missing"),
    "negative": ("missing", "zero"),
    "clock": ("calendar", "trading"),
}
"""The values of the options that have only a few."""


class Option(NamedTuple):
    """An option that a message names, perhaps with a ``value`` to try and the ``choices`` that there are.

    As text it is spelt for Python and for the command line: ``unit='l/s' (--unit l/s)``.
    """

    name: str
    value: str | float | None = None
    choices: Sequence[str] = ()

    def __str__(self) -> str:
        flag = self.name.replace("_", "-")
        if self.value is None:
            return f"{self.name}= (--{flag})"
        if isinstance(self.value, bool):
            return f"{self.name}={self.value} (--{'' if self.value else 'no-'}{flag})"
        return f"{self.name}={self.value!r} (--{flag} {_quoted(str(self.value))})"


class Refusal(ValueError):
    """Input that cannot be read as it is, with its remedy in a form that each front end can word.

    ``cause`` is plain text. ``remedy`` has a ``{}`` for each of the ``options``, and quotes no input.
    """

    def __init__(self, cause: str, remedy: str = "", *options: Option) -> None:
        self.cause = cause
        self.remedy = remedy
        self.options = options
        super().__init__(self.worded(str))

    def worded(self, spell: Callable[[Option], str]) -> str:
        """The message, with each option as ``spell`` writes it."""
        return f"{self.cause} {self.remedy.format(*map(spell, self.options))}".strip()


class NoSeries(Refusal):
    """A file or sheet does not hold what is wanted, so one that lies beside others can be passed over."""


class Options(SimpleNamespace):
    """An attribute for each of `READER_OPTIONS`: its checked value, or None. Other keywords are dropped.

    ``discharge`` says whether the values are read as discharge, or as any series.
    """

    def __init__(self, /, discharge: bool = True, **given: Any) -> None:
        checked = {name: _checked(name, given.get(name)) for name in READER_OPTIONS}
        super().__init__(discharge=discharge, **checked)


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
    if name in CHOICES and text not in CHOICES[name]:
        raise ValueError(f"{name} must be one of {listing(CHOICES[name])}, not {value!r}.")
    return text or None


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
