"""Reasons not to trust a fit, each with its figures and with advice."""

import math
import textwrap
from dataclasses import astuple, dataclass
from html import escape

import numpy as np
import pandas as pd

from supoutools.analysis.fit.estimators import (
    A_LIMITS,
    B_STEP_LIMITS,
    MIN_LAGS,
    Q_LIMITS,
    fit_memory,
    sample_acf,
)
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.analysis.fit.seasons import seasonal_means, why_no_season
from supoutools.analysis.signature_table import FLOW, compare_signatures
from supoutools.analysis.signatures import MONTHS, SMALL, Sampling
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR
from supoutools.process.river import core_of
from supoutools.process.season import Season

SIGNATURES = 'method="signatures" (--fit signatures)'
MISSED_BY = 1.5  # the factor from which a signature counts as missed


@dataclass(frozen=True)
class Check:
    """One raised check: a fixed ``name``, what was found, and what to do about it."""

    name: str
    message: str
    advice: str

    def __str__(self) -> str:
        return f"{self.name}: {self.message} {self.advice}"


class Checks(tuple[Check, ...]):
    """The checks that a fit raised; empty when all passed."""

    def __repr__(self) -> str:
        lines = [textwrap.fill(f"- {check}", 100, subsequent_indent="  ") for check in self]
        return "\n".join(lines) or "No check is raised."

    def _repr_html_(self) -> str:
        items = "".join(
            f"<li><b>{escape(check.name)}</b>: {escape(check.message)} <i>{escape(check.advice)}</i></li>"
            for check in self
        )
        return f"<ul>{items}</ul>" if self else f"<p>{self!r}</p>"


def run_checks(fit: FittedModel) -> Checks:
    """Apply the checks that suit the method, those on the record first."""
    if fit.method == "signatures":
        tests = [_short_record, _many_gaps, _no_season, _many_zeros]
        tests += [_missed_signatures, _poor_curve, _missed_moments]
    else:
        tests = [_short_record, _many_gaps, _seasonal_gaps, _annual_cycle, _many_zeros, _one_flood]
        tests += [
            _no_long_memory,
            seasonal_memory,
            _lag_window,
            _poor_curve,
            _missed_moments,
            _parameter_limit,
        ]
    return Checks(check for test in tests if (check := test(fit)))


def _short_record(fit: FittedModel) -> Check | None:
    years = round(fit.record.series.count() * fit.record.step / HOURS_PER_YEAR, 2)
    if years >= 9.95:
        return None
    length = (
        f"{years:.1f} years" if years >= 1 else f"{fit.record.series.count() * fit.record.step / 24:.3g} days"
    )
    return Check(
        "short record",
        f"The values cover {length}, under 10 years. With long memory even the mean settles slowly.",
        "Use a longer record if there is one, and let calibrate turn this one's sampling error into an ε.",
    )


def _many_gaps(fit: FittedModel) -> Check | None:
    missing = fit.record.series.isna()
    if missing.mean() <= 0.1:
        return None
    return Check(
        "many gaps",
        f"{missing.sum():,} of {missing.size:,} values ({missing.mean():.0%}) are missing.",
        "Gaps are skipped, not filled. If the gauge fails in floods or droughts the fit is biased: "
        "compare with a fit to the most complete period.",
    )


def _seasonal_gaps(fit: FittedModel) -> Check | None:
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


def _annual_cycle(fit: FittedModel) -> Check | None:
    series = fit.record.series.dropna()
    share = _seasonal_share(series)
    if share <= 0.4:
        return None
    means = series.groupby(series.index.month).mean()
    return Check(
        "annual cycle",
        f"The calendar month explains {share:.0%} of the variance of the ranked flows; the mean runs from "
        f"{means.min():.3g} m³/s in {MONTHS[means.idxmin() - 1]} to {means.max():.3g} in "
        f"{MONTHS[means.idxmax() - 1]}.",
        "The model has no seasons and takes the cycle for memory. Use it for year-round figures only, and "
        f"distrust A and the lengths of low spells. For a model with seasons use {SIGNATURES}.",
    )


def _seasonal_share(series: pd.Series) -> float:
    """The covariance of a month's mean rank between different years, over the variance of the ranks.

    Pairing different years keeps one wet season of a short record from passing for a cycle.
    """
    ranks = series.rank()
    scores = (ranks - ranks.mean()) / ranks.std()
    months = scores.groupby([series.index.year, series.index.month]).mean().unstack()
    months = months.loc[:, months.count() > 1]
    if months.shape[1] < 4:
        return 0.0
    years = months.count()
    return ((months.sum() ** 2 - (months**2).sum()) / (years * (years - 1))).mean()


def _no_season(fit: FittedModel) -> Check | None:
    if not (reason := why_no_season(Sampling(fit.record.series, fit.record.step))):
        return None
    return Check(
        "no season",
        f"The model has no season. {reason}",
        "It stands for the months that were measured, and takes any annual cycle for memory. Use a longer "
        "record, such as the agency's daily values.",
    )


def seasonal_memory(fit: FittedModel) -> Check | None:
    """Whether the autocorrelation shows long memory that goes once the season is taken out."""
    series, step, acf = fit.record.series, fit.record.step, fit.acf.to_numpy()
    if np.isfinite(acf).sum() <= MIN_LAGS or (A := fit_memory(acf, step)[0]) > 2:
        return None
    sampling = Sampling(series, step)
    if why_no_season(sampling) or _seasonal_share(series.dropna()) < 0.1:
        return None
    if (means := seasonal_means(sampling)) is None:
        return None
    factors = Season(means.tolist())((series.index.day_of_year.to_numpy() - 0.5) / DAYS_PER_YEAR)
    acf = sample_acf(series.to_numpy() / factors, step, fit.max_lag, least=0)
    rest = fit_memory(acf, step)[0] if np.isfinite(acf).sum() > MIN_LAGS else math.inf
    if rest <= 2:
        return None
    return Check(
        "seasonal memory",
        f"The long memory of the moment fit (A = {A:.3g}) is only the season: with the annual cycle divided "
        f"out, the same lags give A = {rest:.3g}.",
        "Do not cite that A as evidence of long memory. Over lags of years there may still be some.",
    )


def _missed_signatures(fit: FittedModel) -> Check | None:
    """Judge the fit on true paths, which its search never saw."""
    table = compare_signatures(fit.model, fit.record, seed=0, paths=9).dropna()
    table = table[~table.index.str.contains("^rising|^longest|10| mean$")]  # those that were not fitted
    margin = np.select(
        [table["unit"] == FLOW, table["unit"] == "a year"], [SMALL * table["record"].iloc[0], 0.1]
    )
    ratio = (table["model"] + margin) / (table["record"] + margin)
    missed = table[((ratio > MISSED_BY) | (ratio < 1 / MISSED_BY)) & (table["verdict"] != "within range")]
    if missed.empty:
        return None
    misses = [
        f"{row.Index} {row.model:.3g} for the record's {row.record:.3g} {row.unit}".strip()
        for row in missed.itertuples()
    ]
    return Check(
        "missed signatures",
        f"The model misses by a factor of over {MISSED_BY:g}: {'; '.join(misses)}.",
        "Do not rely on the model for these. The validation shows all signatures with their ranges.",
    )


def _many_zeros(fit: FittedModel) -> Check | None:
    zeros, count = (fit.record.series == 0).sum(), fit.record.series.count()
    if zeros <= 0.02 * count:
        return None
    return Check(
        "many zeros",
        f"{zeros:,} of {count:,} values ({zeros / count:.0%}) are zero, and the model never runs dry.",
        "Read its smallest flows as a dry bed, and set drought thresholds well above zero.",
    )


def _one_flood(fit: FittedModel) -> Check | None:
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
        f"it the variance goes from {variance:.4g} to {rest.var():.4g} and the kurtosis from {kurtosis:.4g} "
        f"to {rest.kurt():.4g}.",
        "Check that peak with the agency, and compare with a fit to a period without it. "
        "The model's rare floods and variance bounds are uncertain.",
    )


def _no_long_memory(fit: FittedModel) -> Check | None:
    if (A := core_of(fit.model).A) <= 2:
        return None
    return Check(
        "no long memory",
        f"A = {A:.3g} is above 2, so the autocorrelation dies away fast enough to be summed.",
        "The model and its bounds still hold, but this record is no evidence of long memory. Nor does it "
        "rule that out: estimates of A scatter widely and run high.",
    )


def _lag_window(fit: FittedModel) -> Check | None:
    step, lags = fit.record.step, fit.acf.count() - 1
    advice = "Take A as a rough figure, and repeat the study with another max_lag to see what depends on it."
    if lags < 10:
        return Check("lag window", f"A and B rest on only {lags} lags of {step:g} h.", advice)
    acf = sample_acf(fit.record.series.to_numpy(), step, 4 * min(fit.max_lag, fit.acf.index[-1] + step))
    windows = {min(round(factor * (fit.acf.size - 1)), acf.size - 1) for factor in (0.5, 1, 2, 4)}
    shapes = {
        n * step: fit_memory(acf[: n + 1], step)[0] for n in windows if np.isfinite(acf[1 : n + 1]).sum() > 2
    }
    low, high = min(shapes, key=shapes.__getitem__), max(shapes, key=shapes.__getitem__)
    if shapes[low] > 2 or shapes[high] - 1 <= 2 * (shapes[low] - 1):
        return None
    return Check(
        "lag window",
        f"A depends on the lag window: it is {shapes[low]:.3g} with lags up to {low:g} h, and "
        f"{shapes[high]:.3g} with lags up to {high:g} h.",
        advice,
    )


def _poor_curve(fit: FittedModel) -> Check | None:
    """The distribution fit aims at this curve alone. The others are often 5 to 10 points off by chance."""
    allowed, advice = {
        "moments": (10, f"For thresholds and spells use {SIGNATURES}."),
        "distribution": (4, f"The model cannot follow this river. For spells use {SIGNATURES}."),
        "signatures": (
            10,
            "See on the flow-duration curve which flows are affected, and do not rely on those.",
        ),
    }[fit.method]
    if fit.duration_error <= allowed:
        return None
    miss = f"{fit.duration_error:.1f} percentage points"
    return Check(
        "poor flow-duration curve",
        f"The model misses the share of time above some discharge by {miss}.",
        advice,
    )


def _missed_moments(fit: FittedModel) -> Check | None:
    mean, variance = fit.table["relative error"].iloc[:2]
    allowed = 0.5 if fit.method == "signatures" else 0.15  # the variance hangs on the few largest floods
    if abs(mean) <= 0.15 and abs(variance) <= allowed:
        return None
    return Check(
        "missed moments",
        f"The model's mean is off by {mean:+.0%} and its variance by {variance:+.0%}.",
        "Bounds start from the model's values, not the record's. Compare with another method of fitting.",
    )


def _parameter_limit(fit: FittedModel) -> Check | None:
    A, B, _, _, q = astuple(core_of(fit.model))
    limits = [
        (
            A_LIMITS[0] + 0.01 > A,
            f"A = {A:.3g}: the autocorrelation hardly decays",
        ),
        (0.98 * A_LIMITS[1] < A, f"A = {A:.3g}: the autocorrelation falls like one exponential, or faster"),
        (
            B * fit.record.step > 0.9 * B_STEP_LIMITS[1],
            f"B = {B:.3g}/h: the step is too long for the recessions",
        ),
        (B * fit.record.step < 1.1 * B_STEP_LIMITS[0], f"B = {B:.3g}/h: the lag window shows no decay"),
        (q < 0.98 * Q_LIMITS[0], f"q = {q:.3g}: the flows are less skewed than any model of this family"),
        (q > Q_LIMITS[1] - 0.01, f"q = {q:.3g}: the flows are a steady base with rare spikes"),
    ]
    if not (reached := [message for at_limit, message in limits if at_limit]):
        return None
    return Check(
        "parameter at its limit",
        "; ".join(reached) + ".",
        "The record does not settle this parameter, so do not interpret it. Look in the diagnostic figure "
        "for regulation, a trend or faulty values.",
    )
