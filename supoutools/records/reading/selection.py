"""Which part of a table is one gauge's discharge: its column, and its rows."""

import re

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.evidence import DISCHARGE, LEVEL, Statement, heading, label
from supoutools.records.reading.options import NoDischarge, Options, listing, option
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.values import is_number

_USGS_CODE = re.compile(r"000[0-6]\d")
_MOST_SERIES = 200  # a column with more texts than this names series only if its heading says so


def choose_column(table: Table, free: list[int], options: Options) -> tuple[int, list[int]]:
    """The column of discharge among the ``free`` ones, and the columns whose headings are title lines."""
    said = {i: heading(table, i) for i in free if not _is_label(table, i)}
    empty = [i for i in said if not _holds_numbers(table, i)]
    offered = {i: said[i] for i in said if i not in empty}
    plain = [i for i in offered if _is_plain(said[i])]
    has_values = plain or any(s.quantity == DISCHARGE for s in offered.values())
    # A column that is named as discharge is the discharge even if it is empty, unless its heading is a title.
    statistics = [i for i in plain if said[i].statistic]
    for i in empty:
        if said[i].quantity == DISCHARGE and not (has_values and _is_title(table, i, statistics)):
            offered[i] = said[i]
    titles = [i for i in empty if plain or i in table.spare or ":" in table.headings[i]]
    titles += [i for i in table.columns if i not in free and heading(table, i).quantity in (DISCHARGE, LEVEL)]

    possible = sorted(i for i in offered if said[i].quantity in (DISCHARGE, None))
    if options.column and not any(_lists(table, i, options.column) for i in free):
        return _named_column(table, free, possible, options.column), titles
    if not offered:
        raise NoDischarge(f"{table.source} has no column of numbers. Export the discharge with the dates.")
    # A table may have a column for each gauge.
    of_gauge = {i: said[i] for i in possible if names_gauge(said[i].text, options.station)}
    best = sorted(_best(of_gauge or offered))
    first = best[0]
    several = len(best) > 1
    unproven = len(possible) < len(offered) and not (said[first].quantity or plain or of_gauge)
    if first in possible and (several or unproven) and said[first].statistic != "extreme":
        names = _names_to_give(table, best)
        remedy = f"If it is one of {listing(names)}, choose it with {option('column', names[0])}."
        if several:
            raise ValueError(f"{table.source} has several columns that could be the discharge. {remedy}")
        raise NoDischarge(f"{table.source} has no column that is named as discharge. {remedy}")
    return first, titles


def _is_title(table: Table, i: int, statistics: list[int]) -> bool:
    """Whether the heading of a column without numbers is a title, as in "date;mean;Discharge [m³/s]".

    ``statistics`` are the columns whose heading names only a statistic, such as "mean".
    """
    holds_text = table.share(i, lambda cell: not words.NO_VALUE.equal(cell)) > 0.5
    follows_statistic = not table.sample(i) and any(j < i for j in statistics)
    return i in table.spare or holds_text or follows_statistic


def _names_to_give(table: Table, columns: list[int]) -> list[str]:
    """What the option ``column`` calls these columns: their headings if those differ, or else numbers."""
    names = [table.headings[i] for i in columns]
    if all(names) and len(set(names)) == len(names):
        return names
    return [str(i + 1) for i in columns]


def _best(said: dict[int, Statement]) -> list[int]:
    """Of several columns or series, those that are most plainly the mean discharge."""
    has_units = all(s.units or s.customary for s in said.values() if s.quantity == DISCHARGE)
    preferences = [
        lambda s: s.quantity == DISCHARGE,
        lambda s: s.quantity is None,
        lambda s: s.statistic != "extreme",
        lambda s: s.statistic != "secondary",
        lambda s: has_units and any(not unit.needs_area for unit in s.units + s.customary),
        _is_plain,
    ]
    best = list(said)
    for prefers in preferences:
        best = [i for i in best if prefers(said[i])] or best
    return best


def _is_plain(said: Statement) -> bool:
    """Whether a heading, such as "Value" or "Daily mean", leaves it to the rest of the file what it holds."""
    parts = words.fold(words.without_unit(said.text)).split()
    return bool(parts) and not said.quantity and all(map(words.NEUTRAL.equal, parts))


def _is_label(table: Table, i: int) -> bool:
    """Whether a column holds flags, names or codes, and so cannot hold the values."""
    said = label(table, table.headings[i])
    name = words.without_unit(table.headings[i])
    is_flag = words.FLAG.within(f"{name} {table.explain(said.text)}")
    if is_flag or said.quantity == DISCHARGE:
        return (is_flag and not any(unit.seconds for unit in said.units)) or words.UNIT.equal(name)
    counts = table.sample(i)[:3] in (["0", "1", "2"], ["1", "2", "3"])
    if i == 0 and (counts or not name) and len(table.cells) > 2 and table.share(i, str.isdecimal) == 1:
        return True  # the numbers of rows or gauges
    return words.NOT_MEASURED.equal(name) or table.share(i, _USGS_CODE.fullmatch) == 1


def _holds_numbers(table: Table, i: int) -> bool:
    """Whether a column's cells with digits are mostly numbers. All rows count if a sample shows none."""
    digit = re.compile(r"\d").search
    cells = list(filter(digit, table.sample(i))) or list(filter(digit, table.labels(i)))[:200]
    return sum(is_number(re.sub(r" \S+/\S+$| k?cfs$", "", cell)) for cell in cells) > len(cells) / 2


def _lists(table: Table, i: int, wanted: str) -> bool:
    """Whether a column names the series ``wanted``. A number does so only among codes of parameters."""
    is_name = not is_number(wanted) or words.PARAMETER.equal(table.headings[i])
    return is_name and wanted not in table.headings and wanted in table.labels(i)


def _named_column(table: Table, free: list[int], possible: list[int], wanted: str) -> int:
    key = words.fold(wanted)
    for matches in (
        [i for i in free if table.headings[i] == wanted],
        [i for i in free if words.fold(table.headings[i]) == key],
        [i for i in free if str(i + 1) == wanted],
        [i for i in possible if f" {key} " in f" {words.fold(table.headings[i])} "],
    ):
        if len(matches) == 1:
            return matches[0]
    names = listing([table.headings[i] or i + 1 for i in possible], 20)
    remedy = f"Set {option('column')} to one of {names}." if names else "No other is discharge either."
    raise NoDischarge(f"{table.source} has no single column {wanted!r}. {remedy}")


def label_columns(table: Table, free: list[int], column: int) -> list[int]:
    """The columns that may name the gauge or say what ``column`` holds, first those that are headed so."""
    units = table.find(words.UNIT)
    found = table.find(words.PARAMETER, words.STATISTIC)
    found += [i for i in units if len(units) == 1 or i == column + 1]
    for i in sorted(set(free) - {*found, *units, column}):
        cells = table.cells[:, i]
        name = table.headings[i]
        measured = table.share(i, re.compile(r"-?\d*[.,]\d+").fullmatch) >= 0.5
        flags = words.FLAG.within(name) and (cells != cells[0]).any()
        if cells[0] and not measured and not flags and label(table, name).quantity in (DISCHARGE, None):
            found.append(i)
    return found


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


def choose_gauge_rows(table: Table, labels: list[int], wanted: str | None) -> tuple[Table, str]:
    """The rows of one gauge, and its number or name; all rows and "" if no column gives the gauge."""
    i = _gauge_column(table, labels, wanted)
    gauges = [""] if i is None else table.labels(i)
    if i is None or len(gauges) == 1:
        return table, gauges[0]
    gauge = choose_gauge(gauges, wanted)
    return table.keep(table.column(i) == gauge), gauge


def choose_series(table: Table, i: int, column: int, gauge: str, options: Options) -> str | None:
    """The text in column ``i`` that marks the mean discharge; None if the column tells no series apart."""
    name = table.headings[i]
    texts = table.labels(i)
    headed = words.SERIES_KEY.equal(name)
    if len(texts) < 2 or (len(texts) > _MOST_SERIES and not headed):
        return None
    if options.column and _lists(table, i, options.column):
        return options.column
    said = {n: label(table, text, name) for n, text in enumerate(texts)}
    best = _best(said)
    meanings = {(s.quantity, *s.units) for s in said.values()}
    if words.UNIT.equal(name) and len(best) > 1:
        if len(meanings) > 1:
            raise ValueError(f"{table.source} mixes the units {listing(texts)}. Save each in its own file.")
        return None
    differ = len(meanings) > 1 and (None,) not in meanings and all(table.cells[:, i])
    if not (headed or differ or (not options.duplicates and _parts_series(table, i, column))):
        return None
    if len(best) > 1 and said[best[0]].quantity in (DISCHARGE, None):
        choice = "column" if gauge or headed or said[best[0]].quantity else "station"
        remedy = f"Choose one of {listing(texts[n] for n in best)}, as with {option(choice, texts[best[0]])}."
        raise ValueError(f"{table.source} has several series in column {name or i + 1!r}. {remedy}")
    return texts[best[0]]


def _parts_series(table: Table, i: int, column: int) -> bool:
    """Whether many times have several values, and column ``i`` tells those apart."""
    clock = table.times.clock
    if (np.diff(clock) > 0).all():
        return False
    rows = pd.DataFrame({"time": clock, "value": table.cells[:, column], "label": table.cells[:, i]})
    rows = rows.drop_duplicates(["time", "value"])
    repeats = rows.duplicated("time").sum()
    few = rows.label.nunique() <= 2 * rows.time.value_counts().max()
    return few and repeats > len(rows) / 10 and rows.duplicated(["time", "label"]).sum() < repeats


def choose_gauge(gauges: list[str], wanted: str | None) -> str:
    """The gauge that the user wants, of several."""
    for gauge in gauges:
        if wanted and gauge_key(gauge) == gauge_key(wanted):
            return gauge
    fault = f"no gauge {wanted!r}, only" if wanted else "several gauges:"
    raise ValueError(f"The input holds {fault} {listing(gauges)}. Give one: {option('station', gauges[0])}.")


def gauge_key(gauge: str) -> str:
    """A gauge's number without what a spreadsheet or another service would add or drop."""
    return words.fold(gauge).removeprefix("usgs ").lstrip("0")


def names_gauge(text: str, gauge: str | None) -> bool:
    """Whether a heading holds a gauge's number or name."""
    key = re.escape(gauge_key(gauge or ""))
    return bool(key and re.search(rf"\b0*{key}\b", words.fold(text)))
