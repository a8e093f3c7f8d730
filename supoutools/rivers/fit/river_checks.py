"""Checks on a River, as the signature fit and the drought fit give."""

import math
import warnings
from typing import Any

from supoutools.analysis.fit.checks import DROUGHT_FIT, MISFIT, Check
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.analysis.fit.seasons import why_no_season
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.years import ENOUGH_YEARS, is_long_enough
from supoutools.numerics.accuracy import AccuracyWarning
from supoutools.numerics.notes import Note
from supoutools.records.record_summary import time_at
from supoutools.records.units import DISCHARGE
from supoutools.rivers.flow_measurement import FlowMeasurement
from supoutools.rivers.signature_comparison import compare_signatures, simulated_records
from supoutools.rivers.signatures import (
    BY_LABEL,
    FLOW,
    LARGEST_FLOOD,
    LONG_DROUGHTS,
    LOW_FLOWS,
    MISSED_BY,
    misses,
    step_words,
)

_BY_CHANCE = 0.05  # how often the largest flood of a true model's record lies above its range
_RECORDS_FOR_RANGE = 59


def no_season(fit: FittedModel) -> Check | None:
    if not (reason := why_no_season(Measurement.of(fit.record, leap_days=False))):
        return None
    return Check(
        "no season",
        f"The model has no season. {reason}",
        "It stands for the months that were measured, and takes any annual cycle for memory. Use a longer "
        "record, such as the agency's daily values.",
    )


def no_wetness(fit: FittedModel) -> Check | None:
    if fit.method != "droughts" or is_long_enough(fit.record.series, fit.record.step):
        return None
    return Check(
        "no wetness",
        f"The model has no wet and dry years (swing = 0): they need {ENOUGH_YEARS} years of values.",
        "Its long droughts are likely to be too mild, so do not size a reservoir on it. Use a longer record, "
        "such as the agency's daily values.",
    )


def missed_signatures(fit: FittedModel) -> Check | None:
    """Judge the fit on true paths, which its search never saw."""
    table = misses(compare_signatures(fit.model, fit.record, seed=0, paths=9, year_start=fit.year_start))
    missed = table[table["missed"] & (table["subject"] != "") & (table.index != LARGEST_FLOOD.label)]
    if missed.empty:
        return None
    advice = "Do not rely on the model for these. The validation shows all signatures with their ranges."
    if fit.method == "signatures" and missed["subject"].isin([LOW_FLOWS, LONG_DROUGHTS]).any():
        advice += f" For droughts use {DROUGHT_FIT}."
    listed = Note.joined(map(_miss, missed.itertuples()), separator="; ")
    message = Note(
        "The model misses by a factor of over {factor:g}: {listed}.", factor=MISSED_BY, listed=listed
    )
    return Check("missed signatures", message, advice, MISFIT)


def largest_flood(fit: FittedModel) -> Check | None:
    """Whether the record's largest flood lies above the model's range for records of its length and gaps."""
    series = fit.record.series
    if (limit := _limit_of_largest_flood(fit)) >= series.max():
        return None
    message = Note(
        "The record's largest flood, {observed} ({basis}) on {date}, lies above the model's range for it: in "
        "19 of 20 such records, the model's largest flood is under {limit}.",
        observed=DISCHARGE.amount(series.max()),
        basis=step_words(fit.record.step),
        date=time_at(fit.record, int(series.argmax())),
        limit=DISCHARGE.amount(limit),
    )
    advice = (
        "The model's rare floods are likely to be too small. It gives no design floods beyond the record: "
        "for those, use a flood-frequency analysis of the peak flows."
    )
    return Check(LARGEST_FLOOD.label, message, advice, MISFIT)


def _limit_of_largest_flood(fit: FittedModel) -> float:
    """The upper end of the model's range; inf as soon as it is clear that the record lies under it.

    The exact law gives a limit that has no noise, but is too high where a flood lasts for many steps.
    So a record that stays under it is also compared with simulated records.
    """
    series = fit.record.series
    observed = series.max()
    chance_of_one_value = _BY_CHANCE / series.size
    with warnings.catch_warnings():  # so far out in the tail, a few digits are enough
        warnings.simplefilter("ignore", AccuracyWarning)
        if fit.model.sf(observed) < chance_of_one_value:
            return float(fit.model.ppf(1 - chance_of_one_value))
    rank = round(_BY_CHANCE * (_RECORDS_FOR_RANGE + 1))
    maxima = []
    measurement = FlowMeasurement(series, fit.record.step)
    for flows in simulated_records(fit.model, measurement, _RECORDS_FOR_RANGE, seed=0):
        maxima.append(float(flows.max()))
        if sum(peak >= observed for peak in maxima) >= rank:
            return math.inf
    return sorted(maxima)[-rank]


def _miss(row: Any) -> Note:
    name = f"{row.Index} ({row.basis})" if BY_LABEL[row.Index].depends_on_step else row.Index
    model = _amount(row.model, row.unit)
    return Note(
        "{name} {model} for the record's {record}",
        name=name,
        model=model,
        record=_amount(row.record, row.unit),
    )


def _amount(value: float, unit: str) -> Any:
    rounded = float(f"{value:.3g}")
    return DISCHARGE.amount(rounded, digits=6) if unit == FLOW else f"{rounded:g} {unit}".strip()
