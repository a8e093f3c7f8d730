"""Whether a record's zeros look like outages of the gauge, and not like a river that ran dry.

A river dwindles before it runs dry, and an outage drops to 0 from an ordinary flow and comes back to one.
"""

import numpy as np

from supoutools.analysis.fit.checks import Check
from supoutools.analysis.measurement import SMALL
from supoutools.numerics.notes import Note
from supoutools.records.record import Record
from supoutools.records.record_summary import time_at

_MOST_ZEROS = 0.2  # a river that shows no flow for more of the time than this does run dry
_ROUNDINGS = 3  # a flow of up to so many of the gauge's smallest steps may be the last before a true 0
_LISTED = 5


def possible_outages(record: Record) -> Check | None:
    """Raised if most runs of zeros are sudden: next to them the flow is over a hundredth of the mean."""
    series = record.series
    is_zero = (series == 0).to_numpy()
    if not 0 < is_zero.sum() <= _MOST_ZEROS * series.count():
        return None
    # Gaps within or beside a run are passed over, so its neighbours are the nearest flows that were observed.
    places = np.flatnonzero(series.notna())
    flows = series.to_numpy()[places]
    starts, stops = np.flatnonzero(np.diff(flows == 0, prepend=False, append=False)).reshape(-1, 2).T
    padded = np.r_[np.nan, flows, np.nan]
    beside = np.fmin(padded[starts], padded[stops + 1])
    distinct = np.unique(flows[flows > 0])
    rounding = np.diff(distinct).min() if distinct.size > 1 else 0
    sudden = np.flatnonzero(beside > max(SMALL * flows.mean(), _ROUNDINGS * rounding))
    if 2 * sudden.size <= starts.size:
        return None
    lengths = (stops - starts)[sudden]
    longest = np.sort(sudden[np.argsort(-lengths, kind="stable")[:_LISTED]])
    message = Note(
        "The flow drops to 0 and comes back abruptly {times}, for {values:,} of its values in all{which}: "
        "{dates}. A river that runs dry dwindles first.",
        times="once" if sudden.size == 1 else f"{sudden.size:,} times",
        values=int(lengths.sum()),
        which=". The longest" if sudden.size > _LISTED else "",
        dates=[_dates(record, places[starts[run]], places[stops[run] - 1]) for run in longest],
    )
    advice = (
        "If the gauge was out, these zeros make the low flows and the 7Q10 too low and the storage too "
        "large. Read the record with missing=0 (--missing 0), which makes every zero a gap."
    )
    return Check("possible outages", message, advice)


def _dates(record: Record, first: int, last: int) -> str:
    return time_at(record, first) if first == last else f"{time_at(record, first)} to {time_at(record, last)}"
