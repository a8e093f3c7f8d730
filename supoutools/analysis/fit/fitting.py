"""Fit the benchmark model to a record, or to given moments."""

import copy
import warnings
from dataclasses import asdict, dataclass
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd
from scipy import special

from supoutools.analysis.fit.checks import Checks
from supoutools.analysis.fit.checks.of_supou import seasonal_memory
from supoutools.analysis.fit.checks.run import run_checks
from supoutools.analysis.fit.estimators import (
    MIN_LAGS,
    MOMENTS,
    fit_exponential,
    fit_memory,
    match_moments,
    sample_acf,
    sample_moments,
)
from supoutools.analysis.fit.fitted import FittedModel
from supoutools.analysis.fit.flow_duration import match_distribution
from supoutools.analysis.years import parse_month
from supoutools.numerics.arguments import Array, check_positive
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.rivers import wetness
from supoutools.rivers.fit.signature_fit import RECIPES, match_signatures
from supoutools.rivers.river import River, as_river

METHODS = ("moments", "distribution", "signatures", "droughts")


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
        As given to :func:`fit`, hours.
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
        river = as_river(self.model)
        parameters = asdict(river.core.benchmark)
        window = f", lags up to {self.acf.index[-1]:g} h"
        if isinstance(self.model, River):
            parameters |= {"beta": river.beta, "floor": river.floor} | river._drought_parameters
            window = ""
        steps = "daily means, not the peaks within a day"
        if self.record.step != 24:
            steps = f"values {self.record.step:g} h apart, not the peaks between them"
        season = "has no seasons"
        if river.season:
            season = f"its seasonal factor runs from {river.factors.min():.2g} to {river.factors.max():.2g}"
        lines = [
            f"Fit by {self.method} to {name}{label}{window}",
            ", ".join(f"{key} = {value:.4g}" for key, value in parameters.items()),
            f"The flow-duration curve is missed by at most {self.duration_error:.1f} percentage points.",
            f"The model describes {steps}, and {season}.",
        ]
        if river.swing:
            dry, wet = wetness.factor(river.swing, special.ndtri([0.1, 0.9]))
            lines.append(
                f"Its wetness is under {dry:.2g} for a tenth of the time, and over {wet:.2g} for another."
            )
        if river.season and river.memory_exponent > 1 and (found := seasonal_memory(self)):
            lines.append(found.message)
        return lines

    def __repr__(self) -> str:
        table = self.table.to_string(formatters=_FORMATS)
        return "\n\n".join(["\n".join(self._heading()), table, repr(self.checks)])

    def _repr_html_(self) -> str:
        title, *lines = map(escape, self._heading())
        table = self.table.to_html(formatters=_FORMATS, border=0)
        return f"<p><b>{title}</b><br>{'<br>'.join(lines)}</p>{table}{self.checks._repr_html_()}"


_FORMATS = {"observed": "{:.5g}".format, "model": "{:.5g}".format, "relative error": "{:+.1%}".format}


def fit(
    record: Record, method: str = "moments", max_lag: float = 720, *, year_start: int | str | None = None
) -> Fit:
    """Fit a benchmark model to a record. The result is the same on every call.

    Parameters
    ----------
    record : Record
        The discharge, from ``read_discharge``, ``example`` or ``Record``. Gaps are skipped.
    method : {"moments", "distribution", "signatures", "droughts"}, default "moments"
        ``"moments"``, the paper's, gives the SupOU (Eqs. 39–40) with the record's autocorrelation, mean,
        variance, skewness and kurtosis. ``"distribution"`` follows the flow-duration curve in place of the
        last two. ``"signatures"`` gives a River with the record's seasons, floods, low flows and spells, in
        about a second for daily values. ``"droughts"`` takes twice as long, and adds rising limbs and, from
        ten years of values, wet and dry years. Use it for real rivers: the others understate long droughts.
    max_lag : float, default 720
        The longest lag of the autocorrelation, in hours. The window ends sooner where that turns negative,
        and at half the record. The fit of a River does not depend on it.
    year_start : int or str, optional
        The month, such as 10 or "October", in which the years of floods and annual means begin. Those of
        low flows begin six months later. By default they begin in the record's driest and wettest month.

    Returns
    -------
    Fit
        With the ``model``, a ``table`` of moments, and ``checks``, the reasons for doubt.

    Raises
    ------
    ValueError
        If the record is constant or has under 100 values. The first two methods also need a positive
        autocorrelation at three lags.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("trenton")
    >>> round(st.fit(record).model.mean)
    350
    >>> len(st.fit(record, method="droughts").model.season)
    24
    """
    moments, acf = check_record(record, method, max_lag)
    month = None if year_start is None else parse_month(year_start)
    record = copy.deepcopy(record)  # a later edit of the caller's series must not change this fit
    model: SupOU | River
    limits_reached: tuple[str, ...] = ()
    if method in RECIPES:
        model, limits_reached = match_signatures(record, method, month)
    else:
        model = match_moments(moments, *fit_memory(acf, record.step))
        if method == "distribution":
            model = match_distribution(record.series.to_numpy(), model)
    lags = pd.Index(np.arange(acf.size) * record.step, name="lag_h")
    return Fit(model, record, method, max_lag, pd.Series(acf, lags, name="acf"), month, limits_reached)


def check_record(record: Record, method: str, max_lag: float = 720) -> tuple[Array, Array]:
    """Refuse, at little cost, all that ``fit`` refuses. Returns the record's moments and autocorrelation."""
    if not isinstance(record, Record):
        raise ValueError(
            f"fit takes a Record, not a {type(record).__name__}. Read a file with read_discharge(path), "
            "or wrap a pandas Series with a time index in Record(series)."
        )
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"Unknown method {method!r}: choose {', '.join(METHODS[:-1])} or {METHODS[-1]}.")
    values = record.series.to_numpy()
    least = 0 if method in RECIPES else MIN_LAGS  # the fit of a River only shows the autocorrelation
    return sample_moments(values), sample_acf(values, record.step, max_lag, least)


def fit_moments(
    mean: float, variance: float, skewness: float, kurtosis: float, A: float = 1.5, B: float = 0.13
) -> SupOU:
    """The model nearest to four given moments, by the summed squares of their relative errors.

    Parameters
    ----------
    mean, variance : float
        In m³/s and (m³/s)².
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
