"""Which column of a table holds the discharge, and which columns label it."""

import re
from collections import Counter
from typing import NamedTuple

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.evidence import (
    DISCHARGE,
    LEVEL,
    Statement,
    check_quantity,
    gather,
    heading,
    is_neutral,
    label,
)
from supoutools.records.reading.options import NoSeries, Options, listing, option
from supoutools.records.reading.selection.gauge_names import names_gauge
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.values import is_number
from supoutools.records.units import find_units

_USGS_CODE = re.compile(r"000[0-6]\d")


class Choice(NamedTuple):
    """The column of discharge, its ``rivals`` such as other rivers' flows, and columns headed by titles."""

    column: int
    rivals: list[int]
    titles: list[int]


def choose_column(table: Table, free: list[int], options: Options) -> Choice:
    """The column of discharge among the ``free`` ones."""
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
    titles = [i for i in empty if plain or i in table.spare or ":" in table.headings[i]]
    titles = [
        i for i in titles if said[i].quantity in (DISCHARGE, None) or _may_be_title(table, i, statistics)
    ]
    # In "date, mean, Qmax", the mean is of the quantity and in the unit of the maximum.
    flows = [i for i in offered if said[i].quantity == DISCHARGE]
    if any(said[i].statistic == "mean" for i in plain) and all(said[i].statistic == "extreme" for i in flows):
        titles += flows
        offered = {i: said[i] for i in offered if i not in flows or options.column}
    titles += [i for i in table.columns if i not in free and heading(table, i).quantity in (DISCHARGE, LEVEL)]

    possible = sorted(i for i in offered if said[i].quantity in (DISCHARGE, None))
    if options.column and not any(named_series(table, i, options.column) for i in free):
        column = _named_column(table, free, possible, options.column)
    elif not offered:
        raise NoSeries(f"{table.source} has no column of numbers. Export the discharge with the dates.")
    else:
        column = _plainest_column(table, free, offered, options)
    alike = plainest({i: said[i] for i in possible})
    return Choice(column, [i for i in alike if i != column] if column in alike else [], titles)


def _plainest_column(table: Table, free: list[int], offered: dict[int, Statement], options: Options) -> int:
    """The one column that is most plainly the discharge. Refuses a choice that would be a guess."""
    possible = [i for i in offered if offered[i].quantity in (DISCHARGE, None)]
    # A table may have a column for each gauge.
    of_gauge = {i: offered[i] for i in possible if names_gauge(offered[i].text, options.station)}
    best = sorted(plainest(of_gauge or offered))
    first = offered[best[0]]
    if best[0] not in possible or (first.statistic == "extreme" and not options.column):
        return best[0]  # which is refused for what it holds
    names = _names_to_give(table, best)
    if len(best) > 1:
        # To name a column is to insist on it. So first refuse a file that says it holds no mean discharge.
        check_quantity(gather(table, best[0], label_columns(table, free, best[0]), ""), table, options, [])
        remedy = advice_to_choose("column", names, [offered[i].quantity for i in best])
        raise ValueError(f"{table.source} has several columns that could be the discharge. {remedy}")
    beside_others = len(possible) < len(offered)
    if beside_others and not (first.quantity or _is_plain(first) or of_gauge or _titles_give_rate(table)):
        remedy = f"If you know that {names[0]!r} is, give {option('column')} and {option('unit')}."
        raise NoSeries(f"{table.source} has no column that is named as discharge. {remedy}")
    return best[0]


def _titles_give_rate(table: Table) -> bool:
    """Whether a title line names a volume per time, so that one of the columns is a discharge."""
    return any(not unit.needs_area for line in table.titles() for unit in find_units(line, per_step=False))


def advice_to_choose(name: str, values: list[str], quantities: list[str | None]) -> str:
    """Advice to choose among columns or series. Only one that is known to be discharge serves as example."""
    known = [value for value, quantity in zip(values, quantities, strict=True) if quantity == DISCHARGE]
    known.sort(key=words.SIMULATED.within)
    if known:
        return f"Choose one of {listing(values)}, as with {option(name, known[0])}."
    return f"If one of {listing(values)} is the discharge, choose it with {option(name)}."


def _is_title(table: Table, i: int, statistics: list[int]) -> bool:
    """Whether the heading of a column without numbers is a title, as in "date;mean;Discharge [m³/s]".

    ``statistics`` are the columns whose heading names only a statistic, such as "mean".
    """
    holds_text = table.share(i, lambda cell: not words.NO_VALUE.equal(cell)) > 0.5
    follows_statistic = not table.sample(i) and any(j < i for j in statistics)
    return i in table.spare or holds_text or follows_statistic


def _may_be_title(table: Table, i: int, statistics: list[int]) -> bool:
    """Whether the name of another quantity, over no numbers, may be a title and not just an empty column."""
    if table.keyed or table.share(i, words.NO_VALUE.equal) > 0.5:
        return False
    is_phrase = re.search(r"[ (\[]", table.headings[i])
    among_titles = any(":" in text for text in table.headings)
    return bool(is_phrase) or among_titles or _is_title(table, i, statistics)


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


def plainest(said: dict[int, Statement]) -> list[int]:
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
    return not said.quantity and is_neutral(said.text)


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


def named_series(table: Table, i: int, wanted: str) -> str | None:
    """The series in column ``i`` that ``wanted`` names, if it names one.

    A bare number is that of a column, except among codes of parameters. So sensor 2 is "sensor=2".
    """
    if wanted in table.headings:
        return None
    text = wanted.removeprefix(f"{table.headings[i] or i + 1}=")
    is_name = text != wanted or not is_number(wanted) or words.PARAMETER.equal(table.headings[i])
    return text if is_name and text in table.labels(i) else None


def _named_column(table: Table, free: list[int], possible: list[int], wanted: str) -> int:
    key = words.fold(wanted)
    full = [words.fold(name) for name in _full_headings(table)]
    for matches in (
        [i for i in free if table.headings[i] == wanted],
        [i for i in free if words.fold(table.headings[i]) == key],
        [i for i in free if str(i + 1) == wanted],
        [i for i in possible if f" {key} " in f" {words.fold(table.headings[i])} "],
        [i for i in possible if full[i] == key],
        [i for i in possible if f" {key} " in f" {full[i]} "],
    ):
        if len(matches) == 1:
            return matches[0]
    names = listing(_names_to_give(table, possible), 20)
    remedy = (
        f"Set {option('column')} to whichever of {names} is discharge."
        if names
        else "No other is discharge either."
    )
    raise NoSeries(f"{table.source} has no single column {wanted!r}. {remedy}")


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
