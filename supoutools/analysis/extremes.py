"""Floods and droughts as hydrologists state them: thresholds that suit a river, and its 10-year events."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from supoutools.analysis.scenarios import check_models
from supoutools.analysis.signatures import DRY, Sampling
from supoutools.analysis.spells.listing import parse_threshold, resolve_threshold
from supoutools.numerics.arguments import check_positive
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.simulation.paths import Seed, members, seed_sequence
from supoutools.records.record import Record

_PATHS, _RESAMPLES = 20, 200
_CALENDAR_YEAR = 8766  # hours, with the leap days, which a model's years lack


def choose_thresholds(thresholds: Iterable[float | str], source: Record | Model) -> list[float]:
    """Turn levels into discharges that mean something, even on a river that is mostly dry.

    A flow under a thousandth of the mean counts as none. The lowest level that falls in the dry time becomes
    that limit, so that its low spells are the dry spells. Any other such level is taken among the times
    with flow.

    Parameters
    ----------
    thresholds : list of float or str
        Discharges in m³/s, which are kept as they are, or levels such as "10%": the share of time below.
    source : Record or model
        Whose flows the levels refer to.

    Returns
    -------
    list of float
        The discharges in m³/s, rising and without repeats.

    Raises
    ------
    ValueError
        If a threshold is out of range, or ``source`` is neither a record nor a model.

    Examples
    --------
    >>> import supoutools as st
    >>> [round(flow) for flow in st.choose_thresholds(["10%", 1500], st.example("trenton"))]
    [95, 1500]
    """
    flows = {each: resolve_threshold(each, source) for each in np.array(thresholds, object).flat}
    limit = DRY * (source.series.mean() if isinstance(source, Record) else source.mean)
    dry = (source.series.dropna() <= limit).mean() if isinstance(source, Record) else 1 - source.sf(limit)
    levels = {each: parse_threshold(each) for each in flows if flows[each] < limit}
    for place, (level, each) in enumerate(sorted((x, each) for each, (x, share) in levels.items() if share)):
        flows[each] = resolve_threshold(f"{100 * (dry + level * (1 - dry))}%", source) if place else limit
    return sorted({float(flow) for flow in flows.values()})


def extremes(
    models: Mapping[str, Model], step: float = 24, years: float = 200, seed: Seed = None
) -> pd.DataFrame:
    """Simulate the 10-year flood and the 7Q10 of each model.

    The 10-year flood is the annual maximum that one year in ten exceeds. The 7Q10 is the least seven-day mean
    of a calendar year that one year in ten falls below. For a worst case both are scenarios: another model in
    the same ball may go further. ``validate`` gives the two figures of a record.

    Parameters
    ----------
    models : dict
        The models by label, such as ``scenarios`` gives.
    step : float, default 24
        Hours between the values. Give the record's step to compare with a record.
    years : float, default 200
        Years to simulate for each model, as 20 independent paths that are rounded up to whole years.
    seed : int or numpy.random.Generator, optional
        Without one, each call gives another result.

    Returns
    -------
    DataFrame
        A row for each ``model`` and ``statistic``, with its ``value`` in m³/s. ``low`` and ``high`` are a
        rough 90 % interval for the error of the simulation, from resampling the paths.

    Raises
    ------
    ValueError
        If an entry is no model, or ``step`` or ``years`` is not a positive number.

    Examples
    --------
    >>> import supoutools as st
    >>> list(st.extremes({"benchmark": st.KAZARASHI}, years=20, seed=1).statistic)
    ['10-year flood', '7Q10']
    """
    check_models(models, None)
    check_positive("step", step)
    check_positive("years", years)
    count = int(np.ceil(np.ceil(years / _PATHS) * _CALENDAR_YEAR / step))
    times = pd.date_range("2001", periods=count, freq=pd.Timedelta(hours=step), unit="us")
    calendar, rng = Sampling(pd.Series(1.0, times), step), np.random.default_rng(seed_sequence(seed))
    picks = np.vstack([np.arange(_PATHS), rng.integers(_PATHS, size=(_RESAMPLES, _PATHS))])
    rows = []
    for label, model in models.items():
        paths = members(model, _PATHS, count * step / HOURS_PER_YEAR, step, rng)
        flows = (path.values[None, calendar.position] for path in paths)
        maxima, minima = np.hstack([[calendar.annual_maxima(x), calendar.annual_minima(x)] for x in flows])
        for name, annual, level in (("10-year flood", maxima, 0.9), ("7Q10", minima, 0.1)):
            found = np.quantile(annual[picks], level, axis=(1, 2), method="weibull")
            rows.append([label, name, found[0], *np.quantile(found, [0.05, 0.95])])
    return pd.DataFrame(rows, columns=["model", "statistic", "value", "low", "high"])
