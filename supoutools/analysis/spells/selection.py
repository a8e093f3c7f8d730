"""What time the rows of a table of spells stand for, after a user has filtered or joined tables.

A rate is a count over a length of time, and which length is right depends on how the rows were chosen. The
spells longer than a week are counted over the whole record, but the spells since 1985 over those years only.
The choice is read from the rows, by comparing them with the table that they came from. Where they do not tell
it, the time is unknown.
"""

import math
from typing import Any, Self

import numpy as np
import pandas as pd

from supoutools.numerics.arguments import Array
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.records.clocks import TimeUnit

_PROPERTIES = ["duration", "peak", "volume", "censored"]
_ENOUGH_FOR_A_STEP = 50  # durations whose greatest common divisor is taken for the step
_UNKNOWN = (
    "No rate or share is given, as these rows do not tell what time they were chosen from. Choose the period "
    "first, as in spells(record.between(1985), threshold), or pass its length as years."
)


class Origin(dict):
    """The whole table of spells, kept in the ``attrs`` that pandas hands on to each selection from it.

    As a dict it holds only a fingerprint. So ``attrs`` can still be written as JSON, and ``pandas.concat``
    drops them when it joins different tables.
    """

    def __init__(self, events: pd.DataFrame, cut_twice: np.ndarray) -> None:
        super().__init__(_fingerprint(events))
        self.events = events.copy(deep=False)
        self.cut_twice = events["start"][cut_twice]
        self.places: pd.Series | None = None  # hours by start, for a record whose dates do not tell them

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self  # pandas copies attrs at every operation


def coverage(events: pd.DataFrame) -> tuple[float, Array, str]:
    """The observed hours behind these rows or NaN, how many ends of each spell are cut, and a note."""
    origin = events.attrs.get("origin")
    censored = events["censored"].to_numpy()
    cuts = censored.astype(float)
    if isinstance(origin, Origin) and "start" in events:
        cuts += events["start"].isin(origin.cut_twice).to_numpy()
    if origin == _fingerprint(events):
        return events.attrs["hours"], cuts, ""
    if isinstance(origin, Origin) and _is_chosen_by(_PROPERTIES, events, origin.events):
        hours = events.attrs["hours"]
        if _is_chosen_by([], events[~censored], origin.events.query("not censored")):
            return hours, cuts, ""
        if "start" in events and _is_chosen_by(["start"], events, origin.events):
            return math.nan, cuts, _UNKNOWN  # a few rows in a row, which either choice could have given
        return hours, cuts, f"Rate and share are over all {_length(events, hours)} of the series."
    joined = _follow_on(events)
    if not np.all(joined | (censored[:-1] & censored[1:])):
        return math.nan, cuts, _UNKNOWN
    hours = events["duration"].sum()
    alone = ~(np.r_[False, joined] | np.r_[joined, False])
    note = f"Rate and share are over the {_length(events, hours)} that these spells fill."
    return hours, censored * (1.0 + alone), note


def step_of(events: pd.DataFrame) -> float:
    """Hours between samples, or 0 in continuous time. Without ``attrs``, many durations still show it."""
    if "step" in events.attrs:
        return events.attrs["step"]
    milliseconds = events["duration"].to_numpy() * 3.6e6
    whole = np.rint(milliseconds).astype(np.int64)
    sampled = len(whole) >= _ENOUGH_FOR_A_STEP and np.abs(milliseconds - whole).max() < 0.05
    return np.gcd.reduce(whole) / 3.6e6 if sampled else 0.0


def _length(events: pd.DataFrame, hours: float) -> str:
    unit = events.attrs.get("time_unit")
    return TimeUnit(*unit).text(hours) if unit else f"{hours / HOURS_PER_YEAR:.4g} years"


def _fingerprint(events: pd.DataFrame) -> dict[str, float]:
    return {"count": len(events), "squares": float(np.square(events["duration"].to_numpy()).sum())}


def _is_chosen_by(columns: list[str], events: pd.DataFrame, whole: pd.DataFrame) -> bool:
    """Whether, kind by kind, these are all the spells of ``whole`` within their own range in each column."""
    for kind, own in events.groupby("kind", observed=True):
        alike = whole["kind"] == kind
        for name in columns:
            if name in own and own[name].dtype == whole[name].dtype:
                alike &= whole[name].between(own[name].min(), own[name].max())
        if not np.array_equal(np.sort(whole["duration"][alike]), np.sort(own["duration"])):
            return False
    return True


def _follow_on(events: pd.DataFrame) -> np.ndarray:
    """For each row but the first, whether its spell begins where that of the row above ends."""
    kinds = events["kind"].to_numpy()
    start = events.get("start")
    alternate = kinds[1:] != kinds[:-1]
    if start is None or start.dtype.kind not in "Mif":
        return alternate
    origin = events.attrs.get("origin")
    if isinstance(origin, Origin) and origin.places is not None:
        start = start.map(origin.places[~origin.places.index.duplicated()])
    waits = start.diff() / (pd.Timedelta(hours=1) if start.dtype.kind == "M" else 1)
    return alternate & np.isclose(
        waits.iloc[1:], events["duration"].iloc[:-1], rtol=1e-9, atol=min(1e-6, step_of(events) / 100 or 1)
    )
