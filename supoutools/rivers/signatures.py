"""The signatures by which a model is judged, each declared once, and the rule for when one is missed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import SMALL, Sampling, running_totals
from supoutools.analysis.years import ENOUGH_YEARS, MONTHS
from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR
from supoutools.rivers.storage import storage

FLOW = "m³/s"
SPELL_LEVELS = {"low": 0.1, "high": 0.9}
MISSED_BY = 1.5  # the factor from which a signature counts as missed
WITHIN_RANGE = "within range"

LOW_FLOWS = "low flows"
ORDINARY_FLOWS = "ordinary flows"
FLOODS = "floods"
LONG_DROUGHTS = "long droughts"
SUBJECTS = (LOW_FLOWS, ORDINARY_FLOWS, FLOODS, "low spells", "high spells", LONG_DROUGHTS)

_FEWEST_YEARS = 3  # for a median or a spread of annual values
_NEARLY_COMPLETE = 0.9  # the observed share of a stretch whose mean counts


class Measured:
    """One series of flows at a record's observed times. Its methods return NaN where the record is too short.

    ``reference`` is the record whose flows set the thresholds of the spells and the supply of a reservoir.
    """

    def __init__(self, sampling: Sampling, flows: Array, reference: "Reference") -> None:
        self.sampling = sampling
        self.rows = flows[None]
        self.reference = reference

    @cached_property
    def annual_maxima(self) -> Array:
        return self.sampling.annual_maxima(self.rows)[0]

    @cached_property
    def annual_minima(self) -> Array:
        return self.sampling.annual_minima(self.rows)[0]

    @cached_property
    def monthly_means(self) -> Array:
        return self.sampling.monthly_means(self.rows)[0]

    @cached_property
    def _totals(self) -> Array:
        return running_totals(self.rows)

    def mean(self) -> float:
        return float(self.rows.mean())

    def flow(self, level: float) -> float:
        return float(np.quantile(self.rows, level))

    def flood(self, level: float, fewest_years: int) -> float:
        return _of_years(self.annual_maxima, level, fewest_years)

    def low_week(self, level: float, fewest_years: int) -> float:
        return _of_years(self.annual_minima, level, fewest_years)

    def spells(self, kind: str) -> float:
        return float(self.sampling.rises(self.rows, self.reference.thresholds[kind])[0])

    def longest_spell(self, kind: str) -> float:
        above = self.rows[0] > self.reference.thresholds[kind]
        return float(self.sampling.spell_days(above if kind == "high" else ~above).max(initial=0))

    def spread_of_years(self) -> float:
        if self.sampling.full_years < _FEWEST_YEARS:
            return math.nan
        return float(self.sampling.spread_of_years(self.rows)[0])

    def flashiness(self) -> float:
        return float(self.sampling.flashiness(self.rows)[0])

    def rising_percent(self) -> float:
        return float(100 * self.sampling.rising_share(self.rows)[0])

    def monthly_mean(self, month: int) -> float:
        return float(self.monthly_means[month])

    def driest(self, days: int) -> float:
        """The least mean over so many days."""
        windows = self.sampling.windows(days, _NEARLY_COMPLETE)
        return float(windows.means(self._totals).min()) if windows.first.size else math.nan

    def storage_days(self, share: float) -> float:
        """The storage that supplies this share of the reference's mean flow, in days of that mean flow."""
        if math.isnan(self.driest(DAYS_PER_YEAR)):
            return math.nan
        mean = self.reference.mean
        return float(storage(self.rows[0], self.sampling.step, share * mean)) / mean


@dataclass(frozen=True)
class Reference:
    """What all series of one comparison are measured against: a mean flow, and the thresholds of spells."""

    mean: float
    thresholds: dict[str, float]

    @classmethod
    def of(cls, sampling: Sampling) -> "Reference":
        return cls(sampling.mean, {kind: sampling.threshold(level) for kind, level in SPELL_LEVELS.items()})


@dataclass(frozen=True)
class Signature:
    """One row of a validation."""

    name: str
    label: str  # as users see it
    unit: str
    measure: Callable[[Measured], float]
    subject: str = ""  # one of SUBJECTS, which a miss puts in doubt; empty if it is only shown
    needs: str = ""  # the verdict where the record cannot give it
    depends_on_step: bool = False  # whether it is the largest value at the record's step, not the true peak
    rests_on_one_event: bool = False  # so that chance alone often moves it by a quarter

    def label_at(self, step: float) -> str:
        return self.label if step == 24 else self.label.replace("rising days", "rising steps")


def _of_years(annual: Array, level: float, fewest_years: int) -> float:
    return float(np.quantile(annual, level, method="weibull")) if annual.size >= fewest_years else math.nan


def _flow(name: str, label: str, level: float, subject: str) -> Signature:
    return Signature(name, label, FLOW, partial(Measured.flow, level=level), subject)


def _flood(years: int) -> Signature:
    fewest = max(years, _FEWEST_YEARS)
    measure = partial(Measured.flood, level=1 - 1 / years, fewest_years=fewest)
    needs = f"needs {fewest} years with their flood season"
    return Signature(f"flood_{years}", f"{years}-year flood", FLOW, measure, FLOODS, needs, True)


def _low_week(years: int) -> Signature:
    fewest = max(years, _FEWEST_YEARS)
    measure = partial(Measured.low_week, level=1 / years, fewest_years=fewest)
    return Signature(
        f"low_week_{years}",
        f"7Q{years}",
        FLOW,
        measure,
        LOW_FLOWS,
        f"needs {fewest} years with their low-flow season",
    )


def _spells(kind: str) -> Signature:
    label = f"{kind} spells"
    return Signature(f"{kind}_spells", label, "a year", partial(Measured.spells, kind=kind), label)


def _longest_spell(kind: str, subject: str = "") -> Signature:
    measure = partial(Measured.longest_spell, kind=kind)
    label = f"longest {kind} spell"
    return Signature(f"longest_{kind}_spell", label, "days", measure, subject, rests_on_one_event=True)


def _driest(days: int, period: str, needs: str) -> Signature:
    measure = partial(Measured.driest, days=days)
    needs = f"needs {needs} with few gaps"
    label = f"driest {period}"
    return Signature(f"driest_{days}", label, FLOW, measure, LONG_DROUGHTS, needs, rests_on_one_event=True)


def _storage(percent: int) -> Signature:
    measure = partial(Measured.storage_days, share=percent / 100)
    label = f"storage for {percent} % of the mean"
    needs = "needs a year with few gaps"
    return Signature(f"storage_{percent}", label, "days", measure, LONG_DROUGHTS, needs, False, True)


def _month(number: int) -> Signature:
    month = MONTHS[number]
    measure = partial(Measured.monthly_mean, month=number)
    return Signature(month.lower(), f"{month} mean", FLOW, measure, needs="never observed")


MEAN = Signature("mean", "mean", FLOW, Measured.mean, ORDINARY_FLOWS)
TEN_YEAR_FLOOD = _flood(ENOUGH_YEARS)
TEN_YEAR_LOW_WEEK = _low_week(ENOUGH_YEARS)
DRIEST_YEAR = _driest(DAYS_PER_YEAR, "year", needs="a year")
STORAGE_FOR_60_PERCENT = _storage(60)
MONTHLY_MEANS = tuple(_month(number) for number in range(12))

SIGNATURES = (
    MEAN,
    _flow("low_flow", "low flow (5 %)", 0.05, LOW_FLOWS),
    _flow("median", "median", 0.5, ORDINARY_FLOWS),
    _flow("high_flow", "high flow (99 %)", 0.99, FLOODS),
    _flood(2),
    TEN_YEAR_FLOOD,
    _low_week(2),
    TEN_YEAR_LOW_WEEK,
    _spells("low"),
    _longest_spell("low", LONG_DROUGHTS),
    _spells("high"),
    _longest_spell("high"),
    Signature(
        "spread_of_years",
        "spread of years",
        "",
        Measured.spread_of_years,
        LONG_DROUGHTS,
        "needs 3 full years",
    ),
    Signature("flashiness", "flashiness", "", Measured.flashiness, ORDINARY_FLOWS),
    Signature("rising", "rising days", "%", Measured.rising_percent),
    _driest(90, "90 days", needs="90 days"),
    DRIEST_YEAR,
    _driest(3 * DAYS_PER_YEAR, "3 years", needs="3 years"),
    _storage(30),
    STORAGE_FOR_60_PERCENT,
    *MONTHLY_MEANS,
)
BY_LABEL = {signature.label_at(step): signature for signature in SIGNATURES for step in (1, 24)}


def step_words(step: float) -> str:
    """What kind of values a series of this step holds, to say of a flood: "daily mean" or "hourly"."""
    if step % 24 == 0:
        return "daily mean" if step == 24 else f"{step / 24:g}-day mean"
    if step < 1:
        return f"{60 * step:.3g}-minute"
    return "hourly" if step == 1 else f"{step:g}-hourly"


def misses(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a validation that have values, with their ``subject``, ``factor`` and whether ``missed``.

    The factor is that between the model and the record, from 1 up. A little is added to both first, so that
    two values that are as good as nothing agree. A miss that chance can explain is none.
    """
    table = table.dropna(subset=["record", "model"])
    negligible = {FLOW: SMALL * table.loc[MEAN.label, "record"], "a year": 0.1, "days": 1.0, "%": 1.0}
    signatures = [BY_LABEL[label] for label in table.index]
    added = np.array([negligible.get(signature.unit, 1e-9) for signature in signatures])
    ratio = (table["model"] + added) / (table["record"] + added)
    factor = np.maximum(ratio, 1 / ratio)
    return table.assign(
        subject=[signature.subject for signature in signatures],
        factor=factor,
        missed=(factor > MISSED_BY) & (table["verdict"] != WITHIN_RANGE),
    )
