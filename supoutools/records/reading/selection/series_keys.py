"""Columns that tell series apart under any heading, known by how they behave.

Such a column either separates the values that share a time, or divides the period into a few stretches. So
may a column of quality codes. The two are told apart by their texts, by their place in the table, and by
whether the values jump where the text changes. What is not refused is noted, so nothing is joined in silence.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.evidence import DISCHARGE, label
from supoutools.records.reading.options import Option, Options, Refusal, listing
from supoutools.records.reading.selection.column_choice import Choice
from supoutools.records.reading.selection.gauge_names import IN_TURN, gauge_key, names_gauge
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import DAY, Cells, Floats, is_date

MANY = 0.1
"""The share of rows with a repeated time, below which they are duplicates and not another series."""

MOST_IN_TURN = 12
"""A column with more texts than this, one after another, measures or counts something."""

_JUMP = 1.5  # the ratio of the medians of two series above which they are not of one level
_STRETCH = 5  # the fewest rows that a gauge has on average, where gauges are many or return
_AROUND = 30  # the values on each side of a change whose medians are compared
_IDENTIFIER = re.compile(r"(?=(\D*\d){3})\S{4,}")  # 9971, H01-23, but not the quality code 200
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]0*")


class Key(NamedTuple):
    """A column that may tell series apart, and what its place in the table suggests.

    It is ``weak`` if it has another likely role, as the gauge of another river or a request's address has.
    """

    column: int
    before_time: bool
    before_values: bool
    weak: bool


def find_keys(table: Table, free: list[int], choice: Choice, foreign: list[int]) -> dict[str, Key]:
    """By heading or number, the ``free`` columns that hold neither measurements nor flags."""
    time = min(set(table.columns) - set(free), default=0)
    keys = {}
    rivers = {j: table.headings[j].partition(" ")[0] for j in choice.rivals if table.discharge}
    own = table.headings[choice.column].partition(" ")[0]
    for i in free:
        name = table.headings[i]
        others = [river for j, river in rivers.items() if j != i]
        of_another = any(names_gauge(name, river) for river in others if river != own)
        if i == choice.column or of_another or not _may_name_series(table, i, before_time=i < time):
            continue
        may_be_values = i > time and i in choice.rivals and not words.SERIES_NAME.within(name)
        weak = i in foreign or may_be_values or (bool(others) and i > choice.column) or _describes(table, i)
        keys[name or f"{i + 1}"] = Key(i, i < time, i < choice.column, weak)
    return keys


def _may_name_series(table: Table, i: int, before_time: bool) -> bool:
    name = table.headings[i]
    if not table.cells[0, i].strip() or words.UNIT.equal(name):
        return False
    if words.NO_SERIES_NAME.within(name):
        return before_time and words.fold(name).endswith(" id")
    if words.SERIES_NAME.within(name):
        return True
    if label(table, name).quantity not in (None, DISCHARGE) and not before_time:
        return False
    if words.FLAG.within(name) and table.is_review(i):
        return False
    return table.share(i, _FRACTION.fullmatch) < 0.5 or (before_time and len(table.flags(i)) > 0)


def _describes(table: Table, i: int) -> bool:
    """Whether a column says what the discharge is, or repeats a text from around a list in JSON."""
    name = table.headings[i]
    if words.SERIES_KEY.equal(name):
        return table.discharge
    return table.keyed and not words.SERIES_NAME.within(name) and len(table.labels(i)) == 1


def filled_down(cells: Cells) -> Cells:
    """Cells with each blank filled from above, since a name may stand only in the first row of its block."""
    return cells[np.maximum.accumulate(np.where(cells == "", 0, np.arange(len(cells))))]


def parts_series(rows: pd.DataFrame) -> bool:
    """Whether many of the ``rows`` have the time of another value, and their labels tell those apart."""
    rows = rows.drop_duplicates(["time", "value"])
    repeats = rows.duplicated("time").sum()
    few = rows.label.nunique() <= 2 * rows.time.value_counts().max()
    return few and repeats > MANY * len(rows) and rows.duplicated(["time", "label"]).sum() < repeats


def follows_review(rows: pd.DataFrame) -> bool:
    """Whether the labels of the ``rows`` only tell their states of review apart, which needs no choice."""
    if rows.review.nunique() < 2:
        return False
    distinct = rows[["time", "review", "label"]].drop_duplicates()
    parts_others = distinct.duplicated(["time", "review"]).any()
    return not parts_others and (rows.groupby("label").review.nunique() == 1).all()


def check_one_series(
    name: str, key: Key, rows: pd.DataFrame, timed: bool, options: Options, notes: list[str]
) -> None:
    """Refuse ``rows`` that the column ``name`` shows to be of several series, and note a doubt.

    The rows have a time, a value, a label from that column, and a rank of review.
    """
    texts = list({gauge_key(text): text for text in rows.label.unique()}.values())
    if len(texts) < 2:
        return
    rows = rows.sort_values("time", kind="stable")
    shared = rows.time.duplicated(keep=False)
    side_by_side = shared.any() and parts_series(rows)
    alone = rows[~shared]
    changes = np.flatnonzero(alone.label.to_numpy()[1:] != alone.label.to_numpy()[:-1]) + 1
    are_identifiers = all(map(_IDENTIFIER.fullmatch, texts))
    few = len(texts) <= min(MOST_IN_TURN, len(rows) / 2)
    # Gauges seldom return, as quality codes do. Before the time, identifiers count however they alternate.
    in_turn = few and (len(changes) < len(texts) or not timed)
    in_turn |= are_identifiers and key.before_time and len(texts) <= len(rows) / _STRETCH
    # Elsewhere, identifiers that return or are many may be codes: they need a leap to be refused.
    doubtful = are_identifiers and (few or len(changes) < len(texts) <= len(rows) / _STRETCH)
    is_flag = words.FLAG.within(name) and all(len(text) < 4 for text in texts)
    if not side_by_side and (not (in_turn or doubtful) or is_flag or (timed and _are_periods(rows))):
        return

    of_review = follows_review(rows)
    of_quality = any(map(words.QUALITY.within, texts))
    if side_by_side:
        medians = rows[shared].groupby("label").value.median()
        unsettled = not options.duplicates and not of_review
        several = unsettled or (not of_quality and medians.max() > _JUMP * medians.min())
    else:
        several = not of_quality and jumps(alone.value.to_numpy(), changes)
    is_named = _are_names(name, key, texts, excused=of_review or of_quality)
    if several or (is_named and not key.weak and (side_by_side or in_turn)):
        cause = f"The input has several series in column {name!r}"
        raise refusal_of_several(cause, texts, side_by_side, options)
    if not of_review and not of_quality and (not key.weak or is_named):
        notes.append(
            f"The rows where {name!r} is {listing(texts)} are taken for one series. "
            f"If they are several, choose one with {Option('station')}."
        )


def refusal_of_several(cause: str, texts: list[str], side_by_side: bool, options: Options) -> Refusal:
    """A refusal that offers the series, by the option that is not yet in use."""
    name = "column" if options.station and not options.column else "station"
    cause = f"{cause}: {listing(texts)}."
    if options.station and options.column:
        return Refusal(cause, "Save the rows of one of them in a file of their own.")
    if side_by_side:
        return Refusal(cause, "Choose one, as with {}.", Option(name, texts[0], texts))
    return Refusal(cause, IN_TURN, Option(name, None, texts))


def _are_names(name: str, key: Key, texts: list[str], excused: bool) -> bool:
    """Whether the heading or the texts are those of stations; if ``excused``, only by the surest signs."""
    if any(is_date(text) or "?" in text for text in texts):  # as the address of a request has
        return False
    if all(map(_IDENTIFIER.fullmatch, texts)) or all(map(words.WATERCOURSE.within, texts)):
        return True
    if excused:
        return False
    is_long = any(len(text) > 2 and not is_number(text) for text in texts)
    leads = (key.before_values and is_long) or (key.before_time and any(len(text) > 1 for text in texts))
    return leads or words.SERIES_NAME.within(name)


def _are_periods(rows: pd.DataFrame) -> bool:
    """Whether each label stands for the day, month or year of its rows, as "April" or "2015/16" does."""
    times = rows.groupby("label").time
    if (times.max() - times.min() < DAY).all() and times.ngroups > 2:
        return True
    middles = times.median()
    years = middles.to_numpy().astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    return all(
        words.month_number(text) or re.search(rf"(?<!\d)({year - 1}|{year}|{year + 1})(\d\d)?(?!\d)", text)
        for text, year in zip(middles.index, years, strict=True)
    )


def jumps(values: Floats, changes: Cells) -> bool:
    """Whether the values take a rare leap at most of the ``changes``, and stay at the new level."""
    steps = np.abs(np.diff(values)) / np.maximum(
        np.abs(values[1:]) + np.abs(values[:-1]), np.finfo(float).tiny
    )
    others = np.delete(steps, changes - 1)
    if not len(changes) or not len(others):
        return False
    rare = np.quantile(others, 0.99)
    leaps = []
    for at in changes:
        levels = np.median(values[max(at - _AROUND, 0) : at]), np.median(values[at : at + _AROUND])
        leaps.append(steps[at - 1] > rare and max(levels) > _JUMP * min(levels))
    return bool(np.mean(leaps) >= 0.5)
