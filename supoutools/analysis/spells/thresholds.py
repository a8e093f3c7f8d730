"""The thresholds that define spells."""

from collections.abc import Iterable

import numpy as np

from supoutools.analysis.measurement import DRY
from supoutools.analysis.spells.listing import parse_threshold, resolve_threshold
from supoutools.process.model import Model, as_model
from supoutools.records.record import Record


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
    source = as_model(source)
    flows = {each: resolve_threshold(each, source) for each in np.array(thresholds, object).flat}
    limit = DRY * (source.series.mean() if isinstance(source, Record) else source.mean)
    dry = (source.series.dropna() <= limit).mean() if isinstance(source, Record) else 1 - source.sf(limit)
    levels = {each: parse_threshold(each) for each in flows if flows[each] < limit}
    for place, (level, each) in enumerate(sorted((x, each) for each, (x, share) in levels.items() if share)):
        flows[each] = resolve_threshold(f"{100 * (dry + level * (1 - dry))}%", source) if place else limit
    return sorted({float(flow) for flow in flows.values()})
