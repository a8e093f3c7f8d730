"""Fit a model to a record: a supOU process to any series, or a River to discharge."""

from dataclasses import replace

from supoutools.analysis.defaults import longest_lag
from supoutools.analysis.fit.checks import Check
from supoutools.analysis.fit.supou_fit import Fit, checked_acf, fit_supou
from supoutools.analysis.years import parse_month
from supoutools.records.record import Record, check_record, check_river_record

RIVER_METHODS = {"signatures": "The signature fit", "droughts": "The drought fit"}
METHODS = ("moments", "distribution", *RIVER_METHODS)


def fit(
    record: Record,
    method: str = "moments",
    max_lag: float | None = None,
    *,
    year_start: int | str | None = None,
) -> Fit:
    """Fit a benchmark model to a record. The result is the same on every call.

    Parameters
    ----------
    record : Record
        From ``read_discharge``, ``read_series``, ``example`` or ``Record``. Gaps are skipped, and made up
        for where they fall in some seasons more than in others.
    method : {"moments", "distribution", "signatures", "droughts"}, default "moments"
        ``"moments"``, the paper's, gives the SupOU (Eqs. 39–40) with the record's autocorrelation, mean,
        variance, skewness and kurtosis. ``"distribution"`` follows the distribution function, a river's
        flow-duration curve, in place of the last two. The others are for discharge at daily or finer steps.
        ``"signatures"`` gives a River with the record's seasons, floods, low flows and spells, in about a
        second for daily values. ``"droughts"`` takes twice as long, and adds rising limbs and, from ten years
        of values, wet and dry years. Use it for real rivers: the others understate long droughts.
    max_lag : float, optional
        The longest lag of the autocorrelation, in hours. By default it is 720 for a river, and for any other
        series 250 steps or a tenth of the record. The window ends sooner where the autocorrelation turns
        negative, and at half the record. The fit of a River does not depend on it.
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
        autocorrelation at three lags (one, for months and longer steps), and the last two a river's record.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("trenton")
    >>> round(st.fit(record).model.mean)
    350
    >>> len(st.fit(record, method="droughts").model.season)
    24
    """
    _check_arguments(record, method)
    month = None if year_start is None else parse_month(year_start)
    if method in RIVER_METHODS:
        from supoutools.rivers.fit.river_fit import fit_river

        fitted: Fit = fit_river(record, method, max_lag, month)
    else:
        fitted = fit_supou(record, method, max_lag, month)
    return fitted if record._why_no_river else replace(fitted, _record_tests=(_possible_outages,))


def check_fit(record: Record, method: str, max_lag: float | None = None) -> None:
    """Refuse, at little cost, all that ``fit`` refuses."""
    _check_arguments(record, method)
    max_lag = longest_lag(record, max_lag)
    if method in RIVER_METHODS:
        checked_acf(record, max_lag, least=0)  # the fit of a River only shows the autocorrelation
    else:
        checked_acf(record, max_lag)


def check_method(method: object) -> None:
    """Refuse an unknown method of fitting."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"Unknown method {method!r}: choose {', '.join(METHODS[:-1])} or {METHODS[-1]}.")


def _possible_outages(record: Record) -> Check | None:
    """The one check of a plain fit that is hydrology. The fit itself does without ``rivers``."""
    try:
        from supoutools.rivers.outages import possible_outages
    except ImportError:
        return None
    return possible_outages(record)


def _check_arguments(record: Record, method: str) -> None:
    check_record(record)
    check_method(method)
    if method in RIVER_METHODS:
        instead = 'Use method="distribution" (--fit distribution) or "moments".'
        check_river_record(record, RIVER_METHODS[method], instead)
