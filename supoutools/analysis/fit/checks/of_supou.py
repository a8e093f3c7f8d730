"""Checks on a plain supOU process, as the moment fit and the distribution fit give."""

import math

import numpy as np
import pandas as pd

from supoutools.analysis.fit.checks import DROUGHT_FIT, MISFIT, REMARK, Check, lag_text
from supoutools.analysis.fit.cycle import find_cycle
from supoutools.analysis.fit.estimators import (
    A_LIMITS,
    B_STEP_LIMITS,
    MIN_LAGS,
    Q_LIMITS,
    fit_memory,
    sample_acf,
)
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.analysis.fit.seasons import seasonal_means, through_the_year, why_no_season
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.years import MONTHS
from supoutools.numerics.notes import Note
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR_WITH_LEAP_DAYS

_WEEK = 168  # hours: the longest step at which a smooth season is estimated
_CYCLE_ADVICE = (
    "The model has no cycles and takes this one for memory, so distrust A and the lengths of spells. "
    "Divide the cycle out, or average over it with coarsen."
)


def annual_cycle(fit: FittedModel) -> Check | None:
    record = fit.record
    series = record.series.dropna()
    if not record._has_dates or (share := _seasonal_share(series)) <= 0.4:
        return None
    means = series.groupby(series.index.month).mean()
    message = Note(
        "The calendar month explains {share:.0%} of the variance of the ranked {values}; the mean runs from "
        "{low} in {low_month} to {high} in {high_month}.",
        share=share,
        values="flows" if record.is_discharge else "values",
        low=record.labels.amount(means.min(), digits=3),
        low_month=MONTHS[means.idxmin() - 1],
        high=record.labels.amount(means.max(), digits=3),
        high_month=MONTHS[means.idxmax() - 1],
    )
    advice = (
        "The model has no seasons and takes the cycle for memory. Use it for year-round figures only, and "
        f"distrust A and the lengths of low spells. For a model with seasons use {DROUGHT_FIT}."
    )
    return Check("annual cycle", message, _CYCLE_ADVICE if record._why_no_river else advice, MISFIT)


def any_cycle(fit: FittedModel) -> Check | None:
    """A cycle of any length in a series other than a river's, unless ``annual_cycle`` has told of it."""
    record = fit.record
    if not record._why_no_river or not (cycle := find_cycle(record.series.to_numpy())):
        return None
    hours = cycle.steps * record.step
    is_annual = record._has_dates and math.isclose(hours, HOURS_PER_YEAR_WITH_LEAP_DAYS, rel_tol=0.05)
    if is_annual and annual_cycle(fit):
        return None
    message = (
        f"A cycle of about {record.time_unit.text(hours)} explains {cycle.share:.0%} of the variance of the "
        "ranked values."
    )
    return Check("cycle", message, _CYCLE_ADVICE, MISFIT)


def _seasonal_share(series: pd.Series) -> float:
    """The covariance of a month's mean rank between different years, over the variance of the ranks.

    Pairing different years keeps one high season of a short record from passing for a cycle.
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
    series = fit.record.series
    step = fit.record.step
    acf = fit.acf.to_numpy()
    if fit.record._why_no_river and (not fit.record._has_dates or step > _WEEK):
        return None
    if np.isfinite(acf).sum() <= MIN_LAGS or (A := fit_memory(acf, step)[0]) > 2:
        return None
    measurement = Measurement.of(fit.record, leap_days=False)
    if why_no_season(measurement) or _seasonal_share(series.dropna()) < 0.1:
        return None
    if (means := seasonal_means(measurement)) is None:
        return None
    factors = through_the_year(means, (series.index.day_of_year.to_numpy() - 0.5) / DAYS_PER_YEAR)
    acf = sample_acf(series.to_numpy() / factors, step, fit.max_lag, least=0)
    rest = fit_memory(acf, step)[0] if np.isfinite(acf).sum() > MIN_LAGS else math.inf
    if rest <= 2:
        return None
    return Check(
        "seasonal memory",
        f"The long memory of the moment fit (A = {A:.3g}) is only the season: with the annual cycle divided "
        f"out, the same lags give A = {rest:.3g}.",
        "Do not cite that A as evidence of long memory. Over lags of years there may still be some.",
        REMARK,
    )


def no_long_memory(fit: FittedModel) -> Check | None:
    if (A := fit.model.core.A) <= 2:
        return None
    return Check(
        "no long memory",
        f"A = {A:.3g} is above 2, so the autocorrelation dies away fast enough to be summed.",
        "The model and its bounds still hold, but this record is no evidence of long memory. Nor does it "
        "rule that out: estimates of A scatter widely and run high.",
        REMARK,
    )


def lag_window(fit: FittedModel) -> Check | None:
    record = fit.record
    step = record.step
    lags = fit.acf.count() - 1
    advice = "Take A as a rough figure, and repeat the study with another max_lag to see what depends on it."
    if lags < 10:
        return Check(
            "lag window", f"A and B rest on only {lags} lags of {lag_text(record, step)}.", advice, REMARK
        )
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
        f"A depends on the lag window: it is {shapes[low]:.3g} with lags up to {lag_text(record, low)}, and "
        f"{shapes[high]:.3g} with lags up to {lag_text(record, high)}.",
        advice,
        REMARK,
    )


def limits_reached(fit: FittedModel) -> tuple[str, ...]:
    """What is to be said of each parameter that lies at a limit of the fit."""
    core = fit.model.core
    A, B, q = core.A, core.B, core.q
    values, decay = ("flows", "recessions") if fit.record.is_discharge else ("values", "decay")
    limits = [
        (A_LIMITS[0] + 0.01 > A, f"A = {A:.3g}: the autocorrelation hardly decays"),
        (0.98 * A_LIMITS[1] < A, f"A = {A:.3g}: the autocorrelation falls like one exponential, or faster"),
        (
            B * fit.record.step > 0.9 * B_STEP_LIMITS[1],
            f"B = {B:.3g}/h: the step is too long for the {decay}",
        ),
        (B * fit.record.step < 1.1 * B_STEP_LIMITS[0], f"B = {B:.3g}/h: the lag window shows no decay"),
        (q < 0.98 * Q_LIMITS[0], f"q = {q:.3g}: the {values} are less skewed than any model of this family"),
        (q > Q_LIMITS[1] - 0.01, f"q = {q:.3g}: the {values} are a steady base with rare spikes"),
    ]
    return tuple(message for at_limit, message in limits if at_limit)
