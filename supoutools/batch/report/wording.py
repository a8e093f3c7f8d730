"""How the report writes a gauge's flows, ranges and days."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from supoutools.analysis.measurement import DRY
from supoutools.process.model import DAYS_PER_YEAR
from supoutools.views.units import ShownUnit, number

NOTHING = "–"
_FEWEST_DAYS = 0.01  # in a year, that are worth writing out
_DRY_MARGIN = 1.01  # the dry limit of the record and that of its validation differ by the leap days


class Span(NamedTuple):
    """The two ends of a range as text, and the statuses of the bounds behind them."""

    low: str
    high: str
    statuses: tuple[str, ...]


@dataclass(frozen=True)
class Wording:
    """Writes flows of m³/s in the shown ``unit``. The river's ``mean``, m³/s, says which count as dry."""

    unit: ShownUnit
    mean: float

    def is_dry(self, flow: float) -> bool:
        return flow <= _DRY_MARGIN * DRY * self.mean

    def amount(self, value: float, digits: int = 3, power: int = 1) -> str:
        """A number of (m³/s)^power, without its unit."""
        return number(self.unit.flow(value, power), digits)

    def flow(self, value: float, digits: int = 3) -> str:
        """A discharge, without its unit. One that counts as dry has no digits that mean something."""
        return "0" if value < DRY * self.mean else self.amount(value, digits)

    def threshold(self, flow: float) -> str:
        """A threshold with its unit, to the four digits that the figures give it."""
        written = self.amount(flow, 4)
        if "." in written and "e" not in written:
            written = written.rstrip("0").rstrip(".")
        return f"{written} {self.unit.name}"

    def flow_span(self, low: float, high: float, statuses: Iterable[str]) -> Span:
        digits = _digits(low, high)
        return Span(self.flow(low, digits), self.flow(high, digits), tuple(statuses))

    def cumulant_span(self, low: float, high: float, statuses: Iterable[str], power: int) -> Span:
        digits = _digits(low, high)
        return Span(self.amount(low, digits, power), self.amount(high, digits, power), tuple(statuses))


def days(share: float) -> str:
    """A share of the time as days in a year."""
    count = DAYS_PER_YEAR * share
    if 0 < count < _FEWEST_DAYS:
        return f"< {_FEWEST_DAYS}"
    return str(round(count)) if count >= 10 else number(count, 2)


def radius(epsilon: float) -> str:
    """An ε to three digits, with no trailing zeros."""
    return NOTHING if math.isnan(epsilon) else f"{float(f'{epsilon:.3g}'):g}"


def years(count: float) -> str:
    return f"{count:,g} year{'' if count == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    """The words as in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def _digits(low: float, high: float) -> int:
    """The ends of a range that is wider than a factor of two deserve only two digits."""
    return 2 if high > 2 * low else 3
