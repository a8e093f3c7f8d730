"""The moment fit and the distribution fit of a supOU process to a record, and the fit to given moments."""

import copy
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd

from supoutools.analysis.defaults import longest_lag
from supoutools.analysis.fit.checks import Check, Checks, lag_text, of_model, of_record, of_supou
from supoutools.analysis.fit.estimators import (
    MIN_LAGS,
    MOMENTS,
    check_variation,
    fit_exponential,
    fit_memory,
    match_moments,
    sample_acf,
)
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.analysis.fit.flow_duration import match_distribution, year_round_sample
from supoutools.analysis.measurement import Measurement
from supoutools.numerics.arguments import check_positive
from supoutools.process.supou import SupOU
from supoutools.records.record import Record

Test = Callable[[FittedModel], Check | None]


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FittedModel):
    """A model fitted to a record, with what is needed to judge it. ``fit`` returns one.

    Attributes
    ----------
    model : SupOU or River
        The fitted benchmark.
    record : Record
        A copy of the record as it was fitted.
    method : str
        As given to :func:`fit`.
    max_lag : float
        As given to :func:`fit`, or its default for this record; hours.
    acf : Series
        The record's autocorrelation by lag in hours, from 0 to the end of the lag window.
    year_start : int or None
        As given to :func:`fit`, as the number of the month.

    Examples
    --------
    >>> import supoutools as st
    >>> [check.name for check in st.fit(st.example("flat_brook")).checks][-1]
    'poor flow-duration curve'
    """

    _record_tests: tuple[Callable[[Record], Check | None], ...] = ()  # those that only an application knows

    @cached_property
    def checks(self) -> Checks:
        """The reasons for doubt that this fit raises, each with advice; empty if there are none."""
        first: list[Test] = [of_record.short_record, of_record.change_in_record, of_record.many_gaps]
        found = [test(self) for test in first]
        found += [test(self.record) for test in self._record_tests]
        found += [test(self) for test in [*self._tests(), of_model.poor_curve, of_model.missed_moments]]
        found.append(of_model.parameter_limit(self, self._limits()))
        return Checks(check for check in found if check)

    @cached_property
    def exponential_rate(self) -> float:
        """The rate, 1/h, of the single exponential that is nearest to ``acf``: the short-memory baseline."""
        return fit_exponential(self.acf.to_numpy(), self.record.step)

    def _tests(self) -> list[Test]:
        """The checks that suit this kind of model, beside those that every fit undergoes."""
        return [
            of_record.seasonal_gaps,
            of_supou.annual_cycle,
            of_supou.any_cycle,
            of_record.many_zeros,
            of_record.one_peak,
            of_supou.no_long_memory,
            of_supou.seasonal_memory,
            of_supou.lag_window,
        ]

    def _limits(self) -> tuple[str, ...]:
        """What is to be said of each parameter that lies at a limit of the search."""
        return of_supou.limits_reached(self)

    def _heading(self) -> list[str]:
        """The title and the lines above the table."""
        return [
            f"{self._title()}, lags up to {lag_text(self.record, self.acf.index[-1])}",
            *self._model_lines(self.model._parameters(), "has no seasons"),
        ]

    def _title(self) -> str:
        return f"Fit by {self.method} to {self.record.name}"

    def _model_lines(self, parameters: dict[str, float], season: str) -> list[str]:
        record = self.record
        steps = f"values {lag_text(record, record.step)} apart, not the peaks between them"
        if record.step == 24 and record.is_discharge:
            steps = "daily means, not the peaks within a day"
        curve = "flow-duration curve" if record.is_discharge else "distribution"
        return [
            ", ".join(f"{name} = {value:.4g}" for name, value in parameters.items()),
            f"The {curve} is missed by at most {self.duration_error:.1f} percentage points.",
            f"The model describes {steps}, and {season}.",
        ]

    def __repr__(self) -> str:
        table = self.table.to_string(formatters=_FORMATS)
        return "\n\n".join(["\n".join(self._heading()), table, repr(self.checks)])

    def _repr_html_(self) -> str:
        title, *lines = map(escape, self._heading())
        table = self.table.to_html(formatters=_FORMATS, border=0)
        return f"<p><b>{title}</b><br>{'<br>'.join(lines)}</p>{table}{self.checks._repr_html_()}"


_FORMATS = {"observed": "{:.5g}".format, "model": "{:.5g}".format, "relative error": "{:+.1%}".format}


def fit_supou(record: Record, method: str, max_lag: float | None, year_start: int | None) -> Fit:
    """The fit by "moments" or by "distribution". The arguments are those of ``fit``."""
    max_lag = longest_lag(record, max_lag)
    acf = checked_acf(record, max_lag)
    record = copy.deepcopy(record)  # a later edit of the caller's series must not change this fit
    model = match_moments(Measurement.of(record).moments, *fit_memory(acf.to_numpy(), record.step))
    if method == "distribution":
        model = match_distribution(year_round_sample(record), model)
    return Fit(model._labelled(record.labels), record, method, max_lag, acf, year_start)


def checked_acf(record: Record, max_lag: float, least: int = MIN_LAGS) -> pd.Series:
    """The autocorrelation by lag in hours, of a record that has enough values and ``least`` lags to fit."""
    check_variation(record.series.dropna().to_numpy(), record.labels)
    acf = sample_acf(record.series.to_numpy(), record.step, max_lag, least)
    return pd.Series(acf, pd.Index(np.arange(acf.size) * record.step, name="lag_h"), name="acf")


def fit_moments(
    mean: float, variance: float, skewness: float, kurtosis: float, A: float = 1.5, B: float = 0.13
) -> SupOU:
    """The model nearest to four given moments, by the summed squares of their relative errors.

    Parameters
    ----------
    mean, variance : float
        In the unit of the values, and in its square.
    skewness, kurtosis : float
        Above 0, as in every model of this family. The kurtosis is the excess over 3.
    A : float, default 1.5
        As in :class:`SupOU`. A and B rescale c_ν, and leave the stationary law unchanged.
    B : float, default 0.13
        As in :class:`SupOU`, 1/h.

    Returns
    -------
    SupOU
        Three parameters cannot match four moments exactly. A warning says when one is missed by over 25 %.

    Raises
    ------
    ValueError
        If a moment is not a positive number.

    Examples
    --------
    >>> import supoutools as st
    >>> paper = st.KAZARASHI
    >>> round(st.fit_moments(paper.mean, paper.variance, paper.skewness, paper.kurtosis).q, 4)
    -0.2429
    """
    given = [mean, variance, skewness, kurtosis]
    for name, value in zip(MOMENTS, given, strict=True):
        check_positive(name, value)
    memory = SupOU(A, B, c_nu=1, p=1, q=0)
    model = match_moments(np.array(given, dtype=float), memory.A, memory.B)
    misses = [
        f"{name} {getattr(model, name):.4g} for {value:.4g}"
        for name, value in zip(MOMENTS, given, strict=True)
        if abs(getattr(model, name) / value - 1) > 0.25
    ]
    if misses:
        warnings.warn(
            f"No model of this family has these moments; the fit has {', '.join(misses)}. "
            "Check that the second is a variance and the fourth an excess kurtosis.",
            stacklevel=2,
        )
    return model
