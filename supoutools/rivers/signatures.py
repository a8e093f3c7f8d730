"""The signatures by which a model is judged, each declared once, and the rule for when one is missed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import SMALL
from supoutools.analysis.years import ENOUGH_YEARS, MONTHS
from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR
from supoutools.rivers.flow_measurement import FEWEST_ANNUAL_VALUES, FlowMeasurement, running_totals
from supoutools.rivers.sequent_peak import drawdowns

FLOW = "m³/s"
SPELL_LEVELS = {"low": 0.1, "high": 0.9}
MISSED_BY = 1.5  # the factor from which a signature counts as missed
WITHIN_RANGE = "within range"
EMPIRICAL = "empirical quantile"  # the USGS fits a log-Pearson type III law for its 7Q10

LOW_FLOWS = "low flows"
ORDINARY_FLOWS = "ordinary flows"
FLOODS = "floods"
LONG_DROUGHTS = "long droughts"
SUBJECTS = (LOW_FLOWS, ORDINARY_FLOWS, FLOODS, "low spells", "high spells", LONG_DROUGHTS)

_NEARLY_COMPLETE = 0.9  # the observed share of a stretch whose mean counts


@dataclass(frozen=True)
class Comparison:
    """How all series of one validation are measured: when, and against which mean flow and thresholds."""

    measurement: FlowMeasurement
    mean: float
    thresholds: dict[str, float]

    @classmethod
    def of(cls, judged: FlowMeasurement, reference: FlowMeasurement) -> "Comparison":
        """The reference's flows set the thresholds of the spells and the supply of a reservoir."""
        thresholds = {kind: reference.threshold(level) for kind, level in SPELL_LEVELS.items()}
        return cls(judged, reference.mean, thresholds)


@dataclass(frozen=True)
class Signature:
    """One row of a validation."""

    name: str
    label: str  # as users see it
    unit: str
    measure: Callable[[Comparison, Array], float]  # of one series; NaN if the record is too short
    subject: str = ""  # one of SUBJECTS, which a miss puts in doubt; empty if it is only shown
    needs: str = ""  # the verdict where the record cannot give it
    depends_on_step: bool = False  # whether it is the largest value at the record's step, not the true peak
    rests_on_one_event: bool = False  # so that chance alone often moves it by a quarter
    basis: str = ""  # how it is worked out, where hydrologists have several ways

    def basis_at(self, step: float) -> str:
        return step_words(step) if self.depends_on_step else self.basis

    def label_at(self, step: float) -> str:
        return self.label if step == 24 else self.label.replace("rising days", "rising steps")


def _of_years(annual: Array, level: float, fewest_years: int) -> float:
    return float(np.quantile(annual, level, method="weibull")) if annual.size >= fewest_years else math.nan


def _least_mean(comparison: Comparison, flows: Array, days: int) -> float:
    windows = comparison.measurement.windows(days, _NEARLY_COMPLETE)
    return float(windows.means(running_totals(flows[None])).min()) if windows.first.size else math.nan


def _mean(comparison: Comparison, flows: Array) -> float:
    return float(comparison.measurement.average(flows))


def _largest(comparison: Comparison, flows: Array) -> float:
    return float(flows.max())


def _spread_of_years(comparison: Comparison, flows: Array) -> float:
    if len(comparison.measurement.full_years) < FEWEST_ANNUAL_VALUES:
        return math.nan
    return float(comparison.measurement.spread_of_years(flows[None])[0])


def _flashiness(comparison: Comparison, flows: Array) -> float:
    return float(comparison.measurement.flashiness(flows[None])[0])


def _rising_percent(comparison: Comparison, flows: Array) -> float:
    return float(100 * comparison.measurement.rising_share(flows[None])[0])


def _flow(name: str, label: str, level: float, subject: str) -> Signature:
    def measure(comparison: Comparison, flows: Array) -> float:
        return float(comparison.measurement.quantiles(level, flows))

    return Signature(name, label, FLOW, measure, subject)


def _flood(years: int) -> Signature:
    fewest = max(years, FEWEST_ANNUAL_VALUES)

    def measure(comparison: Comparison, flows: Array) -> float:
        return _of_years(comparison.measurement.annual_maxima(flows[None])[0], 1 - 1 / years, fewest)

    needs = f"needs {fewest} years with their flood season"
    return Signature(f"flood_{years}", f"{years}-year flood", FLOW, measure, FLOODS, needs, True)


def _low_week(years: int) -> Signature:
    fewest = max(years, FEWEST_ANNUAL_VALUES)

    def measure(comparison: Comparison, flows: Array) -> float:
        return _of_years(comparison.measurement.annual_minima(flows[None])[0], 1 / years, fewest)

    needs = f"needs {fewest} years with their low-flow season"
    return Signature(f"low_week_{years}", f"7Q{years}", FLOW, measure, LOW_FLOWS, needs, basis=EMPIRICAL)


def _spells(kind: str) -> Signature:
    def measure(comparison: Comparison, flows: Array) -> float:
        return float(comparison.measurement.rises(flows[None], comparison.thresholds[kind])[0])

    label = f"{kind} spells"
    return Signature(f"{kind}_spells", label, "a year", measure, label)


def _longest_spell(kind: str, subject: str = "") -> Signature:
    def measure(comparison: Comparison, flows: Array) -> float:
        above = flows > comparison.thresholds[kind]
        return float(comparison.measurement.spell_days(above if kind == "high" else ~above).max(initial=0))

    label = f"longest {kind} spell"
    return Signature(f"longest_{kind}_spell", label, "days", measure, subject, rests_on_one_event=True)


def _driest(days: int, period: str, needs: str) -> Signature:
    measure = partial(_least_mean, days=days)
    needs = f"needs {needs} with few gaps"
    label = f"driest {period}"
    return Signature(f"driest_{days}", label, FLOW, measure, LONG_DROUGHTS, needs, rests_on_one_event=True)


def _storage(percent: int) -> Signature:
    def measure(comparison: Comparison, flows: Array) -> float:
        """In days of the mean flow."""
        if math.isnan(_least_mean(comparison, flows, DAYS_PER_YEAR)):
            return math.nan
        supply = percent / 100 * comparison.mean
        inflows = comparison.measurement.bridged(flows[None])
        return drawdowns(inflows, comparison.measurement.step, supply).deepest.item() / comparison.mean

    label = f"storage for {percent} % of the mean"
    needs = "needs a year with few gaps"
    return Signature(f"storage_{percent}", label, "days", measure, LONG_DROUGHTS, needs, False, True)


def _month(number: int) -> Signature:
    def measure(comparison: Comparison, flows: Array) -> float:
        return float(comparison.measurement.monthly_means(flows[None])[0, number])

    month = MONTHS[number]
    return Signature(month.lower(), f"{month} mean", FLOW, measure, needs="never observed")


MEAN = Signature("mean", "mean", FLOW, _mean, ORDINARY_FLOWS)
TEN_YEAR_FLOOD = _flood(ENOUGH_YEARS)
LARGEST_FLOOD = Signature(
    "largest_flood", "largest flood", FLOW, _largest, FLOODS, depends_on_step=True, rests_on_one_event=True
)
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
    LARGEST_FLOOD,
    _low_week(2),
    TEN_YEAR_LOW_WEEK,
    _spells("low"),
    _longest_spell("low", LONG_DROUGHTS),
    _spells("high"),
    _longest_spell("high"),
    Signature(
        "spread_of_years", "spread of years", "", _spread_of_years, LONG_DROUGHTS, "needs 3 full years"
    ),
    Signature("flashiness", "flashiness", "", _flashiness, ORDINARY_FLOWS),
    Signature("rising", "rising days", "%", _rising_percent),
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
