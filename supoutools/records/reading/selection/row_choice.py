"""Which rows of a table belong to one gauge and to one series, by the columns that label them."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.evidence import DISCHARGE, heading, label
from supoutools.records.reading.flags import review_ranks
from supoutools.records.reading.options import NoSeries, Option, Options, Refusal, listing
from supoutools.records.reading.selection import series_keys
from supoutools.records.reading.selection.column_choice import Choice, plainest, refusal_to_choose
from supoutools.records.reading.selection.gauge_names import (
    IN_TURN,
    choose_gauge,
    find_gauge,
    gauge_key,
    names_gauge,
)
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import Cells

_MOST_SERIES = 200  # a column with more texts than this names series only if its heading says so


def gauge_columns_of_rivals(table: Table, choice: Choice) -> list[int]:
    """In a table with a column for each river, the columns of gauges that belong to the other rivers.

    Such a column belongs to the river of its group. Without groups it belongs to the river on its left, or on
    its right if such a column comes before the first river. A lone one there is of the whole row.
    """
    rivers = sorted([choice.column, *choice.rivals])
    found = table.find(words.STATION, words.STATION_NAME)
    if len(rivers) < 2 or not found or not table.discharge or _times_repeat(table):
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
    return not (np.diff(clock) > 0).all() and pd.Series(clock).duplicated().mean() > series_keys.MANY


def _gauge_column(table: Table, keys: list[int], wanted: str | None) -> int | None:
    """The column with the number or name of the gauge: by its heading, or one of the ``keys`` that has it."""
    numbered = re.compile(r"\w*\d{5}\w*").fullmatch
    headless = [0] if 0 in keys and not table.headings[0] and table.share(0, numbered) == 1 else []
    headed = []
    for i in table.find(words.STATION)[::-1] + table.find(words.STATION_NAME, words.PLACE) + headless:
        names = table.labels(i)
        # "Gauge" also heads the readings of a staff gauge, "id" the ids of rows, and "name" those of series.
        reading = r"-?\d{1,4}([.,]\d+)?" if label(table, table.headings[i]).quantity else r"-?\d+[.,]\d\d?"
        of_staff = table.share(i, re.compile(reading).fullmatch) > 0.5
        of_series = words.fold(table.headings[i]) == "name" and all(label(table, n).quantity for n in names)
        if 0 < len(names) < max(0.9 * len(table.cells), 4) and not of_staff and not of_series:
            headed.append(i)
    holding = [i for i in headed + keys if wanted and find_gauge(table.labels(i), wanted)]
    return next(iter(holding + headed), None)


def choose_gauge_rows(
    table: Table, choice: Choice, keys: list[int], options: Options, notes: list[str]
) -> tuple[Table, str]:
    """The rows of one gauge, and its number or name; "" if the table gives none."""
    i = _gauge_column(table, keys, options.station)
    if i is None:
        return table, _gauge_elsewhere(table, table.headings[choice.column], keys, options.station)
    spellings = table.labels(i)
    by_key: dict[str, str] = {}
    for text in spellings:
        by_key.setdefault(gauge_key(text), text)
    gauges = list(by_key.values())
    if len(gauges) == 1:
        return table, gauges[0]
    if not options.station and not _times_repeat(table) and table.axis != "rows":
        # One river among several, measured at gauges in turn.
        if table.discharge and choice.rivals and i > choice.column:
            notes.append(f"The record joins the gauges {listing(gauges)}, which follow one another.")
            return table, ""
        cause = f"The input holds several {'gauges' if table.discharge else 'series'}: {listing(gauges)}."
        raise Refusal(cause, IN_TURN, Option("station", None, gauges))
    gauge = choose_gauge(gauges, options)
    same = [text for text in spellings if gauge_key(text) == gauge_key(gauge)]
    return table.keep(np.isin(series_keys.filled_down(table.column(i)), same)), gauge


def _gauge_elsewhere(table: Table, name: str, keys: list[int], wanted: str | None) -> str:
    """The gauge that the heading ``name`` or a title line gives. Refuses a ``wanted`` one if none does."""
    if wanted and names_gauge(name, wanted):
        return wanted
    numbers = sorted(table.stated(words.STATION), key=lambda pair: not re.fullmatch(r"\S*\d\S*", pair[1]))
    gauge = next((text for _, text in numbers + table.stated(words.STATION_NAME)), "")
    if gauge or not wanted:
        return gauge
    cause = f"{table.source} names no {'gauge' if table.discharge else 'series'} {wanted!r}."
    for i in keys:
        if 1 < len(texts := table.labels(i)) <= len(table.cells) / 2:
            cause += f" Its column {table.headings[i] or i + 1!r} has {listing(texts)}."
            raise NoSeries(cause, "Set {} to one of these, or leave it out.", Option("station", None, texts))
    remedy = "So {} cannot be applied: leave it out if the file holds only that one."
    raise NoSeries(cause, remedy, Option("station"))


def check_titles_between(table: Table, is_data: Cells) -> None:
    """Refuse files pasted one below the other, whose title lines name different gauges."""
    rows = np.flatnonzero(~is_data[: np.flatnonzero(is_data)[-1]])[:_MOST_SERIES]
    between = replace(table, preamble=[list(row) for row in table.cells[rows] if any(row)])
    for known in (words.STATION, words.STATION_NAME):
        first = dict(table.stated(known))
        for key, text in between.stated(known):
            if key not in table.headings and gauge_key(first.setdefault(key, text)) != gauge_key(text):
                cause = f"{table.source} has one table below another, of {listing([first[key], text])}."
                raise Refusal(cause, "Save each in its own file.")


def choose_series_rows(
    table: Table, choice: Choice, labels: list[int], gauge: str, options: Options, notes: list[str]
) -> Table:
    """The rows of one series. Refuses a choice that none of the columns of ``labels`` settles."""

    def narrowed(table: Table, i: int, series: str | None) -> Table:
        others = [text for text in table.labels(i) if text != series] if series else []
        if not others or series not in table.labels(i):
            return table
        notes.append(
            f"Read the rows where {table.headings[i] or i + 1} is {series!r}, not {listing(others)}."
        )
        return table.keep(table.column(i) == series)

    for i, series in choice.series.items():
        table = narrowed(table, i, series)
    # A column of bare codes may be settled by a later one that has their names or units.
    unsettled = []
    for i in labels:
        unsettled.append(i)
        with suppress(Refusal):
            table = narrowed(table, i, _plainest_series(table, i, choice.column, gauge, options))
            unsettled.pop()
    for i in unsettled:
        table = narrowed(table, i, _plainest_series(table, i, choice.column, gauge, options))
    return table


def _plainest_series(table: Table, i: int, column: int, gauge: str, options: Options) -> str | None:
    """The text in column ``i`` that marks the mean discharge; None if the column tells no series apart."""
    name = table.headings[i]
    texts = table.labels(i)
    headed = words.SERIES_KEY.equal(name)
    if len(texts) < 2 or (len(texts) > _MOST_SERIES and not headed):
        return None
    said = {n: label(table, text, name) for n, text in enumerate(texts)}
    best = plainest(table, said)
    meanings = {(s.quantity, *s.units) for s in said.values()}
    if words.UNIT.equal(name) and len(best) > 1:
        if len(meanings) > 1 or not table.discharge:
            raise Refusal(f"{table.source} mixes the units {listing(texts)}.", "Save each in its own file.")
        return None
    differ = len(meanings) > 1 and (None,) not in meanings and all(table.cells[:, i])
    if not (headed or differ or (not options.duplicates and _times_repeat(table))):
        return None
    rows = pd.DataFrame(
        {"time": table.times.clock, "value": table.cells[:, column], "label": table.column(i)}
    )
    if not (headed or differ or series_keys.parts_series(rows)):
        return None
    if len(best) == 1 or said[best[0]].quantity not in (DISCHARGE, None):
        return texts[best[0]]
    if series_keys.follows_review(rows.assign(review=review_ranks(table))):
        return None
    cause = f"{table.source} has several series in column {name or i + 1!r}"
    rivals = [texts[n] for n in best]
    side_by_side = _times_repeat(table.keep(np.isin(table.column(i), rivals)))
    by_station = not options.station and not (table.discharge and (gauge or headed or said[best[0]].quantity))
    if not by_station and not words.PARAMETER.equal(name) and any(map(is_number, rivals)):
        rivals = [f"{name or i + 1}={text}" for text in rivals]
    if by_station or not table.discharge:
        raise series_keys.refusal_of_several(cause, rivals, side_by_side, options)
    if not side_by_side:
        raise Refusal(f"{cause}: {listing(rivals)}.", IN_TURN, Option("column", None, rivals))
    quantities = [said[n].quantity or heading(table, column).quantity for n in best]
    raise refusal_to_choose(cause, rivals, quantities)
