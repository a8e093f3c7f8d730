"""How well a model reproduces a record: its signatures beside those of simulated records."""

from typing import Any

import pandas as pd

from supoutools.analysis.fit.fitting import Fit, fit
from supoutools.analysis.signature_table import compare_signatures
from supoutools.numerics.arguments import check_whole
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.river import River
from supoutools.process.simulation.paths import Seed
from supoutools.records.record import Record


def validate(
    model: Model | Fit, record: Record, seed: Seed = None, *, split: bool = False, paths: int | None = None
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
        seen. The method is a fit's own, else ``"signatures"`` for a River and ``"moments"`` for a SupOU.
    paths : int, optional
        How many records to simulate, at least 9. By default 59, and down to 19 for very long records.

    Returns
    -------
    DataFrame
        A row for each signature: the ``record``'s value; the median over the simulated records, ``model``;
        their 90 % range, ``low`` to ``high``; the ``unit``; and a ``verdict``, which is "within range",
        "model too low", "model too high", or what the record lacks for this signature, whose values are then
        NaN. Even a true model leaves about one row in ten outside. With ``split`` there is also the
        ``first half``'s value. ``plots.validation`` draws the table.

    Raises
    ------
    ValueError
        If the record is too short or constant, or if a distorted model is to be split.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("flat_brook")
    >>> table = st.validate(st.fit(record), record, seed=1, paths=9)
    >>> table.loc["low spells", "verdict"]
    'model too low'
    """
    fitted, model = (model, model.model) if isinstance(model, Fit) else (None, model)
    if not isinstance(model, Model):
        raise ValueError(f"model must be a model such as fit.model, not a {type(model).__name__}.")
    if not isinstance(record, Record):
        raise ValueError(f"record must be a Record, such as fit.record, not a {type(record).__name__}.")
    if paths is None:
        paths = int(min(max(2e7 / len(record.series), 19), 59))
    check_whole("paths", paths, 9)
    if not split:
        return compare_signatures(model, record, seed, paths)
    if model is not model.benchmark:
        raise ValueError("A split sample judges a method of fitting. Pass the fit, or model.benchmark.")
    options: dict[str, Any] = {"method": "signatures" if isinstance(model, River) else "moments"}
    if fitted:
        options = {"method": fitted.method, "max_lag": fitted.max_lag}
    first, second = _halves(record)
    return compare_signatures(fit(first, **options).model, second, seed, paths, fitted_to=first)


def _halves(record: Record) -> tuple[Record, Record]:
    """Two records with about as many values each, parted at a new year if the record has several years."""
    times = record.series.dropna().index
    middle = times[len(times) // 2]
    if len(times) * record.step >= 4 * HOURS_PER_YEAR:
        middle = (middle + pd.Timedelta(days=182)).normalize().replace(month=1, day=1)
    return record.between(times[0], times[times < middle][-1]), record.between(middle, times[-1])
