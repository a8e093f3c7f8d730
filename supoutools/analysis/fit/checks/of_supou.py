"""Checks on a plain supOU process, as the moment fit and the distribution fit give."""

import math
from dataclasses import astuple

import numpy as np
import pandas as pd

from supoutools.analysis.fit.checks import Check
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
from supoutools.analysis.measurement import Sampling
from supoutools.analysis.years import MONTHS
from supoutools.process.model import DAYS_PER_YEAR
from supoutools.rivers.river import core_of
from supoutools.rivers.season import Season

DROUGHT_FIT = 'method="droughts" (--fit droughts)'


def annual_cycle(fit: FittedModel) -> Check | None:
    series = fit.record.series.dropna()
    share = _seasonal_share(series)
    if share <= 0.4:
        return None
    means = series.groupby(series.index.month).mean()
    return Check(
        "annual cycle",
        f"The calendar month explains {share:.0%} of the variance of the ranked flows; the mean runs from "
        f"{means.min():.3g} m³/s in {MONTHS[means.idxmin() - 1]} to {means.max():.3g} m³/s in "
        f"{MONTHS[means.idxmax() - 1]}.",
        "The model has no seasons and takes the cycle for memory. Use it for year-round figures only, and "
        f"distrust A and the lengths of low spells. For a model with seasons use {DROUGHT_FIT}.",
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


def no_long_memory(fit: FittedModel) -> Check | None:
    if (A := core_of(fit.model).A) <= 2:
        return None
    return Check(
        "no long memory",
        f"A = {A:.3g} is above 2, so the autocorrelation dies away fast enough to be summed.",
        "The model and its bounds still hold, but this record is no evidence of long memory. Nor does it "
        "rule that out: estimates of A scatter widely and run high.",
    )


def lag_window(fit: FittedModel) -> Check | None:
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


def limits_reached(fit: FittedModel) -> tuple[str, ...]:
    """What is to be said of each parameter that lies at a limit of the fit."""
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
    return tuple(message for at_limit, message in limits if at_limit)
