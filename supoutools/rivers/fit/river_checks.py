"""Checks on a River, as the signature fit and the drought fit give."""

from supoutools.analysis.fit.checks import Check
from supoutools.analysis.fit.checks.of_supou import DROUGHT_FIT
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.analysis.fit.seasons import why_no_season
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.years import ENOUGH_YEARS, is_long_enough
from supoutools.rivers.signature_comparison import compare_signatures
from supoutools.rivers.signatures import LONG_DROUGHTS, LOW_FLOWS, MISSED_BY, misses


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
    missed = table[table["missed"] & (table["subject"] != "")]
    if missed.empty:
        return None
    listed = [
        f"{row.Index}{f' ({row.basis})' if row.basis else ''} {_amount(row.model, row.unit)} "
        f"for the record's {_amount(row.record, row.unit)}"
        for row in missed.itertuples()
    ]
    advice = "Do not rely on the model for these. The validation shows all signatures with their ranges."
    if fit.method == "signatures" and missed["subject"].isin([LOW_FLOWS, LONG_DROUGHTS]).any():
        advice += f" For droughts use {DROUGHT_FIT}."
    message = f"The model misses by a factor of over {MISSED_BY:g}: {'; '.join(listed)}."
    return Check("missed signatures", message, advice)


def _amount(value: float, unit: str) -> str:
    return f"{float(f'{value:.3g}'):g} {unit}".strip()
