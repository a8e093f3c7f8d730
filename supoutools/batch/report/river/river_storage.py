"""The report's table of the storage that a steady supply needs, in the futures and in the record."""

import math
from typing import Any, NamedTuple

from supoutools.batch.report.results import Results
from supoutools.batch.report.scenario_table import Cell
from supoutools.batch.report.wording import NOTHING, listed
from supoutools.numerics.notes import Note, sentences
from supoutools.rivers.storage_design import MEASURED_RELIABILITY, Reliability
from supoutools.views.shown_units import number, trimmed

_SUFFICING = ("half", "nine_tenths", "ninety_nine")
_TOO_LONG = 1e8  # for a column on a phone


class Row(NamedTuple):
    """A supply as a share of the mean and as a flow, the record's own need, and that of the futures."""

    share: str
    flow: str
    own: bool
    record: str
    cells: list[Cell]


class VolumeUnit(NamedTuple):
    name: str
    per_cubic_metre: float


def volume_unit(results: Results) -> VolumeUnit:
    """The volume that goes with the shown unit, or a million of it if the numbers would be too long."""
    unit = results.unit
    if any(unit.volume(row["ninety_nine"]) >= _TOO_LONG for row in _listed(results)):
        return VolumeUnit(f"million {unit.volume_name}", unit.volume(1e-6))
    return VolumeUnit(unit.volume_name, unit.volume(1.0))


def rows(results: Results) -> list[Row]:
    """The listed supplies and the user's own, in the shown units."""
    factor = volume_unit(results).per_cubic_metre
    table = []
    for row in _listed(results):
        record = number(factor * row["record"])
        cells = [_cell(factor * row[name], factor * row[f"{name}_error"]) for name in _SUFFICING]
        table.append(Row(_share(row), results.unit.amount(row["supply"]), row["own"], record, cells))
    return table


def notes(results: Results) -> list[str]:
    """What is doubtful about the listed storages, with the supplies that it is about unless it is all."""
    table = _listed(results)
    shares_of_sentence: dict[str, list[str]] = {}
    for row in table:
        for sentence in _notes(row):
            shares_of_sentence.setdefault(results.unit.text(sentence), []).append(_share(row))
    return [
        sentence if len(shares) == len(table) else f"At {listed(shares)}: {sentence}"
        for sentence, shares in shares_of_sentence.items()
    ]


def reliability(results: Results) -> Reliability | None:
    """What was measured of designs on futures; None if this one had to use the model's plain paths."""
    found = [note for row in _listed(results) for note in _notes(row)]
    plain = any(isinstance(note, Note) and note.topic == "plain paths" for note in found)
    return None if plain else MEASURED_RELIABILITY


def _listed(results: Results) -> list[dict[str, Any]]:
    return [row for row in results.table("storage_design").to_dict("records") if row["listed"] or row["own"]]


def _notes(row: dict[str, Any]) -> list[str]:
    return sentences(row["note"]) if isinstance(row["note"], str) else []


def _share(row: dict[str, Any]) -> str:
    return f"{trimmed(100 * row['share'])} %"


def _cell(storage: float, error: float) -> Cell:
    """Two digits are all that the simulation's error leaves."""
    if math.isnan(storage):
        return Cell(NOTHING)
    interval = f"± {max(round(100 * error / storage), 1)} %" if storage > 0 and error > 0 else ""
    return Cell(number(storage, 2), interval)
