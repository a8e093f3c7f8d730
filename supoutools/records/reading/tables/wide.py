"""Wide tables, which have a column for each hour, day or month."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import Cells


class Spread(NamedTuple):
    """The part of the time that runs across a table, the column of each value, and their shared name."""

    part: str
    columns: dict[int, int]
    name: str


def spread_columns(headings: list[str]) -> Spread | None:
    """Recognise Jan … Dec, FLOW1 … FLOW31, or 01:00 … 24:00."""
    if len(headings) < 13:
        return None
    families: dict[str, dict[int, int]] = {}
    for i, heading in enumerate(headings):
        if (match := re.fullmatch(r"(\D*)(\d\d?)(?::00)*(\D*)", heading)) and not words.FLAG.within(heading):
            families.setdefault(f"{match[1]} {match[3]}".strip(), {}).setdefault(int(match[2]), i)
    for name, columns in families.items():
        if list(columns) == list(range(1, 32)):
            return Spread("day", columns, name)
        if list(columns) in (list(range(24)), list(range(1, 25))):
            return Spread("hour", columns, "" if len(name) < 2 else name)
    months = {words.month_number(heading): i for i, heading in enumerate(headings) if heading[:1].isalpha()}
    months.pop(0, None)
    return Spread("month", months, "") if len(months) == 12 else None


def lengthen(table: Table) -> Table:
    """A wide table with a row for each value; any other table as it is."""
    spread = spread_columns(table.headings)
    if spread is None:
        return table
    across = list(spread.columns.values())
    if spread.part == "hour":
        shared = {table.headings[i]: table.cells[:, i] for i in range(min(across))}
    else:
        labels = table.find(words.STATION, words.SERIES_KEY)
        shared = {table.headings[i]: table.cells[:, i] for i in labels} | _date_parts(table, spread)
    columns = {heading: np.repeat(cells, len(across)) for heading, cells in shared.items()}
    columns[spread.part] = np.tile(np.array(list(map(str, spread.columns)), object), len(table.cells))
    columns[f"{spread.name} value".strip()] = table.cells[:, across].ravel()
    cells, lines = np.column_stack(list(columns.values())), np.repeat(table.lines, len(across))
    return replace(table, headings=list(columns), cells=cells, lines=lines, groups=[], spare=range(0))


def _date_parts(table: Table, spread: Spread) -> dict[str, Cells]:
    """The year, and the month or day, that the values of each row share."""
    other, known = ("month", words.MONTH) if spread.part == "day" else ("day", words.DAY)
    years, others = table.find(words.YEAR) or table.find(words.WATER_YEAR), table.find(known)
    titled = set(re.findall(r"\b(?:18|19|20)\d\d\b", " ".join(map(" ".join, table.preamble))))
    if list(spread.columns)[0] != 1:
        raise ValueError(f"{table.source} has its months in water years. Give a row for each calendar date.")
    if others and (years or len(titled) == 1):
        year = table.column(years[0]) if years else np.full(len(table.cells), titled.pop(), object)
        parts = table.column(others[0])
        totals = [not (text[:1].isdigit() or words.month_number(text)) for text in parts]
        return {table.headings[years[0]] if years else "year": np.where(totals, "", year), other: parts}
    for i in range(min(spread.columns.values()) if spread.part == "day" else 0):
        pieces = [re.findall(r"\d+", cell)[:3] for cell in table.column(i)]  # 2016-04, or 01/04/2016
        if len(pieces[0]) > 1 and all(sum(len(text) == 4 for text in part) == 1 for part in pieces):
            year = np.array([max(part, key=len) for part in pieces], object)
            month = [max((text for text in part if len(text) < 4), key=int, default="") for part in pieces]
            return {"year": year, "month": np.array(month, object)}
    raise ValueError(
        f"{table.source} has a column for each {spread.part}, but the year or {other} of its rows is not "
        f"clear. Add columns headed year and {other}."
    )
