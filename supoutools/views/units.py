"""The unit in which flows are shown. All is computed in m³/s, and converted here for the reader alone."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from supoutools.records.units import parse_unit

SI = "m³/s"
SI_VOLUME = "million m³"

# Each unit of flow, with its unit of volume: the name that is shown, and a spelling that the reader knows.
_VOLUMES = {
    SI: (SI_VOLUME, "hm3"),
    "ft³/s": ("acre-ft", "acre-ft"),
    "l/s": ("m³", "m3"),
    "ML/day": ("ML", "ML"),
}
# How the package spells a power of m³/s.
_POWERS = {SI: 1, "(m³/s)²": 2, "m⁶/s²": 2, "s/m³": -1}
_SPELLING = r"\(m³/s\)\^(?P<power>\d+)|" + "|".join(map(re.escape, [*_POWERS, SI_VOLUME]))
_SI_UNIT = re.compile(rf"(?<![\w/])(?:{_SPELLING})(?![\w/])")
_NUMBER = r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?"
_AMOUNT = re.compile(rf"(?:(?P<first>{_NUMBER}) to )?(?P<last>{_NUMBER}) (?P<unit>{_SI_UNIT.pattern})")
_DIGITS = 3
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-4, 1e12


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
    return re.sub(r"\.0*$|(\.\d*[1-9])0+$", r"\1", number(value, digits))


@dataclass(frozen=True)
class ShownUnit:
    """A unit of flow, and the unit of volume that goes with it. Make one with ``shown_unit``."""

    name: str
    per_cubic_metre_a_second: float
    volume_name: str
    per_cubic_metre: float

    def flow(self, value: Any, power: int = 1) -> Any:
        """Numbers in (m³/s)^power, in this unit. The power of a variance is 2, and that of a density −1."""
        return value * self.per_cubic_metre_a_second**power

    def volume(self, cubic_metres: Any) -> Any:
        """Volumes in m³, in the unit ``volume_name``."""
        return cubic_metres * self.per_cubic_metre

    def amount(self, flow: float, digits: int = _DIGITS) -> str:
        """A flow in m³/s, written in this unit with the unit's name."""
        return f"{trimmed(self.flow(flow), digits)} {self.name}"

    def label(self, power: int = 1) -> str:
        """The name of a power of this unit."""
        if power == -1:
            return "s/m³" if self.name == SI else f"per {self.name}"
        return {1: self.name, 2: f"({self.name})²"}.get(power, f"({self.name})^{power}")

    def heading(self, heading: str) -> tuple[str, float]:
        """A heading such as "Variance (m⁶/s²)" in this unit, and the factor on the numbers under it.

        A heading that names no flow or volume, as "days" does, stays as it is with the factor 1. So does
        "Supply (% of 12 m³/s)": a unit after a number belongs to that number, which ``text`` converts.
        """
        without_amounts = _AMOUNT.sub(lambda amount: " " * len(amount[0]), heading)
        found = _SI_UNIT.search(without_amounts)
        if self.name == SI or not found:
            return heading, 1.0
        if found[0] == SI_VOLUME:
            name, factor = self.volume_name, self.volume(1e6)
        else:
            power = int(found["power"] or _POWERS[found[0]])
            name, factor = self.label(power), self.flow(1.0, power)
        return heading[: found.start()] + name + heading[found.end() :], factor

    def text(self, sentence: str) -> str:
        """A sentence of ours with each "12.5 m³/s" and "3 to 8 m³/s" in this unit.

        Only a number that its unit follows is converted, so write the unit after every flow.
        """
        return sentence if self.name == SI else _AMOUNT.sub(self._amount, sentence)

    def _amount(self, found: re.Match[str]) -> str:
        name, factor = self.heading(found["unit"])
        written = [text for text in (found["first"], found["last"]) if text]
        converted = [number(factor * float(text.replace(",", "")), _trusted_digits(text)) for text in written]
        return f"{' to '.join(converted)} {name}"

    def table(self, table: pd.DataFrame, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A copy of a table in this unit.

        If the table has a column ``unit``, as that of ``validate`` has, each row is converted by its own
        unit, and ``columns`` defaults to all that hold real numbers. Otherwise ``columns`` names the flows.
        """
        if columns is None and "unit" not in table:
            raise ValueError("This table has no column 'unit'. Name its columns of flows.")
        shown = table.copy()
        columns = list(table.select_dtypes(float) if columns is None else columns)
        if "unit" not in table:
            shown[columns] = self.flow(table[columns])
            return shown
        headings = [self.heading(unit) for unit in table["unit"].fillna("")]
        shown["unit"] = [name for name, _ in headings]
        shown[columns] = table[columns].mul([factor for _, factor in headings], axis=0)
        return shown


def _trusted_digits(written: str) -> int:
    """One digit fewer than a number was written with, so that 5,000 ft³/s comes back from 141.6 m³/s."""
    digits = re.sub(r"\D", "", written.partition("e")[0]).lstrip("0")
    return max(_DIGITS, len(digits) - 1)


def shown_unit(name: str | ShownUnit | None = None) -> ShownUnit:
    """The unit that a user names, in any spelling that the reader knows, such as "cfs". None is m³/s."""
    if isinstance(name, ShownUnit):
        return name
    refusal = f"Flows cannot be shown in {name!r}. Choose m3/s, ft3/s (or cfs), l/s or ML/day."
    try:
        unit = parse_unit(SI if name is None else name)
    except ValueError:
        raise ValueError(refusal) from None
    if unit.label not in _VOLUMES:
        raise ValueError(refusal)
    volume_name, spelling = _VOLUMES[unit.label]
    return ShownUnit(
        unit.label, 1 / unit.factor(None, None), volume_name, 1 / parse_unit(spelling).cubic_metres
    )
