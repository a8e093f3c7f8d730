"""Wide tables, which have a column for each hour, day or month, and are known by their headings."""

import calendar
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import Cells

_NUMBERED = re.compile(r"(?P<before>\D*)(?P<number>\d\d?)(?::00)*(?P<after>\D*)")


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
        match = _NUMBERED.fullmatch(heading)
        if match and not words.FLAG.within(heading) and not words.MEMBER.within(heading):
            family = families.setdefault(f"{match['before']} {match['after']}".strip(), {})
            family.setdefault(int(match["number"]), i)
    for name, columns in families.items():
        if sorted(columns) == list(range(1, 32)):
            return Spread("day", dict(sorted(columns.items())), name)
        if list(columns) in (list(range(24)), list(range(1, 25))):
            return Spread("hour", columns, "" if len(name) < 2 else name)
    months = {words.month_number(heading): i for i, heading in enumerate(headings) if heading[:1].isalpha()}
    months.pop(0, None)
    return Spread("month", months, "") if len(months) == 12 else None


def lengthen(table: Table) -> Table:
    """A wide table with a row for each value; any other table as it is."""
    table = _with_months(table)
    if not (spread := spread_columns(table.headings)):
        return table
    across = list(spread.columns.values())
    parts = {} if spread.part == "hour" else _date_parts(table, spread)
    if spread.part == "hour":
        shared = {table.headings[i]: table.cells[:, i] for i in range(min(across))}
    else:
        shared = {table.headings[i]: table.cells[:, i] for i in _labels(table, across)} | parts
    columns = {heading: np.repeat(cells, len(across)) for heading, cells in shared.items()}
    columns[spread.part] = np.tile(np.array(list(map(str, spread.columns)), object), len(table.cells))
    value_column = len(columns)
    columns[f"{spread.name} value".strip()] = table.cells[:, across].ravel()
    columns |= _flags(table, spread)
    return replace(
        table,
        headings=list(columns),
        cells=np.column_stack(list(columns.values())),
        lines=np.repeat(table.lines, len(across)),
        groups=[],
        spare=range(0),
        value_column=value_column,
        axis="periods" if spread.part == "month" and len(parts) == 1 else "dates",
    )


def _with_months(table: Table) -> Table:
    """The table with headings, if it has none and its rows are a year and twelve values, as NOAA's are."""
    if any(table.headings) or sum(map(bool, table.cells[0])) != 13:
        return table
    years = table.sample(0)[:3]
    if not re.fullmatch(r"[12]\d{3}", years[0]) or years != [str(int(years[0]) + n) for n in range(3)]:
        return table
    return replace(table, headings=["year", *calendar.month_abbr[1:], *table.headings[13:]])


def _labels(table: Table, across: list[int]) -> list[int]:
    """The columns that say whose values a row holds, by their heading, place or repeated texts."""
    found = table.find(words.STATION, words.SERIES_KEY)
    found += [i for i in table.find(words.REVIEW_KEY) if table.is_review(i)]
    times = table.find(words.PART_OF_TIME, words.WATER_YEAR, words.TIME)
    for i in table.columns:
        name = table.headings[i]
        if i in found + across + times or not name or words.TIME.within(name) or words.FLAG.within(name):
            continue
        # A text that differs in every row is the number of that row, unless there are only two.
        distinct = len(table.labels(i))
        leads = i < min(times, default=0) and distinct < max(len(table.cells), 3)
        is_identifier = table.share(i, re.compile(r"\w*\d{4}\w*").fullmatch) == 1
        if leads or (is_identifier and distinct <= len(table.cells) / 2):
            found.append(i)
    return found


def _flags(table: Table, spread: Spread) -> dict[str, Cells]:
    """The flags of the values, from columns such as Vazao01Status … Vazao31Status."""
    families: dict[str, dict[int, int]] = {}
    for i, heading in enumerate(table.headings):
        if (match := _NUMBERED.fullmatch(heading)) and words.FLAG.within(heading):
            name = f"{match['before']} {match['after']}".strip()
            families.setdefault(name, {})[int(match["number"])] = i
    return {
        name: table.cells[:, [columns[n] for n in spread.columns]].ravel()
        for name, columns in families.items()
        if columns.keys() == spread.columns.keys()
    }


def _date_parts(table: Table, spread: Spread) -> dict[str, Cells]:
    """The year, and the month or day, that the values of each row share."""
    other = "month" if spread.part == "day" else "day"
    years = table.find(words.YEAR) or table.find(words.WATER_YEAR)
    others = table.find(words.MONTH if other == "month" else words.DAY)
    titled = set(re.findall(r"\b(?:18|19|20)\d\d\b", " ".join(map(" ".join, table.preamble))))
    if list(spread.columns)[0] != 1:
        raise ValueError(f"{table.source} has its months in water years. Give a row for each calendar date.")
    if others and (years or len(titled) == 1):
        year = table.column(years[0]) if years else np.full(len(table.cells), titled.pop(), object)
        parts = table.column(others[0])
        totals = [not (text[:1].isdigit() or words.month_number(text)) for text in parts]
        return {table.headings[years[0]] if years else "year": np.where(totals, "", year), other: parts}
    if spread.part == "month" and (years or table.share(0, re.compile(r"[12]\d{3}").fullmatch) > 0.5):
        return {table.headings[years[0]] if years else "year": table.column(years[0] if years else 0)}
    for i in table.columns if spread.part == "day" else []:
        if i not in spread.columns.values() and (year_and_month := _year_and_month(table.column(i))):
            return year_and_month
    fault = f"has a column for each {spread.part}, but the year or {other} of its rows is not clear"
    raise ValueError(f"{table.source} {fault}. Add columns headed year and {other}.")


def _year_and_month(cells: Cells) -> dict[str, Cells]:
    """The parts of cells such as 2016-04 or 01/04/2016; nothing if the cells are of another kind."""
    numbers = [re.findall(r"\d+", cell)[:3] for cell in cells]
    filled = [parts for parts in numbers if parts]
    if (
        not filled
        or len(filled[0]) < 2
        or any(sum(len(text) == 4 for text in parts) != 1 for parts in filled)
    ):
        return {}
    years = [max(parts, key=len, default="") for parts in numbers]
    months = [max((text for text in parts if len(text) < 4), key=int, default="") for parts in numbers]
    return {"year": np.array(years, object), "month": np.array(months, object)}
