"""The thresholds that define spells."""

from collections.abc import Iterable

import numpy as np

from supoutools.analysis.measurement import DRY, Measurement
from supoutools.analysis.spells.listing import parse_threshold, resolve_threshold
from supoutools.process.model import Model, as_model
from supoutools.records.record import Record


def choose_thresholds(thresholds: Iterable[float | str], source: Record | Model) -> list[float]:
    """Turn levels into thresholds that mean something, even for a series that is mostly zero.

    A value under a thousandth of the mean counts as zero. The lowest level that falls in that time becomes
    this limit, so that its low spells are a river's dry spells. Any other such level is taken among the
    remaining times.

    Parameters
    ----------
    thresholds : list of float or str
        Values, which are kept as they are (m³/s for discharge), or levels such as "10%": the share of time
        below.
    source : Record or model
        Whose values the levels refer to.

    Returns
    -------
    list of float
        The thresholds, rising and without repeats.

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
    values = {each: resolve_threshold(each, source) for each in np.array(thresholds, object).flat}
    if isinstance(source, Record):
        measurement = Measurement.of(source)
        limit = DRY * measurement.mean
        at_zero = measurement.average(measurement.values <= limit)
    else:
        limit = DRY * source.mean
        at_zero = 1 - source.sf(limit)
    too_low = {each: parse_threshold(each) for each in values if values[each] < limit}
    levels = sorted((level, each) for each, (level, is_level) in too_low.items() if is_level)
    for place, (level, each) in enumerate(levels):
        among_the_rest = at_zero + level * (1 - at_zero)
        values[each] = resolve_threshold(f"{100 * among_the_rest}%", source) if place else limit
    return sorted({float(value) for value in values.values()})
