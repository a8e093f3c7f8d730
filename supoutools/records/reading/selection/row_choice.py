"""Which rows of a table belong to one gauge and to its mean discharge, by the columns that label them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.evidence import DISCHARGE, heading, label
from supoutools.records.reading.flags import review_states
from supoutools.records.reading.options import Options, listing, option
from supoutools.records.reading.selection.column_choice import (
    Choice,
    advice_to_choose,
    named_series,
    plainest,
)
from supoutools.records.reading.selection.gauge_names import choose_gauge, gauge_key
from supoutools.records.reading.tables.table import RAW, REVIEWED, Table
from supoutools.records.reading.times.dates import Cells
from supoutools.records.reading.values import is_number

_MANY = 0.1  # of the rows; fewer repeated times are duplicates, and not another series
_MOST_SERIES = 200  # a column with more texts than this names series only if its heading says so


def gauge_columns_of_rivals(table: Table, choice: Choice) -> list[int]:
    """In a table with a column for each river, the columns of gauges that belong to the other rivers.

    Such a column belongs to the river of its group. Without groups it belongs to the river on its left, or on
    its right if such a column comes before the first river. A lone one there is of the whole row.
    """
    rivers = sorted([choice.column, *choice.rivals])
    found = table.find(words.STATION, words.STATION_NAME)
    if len(rivers) < 2 or not found or _times_repeat(table):
        return []
    leading = found[0] < rivers[0]
    others = []
    for i in found:
        grouped = [
            j for j in rivers if table.groups and table.groups[i] and table.groups[j] == table.groups[i]
        ]
        beside = [j for j in rivers if j > i][:1] if leading else [j for j in rivers if j < i][-1:]
        of_row = found[-1] < rivers[0] and not grouped
        if not of_row and choice.column not in (grouped or beside):
            others.append(i)
    return others


def disowned(table: Table, columns: list[int]) -> Table:
    """The table with these columns renamed, so that they are not taken to name the gauge."""
    headings = ["of another river" if i in columns else name for i, name in enumerate(table.headings)]
    return replace(table, headings=headings)


def _times_repeat(table: Table) -> bool:
    """Whether many rows share their time with another, as in series that stand one below the other."""
    clock = table.times.clock
    return not (np.diff(clock) > 0).all() and pd.Series(clock).duplicated().mean() > _MANY


def _gauge_column(table: Table, labels: list[int], wanted: str | None) -> int | None:
    """The column with the number or name of the gauge. Its heading shows it, or else its content."""
    numbered = re.compile(r"\w*\d{5}\w*").fullmatch
    headless = [0] if 0 in labels and not table.headings[0] and table.share(0, numbered) == 1 else []
    for i in table.find(words.STATION)[::-1] + table.find(words.STATION_NAME, words.PLACE) + headless:
        names = table.labels(i)
        # "Gauge" also heads the readings of a staff gauge, "id" the ids of rows, and "name" those of series.
        reading = r"-?\d{1,4}([.,]\d+)?" if label(table, table.headings[i]).quantity else r"-?\d+[.,]\d\d?"
        of_staff = table.share(i, re.compile(reading).fullmatch) > 0.5
        of_series = words.fold(table.headings[i]) == "name" and all(label(table, n).quantity for n in names)
        if 0 < len(names) < max(0.9 * len(table.cells), 4) and not of_staff and not of_series:
            return i
    return next((i for i in labels if wanted and gauge_key(wanted) in map(gauge_key, table.labels(i))), None)


def choose_gauge_rows(
    table: Table, choice: Choice, labels: list[int], wanted: str | None, notes: list[str]
) -> tuple[Table, str]:
    """The rows of one gauge, and its number or name; all rows and "" if no column gives the gauge."""
    i = _gauge_column(table, labels, wanted)
    if i is None:
        return table, ""
    spellings = table.labels(i)
    by_key: dict[str, str] = {}
    for text in spellings:
        by_key.setdefault(gauge_key(text), text)
    gauges = list(by_key.values())
    if len(gauges) == 1:
        return table, gauges[0]
    if not wanted and not _times_repeat(table):
        if choice.rivals and i > choice.column:  # one river among several, measured at gauges in turn
            notes.append(f"The record joins the gauges {listing(gauges)}, which follow one another.")
            return table, ""
        raise ValueError(f"The input holds several gauges: {listing(gauges)}. {_in_turn('station')}")
    gauge = choose_gauge(gauges, wanted)
    same = [text for text in spellings if gauge_key(text) == gauge_key(gauge)]
    return table.keep(np.isin(_filled_down(table.column(i)), same)), gauge


def _filled_down(cells: Cells) -> Cells:
    """Cells with each blank filled from above, since a name may stand only in the first row of its block."""
    return cells[np.maximum.accumulate(np.where(cells == "", 0, np.arange(len(cells))))]


def _in_turn(name: str) -> str:
    """Advice where gauges or series follow one another, so that any one of them is only part of the file."""
    one_river = "If they are one record, delete the column that names them."
    return f"Each covers its own part of the period. {one_river} To read one part, give {option(name)}."


def choose_series(table: Table, i: int, column: int, gauge: str, options: Options) -> str | None:
    """The text in column ``i`` that marks the mean discharge; None if the column tells no series apart."""
    name = table.headings[i]
    texts = table.labels(i)
    headed = words.SERIES_KEY.equal(name)
    if len(texts) < 2 or (len(texts) > _MOST_SERIES and not headed):
        return None
    if options.column and (wanted := named_series(table, i, options.column)):
        return wanted
    said = {n: label(table, text, name) for n, text in enumerate(texts)}
    best = plainest(said)
    meanings = {(s.quantity, *s.units) for s in said.values()}
    if words.UNIT.equal(name) and len(best) > 1:
        if len(meanings) > 1:
            raise ValueError(f"{table.source} mixes the units {listing(texts)}. Save each in its own file.")
        return None
    differ = len(meanings) > 1 and (None,) not in meanings and all(table.cells[:, i])
    if not (headed or differ or (not options.duplicates and _parts_series(table, i, column))):
        return None
    if len(best) == 1 or said[best[0]].quantity not in (DISCHARGE, None):
        return texts[best[0]]
    if _follows_review(table, i):
        return None
    fault = f"{table.source} has several series in column {name or i + 1!r}"
    rivals = [texts[n] for n in best]
    names_gauges = not (gauge or headed or said[best[0]].quantity)
    if names_gauges:
        raise ValueError(f"{fault}. Choose one of {listing(rivals)}, as with {option('station', rivals[0])}.")
    if not words.PARAMETER.equal(name) and any(map(is_number, rivals)):
        rivals = [f"{name or i + 1}={text}" for text in rivals]
    if not _times_repeat(table.keep(np.isin(table.column(i), [texts[n] for n in best]))):
        raise ValueError(f"{fault}: {listing(rivals)}. {_in_turn('column')}")
    quantities = [said[n].quantity or heading(table, column).quantity for n in best]
    raise ValueError(f"{fault}. {advice_to_choose('column', rivals, quantities)}")


def _follows_review(table: Table, i: int) -> bool:
    """Whether column ``i`` only tells raw rows from reviewed ones, which needs no choice by the user."""
    states = review_states(table)
    raw = states == RAW
    if not raw.any() or REVIEWED not in states:
        return False
    rows = pd.DataFrame({"time": table.times.clock, "raw": raw, "label": table.column(i)})
    parts_others = rows.drop_duplicates().duplicated(["time", "raw"]).any()
    marks_both = (rows.groupby("label").raw.nunique() > 1).any()
    return not (parts_others or marks_both)


def _parts_series(table: Table, i: int, column: int) -> bool:
    """Whether many times have several values, and column ``i`` tells those apart."""
    clock = table.times.clock
    if (np.diff(clock) > 0).all():
        return False
    rows = pd.DataFrame({"time": clock, "value": table.cells[:, column], "label": table.cells[:, i]})
    rows = rows.drop_duplicates(["time", "value"])
    repeats = rows.duplicated("time").sum()
    few = rows.label.nunique() <= 2 * rows.time.value_counts().max()
    return few and repeats > _MANY * len(rows) and rows.duplicated(["time", "label"]).sum() < repeats
