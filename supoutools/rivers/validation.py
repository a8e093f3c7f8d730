"""How well a model reproduces a record: its signatures beside those of simulated records."""

import pandas as pd

from supoutools.analysis.fit.supou_fit import Fit, fit_supou
from supoutools.analysis.years import parse_month
from supoutools.numerics.arguments import check_whole
from supoutools.process.model import HOURS_PER_YEAR, Model, as_model
from supoutools.process.simulation.paths import Seed
from supoutools.records.record import Record, check_river_record
from supoutools.rivers.fit.river_fit import fit_river
from supoutools.rivers.fit.signature_fit import RECIPES
from supoutools.rivers.river import River
from supoutools.rivers.signature_comparison import compare_signatures


def validate(
    model: Model | Fit,
    record: Record,
    seed: Seed = None,
    *,
    split: bool = False,
    paths: int | None = None,
    year_start: int | str | None = None,
) -> pd.DataFrame:
    """Set a record's signatures against their range over simulated records of its length, step and gaps.

    Parameters
    ----------
    model : SupOU, River, a distorted model, or a fit
        The model to judge.
    record : Record
        The discharges to judge it by.
    seed : int or numpy.random.Generator, optional
        For the simulated records.
    split : bool, default False
        Fit again to the first half of the record, and judge that model on the second half, which it has not
        seen. The method is a fit's own. Otherwise it is ``"droughts"`` for a River with wetness or rising
        limbs, ``"signatures"`` for any other River, and ``"moments"`` for a SupOU.
    paths : int, optional
        How many records to simulate, at least 9. By default 59, and down to 19 for very long records.
    year_start : int or str, optional
        The month, such as 10 or "October", in which the years of floods and annual means begin. Those of
        low flows begin six months later. By default a fit's own, else the record's driest and wettest month.

    Returns
    -------
    DataFrame
        A row for each signature: the ``record``'s value; the median over the simulated records, ``model``;
        their 90 % range, ``low`` to ``high``; the ``unit``; and a ``verdict``, which is "within range",
        "model too low", "model too high", or what the record lacks for this signature, whose values are then
        NaN. Even a true model leaves about one row in ten outside. With ``split`` there is also the
        ``first half``'s value. The ``basis`` of a flood says what it is the largest of, such as "daily
        mean": the peak within a day can be three times as high. The 7Q2 and the 7Q10 are empirical
        quantiles, where the USGS fits a log-Pearson type III law. A storage is the sequent peak over the
        whole record, in days of the record's mean flow. Gaps that fall in some seasons more than in others
        are bridged for it with the usual flow, and others are skipped. ``attrs["year_starts"]`` names the
        months in which the years begin. ``plots.validation`` draws the table.

    Raises
    ------
    ValueError
        If the record is too short, constant or not of discharge, or if a distorted model is to be split.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("flat_brook")
    >>> table = st.validate(st.fit(record), record, seed=1, paths=9)
    >>> table.loc["low spells", "verdict"]
    'model too low'
    """
    fitted = model if isinstance(model, Fit) else None
    model = as_model(model)
    if fitted and year_start is None:
        year_start = fitted.year_start
    if not isinstance(model, Model):
        raise ValueError(f"model must be a model such as fit.model, not a {type(model).__name__}.")
    check_river_record(record, "A validation", "Use fit.checks and compare_spells for any other series.")
    if paths is None:
        paths = int(min(max(2e7 / len(record.series), 19), 59))
    check_whole("paths", paths, 9)
    if not split:
        return compare_signatures(model, record, seed, paths, year_start=year_start)
    if model is not model.benchmark:
        raise ValueError("A split sample judges a method of fitting. Pass the fit, or model.benchmark.")
    first, second = _halves(record)
    method = fitted.method if fitted else _method_behind(model)
    fit = fit_river if method in RECIPES else fit_supou
    month = None if year_start is None else parse_month(year_start)
    refitted = fit(first, method, fitted.max_lag if fitted else None, month)
    return compare_signatures(refitted.model, second, seed, paths, fitted_to=first, year_start=year_start)


def _method_behind(model: Model) -> str:
    """The method of fitting that gives this kind of model."""
    if not isinstance(model, River):
        return "moments"
    return "droughts" if model.swing or model.rise else "signatures"


def _halves(record: Record) -> tuple[Record, Record]:
    """Two records with about as many values each, parted at a new year if the record has several years."""
    times = record.series.dropna().index
    middle = times[len(times) // 2]
    if len(times) * record.step >= 4 * HOURS_PER_YEAR:
        middle = (middle + pd.Timedelta(days=182)).normalize().replace(month=1, day=1)
    return record.between(times[0], times[times < middle][-1]), record.between(middle, times[-1])
