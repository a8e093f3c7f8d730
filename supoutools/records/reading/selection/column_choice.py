"""Which column of a table holds the values, and which columns label them."""

import re
from collections import Counter
from typing import NamedTuple

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.evidence import (
    DISCHARGE,
    LEVEL,
    Statement,
    check_quantity,
    gather,
    heading,
    is_neutral,
    label,
    remark,
)
from supoutools.records.reading.options import NoSeries, Option, Options, Refusal, listing
from supoutools.records.reading.selection.gauge_names import names_gauge
from supoutools.records.reading.tables.table import Table

_USGS_CODE = re.compile(r"000[0-6]\d")
_UNIT_IN_CELL = re.compile(r" \S+/\S+$| k?cfs$|^[$€£¥] ?| ?[%$€£]$")
_MOST_CODES = 20  # a column of numbers with more distinct values holds no quality codes

Offer = dict[int, Statement]
"""Columns or series to choose from, each with what its name says."""


class Choice(NamedTuple):
    """The column of values, its ``rivals`` such as other rivers' flows, and columns headed by titles.

    ``series`` is the column and the text that the option ``column`` names, if it names no column.
    """

    column: int
    rivals: list[int]
    titles: list[int]
    series: dict[int, str]


def choose_column(table: Table, free: list[int], options: Options, notes: list[str]) -> Choice:
    """The column of values among the ``free`` ones."""
    candidates = free if table.value_column is None else [table.value_column]
    if table.discharge:
        offered, titles = _offer_discharge(table, candidates, options, notes)
    else:
        offered, titles = _offer_numbers(table, candidates), []
    titles += [i for i in table.columns if i not in free and heading(table, i).quantity in (DISCHARGE, LEVEL)]
    possible = sorted(i for i in offered if offered[i].quantity in (DISCHARGE, None))
    column, series = _named(table, free, possible, options.column) if options.column else (None, {})
    if column is None:
        if not offered:
            raise NoSeries(f"{table.source} has no column of numbers.", "Export the values with their times.")
        column = _plainest_column(table, free, offered, options, notes)
    alike = plainest(table, {i: offered[i] for i in possible})
    return Choice(column, [i for i in alike if i != column] if column in alike else [], titles, series)


def _offer_numbers(table: Table, free: list[int]) -> Offer:
    """The columns of numbers, without those that count the rows or hold codes, unless there are no others."""
    numeric = [i for i in free if _holds_numbers(table, i)]
    measured = [i for i in numeric if not _counts_rows(table, i) and not _holds_codes(table, i)]
    return {i: heading(table, i) for i in measured or numeric}


def _holds_codes(table: Table, i: int) -> bool:
    """Whether a column is headed as flags or bookkeeping, and its few distinct values bear that out."""
    name = words.without_unit(table.headings[i])
    headed = words.FLAG.within(name) or words.NOT_MEASURED.equal(name)
    few = len(set(table.sample(i))) <= _MOST_CODES
    always = any(known.equal(name) for known in (words.STATION, words.YEAR, words.WATER_YEAR, words.DAY))
    return always or (headed and few and not words.MAY_BE_MEASURED.within(name))


def _offer_discharge(
    table: Table, free: list[int], options: Options, notes: list[str]
) -> tuple[Offer, list[int]]:
    """The columns that may hold the discharge, and those whose headings speak of it as titles do."""
    said = {i: heading(table, i) for i in free if not _is_label(table, i)}
    empty = [i for i in said if not _holds_numbers(table, i)]
    offered = {i: said[i] for i in said if i not in empty}
    plain = [i for i in offered if _is_plain(said[i])]
    has_values = plain or any(s.quantity == DISCHARGE for s in offered.values())
    # A column that is named as discharge is the discharge even if it is empty, unless its heading is a title.
    # Empty columns of maxima or minima are not, if another column may hold the means.
    statistics = [i for i in plain if said[i].statistic]
    may_hold_means = any(s.quantity in (DISCHARGE, None) for s in offered.values())
    unused = [i for i in empty if may_hold_means and said[i].statistic in ("extreme", "secondary")]
    for i in empty:
        is_aside = (has_values and _is_title(table, i, statistics)) or i in unused
        if said[i].quantity == DISCHARGE and not is_aside:
            offered[i] = said[i]
    titles = []
    for i in empty:
        if not (plain or i in table.spare or ":" in table.headings[i]):
            continue
        if said[i].quantity in (DISCHARGE, None) or _may_be_title(table, i, plain, statistics):
            titles.append(i)
        elif plain and not any(s.quantity == DISCHARGE for s in offered.values()):
            notes.append(f"{said[i].text!r} is taken for an empty column, not for a title of the values.")
    # In "date, mean, Qmax", the mean is of the quantity and in the unit of the maximum.
    flows = [i for i in offered if said[i].quantity == DISCHARGE]
    if any(said[i].statistic == "mean" for i in plain) and all(said[i].statistic == "extreme" for i in flows):
        titles += flows
        offered = {i: said[i] for i in offered if i not in flows or options.column}
    return offered, titles


def _plainest_column(
    table: Table, free: list[int], offered: Offer, options: Options, notes: list[str]
) -> int:
    """The one column that most plainly holds the values. Refuses a choice that would be a guess."""
    possible = [i for i in offered if offered[i].quantity in (DISCHARGE, None)]
    # A table may have a column for each gauge.
    of_gauge = {i: offered[i] for i in possible if names_gauge(offered[i].text, options.station)}
    best = sorted(plainest(table, of_gauge or offered))
    first = offered[best[0]]
    if best[0] not in possible or (first.statistic == "extreme" and not options.column):
        return best[0]  # which is refused for what it holds
    names = _names_to_give(table, best)
    if len(best) > 1 and not table.discharge:
        cause = f"{table.source} has several columns of numbers: {listing(names, 30)}."
        if table.separator == "," and names == ["1", "2"]:
            remedy = "Choose one with {}, or give {} if the comma is the decimal mark."
            raise Refusal(cause, remedy, Option("column", None, names), Option("decimal", ","))
        raise Refusal(cause, "Choose one with {}.", Option("column", None, names))
    if len(best) > 1:
        # To name a column is to insist on it. So first refuse a file that says it holds no mean discharge.
        check_quantity(gather(table, best[0], label_columns(table, free, best[0]), ""), table, options, [])
        cause = f"{table.source} has several columns that could be the discharge"
        raise refusal_to_choose(cause, names, [offered[i].quantity for i in best])
    if len(possible) < len(offered) and not (first.quantity or _is_plain(first) or of_gauge):
        reason = _why_discharge(table, first.text, options)
        if not reason:
            cause = (
                f"{table.source} has no column that is named as discharge. {names[0]!r} could be anything."
            )
            remedy = "If you know that it is discharge, give {} and {}."
            raise NoSeries(cause, remedy, Option("column", None, names), Option("unit"))
        notes.append(f"{names[0]!r} is assumed to be discharge: the others are not, and {reason}.")
    return best[0]


def _why_discharge(table: Table, name: str, options: Options) -> str:
    """What suggests that a column of unknown ``name`` is the discharge; "" if nothing does."""
    if options.unit:
        return "a unit of discharge is given"
    for text in [*table.titles(), table.source]:
        if remark(table, text).quantity == DISCHARGE:
            return f"{text[-120:]!r} speaks of discharge"
    names_river = words.WATERCOURSE.within(name) and len(words.fold(name).split()) > 1
    return "it is headed as a gauge is" if names_river or re.fullmatch(r"[A-Z]?\d{6,}", name) else ""


def refusal_to_choose(cause: str, names: list[str], quantities: list[str | None]) -> Refusal:
    """A refusal that offers columns or series. Only one that is known to be discharge serves as example."""
    known = [name for name, quantity in zip(names, quantities, strict=True) if quantity == DISCHARGE]
    example = min(known, key=words.SIMULATED.within, default=None)
    remedy = "Choose one, as with {}." if known else "If one of them is the discharge, choose it with {}."
    return Refusal(f"{cause}: {listing(names)}.", remedy, Option("column", example, names))


def _is_title(table: Table, i: int, statistics: list[int]) -> bool:
    """Whether the heading of a column without numbers is a title, as in "date;mean;Discharge [m³/s]".

    ``statistics`` are the columns whose heading names only a statistic, such as "mean".
    """
    holds_text = table.share(i, lambda cell: not words.NO_VALUE.equal(cell)) > 0.5
    follows_statistic = not table.sample(i) and any(j < i for j in statistics)
    return i in table.spare or holds_text or follows_statistic


def _may_be_title(table: Table, i: int, plain: list[int], statistics: list[int]) -> bool:
    """Whether the name of another quantity, over no numbers, may be a title and not just an empty column.

    A title follows the ``plain`` columns. "Stage in cm" reads as one, and "stage (m)" as a heading.
    """
    if table.keyed or table.share(i, words.NO_VALUE.equal) > 0.5:
        return False
    is_phrase = re.search(r"\b(in|en|em|at|of|am|à) ", words.without_unit(table.headings[i]))
    among_titles = any(":" in text for text in table.headings)
    return (bool(is_phrase) and i > min(plain, default=-1)) or among_titles or _is_title(table, i, statistics)


def _names_to_give(table: Table, columns: list[int]) -> list[str]:
    """What the option ``column`` calls these columns: their headings if those are unique, or else numbers."""
    for names in (table.headings, _full_headings(table)):
        uses = Counter(names)
        if all(names[i] and uses[names[i]] == 1 for i in columns):
            return [names[i] for i in columns]
    return [str(i + 1) for i in columns]


def _full_headings(table: Table) -> list[str]:
    """Each heading with that of its group before it."""
    groups = table.groups or [""] * len(table.headings)
    return [f"{group} {name}".strip() for group, name in zip(groups, table.headings, strict=True)]


def plainest(table: Table, said: Offer) -> list[int]:
    """Of several columns or series, those that are most plainly the mean discharge; all, for any series."""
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
    for prefers in preferences if table.discharge else []:
        best = [i for i in best if prefers(said[i])] or best
    return best


def _is_plain(said: Statement) -> bool:
    """Whether a heading, such as "Value" or "Daily mean", leaves it to the rest of the file what it holds."""
    return not said.quantity and is_neutral(said.text)


def _is_label(table: Table, i: int) -> bool:
    """Whether a column holds flags, names or codes, and so cannot hold the discharge."""
    said = label(table, table.headings[i])
    name = words.without_unit(table.headings[i])
    is_flag = words.FLAG.within(f"{name} {table.explain(said.text)}")
    if is_flag or said.quantity == DISCHARGE:
        return (is_flag and not any(unit.seconds for unit in said.units)) or words.UNIT.equal(name)
    is_code = words.NOT_MEASURED.equal(name) or table.share(i, _USGS_CODE.fullmatch) == 1
    return is_code or _counts_rows(table, i)


def _counts_rows(table: Table, i: int) -> bool:
    """Whether a column is the first, and holds the numbers of the rows or, under no heading, of gauges."""
    if i or len(table.cells) < 3 or table.share(0, str.isdecimal) < 1:
        return False
    counts = table.sample(0)[:3] in (["0", "1", "2"], ["1", "2", "3"])
    return counts or (not words.without_unit(table.headings[0]) and table.axis != "rows")


def _holds_numbers(table: Table, i: int) -> bool:
    """Whether a column's cells with digits are mostly numbers. All rows count if a sample shows none."""
    digit = re.compile(r"\d").search
    cells = list(filter(digit, table.sample(i))) or list(filter(digit, table.labels(i)))[:200]
    return sum(is_number(_UNIT_IN_CELL.sub("", cell)) for cell in cells) > len(cells) / 2


def _named(
    table: Table, free: list[int], possible: list[int], wanted: str
) -> tuple[int | None, dict[int, str]]:
    """The column that ``wanted`` names; or else None, and the series that it names in each column of names.

    A whole name counts before a part of one, and a heading before a series.
    """
    whole = {i: text for i in free if (text := _whole_series(table, i, wanted))}
    if whole:
        return None, whole
    key = words.fold(wanted)
    own = {i: words.fold(table.headings[i]) for i in free}
    full = [words.fold(name) for name in _full_headings(table)]
    for matches in (
        [i for i in free if table.headings[i] == wanted],
        [i for i in free if own[i] == key],
        [i for i in free if str(i + 1) == wanted],
        [i for i in possible if f" {key} " in f" {own[i]} "],
        [i for i in possible if full[i] == key],
        [i for i in possible if f" {key} " in f" {full[i]} "],
    ):
        if len(matches) == 1:
            return matches[0], {}
    names = _names_to_give(table, possible)
    if not wanted.isdecimal() or int(wanted) > len(table.headings):
        if len(matches := [i for i in possible if key and key in full[i]]) == 1:
            return matches[0], {}
        for i in free:
            is_series = i not in possible and table.share(i, is_number) < 0.5
            texts = _with_part(table.labels(i), wanted) if is_series else []
            if len(texts) == 1:
                return None, {i: texts[0]}
            names = texts or names
    cause = f"{table.source} has no single column {wanted!r}, and no such series."
    if not names:
        raise NoSeries(cause, "No other holds the values either.")
    remedy = "Set {} to the one that is discharge." if table.discharge else "Choose one with {}."
    raise NoSeries(f"{cause} There are {listing(names, 20)}.", remedy, Option("column", None, names))


def _whole_series(table: Table, i: int, wanted: str) -> str | None:
    """The series in column ``i`` whose whole name is ``wanted``.

    A bare number is that of a column, except among codes of parameters. So sensor 2 is "sensor=2".
    """
    if wanted in table.headings:
        return None
    text = wanted.removeprefix(f"{table.headings[i] or i + 1}=")
    is_name = text != wanted or not is_number(wanted) or words.PARAMETER.equal(table.headings[i])
    return text if is_name and text in table.labels(i) else None


def _with_part(texts: list[str], part: str) -> list[str]:
    """The texts that have this part, in any case: as their whole, or else as words, or else anywhere."""
    key = words.fold(part)
    folded = {text: words.fold(text) for text in texts if key}
    return (
        [text for text in folded if folded[text] == key]
        or [text for text in folded if f" {key} " in f" {folded[text]} "]
        or [text for text in folded if key in folded[text] or part in text]
    )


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
