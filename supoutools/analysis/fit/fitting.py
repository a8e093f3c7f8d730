"""Fit the benchmark model to a record, or to given moments."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd

from supoutools.analysis.fit.checks import Checks, run_checks
from supoutools.analysis.fit.estimators import (
    fit_exponential,
    fit_memory,
    match_moments,
    sample_acf,
    sample_moments,
)
from supoutools.analysis.fit.fitted import MOMENTS, FittedModel
from supoutools.analysis.fit.flow_duration import match_distribution
from supoutools.numerics.arguments import check_positive
from supoutools.process.supou import SupOU
from supoutools.records.record import Record

METHODS = ("moments", "distribution")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FittedModel):
    """A model fitted to a record, with what is needed to judge it.

    Attributes
    ----------
    model : the fitted benchmark.
    record, method, max_lag : as given to :func:`fit`.
    acf : the record's autocorrelation by lag in hours, from 0 to the last lag that was fitted.
    """

    @cached_property
    def checks(self) -> Checks:
        """The reasons for doubt that this fit raises, each with advice; empty if there are none."""
        return run_checks(self)

    @cached_property
    def exponential_rate(self) -> float:
        """The rate, 1/h, of the single exponential that is nearest to ``acf``: the short-memory baseline."""
        return fit_exponential(self.acf.to_numpy(), self.record.step)

    def _heading(self) -> list[str]:
        name = self.record.name
        label = " (synthetic)" if self.record.synthetic and "synthetic" not in name.lower() else ""
        parameters = ", ".join(
            f"{key} = {getattr(self.model, key):.4g}" for key in ("A", "B", "c_nu", "p", "q")
        )
        steps = "daily means, not the peaks within a day"
        if self.record.step != 24:
            steps = f"values {self.record.step:g} h apart, not the peaks between them"
        return [
            f"Fit by {self.method} to {name}{label}, lags up to {self.acf.index[-1]:g} h",
            parameters,
            f"The flow-duration curve is missed by at most {self.duration_error:.1f} percentage points.",
            f"The model describes {steps}, and has no seasons.",
        ]

    def __repr__(self) -> str:
        table = self.table.to_string(formatters=_FORMATS)
        return "\n\n".join(["\n".join(self._heading()), table, repr(self.checks)])

    def _repr_html_(self) -> str:
        title, *lines = map(escape, self._heading())
        table = self.table.to_html(formatters=_FORMATS, border=0)
        return f"<p><b>{title}</b><br>{'<br>'.join(lines)}</p>{table}{self.checks._repr_html_()}"


_FORMATS = {"observed": "{:.5g}".format, "model": "{:.5g}".format, "relative error": "{:+.1%}".format}


def fit(record: Record, method: str = "moments", max_lag: float = 720) -> Fit:
    """Fit the benchmark supOU model (Eqs. 39–40) to a record.

    A and B come from least squares on the autocorrelation; ``method`` chooses how c_ν, p and q follow.

    Parameters
    ----------
    record : the discharge, from ``read_discharge``, ``example`` or ``Record``. Gaps are skipped.
    method : ``"moments"``, the paper's, matches mean, variance, skewness and kurtosis. ``"distribution"``
        matches the flow-duration curve, mean and variance, at the price of the other two moments.
    max_lag : the longest lag fitted, in hours. The window ends sooner where the autocorrelation turns
        negative, and at half the record.
    """
    if not isinstance(record, Record):
        raise ValueError(
            f"fit takes a Record, not a {type(record).__name__}. Read a file with read_discharge(path), "
            "or wrap a pandas Series with a time index in Record(series)."
        )
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"Unknown method {method!r}: choose {' or '.join(METHODS)}.")
    values = record.series.to_numpy()
    moments = sample_moments(values)
    acf = sample_acf(values, record.step, max_lag)
    model = match_moments(moments, *fit_memory(acf, record.step))
    if method == "distribution":
        model = match_distribution(values, model)
    lags = pd.Index(np.arange(acf.size) * record.step, name="lag_h")
    return Fit(model, record, method, max_lag, pd.Series(acf, lags, name="acf"))


def fit_moments(
    mean: float, variance: float, skewness: float, kurtosis: float, A: float = 1.5, B: float = 0.13
) -> SupOU:
    """The model nearest to four given moments, by the summed squares of their relative errors.

    Three parameters cannot match four moments exactly. A warning says when one is missed by over 25 %.

    Parameters
    ----------
    mean, variance : in m³/s and (m³/s)².
    skewness, kurtosis : above 0, as in every model of this family. The kurtosis is the excess over 3.
    A, B : the memory, as in :class:`SupOU`. They rescale c_ν and leave the stationary law unchanged.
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
