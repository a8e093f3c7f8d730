"""What a table holds: which gauge, which column is discharge, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Iterator

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import NoDischarge, Options, listing, option
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.values import is_number
from supoutools.records.units import Unit, bracketed, find_units, hints_at_unit, is_length_or_temperature

_DISCHARGE, _LEVEL, _OTHER = "discharge", "water level", "another quantity"


def stated(table: Table, key: words.Words) -> list[str]:
    """What the title lines give for a key: "Key: text", "key,text", or a key with the text below it."""
    return [text for name, text in _pairs(table) if key.equal(name) and text]


def _pairs(table: Table) -> Iterator[tuple[str, str]]:
    rows = [[cell for cell in row if cell.strip("# ")] for row in table.preamble]
    labels = (words.STATION, words.STATION_NAME, words.PARAMETER, words.UNIT)
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        line = (", " if table.separator == "," else " ").join(row).lstrip("# ")
        if len(row) == len(below) and sum(any(known.equal(cell) for known in labels) for cell in row) > 1 + (
            len(row) == 3
        ):
            yield from zip(row, below, strict=True)
        elif match := re.match(r"([^:=,]+)[:=][, ]*(.*)", line):
            yield match[1], match[2].strip()
        elif match := re.fullmatch(r"([^,]+) \((\w?\d{5,}\w?)\)", line):  # Cotter River (410730)
            yield from (("station name", match[1]), ("station id", match[2]))
        elif len(row) > 1:
            yield " ".join(row[:-1]), row[-1]


def one_gauge(table: Table, wanted: str | None) -> tuple[str, Table]:
    """The gauge's number or name, or "" if the table gives none, and its rows."""
    for i in table.find(words.STATION)[::-1] + table.find(words.STATION_NAME, words.PLACE):
        reading = r"-?\d{1,4}([.,]\d+)?" if _kind(table.headings[i]) == _LEVEL else r"-?\d+[.,]\d\d?"
        if table.share(i, re.compile(reading).fullmatch) > 0.5:
            continue  # the readings of a staff gauge
        if len(set(table.cells[:, i])) >= max(0.9 * len(table.cells), 4):
            continue  # an id for each row
        gauges = table.labels(i)
        if len(gauges) > 1:
            gauge = choose_gauge(gauges, wanted)
            return gauge, table.keep(table.column(i) == gauge)
        if gauges:
            return gauges[0], table
    given = sorted(stated(table, words.STATION), key=lambda text: not re.fullmatch(r"\S*\d\S*", text))
    return next(iter(given + stated(table, words.STATION_NAME)), ""), table


def choose_gauge(gauges: list[str], wanted: str | None) -> str:
    """The gauge that the user wants, of several."""
    if wanted is None:
        raise ValueError(
            f"The input holds several gauges: {listing(gauges)}. "
            f"Choose one with {option('station', gauges[0])}."
        )
    for gauge in gauges:
        if gauge_key(gauge) == gauge_key(wanted):
            return gauge
    raise ValueError(
        f"There is no gauge {wanted!r} in the input. Set {option('station')} to one of {listing(gauges)}."
    )


def gauge_key(gauge: str) -> str:
    """A gauge's number without what a spreadsheet or another service would add or drop."""
    return words.fold(gauge).removeprefix("usgs ").lstrip("0")


def gauge_name(table: Table, gauge: str) -> str:
    """The name and number of the gauge, as far as the table gives them."""
    in_columns = [cell for i in table.find(words.STATION_NAME) for cell in table.sample(i)[:1]]
    name = next((text for text in in_columns + stated(table, words.STATION_NAME) if text != gauge), "")
    return f"{name} ({gauge})" if name and gauge else name or gauge


def _kind(label: str, title: bool = False) -> str | None:
    """The quantity that a heading or a parameter's name stands for, if it says."""
    flow = words.DISCHARGE.within(label)
    rate = any(not unit.needs_area for unit in find_units(label, per_step=False))
    if rate or (flow and words.LEVEL.within(label) and find_units(label)):
        return _DISCHARGE
    if words.OTHER_QUANTITY.within(label) or (not flow and not title and words.OTHER_IF_ALONE.within(label)):
        return _OTHER
    if (
        words.LEVEL.within(label)
        or words.LEVEL_SYMBOL.equal(label)
        or is_length_or_temperature(bracketed(label))
    ):
        return _LEVEL
    if flow:
        return _DISCHARGE
    return _LEVEL if not title and re.search(r"_(m|cm|ft)$", label) else None


def _best(labels: dict[int, str]) -> list[int]:
    """Of several candidates, those that are most plainly the mean discharge."""
    tests = (
        lambda label: _kind(label) == _DISCHARGE,
        lambda label: _kind(label) is None,
        lambda label: not words.SECONDARY.within(re.sub(r"/ ?min|\d+ ?min", "", label)),
    )
    best = list(labels)
    for test in tests:
        best = [i for i in best if test(labels[i])] or best
    not_depths = [i for i in best if not any(unit.needs_area for unit in find_units(labels[i]))]
    if not_depths and all(find_units(labels[i]) for i in not_depths):
        best = not_depths
    if all(_kind(labels[i]) is None for i in best):
        best = [i for i in best if words.VALUE.within(labels[i]) or words.MEAN.within(labels[i])] or best
    return best


def choose_parameter(table: Table, options: Options, notes: list[str]) -> tuple[Table, list[str]]:
    """The rows of discharge in a table that lists several parameters, and what its codes for them mean."""
    meanings = []
    for i in table.find(words.PARAMETER):
        names = table.labels(i)
        if len(names) > 1:
            best = [n for n, name in enumerate(names) if name == options.column]
            best = best or _best(dict(enumerate(map(table.explain, names))))
            if len(best) > 1 and _kind(table.explain(names[best[0]])) in (_DISCHARGE, None):
                raise ValueError(
                    f"{table.source} has several series under {table.headings[i]!r}: "
                    f"{listing(names[n] for n in best)}. Choose one with {option('column', names[best[0]])}."
                )
            chosen = names.pop(best[0])
            notes.append(f"Read the rows where {table.headings[i]} is {chosen!r}, not {listing(names)}.")
            table, names = table.keep(table.column(i) == chosen), [chosen]
        meanings += [table.explain(name) for name in names]
    return table, meanings


def choose_column(table: Table, taken: list[int], wanted: str | None) -> int:
    """The column of discharge, among those not ``taken`` by the time."""
    free = [i for i in range(len(table.headings)) if i not in taken]
    is_parameter = any(wanted in table.sample(i) for i in table.find(words.PARAMETER))
    if wanted and not is_parameter:
        return _named_column(table, free, wanted)
    labels = {i: _label(table, i) for i in free if _may_be_values(table, i)}
    if not labels:
        raise NoDischarge(
            f"{table.source} has no column of numbers beside the dates. Export the discharge too."
        )
    best = _best(labels)
    if len(best) > 1 and _kind(labels[best[0]]) in (_DISCHARGE, None):
        names = [table.headings[i] for i in best]
        names = names if all(names) and len(set(names)) == len(names) else [str(i + 1) for i in best]
        raise ValueError(
            f"{table.source} has several columns that could be the discharge: {listing(names)}. "
            f"Choose one with {option('column', names[0])}."
        )
    return best[0]


def _label(table: Table, i: int) -> str:
    label = table.explain(table.headings[i])
    group = table.groups[i] if table.groups else ""
    return f"{group} {label}".strip() if _kind(label) in (None, _kind(group)) else label


def _may_be_values(table: Table, i: int) -> bool:
    heading = table.explain(table.headings[i])
    sample = table.sample(i)
    plain = re.sub(r"[(\[].*", "", heading)
    if words.FLAG.within(plain) and not find_units(heading, per_step=False):
        return False
    if _kind(heading) == _DISCHARGE:  # even if empty, so that no other column stands in for it
        return any(map(is_number, sample)) or not any(words.MEAN.within(name) for name in table.headings)
    labels = (
        words.STATION,
        words.PARAMETER,
        words.YEAR,
        words.MONTH,
        words.DAY,
        words.HOUR,
        words.BOOKKEEPING,
    )
    if any(known.equal(plain) for known in labels) or re.search(
        r"\b(id|latitude|longitude)\b", words.fold(plain)
    ):
        return False
    counts = len(sample) > 2 and not heading and i == 0 and all(cell.isdecimal() for cell in sample)
    with_digits = [cell for cell in sample if re.search(r"\d", cell)]
    numbers = [cell for cell in with_digits if is_number(re.sub(r" \S+/\S+$| cfs$", "", cell))]
    return not counts and len(numbers) > len(with_digits) / 2


def _named_column(table: Table, free: list[int], wanted: str) -> int:
    key = words.fold(wanted)
    for matches in (
        [i for i in free if table.headings[i] == wanted],
        [i for i in free if words.fold(table.headings[i]) == key],
        [i for i in free if str(i + 1) == wanted],
        [i for i in free if f" {key} " in f" {words.fold(table.headings[i])} " and _may_be_values(table, i)],
    ):
        if len(matches) == 1:
            return matches[0]
    names = [table.headings[i] or i + 1 for i in free if table.sample(i)]
    raise NoDischarge(
        f"{table.source} has no single column {wanted!r}. "
        f"Set {option('column')} to one of {listing(names, 20)}, "
        "or to a column's number."
    )


def find_unit(table: Table, column: int, parameters: list[str], options: Options) -> Unit | None:
    """The unit that the file states for a column. Refuses a column that is not discharge."""
    heading = _label(table, column)
    unit_columns = table.find(words.UNIT)
    units = [
        name for i in unit_columns if len(unit_columns) == 1 or i == column + 1 for name in table.labels(i)
    ]
    if len({tuple(find_units(name)) for name in units}) > 1:
        raise ValueError(f"{table.source} mixes the units {listing(units)}. Save each in its own file.")
    declared = stated(table, words.UNIT)
    lines = [" ".join(row) for row in table.preamble]
    named = stated(table, words.STATION_NAME)
    titles = [line for line in lines if not any(name in line for name in named)]
    if not (options.column and options.unit):
        direct = [heading, *parameters, *(f"({name})" for name in units), *stated(table, words.PARAMETER)]
        _check_quantity(table, [*direct, *(f"({name})" for name in declared)], titles)

    for text in [*units[:1], heading, *parameters, *declared]:
        found = find_units(text)
        if len(found) == 1:
            return found[0]
        if (hints_at_unit(text) or text in units + declared) and not options.unit and re.search(r"\w", text):
            raise _unclear_unit(table.source, text)
    return _unit_in_titles(table.source, lines, options)


def _unit_in_titles(source: str, lines: list[str], options: Options) -> Unit | None:
    """Look in the lines about discharge, then in the others, then in the name of the file."""
    about_flow = [line for line in lines if words.DISCHARGE.within(line)]
    for units in (
        [unit for line in about_flow for unit in find_units(line, per_step=False)],
        [unit for line in lines for unit in find_units(line, per_step=False) if not unit.needs_area],
        [unit for line in about_flow for unit in find_units(bracketed(line))],
        find_units(source, per_step=False),
    ):
        if len(set(units)) > 1 and not options.unit:
            labels = listing(dict.fromkeys(unit.label for unit in units))
            raise ValueError(f"{source} names several units: {labels}. Give {option('unit')}.")
        if units:
            return units[0]
    for line in about_flow:
        if len(line) < 80 and hints_at_unit(line) and not options.unit:
            raise _unclear_unit(source, line)
    return None


def _unclear_unit(source: str, text: str) -> ValueError:
    return ValueError(
        f"{source}: the unit in {text!r} is not clear. Give {option('unit')}, or convert the values."
    )


def _check_quantity(table: Table, labels: list[str], titles: list[str]) -> None:
    """Trust the column's own labels first, then the title lines, then the name of the file."""
    site = r"(?i)sea level|elevation|height|depth|[(\[](c?m|ft)[)\]]"  # these describe the gauge's site
    verdicts = [(text, _kind(text)) for text in labels]
    for texts in ([re.sub(site, "", line) for line in titles], [table.source]):
        verdicts += [
            (text, _DISCHARGE) for text in texts if words.DISCHARGE.within(text) or _kind(text) == _DISCHARGE
        ]
        verdicts += [(text, _kind(text, title=True)) for text in texts]
    text, kind = next((verdict for verdict in verdicts if verdict[1]), ("", _DISCHARGE))
    if kind != _DISCHARGE:
        rating = ", or convert it with the gauge's rating curve" if kind == _LEVEL else ""
        raise NoDischarge(
            f"{table.source} holds {kind}, not discharge: it says {text[-120:]!r}. Export discharge{rating}. "
            f"If it is discharge after all, give both {option('column')} and {option('unit')}."
        )


def stated_area(table: Table) -> float | None:
    """The catchment area in km², if a title line gives it plainly."""
    for row in table.preamble:
        line = " ".join(row)
        if re.search(r"(?i)(catchment|drainage|basin)[ _]area", line) and re.search(r"km\^?2", line):
            numbers = re.findall(r"-?\d[\d., ]*\d|\d", re.sub(r"km\^?2", "", line))
            if len(numbers) == 1 and re.fullmatch(r"\d+(\.\d+)?", numbers[0]):
                return float(numbers[0]) or None
    return None


def stated_codes(table: Table) -> list[float]:
    """The codes for a missing value that the title lines declare."""
    text = "\n".join(map(" ".join, table.preamble))
    pattern = (
        r"(?i)(?:missing|no.?data|rinval|fehlwert|欠測)[^\d\n]{0,40}?(-\d+(?:\.\d+)?|9{3,}(?:\.9+)?)(?![\d-])"
    )
    return [float(code) for code in re.findall(pattern, text)]
