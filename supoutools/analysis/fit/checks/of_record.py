"""Checks on the record itself, whatever is fitted to it."""

import math

import numpy as np
import pandas as pd

from supoutools.analysis.fit.change import strongest_change
from supoutools.analysis.fit.checks import Check
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.analysis.fit.trend import find_trend
from supoutools.analysis.years import MONTHS, is_long_enough
from supoutools.numerics.notes import Note
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.records.record_summary import time_at

ENOUGH_VALUES = 1000  # for a series that is not judged by its years
_SETTLES_SLOWLY = "With long memory even the mean settles slowly."


def short_record(fit: FittedModel) -> Check | None:
    record = fit.record
    count = record.series.count()
    if record._why_no_river:
        if count >= ENOUGH_VALUES:
            return None
        message = f"The record has {count} values, under {ENOUGH_VALUES:,}. {_SETTLES_SLOWLY}"
    else:
        if is_long_enough(record.series, record.step):
            return None
        hours = count * record.step
        length = (
            f"{hours / HOURS_PER_YEAR:.1f} years" if hours >= HOURS_PER_YEAR else f"{hours / 24:.3g} days"
        )
        message = f"The values cover {length}, under 10 years. {_SETTLES_SLOWLY}"
    advice = (
        "Use a longer record if there is one, and let calibrate turn this one's sampling error into an ε."
    )
    return Check("short record", message, advice)


def change_in_record(fit: FittedModel) -> Check | None:
    record = fit.record
    change = find_trend(record) if record._why_no_river else strongest_change(record, fit.year_start)
    return Check("change in the record", change.message, change.advice) if change else None


def many_gaps(fit: FittedModel) -> Check | None:
    missing = fit.record.series.isna()
    if missing.mean() <= 0.1:
        return None
    cause = "the gauge fails in floods or droughts"
    if not fit.record.is_discharge:
        cause = "they come when the values are high, or low,"
    return Check(
        "many gaps",
        f"{missing.sum():,} of {missing.size:,} values ({missing.mean():.0%}) are missing.",
        f"Gaps are skipped, not filled. If {cause} the fit is biased: "
        "compare with a fit to the most complete period.",
    )


def seasonal_gaps(fit: FittedModel) -> Check | None:
    record = fit.record
    series = record.series
    if not record._has_dates or series.size * record.step < HOURS_PER_YEAR or record.clock == "years":
        return None
    missing = series.isna().groupby(series.index.month).mean()
    if missing.max() - missing.min() <= 0.25:
        return None
    if fit._measurement.is_weighted and missing.max() < 1:
        advice = (
            "The moments and the distribution are weighted to make up for it, but rest on few such values."
        )
    else:
        advice = "The fit leans to the seasons that were measured. Read it as a model of those."
    if not record._why_no_river:
        advice += " The agency's daily values are often estimated through ice."
    return Check(
        "seasonal gaps",
        f"{missing.max():.0%} of the values of {MONTHS[missing.idxmax() - 1]} are missing, against "
        f"{missing.min():.0%} in {MONTHS[missing.idxmin() - 1]}.",
        advice,
    )


def many_zeros(fit: FittedModel) -> Check | None:
    zeros = (fit.record.series == 0).sum()
    count = fit.record.series.count()
    if zeros <= 0.02 * count:
        return None
    if fit.record.is_discharge:
        lack = "runs dry"
        advice = "Read its smallest flows as a dry bed, and set drought thresholds well above zero."
    else:
        lack = "reaches zero"
        advice = "Read its smallest values as zeros, and set low thresholds well above zero."
    message = f"{zeros:,} of {count:,} values ({zeros / count:.0%}) are zero, and the model never {lack}."
    return Check("many zeros", message, advice)


def one_peak(fit: FittedModel) -> Check | None:
    """Whether the variance or the kurtosis falls far without the highest peak."""
    record = fit.record
    measurement = fit._measurement
    values = measurement.values
    is_far = np.abs(np.arange(values.size) - values.argmax()) > min(_reach_of_peak(fit), values.size // 20)
    rest = pd.Series(measurement.evened(values)[measurement.evened(is_far).astype(bool)])
    rest_kurtosis = (rest / measurement.mean).kurt()  # pandas gives 0 for very small numbers
    _, variance, _, kurtosis = measurement.moments
    if rest.var() > variance * 2 / 3 and rest_kurtosis + 3 > (kurtosis + 3) / 3:
        return None
    peak = int(record.series.argmax())
    if record.is_discharge:
        event = "flood"
        advice = (
            "Check that peak with the agency, and compare with a fit to a period without it. "
            "The model's rare floods and variance bounds are uncertain."
        )
    else:
        event = "peak"
        advice = (
            "Check that value at its source, and compare with a fit to a period without it. "
            "The model's rare peaks and variance bounds are uncertain."
        )
    amount = record.labels.amount
    message = Note(
        "The moments hang on the {event} of {time} ({height}): without it the variance goes from {variance} "
        "to {rest_variance} and the kurtosis from {kurtosis:.4g} to {rest_kurtosis:.4g}.",
        event=event,
        time=time_at(record, peak) if record._why_no_river else f"{record.series.index[peak]:%Y-%m-%d}",
        height=amount(values.max()),
        variance=amount(variance, power=2),
        rest_variance=amount(rest.var(), power=2),
        kurtosis=kurtosis,
        rest_kurtosis=rest_kurtosis,
    )
    return Check(f"one {event}", message, advice)


def _reach_of_peak(fit: FittedModel) -> int:
    """The steps on either side that belong to a peak.

    For a river that is a week. Otherwise it is seven, or for as long as the autocorrelation is over a half.
    """
    if fit.record._why_no_river:
        return max(7, int((fit.acf > 0.5).sum()))
    return math.ceil(7 * 24 / fit.record.step)
