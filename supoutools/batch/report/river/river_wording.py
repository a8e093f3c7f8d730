"""How the report writes a river's flows and days."""

from dataclasses import dataclass
from typing import ClassVar

from supoutools.analysis.measurement import DRY
from supoutools.batch.report.wording import Wording
from supoutools.process.model import DAYS_PER_YEAR
from supoutools.views.shown_units import number
from supoutools.workflow.outlook import scenario_name

_FLOWS = {
    0.01: "Very low flow (Q99)",
    0.05: "Low flow (Q95)",
    0.5: "Median flow",
    0.99: "High flow (Q1)",
    0.999: "Very high flow (Q0.1)",
}
_FEWEST_DAYS = 0.01  # in a year, that are worth writing out
_DRY_MARGIN = 1.01  # the dry limit of the record and that of its validation differ by the leap days


@dataclass(frozen=True)
class RiverWording(Wording):
    """The river's ``mean`` and the model's ``floor`` are in m³/s.

    Only where the river ``runs_dry`` is a trickle written as 0. Elsewhere it is the model's fault, and keeps
    its digits. The time beyond a threshold is ``in_days`` a year, unless the values are further apart than
    that. ``for_flows`` says that the worst cases are a flood and a drought.
    """

    mean: float
    floor: float
    runs_dry: bool
    in_days: bool
    for_flows: bool

    is_river: ClassVar[bool] = True
    source: ClassVar[str] = "river"
    mean_name: ClassVar[str] = "Mean flow"
    misfit_name: ClassVar[str] = "flow-duration miss, points"
    every_quantile: ClassVar[str] = "Each flow"

    def is_nothing(self, value: float) -> bool:
        return value == 0 or (self.runs_dry and value < DRY * self.mean)

    def is_dry(self, threshold: float) -> bool:
        return threshold <= _DRY_MARGIN * DRY * self.mean

    def is_under_floor(self, value: float) -> bool:
        return value < self.floor and not self.is_dry(self.floor)

    def quantile_name(self, level: float) -> str:
        return _FLOWS[level]

    def time_name(self, threshold: float, side: str) -> str:
        if not self.in_days:
            return super().time_name(threshold, side)
        name = "Dry days a year, under" if self.is_dry(threshold) else f"Days a year {side}"
        return f"{name} {self.threshold(threshold)}"

    def time(self, share: float) -> str:
        if not self.in_days:
            return super().time(share)
        count = DAYS_PER_YEAR * share
        if 0 < count < _FEWEST_DAYS:
            return f"< {_FEWEST_DAYS}"
        return str(round(count)) if count >= 10 else number(count, 2)

    def spell_rate(self, threshold: float, side: str) -> tuple[str, float]:
        name = "Dry spells" if self.is_dry(threshold) else f"Spells {side} {self.threshold(threshold)}"
        return f"{name}, a year", 1.0

    def scenario_heading(self, label: str) -> str:
        return f"{scenario_name(label).capitalize()} scenario" if self.for_flows else label.capitalize()
