"""How the report writes the values, ranges and times of any series. A river has a wording of its own."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from supoutools.process.model import HOURS_PER_YEAR
from supoutools.records.clocks import TimeUnit
from supoutools.views.shown_units import ShownUnit, number

NOTHING = "–"
_MOST_DIGITS = 7
_LEAST_PERCENT = 0.001  # of the time, that is worth writing out


class Span(NamedTuple):
    """The two ends of a range as text, and the statuses of the bounds behind them.

    ``is_nothing`` says that both ends count as no value at all, as in a dry river bed.
    """

    low: str
    high: str
    statuses: tuple[str, ...]
    is_nothing: bool = False
    under_floor: bool = False

    def __str__(self) -> str:
        return self.low if self.low == self.high else f"{self.low} to {self.high}"


@dataclass(frozen=True)
class Wording:
    """Writes values in the shown ``unit``, and durations in the ``time_unit``.

    Values that vary little about their mean need ``extra_digits`` to be told apart.
    """

    unit: ShownUnit
    time_unit: TimeUnit
    extra_digits: int = field(default=0, kw_only=True)

    is_river: ClassVar[bool] = False
    source: ClassVar[str] = "series"
    mean_name: ClassVar[str] = "Mean"
    misfit_name: ClassVar[str] = "distribution miss, points"
    every_quantile: ClassVar[str] = "Each quantile"

    def amount(self, value: float, digits: int = 3, power: int = 1) -> str:
        """A number in a power of the values' unit, as it is shown, but without that unit's name."""
        return number(self.unit.convert(value, power), digits + (self.extra_digits if power == 1 else 0))

    def value(self, value: float, digits: int = 3, power: int = 1) -> str:
        """The same, but "0" for a value that counts as nothing."""
        return "0" if power == 1 and self.is_nothing(value) else self.amount(value, digits, power)

    def is_nothing(self, value: float) -> bool:
        return value == 0

    def is_dry(self, threshold: float) -> bool:
        """Whether the values under this threshold are as good as none."""
        return threshold == 0

    def is_under_floor(self, value: float) -> bool:
        """Whether no model of the benchmark's kind can go as low."""
        return False

    def span(self, low: float, high: float, statuses: Iterable[str] = (), power: int = 1) -> Span:
        """A range, with two digits if it is wider than a factor of two, and else enough to part its ends."""
        digits = 2 if high > 2 * low else 3
        while low < high and digits < _MOST_DIGITS:
            if self.amount(low, digits, power) != self.amount(high, digits, power):
                break
            digits += 1
        ends = self.value(low, digits, power), self.value(high, digits, power)
        if power != 1:
            return Span(*ends, tuple(statuses))
        return Span(*ends, tuple(statuses), self.is_nothing(high), self.is_under_floor(low))

    def with_unit(self, written: str, power: int = 1) -> str:
        """A written number, followed by the unit if there is one."""
        return f"{written} {self.unit.label(power)}".rstrip()

    def heading(self, name: str, power: int = 1) -> str:
        """The name of a row or a column, followed by the unit if there is one."""
        return f"{name}, {self.unit.label(power)}" if self.unit.name else name

    def threshold(self, value: float) -> str:
        """A threshold with its unit, to at least the four digits that the figures give it."""
        return self.unit.amount(value, max(4, 3 + self.extra_digits))

    def quantile_name(self, level: float) -> str:
        return "Median" if level == 0.5 else f"{percent(level)} quantile"

    def time_name(self, threshold: float, side: str) -> str:
        """The name of the time "below" or "above" a threshold."""
        return f"Share of time {side} {self.threshold(threshold)}"

    def time(self, share: float) -> str:
        """A share of the time, in the terms of ``time_name``."""
        if 0 < 100 * share < _LEAST_PERCENT:
            return f"< {_LEAST_PERCENT}\N{NO-BREAK SPACE}%"
        return f"{number(100 * share, 3 if share >= 0.1 else 2)}\N{NO-BREAK SPACE}%"

    def spell_rate(self, threshold: float, side: str) -> tuple[str, float]:
        """The name of the rate of spells "below" or "above" a threshold, and its factor on spells a year."""
        name = f"Spells {side} {self.threshold(threshold)}, in 1,000 {self.time_unit.plural}"
        return name, 1000 * self.time_unit.hours / HOURS_PER_YEAR

    def scenario_heading(self, label: str) -> str:
        return label.capitalize()


def extra_digits(mean: float, variance: float) -> int:
    """One for each power of ten by which the standard deviation is smaller than the mean."""
    return max(0, math.floor(math.log10(mean / math.sqrt(variance)))) if 0 < variance < math.inf else 0


def percent(level: float) -> str:
    return f"{100 * level:g} %"


def radius(epsilon: float) -> str:
    """An ε to three digits, with no trailing zeros."""
    return NOTHING if math.isnan(epsilon) else f"{float(f'{epsilon:.3g}'):g}"


def years(count: float) -> str:
    return f"{count:,g} year{'' if count == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    """The words as in "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
