"""The unit in which values are shown. Discharge is computed in m³/s and converted here, for the reader alone.

Any other quantity keeps its own unit, which is only a label.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Amount, Note, unit_power
from supoutools.records.units import DISCHARGE, parse_unit

SI = DISCHARGE.unit
SI_VOLUME = "million m³"

# Each unit of flow, with its unit of volume: the name that is shown, and a spelling that the reader knows.
_VOLUMES = {
    SI: (SI_VOLUME, "hm3"),
    "ft³/s": ("acre-ft", "acre-ft"),
    "l/s": ("m³", "m3"),
    "ML/day": ("ML", "ML"),
}
# The units in which the package gives its results: powers of m³/s, and volumes with their size in m³.
POWERS = {unit_power(SI, power): power for power in (1, 2, 3, 4)} | {"m⁶/s²": 2, "s/m³": -1}
_CUBIC_METRES = {SI_VOLUME: 1e6, "m³": 1.0}
_DIGITS = 3
_SMALLEST_PLAIN = 1e-4
_LARGEST_PLAIN = 1e12


def number(value: float, digits: int = _DIGITS) -> str:
    """A number for reading: significant digits, thousands set apart, an exponent only at the extremes."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    value = float(f"{value:.{digits}g}")
    if not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        return f"{value:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:,.{max(0, decimals)}f}"


def trimmed(value: float, digits: int = _DIGITS) -> str:
    """The same without zeros at the end of its decimals, so that a threshold of 20 is not written 20.00."""
    written = number(value, digits)
    return written.rstrip("0").rstrip(".") if "." in written and "e" not in written else written


@dataclass(frozen=True)
class ShownUnit:
    """The unit in which values with these ``labels`` are shown. Make one with ``shown_unit``.

    A value times ``factor`` is in the unit ``name``. Discharge also has a unit of volume that goes with it.
    """

    labels: Labels
    name: str
    factor: float = 1.0
    volume_name: str = ""
    per_cubic_metre: float = 1.0

    @property
    def is_discharge(self) -> bool:
        return self.labels == DISCHARGE

    @property
    def converts(self) -> bool:
        """Whether this is another unit than the one in which the values are computed and stored."""
        return self.name != self.labels.unit

    def convert(self, value: Any, power: int = 1) -> Any:
        """Numbers in the values' unit to a power, in this unit. A variance has the power 2, a density −1."""
        return value * self.factor**power

    def volume(self, cubic_metres: Any) -> Any:
        """Volumes in m³, in the unit ``volume_name``."""
        return cubic_metres * self.per_cubic_metre

    def label(self, power: int = 1) -> str:
        """The name of a power of this unit. It is empty for values that have no unit."""
        return "s/m³" if (self.name, power) == (SI, -1) else unit_power(self.name, power)

    def amount(self, value: float, digits: int = _DIGITS, power: int = 1) -> str:
        """A value written in this unit, with the unit's name."""
        return self._written(self.labels.amount(value, power, digits))

    def text(self, note: str) -> str:
        """A ``Note`` with its amounts in this unit. A plain string stays as it is."""
        return note.worded(self._written) if isinstance(note, Note) else note

    def in_place_of(self, unit: str, power: int = 1) -> tuple[str, float]:
        """The name that is shown for a power of a result's unit, and the factor on the result.

        A unit that is neither the values' own nor a volume of water, such as "days", stays as it is.
        """
        if unit == self.labels.unit:
            return self.label(power), self.convert(1.0, power)
        if self.converts and unit in POWERS:
            return self.in_place_of(self.labels.unit, POWERS[unit] * power)
        if self.converts and unit in _CUBIC_METRES:
            return unit_power(self.volume_name, power), self.volume(_CUBIC_METRES[unit]) ** power
        return unit_power(unit, power), 1.0

    def table(self, table: pd.DataFrame, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A copy of a table in this unit.

        If the table has a column ``unit``, as that of ``validate`` has, each row is converted by its own
        unit, and ``columns`` defaults to all that hold real numbers. Otherwise ``columns`` names the values.
        """
        if columns is None and "unit" not in table:
            raise ValueError("This table has no column 'unit'. Name its columns of values.")
        shown = table.copy()
        columns = list(table.select_dtypes(float) if columns is None else columns)
        if "unit" not in table:
            shown[columns] = self.convert(table[columns])
            return shown
        units = [self.in_place_of(unit) if unit else ("", 1.0) for unit in table["unit"].fillna("")]
        shown["unit"] = [name for name, _ in units]
        shown[columns] = table[columns].mul([factor for _, factor in units], axis=0)
        return shown

    def _written(self, amount: Amount) -> str:
        name, factor = self.in_place_of(amount.unit, amount.power)
        numbers = " to ".join(trimmed(factor * value, amount.digits) for value in amount.values)
        return f"{numbers} {name}".rstrip()


def shown_unit(name: str | ShownUnit | None = None, labels: Labels = DISCHARGE) -> ShownUnit:
    """The unit that a user names for values with these labels, in any spelling that the reader knows.

    None and m³/s, the default of every setting, convert nothing: the values keep their own unit. A model
    that was made by hand has no labels, and is taken to be in m³/s by one who asks for another unit of flow.
    """
    if isinstance(name, ShownUnit):
        return name
    flow_unit = _flow_unit(SI if name is None else name)
    if labels != DISCHARGE and flow_unit == SI:
        return ShownUnit(labels, labels.unit)
    if labels not in (DISCHARGE, Labels()):
        own = f"its own unit, {labels.unit}" if labels.unit else "its own values"
        raise ValueError(
            f"Only discharge can be shown in {flow_unit}. This series is {labels.name}, and is shown in "
            f"{own}. Leave out show_unit (--show-unit), or convert the values before you give them."
        )
    volume_name, spelling = _VOLUMES[flow_unit]
    factor = 1 / parse_unit(flow_unit).factor(None, None)
    return ShownUnit(labels, flow_unit, factor, volume_name, 1 / parse_unit(spelling).cubic_metres)


def _flow_unit(name: str) -> str:
    """Our spelling of one of the units in which flows can be shown."""
    refusal = f"Flows cannot be shown in {name!r}. Choose m3/s, ft3/s (or cfs), l/s or ML/day."
    try:
        label = parse_unit(name).label
    except ValueError:
        raise ValueError(refusal) from None
    if label not in _VOLUMES:
        raise ValueError(refusal)
    return label
