"""Whether the river changed during its record, as after a dam, an abstraction or a long decline.

Each split of the years that leaves five on both sides gets a score: the difference of the two parts' mean
ln(annual flow), over what runs of wet and dry years would make of it by chance,

    pooled standard deviation × √(n₁^(2H − 2) + n₂^(2H − 2)),    H = 0.68.

A change is found where the largest score is over 3. A steady trend shows as a change near its middle.

A change that reverses is a stretch of years whose annual means differ from those before and after it. It gets
the same score against all the others, and needs a higher one, as there are many more stretches than splits.
Low flows are not searched for one, since a drought of a few years looks just the same in them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.analysis.counted_years import CountedYears
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.years import MONTHS, spread_of_difference
from supoutools.numerics.arguments import Array
from supoutools.numerics.notes import Note
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE

ANNUAL_MEAN = "annual mean"
ANNUAL_LOW_FLOW = "annual 5 % flow"
LOW_FLOW_LEVEL = 0.05
FEWEST_EACH_SIDE = 5  # years
FEWEST_IN_STRETCH = 3  # years
FEWEST_BESIDE_STRETCH = 2  # years on each side
SCORE_OF_A_CHANGE = 3.0
SCORE_OF_A_REVERSAL = 4.5
# No gauge is much better than 5 %. With no least spread, a trickle after many dry years would be a change.
LEAST_SPREAD = 0.05
WATER_YEAR = 10  # the month in which it begins


class Stretch(NamedTuple):
    """The values from the place ``first`` to just before ``stop``, and their score against the others."""

    first: int
    stop: int
    score: float


@dataclass(frozen=True, eq=False)
class Change:
    """The split of a record's years, or the stretch of them, at which one annual figure differs most.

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
    until : int or None
        For a change that reverses, the calendar year in which the first year after it begins.
    water_years : bool
        Whether the user asked for years from October, which are named by the year in which they end.
    """

    quantity: str
    annual: pd.Series
    year: int
    month: int
    score: float
    until: int | None = None
    water_years: bool = False

    @property
    def found(self) -> bool:
        """Whether the difference is more than runs of wet and dry years explain."""
        return self.score > (SCORE_OF_A_CHANGE if self.until is None else SCORE_OF_A_REVERSAL)

    @property
    def start(self) -> str:
        """The first day after the split, as ``--start`` takes it."""
        return self._first_day(self.year)

    @property
    def before(self) -> float:
        """The average of the annual values before the split, and after any reversal; m³/s."""
        return float(self.annual[~self._is_changed].mean())

    @property
    def after(self) -> float:
        """The same from the split on, up to any reversal."""
        return float(self.annual[self._is_changed].mean())

    @property
    def when(self) -> str:
        """Such as "around March 1985", or "from about March 1966 to February 1984"."""
        month = MONTHS[self.month - 1]
        if self.until is None:
            return f"around water year {self.year + 1}" if self.water_years else f"around {month} {self.year}"
        if self.water_years:
            return f"from about water year {self.year + 1} to {self.until}"
        return f"from about {month} {self.year} to {MONTHS[self.month - 2]} {self.until - (self.month == 1)}"

    @property
    def message(self) -> Note:
        """When the figure changed, and by how much."""
        changed = int(self._is_changed.sum())
        if self.until is None:
            sizes = (
                "from an average of {before} in the {others} years before to {after} in the {changed} years "
                "since"
            )
        else:
            sizes = (
                "to an average of {after} in those {changed} years, against {before} in the {others} others"
            )
        return Note(
            "The {name} {size} {when}, "
            + sizes
            + ". Runs of wet and dry years {chance} give so large a change.",
            name="annual mean flow" if self.quantity == ANNUAL_MEAN else "annual low flow (the 5 % flow)",
            size=size_of_change(self.before, self.after),
            when=self.when,
            before=DISCHARGE.amount(self.before),
            after=DISCHARGE.amount(self.after),
            changed=changed,
            others=len(self.annual) - changed,
            chance="seldom" if self.found else "can",
        )

    @property
    def advice(self) -> str:
        """What to do about it."""
        if self.until is None:
            start = self.start
            remedy = "If a dam, an abstraction, a new rating or a trend explains the change, use"
        else:
            start = self._first_day(self.until)
            remedy = (
                "If a wrong unit, a wrong rating or an abstraction explains those years, correct them, or use"
            )
        return (
            f"The model and its ranges mix the two periods. {remedy} only the later years: "
            f'--start {start}, or start="{start}" in read_discharge.'
        )

    @property
    def _is_changed(self) -> np.ndarray:
        years = self.annual.index
        return (years >= self.year) & (years < (np.inf if self.until is None else self.until))

    def _first_day(self, year: int) -> str:
        return f"{year:04}-{self.month:02}-01"


def size_of_change(before: float, after: float) -> str:
    """Such as "fell by 40 %"."""
    if after <= before:
        return f"fell by {100 * (1 - after / before):.0f} %" if before else "stayed at 0"
    return f"rose by {100 * (after / before - 1):,.0f} %" if before else "rose"


def find_changes(record: Record, year_start: int | str | None = None) -> list[Change]:
    """The likeliest change in the annual means, and that in the low flows. Each needs ten good years."""
    measurement = Measurement.of(record, whole_years=True)
    changes = []
    is_asked_for = year_start is not None
    years = measurement.years(year_start, join_ends=False)
    if len(years) >= 2 * FEWEST_EACH_SIDE:
        means = years.averages(measurement.values)
        water_years = is_asked_for and years.month == WATER_YEAR
        changes.append(_likeliest(ANNUAL_MEAN, means, years, measurement, water_years))
    years = measurement.years_of_minima(measurement.first_months(year_start)[1], join_ends=False)
    if len(years) >= 2 * FEWEST_EACH_SIDE:
        lows = measurement.from_log(years.log_quantiles(np.array([LOW_FLOW_LEVEL]))[:, 0])
        changes.append(_likeliest(ANNUAL_LOW_FLOW, lows, years, measurement, water_years=False))
    return [change for change in changes if change]


def strongest_change(record: Record, year_start: int | str | None = None) -> Change | None:
    """The change to tell of: that of the annual means if one is found, or else that of the low flows."""
    return next((change for change in find_changes(record, year_start) if change.found), None)


def best_split(logs: Array, fewest: int, least_spread: float) -> Stretch:
    """The values up to the end that differ most from those before, with ``fewest`` on each side."""
    first = np.arange(fewest, logs.size - fewest + 1)
    return _best(logs, first, np.full(first.size, logs.size), least_spread)


def best_stretch(logs: Array, least_spread: float) -> Stretch:
    """The values in a row that differ most from those before and after them."""
    first, stop = np.triu_indices(logs.size - FEWEST_BESIDE_STRETCH + 1, FEWEST_IN_STRETCH)
    inside = first >= FEWEST_BESIDE_STRETCH
    return _best(logs, first[inside], stop[inside], least_spread)


def _likeliest(
    quantity: str, values: Array, years: CountedYears, measurement: Measurement, water_years: bool
) -> Change | None:
    annual = pd.Series(values, pd.Index(years.labels, name="year"), name=quantity).dropna()
    if annual.size < 2 * FEWEST_EACH_SIDE:
        return None
    logs = measurement.to_log(annual.to_numpy())
    best = best_split(logs, FEWEST_EACH_SIDE, LEAST_SPREAD)
    until = None
    stretch = best_stretch(logs, LEAST_SPREAD)
    if quantity == ANNUAL_MEAN and stretch.score > max(SCORE_OF_A_REVERSAL, best.score):
        best = stretch
        until = int(annual.index[stretch.stop])
    return Change(
        quantity, annual, int(annual.index[best.first]), years.month, best.score, until, water_years
    )


def _best(logs: Array, first: np.ndarray, stop: np.ndarray, least_spread: float) -> Stretch:
    centred = logs - logs.mean()
    totals = np.r_[0, centred.cumsum()]
    inside = stop - first
    outside = logs.size - inside
    difference = (totals[stop] - totals[first]) * (1 / inside + 1 / outside)
    squares = np.square(centred).sum() - difference**2 * inside * outside / logs.size
    pooled = np.sqrt(np.maximum(squares, 0) / (logs.size - 2))
    scores = np.abs(difference) / (np.maximum(pooled, least_spread) * spread_of_difference(inside, outside))
    best = scores.argmax()
    return Stretch(int(first[best]), int(stop[best]), float(scores[best]))
