"""Whether the river changed during its record, as after a dam, an abstraction or a long decline.

Each split of the years that leaves five on both sides gets a score: the difference of the two parts' mean
ln(annual flow), over what runs of wet and dry years would make of it by chance,

    pooled standard deviation × √(n₁^(2H − 2) + n₂^(2H − 2)),    H = 0.68.

A change is found where the largest score is over 3. A steady trend shows as a change near its middle.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from supoutools.analysis.record_years import RecordYears
from supoutools.analysis.years import MONTHS
from supoutools.numerics.arguments import Array
from supoutools.records.record import Record
from supoutools.rivers.ranges.mean_range import straying

ANNUAL_MEAN = "annual mean"
ANNUAL_LOW_FLOW = "annual 5 % flow"
LOW_FLOW_LEVEL = 0.05
FEWEST_EACH_SIDE = 5  # years
SCORE_OF_A_CHANGE = 3.0
# No gauge is much better than 5 %. With no least spread, a trickle after many dry years would be a change.
LEAST_SPREAD = 0.05


@dataclass(frozen=True, eq=False)
class Change:
    """The split of a record's years at which one annual figure differs most.

    Attributes
    ----------
    quantity : {"annual mean", "annual 5 % flow"}
        The figure.
    annual : pandas.Series
        Its values in m³/s, by the calendar year in which each year begins.
    year, month : int
        When the first year after the split begins.
    score : float
        The size of the difference, in standard deviations of what chance would give.
    """

    quantity: str
    annual: pd.Series
    year: int
    month: int
    score: float

    @property
    def found(self) -> bool:
        """Whether the difference is more than runs of wet and dry years explain."""
        return self.score > SCORE_OF_A_CHANGE

    @property
    def start(self) -> str:
        """The first day after the split, as ``--start`` takes it."""
        return f"{self.year:04}-{self.month:02}-01"

    @property
    def before(self) -> float:
        """The average of the annual values before the split, m³/s."""
        return float(self.annual[self.annual.index < self.year].mean())

    @property
    def after(self) -> float:
        """The same from the split on."""
        return float(self.annual[self.annual.index >= self.year].mean())

    @property
    def message(self) -> str:
        """When the figure changed, and by how much."""
        later = int((self.annual.index >= self.year).sum())
        earlier = len(self.annual) - later
        name = "annual mean flow" if self.quantity == ANNUAL_MEAN else "annual low flow (the 5 % flow)"
        chance = "seldom" if self.found else "can"
        return (
            f"The {name} {self._size()} around {MONTHS[self.month - 1]} {self.year}, from an average of "
            f"{self.before:.4g} m³/s in the {earlier} years before to {self.after:.4g} m³/s in the {later} "
            f"years since. Runs of wet and dry years {chance} give so large a change."
        )

    @property
    def advice(self) -> str:
        """What to do about it."""
        return (
            "The model and its ranges mix the two periods. If a dam, an abstraction, a new rating or a trend "
            f'explains the change, use only the later years: --start {self.start}, or start="{self.start}" '
            "in read_discharge."
        )

    def _size(self) -> str:
        if self.after <= self.before:
            return f"fell by {100 * (1 - self.after / self.before):.0f} %" if self.before else "stayed at 0"
        return f"rose by {100 * (self.after / self.before - 1):,.0f} %" if self.before else "rose"


def find_changes(record: Record, year_start: int | str | None = None) -> list[Change]:
    """The best split of the annual means, and that of the low flows. Each needs ten years that count."""
    changes = []
    years = RecordYears.for_means(record, year_start, join_ends=False)
    if len(years) >= 2 * FEWEST_EACH_SIDE:
        changes.append(_best_split(ANNUAL_MEAN, years.annual_averages(years.flows), years))
    years = RecordYears.for_low_flows(record, year_start)
    if len(years) >= 2 * FEWEST_EACH_SIDE:
        logs = years.annual_log_quantiles(np.array([LOW_FLOW_LEVEL]))[:, 0]
        changes.append(_best_split(ANNUAL_LOW_FLOW, years.from_log(logs), years))
    return [change for change in changes if change]


def strongest_change(record: Record, year_start: int | str | None = None) -> Change | None:
    """The change to tell of: that of the annual means if one is found, or else that of the low flows."""
    return next((change for change in find_changes(record, year_start) if change.found), None)


def _best_split(quantity: str, values: Array, years: RecordYears) -> Change | None:
    annual = pd.Series(values, pd.Index(years.labels, name="year"), name=quantity).dropna()
    logs = years.to_log(annual.to_numpy())
    splits = range(FEWEST_EACH_SIDE, len(logs) - FEWEST_EACH_SIDE + 1)
    if not splits:
        return None
    scores = [_score(logs[:split], logs[split:]) for split in splits]
    best = int(np.argmax(scores))
    return Change(quantity, annual, int(annual.index[splits[best]]), years.month, scores[best])


def _score(before: Array, after: Array) -> float:
    squares = before.size * before.var() + after.size * after.var()
    pooled = np.sqrt(squares / (before.size + after.size - 2))
    by_chance = max(pooled, LEAST_SPREAD) * straying(before.size, after.size)
    return float(abs(after.mean() - before.mean()) / by_chance)
