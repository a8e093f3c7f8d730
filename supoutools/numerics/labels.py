"""What a series measures, and in which unit. Both are plain text, and nothing is converted here."""

from typing import NamedTuple

from supoutools.numerics.notes import Amount, unit_power


class Labels(NamedTuple):
    """The name of a quantity, such as "volatility", and its unit, such as "%". Either may be empty."""

    quantity: str = ""
    unit: str = ""

    @property
    def name(self) -> str:
        """What to call the values in a sentence."""
        return self.quantity or "value"

    def unit_of(self, power: int = 1) -> str:
        """The unit of the values to a power: 2 for a variance, and −1 for a density."""
        return unit_power(self.unit, power)

    def amount(self, value: float, power: int = 1, digits: int = 4, up_to: float | None = None) -> Amount:
        """A number in this unit to a power, or the range from it ``up_to`` another, for a ``Note``."""
        return Amount(float(value), self.unit, power, digits, None if up_to is None else float(up_to))
