"""The report's table of scenarios: the spells of the record and of each model."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from supoutools.analysis.spells.comparison import OBSERVED
from supoutools.batch.manifest import Case
from supoutools.batch.report.results import Results
from supoutools.batch.report.wording import NOTHING
from supoutools.numerics.notes import Note
from supoutools.views.shown_units import number

_SAME_IN_EVERY_CASE = {OBSERVED: "Record", "benchmark": "Model"}
_SHOWN_TOPICS = {"dry spells", "under the floor", "few spells"}  # the others concern the notebook's figures
_NARROW = 1.1
_TOO_MANY_CROSSINGS = 2  # the factor between the model's spells and the record's that is worth a note


class Cell(NamedTuple):
    """A simulated figure, and the interval of the simulation's error."""

    value: str
    interval: str = ""


class Row(NamedTuple):
    """A cell for each column. An ``inner`` row tells more of the row before it."""

    label: str
    cells: list[Cell]
    inner: bool = False


class Table(NamedTuple):
    headings: list[str]
    rows: list[Row]


class Estimate(NamedTuple):
    """A value and its interval. Where there is none, ``lack`` is what to write."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    lack: str = NOTHING

    @property
    def digits(self) -> int:
        """Two, or three where two could not tell the ends of the interval apart."""
        return 3 if self.high < _NARROW * self.low else 2


MoreRows = Callable[[Results, Case, list[str]], Iterable[Row]]


def table(results: Results, case: Case, first_rows: MoreRows | None = None) -> Table | None:
    """The scenarios of one case, if its notebooks kept any.

    The record and the benchmark do not depend on ε, so only the middle case has their columns.
    """
    spells = results.table("spells", case)
    if len(spells):
        spells = spells[spells.source != "exact"]
    extremes = results.table("extremes", case)
    labels = list(dict.fromkeys([*spells.get("model", []), *extremes.get("model", [])]))
    if case is not results.central:
        labels = [label for label in labels if label not in _SAME_IN_EVERY_CASE]
    if not labels:
        return None
    rows = [*(first_rows(results, case, labels) if first_rows else []), *_spell_rows(results, spells, labels)]
    return Table([_heading(results, label) for label in labels], rows)


def missed_crossings(results: Results) -> dict[float, float]:
    """The thresholds that the benchmark crosses far more or less often than the record, and the ratio."""
    missed = {}
    for threshold in dict.fromkeys(results.table("spells", results.central).get("threshold", [])):
        observed = results.spell_figure(threshold, "rate", "observed")
        simulated = results.spell_figure(threshold, "rate", "simulated")
        if observed and simulated is not None:
            ratio = simulated / observed
            if ratio < 1 / _TOO_MANY_CROSSINGS or ratio > _TOO_MANY_CROSSINGS:
                missed[threshold] = ratio
    return missed


def notes(results: Results) -> Iterator[str]:
    """What to keep in mind about the spells of the middle case. Plain text has no topic, and is all shown."""
    for note in results.notes("spell_notes", results.central):
        if not isinstance(note, Note):
            yield note
        elif note.topic in _SHOWN_TOPICS:
            models = [_heading(results, label).lower() for label in note.fields.get("models", [])]
            yield results.unit.text(note.with_fields(models=models))


def by_model(figures: pd.DataFrame, statistic: str) -> dict[str, Estimate]:
    """One statistic of a table of spells or extremes, by the label of its model."""
    rows = figures[figures.statistic == statistic].itertuples()
    return {row.model: Estimate(row.value, row.low, row.high) for row in rows}


def _heading(results: Results, label: str) -> str:
    return _SAME_IN_EVERY_CASE.get(label) or results.words.scenario_heading(label)


def _cell(estimate: Estimate, factor: float) -> Cell:
    if not math.isfinite(estimate.value):
        return Cell(estimate.lack)
    value, low, high = (number(factor * each, estimate.digits) for each in estimate[:3])
    return Cell(value, f"{low}–{high}" if estimate.low >= 0 and estimate.high > 0 else "")


def _spell_rows(results: Results, spells: pd.DataFrame, labels: list[str]) -> Iterator[Row]:
    unit, hours = results.words.time_unit.plural, results.words.time_unit.hours
    for threshold, figures in spells.groupby("threshold") if len(spells) else ():
        side = results.side_of(threshold)
        own, other = ("mean_low", "mean_high") if side == "below" else ("mean_high", "mean_low")
        for statistic, label, factor in [
            ("rate", *results.words.spell_rate(threshold, side)),
            (own, f"their mean length, {unit}", 1 / hours),
            (other, f"mean time between them, {unit}", 1 / hours),
        ]:
            found = by_model(figures, statistic)
            cells = [_cell(found.get(model, Estimate()), factor) for model in labels]
            yield Row(label, cells, inner=statistic != "rate")
