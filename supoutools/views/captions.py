"""The words on a figure that name a quantity or hold an amount, kept as data until they are shown."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.records.clocks import TimeUnit
from supoutools.records.record import Record, check_river_record
from supoutools.records.units import DISCHARGE
from supoutools.views.shown_units import SI, SI_VOLUME, ShownUnit, shown_unit

HOURS = TimeUnit("hour", 1.0)
DAYS = TimeUnit("day", 24.0)
_COUNTED_BY_YEAR = ("hour", "day", "trading day", "month", "quarter")  # time units


@dataclass(frozen=True)
class Caption:
    """A title, a legend's entry or an axis's label, about values with these ``labels``.

    ``text`` may be a ``Note``. An axis whose numbers are in the values' unit to some ``power``, or are a
    ``volume`` in million m³, gets that unit in brackets after the text, and ``per`` within the brackets.
    """

    text: str
    labels: Labels
    power: int = 0
    per: str = ""
    volume: bool = False

    def worded(self, unit: ShownUnit) -> str:
        name, _ = self.axis_unit(unit)
        if (name, self.power) == (unit.label(2), 2) and unit.name == SI:
            name = "m⁶/s²"  # as in the paper
        bracket = f"{name} {self.per}".strip()
        return f"{unit.text(self.text)} ({bracket})" if bracket else unit.text(self.text)

    def axis_unit(self, unit: ShownUnit) -> tuple[str, float]:
        """The name of the axis's unit as it is shown, and the factor on its numbers."""
        if self.volume:
            return unit.in_place_of(SI_VOLUME)
        return unit.in_place_of(self.labels.unit, self.power) if self.power else ("", 1.0)

    def __str__(self) -> str:
        return self.worded(shown_unit(None, self.labels))


def labels_of(*sources: Any) -> Labels:
    """The first labels that name a quantity or unit, among labels, records, models, tables and the like.

    A table that was read from a file has lost them. If no source says anything, the values are discharges.
    """
    found = [_own_labels(source) for source in sources if source is not None]
    known = [labels for labels in found if labels is not None]
    return next((labels for labels in known if labels != Labels()), Labels() if known else DISCHARGE)


def _own_labels(source: Any) -> Labels | None:
    if isinstance(source, pd.DataFrame):
        return source.attrs.get("labels")
    if isinstance(source, str):
        raise ValueError(f"labels must be a record, a model or the labels of one, not the text {source!r}.")
    return source if isinstance(source, Labels) else getattr(source, "labels", None)


def check_river(what: str, instead: str, record: Record | None, *models: Model | None) -> None:
    """Refuse ``what`` is for rivers alone, given the record or the models of anything else."""
    if record is not None:
        check_river_record(record, what, f"Use {instead}.")
    labels = labels_of(*models)
    if labels not in (DISCHARGE, Labels()):
        raise ValueError(f"{what} needs a river, and this model is of {labels.name}. Use {instead}.")


def values_label(labels: Labels) -> Caption:
    """The axis of the values themselves. A quantity that the user named is written as it was typed."""
    return Caption("Discharge" if labels == DISCHARGE else labels.quantity or "Value", labels, power=1)


def cumulant_label(k: int, labels: Labels, per: str = "") -> Caption:
    name = {1: f"Mean {labels.name}", 2: "Variance"}.get(k, f"Cumulant {k}")
    return Caption(f"{name} per {per}" if per else name, labels, power=k)


def exceedance_name(threshold: float, labels: Labels) -> Note:
    return Note("P(X > {threshold})", threshold=labels.amount(threshold))


def density_label(labels: Labels) -> Caption:
    return Caption("Density", labels, power=-1)


def record_label(synthetic: bool) -> str:
    """What a figure calls the record."""
    return "synthetic record" if synthetic else "record"


def years_label(years: float) -> str:
    """A number of years in words."""
    return "1 year" if years == 1 else f"{round(years, 1):,g} years"


def time_unit_of(record: Record | None, usual: TimeUnit = HOURS) -> TimeUnit:
    """The unit of time in a figure of models: the record's; for a river or no record, the ``usual`` one."""
    return record.time_unit if record and record._why_no_river else usual


def time_label(name: str, unit: TimeUnit, power: int = 1) -> str:
    """The axis of a duration, or with the power −1 that of a rate."""
    if power == -1:
        return f"{name} (1/{'h' if unit == HOURS else unit.name})"
    return f"{name} ({'h' if unit == HOURS else unit.plural})"


def spell_rate(unit: TimeUnit) -> tuple[str, float]:
    """The name of the rate of high spells, and the factor on their number in a year."""
    if unit.name in _COUNTED_BY_YEAR:
        return "High spells a year", 1.0
    return f"High spells in 1,000 {unit.plural}", 1000 * unit.hours / HOURS_PER_YEAR
