"""Sentences that keep their numbers as fields, so that they can be put into words in any unit."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np


def unit_power(unit: str, power: int) -> str:
    """A unit to a power, such as "nT²" or "(kg/h)²". No unit gives ""."""
    if not unit or power == 1:
        return unit
    if power == -1:
        return f"per {unit}"
    base = unit if unit.isalpha() or len(unit) == 1 else f"({unit})"
    return f"{base}²" if power == 2 else f"{base}^{power}"


@dataclass(frozen=True)
class Amount:
    """A number in ``unit`` to a ``power``, or the range from it ``up_to`` another, with its digits."""

    value: float
    unit: str = ""
    power: int = 1
    digits: int = 4
    up_to: float | None = None

    @property
    def values(self) -> tuple[float, ...]:
        """The one number, or the two ends."""
        return (self.value,) if self.up_to is None else (self.value, self.up_to)

    def __str__(self) -> str:
        numbers = " to ".join(f"{value:.{self.digits}g}" for value in self.values)
        return f"{numbers} {unit_power(self.unit, self.power)}".rstrip()


class Note(str):
    """A sentence made from a template and its fields. As a string, it has each ``Amount`` in its own unit.

    The template is ours and is never an f-string: whatever varies, and above all a user's text, is a field.
    A field is a number, a text, an ``Amount``, another note, or a list of these, written with commas.
    ``topic`` says what kind of note this is, for code that shows only some kinds.

    String operations give a plain string, so notes are put together with ``joined``. pandas keeps a note only
    in a column of the type ``object``.

    >>> note = Note("The mean is {mean}.", mean=Amount(1500, "g"))
    >>> note
    'The mean is 1500 g.'
    >>> note.worded(lambda amount: f"{amount.value / 1000} kg")
    'The mean is 1.5 kg.'
    """

    template: str
    fields: dict[str, Any]
    topic: str

    def __new__(cls, template: str = "", /, *, topic: str = "", **fields: Any) -> Self:
        note = super().__new__(cls, _fill(template, fields, str))
        note.template = template
        note.fields = fields
        note.topic = topic
        return note

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), {"topic": self.topic, **self.fields}

    @classmethod
    def joined(cls, parts: Iterable[str], separator: str = " ") -> Note:
        """One note of several notes or plain sentences. Empty ones are left out."""
        flat = [sentence for part in parts for sentence in sentences(part)]
        fields: dict[str, Any] = {f"part{place}": part for place, part in enumerate(flat)}
        return cls(separator.join(f"{{{name}}}" for name in fields), topic=_JOINED, **fields)

    def worded(self, write: Callable[[Amount], str]) -> str:
        """The sentence, with each amount as ``write`` gives it."""
        return _fill(self.template, self.fields, write)

    def with_fields(self, **changes: Any) -> Note:
        """The same note with other values in some fields."""
        return Note(self.template, topic=self.topic, **(self.fields | changes))


_JOINED = "joined"


def sentences(text: str) -> list[str]:
    """The notes and plain sentences that were joined into a text; otherwise the text alone, or nothing."""
    if isinstance(text, Note) and text.topic == _JOINED:
        return list(text.fields.values())
    return [text] if text else []


def reason_of(error: BaseException) -> str:
    """The message of an error, which is still a note if it was raised with one."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], Note) else str(error)


def to_json(field: Any) -> Any:
    """A note, or any of its fields, as the dicts, lists, numbers and texts that JSON can hold."""
    if isinstance(field, Note):
        fields = {name: to_json(value) for name, value in field.fields.items()}
        return {"template": field.template, "topic": field.topic, "fields": fields}
    if isinstance(field, Amount):
        return asdict(field)
    if isinstance(field, list | tuple):
        return [to_json(item) for item in field]
    return field.item() if isinstance(field, np.generic) else field


def from_json(stored: Any) -> Any:
    """The inverse of ``to_json``."""
    if isinstance(stored, list):
        return [from_json(item) for item in stored]
    if not isinstance(stored, dict):
        return stored
    if "template" not in stored:
        return Amount(**stored)
    fields = {name: from_json(value) for name, value in stored["fields"].items()}
    return Note(stored["template"], topic=stored["topic"], **fields)


def _fill(template: str, fields: dict[str, Any], write: Callable[[Amount], str]) -> str:
    return template.format(**{name: _worded(value, write) for name, value in fields.items()})


def _worded(field: Any, write: Callable[[Amount], str]) -> Any:
    if isinstance(field, Note):
        return field.worded(write)
    if isinstance(field, Amount):
        return write(field)
    if isinstance(field, list | tuple):
        return ", ".join(str(_worded(item, write)) for item in field)
    return field
