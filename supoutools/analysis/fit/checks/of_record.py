"""Checks on the record itself, whatever is fitted to it."""

import math

import numpy as np
import pandas as pd

from supoutools.analysis.fit.change import strongest_change
from supoutools.analysis.fit.checks import Check
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.analysis.years import MONTHS, is_long_enough
from supoutools.process.model import HOURS_PER_YEAR


def short_record(fit: FittedModel) -> Check | None:
    if is_long_enough(fit.record.series, fit.record.step):
        return None
    hours = fit.record.series.count() * fit.record.step
    length = f"{hours / HOURS_PER_YEAR:.1f} years" if hours >= HOURS_PER_YEAR else f"{hours / 24:.3g} days"
    return Check(
        "short record",
        f"The values cover {length}, under 10 years. With long memory even the mean settles slowly.",
        "Use a longer record if there is one, and let calibrate turn this one's sampling error into an ε.",
    )


def change_in_record(fit: FittedModel) -> Check | None:
    change = strongest_change(fit.record, fit.year_start)
    return Check("change in the record", change.message, change.advice) if change else None


def many_gaps(fit: FittedModel) -> Check | None:
    missing = fit.record.series.isna()
    if missing.mean() <= 0.1:
        return None
    return Check(
        "many gaps",
        f"{missing.sum():,} of {missing.size:,} values ({missing.mean():.0%}) are missing.",
        "Gaps are skipped, not filled. If the gauge fails in floods or droughts the fit is biased: "
        "compare with a fit to the most complete period.",
    )


def seasonal_gaps(fit: FittedModel) -> Check | None:
    series = fit.record.series
    if series.size * fit.record.step < HOURS_PER_YEAR:
        return None
    missing = series.isna().groupby(series.index.month).mean()
    if missing.max() - missing.min() <= 0.25:
        return None
    return Check(
        "seasonal gaps",
        f"{missing.max():.0%} of the values of {MONTHS[missing.idxmax() - 1]} are missing, against "
        f"{missing.min():.0%} in {MONTHS[missing.idxmin() - 1]}.",
        "The fit leans to the seasons that were measured. Read it as a model of those, or use the agency's "
        "daily values, which are often estimated through ice.",
    )


def many_zeros(fit: FittedModel) -> Check | None:
    zeros, count = (fit.record.series == 0).sum(), fit.record.series.count()
    if zeros <= 0.02 * count:
        return None
    return Check(
        "many zeros",
        f"{zeros:,} of {count:,} values ({zeros / count:.0%}) are zero, and the model never runs dry.",
        "Read its smallest flows as a dry bed, and set drought thresholds well above zero.",
    )


def one_flood(fit: FittedModel) -> Check | None:
    """Leave out a week on either side of the highest peak."""
    series = fit.record.series.dropna()
    peak = int(series.argmax())
    reach = min(math.ceil(7 * 24 / fit.record.step), series.size // 20)
    rest = pd.Series(np.delete(series.to_numpy(), slice(max(peak - reach, 0), peak + reach + 1)))
    _, variance, _, kurtosis = fit.table["observed"]
    if rest.var() > variance * 2 / 3 and rest.kurt() + 3 > (kurtosis + 3) / 3:
        return None
    return Check(
        "one flood",
        f"The moments hang on the flood of {series.index[peak]:%Y-%m-%d} ({series.max():.4g} m³/s): without "
        f"it the variance goes from {variance:.4g} (m³/s)² to {rest.var():.4g} (m³/s)² and the kurtosis from "
        f"{kurtosis:.4g} to {rest.kurt():.4g}.",
        "Check that peak with the agency, and compare with a fit to a period without it. "
        "The model's rare floods and variance bounds are uncertain.",
    )
