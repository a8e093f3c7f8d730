"""What a file says of its values: their quantity, statistic and unit.

Every text that may speak of the values becomes a `Statement`. `gather` ranks the statements by how closely
they are tied to the column. `check_quantity` and `find_unit` then decide: the closest statement counts, and
statements that are meant for the column must not contradict each other.
"""

import re
from itertools import chain
from typing import NamedTuple

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import NoSeries, Option, Options, Refusal, listing
from supoutools.records.reading.tables.table import Table
from supoutools.records.units import Unit, find_units, hints_at_unit, units_after_flow, with_cube

DISCHARGE = "discharge"
LEVEL = "water level"
OTHER = "another quantity"

# "Largest flow: 512" gives a figure, and does not describe the series. Years and gauge numbers are kept.
_FIGURE = re.compile(r"[^,;:=]*([:=,;][, ]*-?(?!(19|20)\d\d\b)\d{1,4}(\.\d+)?( |,|$)|\d ?(m3|cfs|l/s|cms))")
# "Gauge height (ft): 3.1" gives one height, and does not say that the values are water levels.
_HEIGHT = re.compile(r"(?i)(height|depth|\b(m|ft)\b).*[:=,] *(?!(19|20)\d\d\b)\d")
# "Mean annual runoff (mm): 512" gives a figure of the catchment, and not the unit of the values.
_FIGURE_OF_SITE = re.compile(
    r"(?i)(annual|long.term|specific|jahres).*[:=,] *(?!(19|20)\d\d$)\d+([.,]\d+)?( ?(mm|l/s/km)\S*)?$"
)
# "Catchment area (km2): 120" has the unit of its own figure, and not that of the values.
_UNIT_OF_FIGURE = re.compile(r"[(\[][^()\[\]]*[)\]](?= ?[:=,][, ]*(?!(19|20)\d\d$)-?\d[\d.,]*$)")
_ASIDE = re.compile("|".join(words.FACTS["ASIDES"]), re.IGNORECASE)
_MENTIONS = [
    re.compile(phrase.format_map(words.FACTS["PARTS_OF_MENTIONS"]), re.IGNORECASE)
    for phrase in words.FACTS["MENTIONS"]
]
_GAUGE_CODE = re.compile(r"(?<![A-Za-z\d])\d\d[A-Z]{2}\d{3}(?![A-Za-z\d])")  # 08GH001 is no gauge height
_NO_CUBE = re.compile(r"(?<![^\W_])(in |en )?m( ?/ ?| )s(ec)?\b(?![-^ ]*1)")
_NAMESAKES = [re.compile(phrase, re.IGNORECASE) for phrase in words.FACTS["NAMESAKES"]]
_ADDRESS = re.compile(r"https?:\S*/")  # only the last part of an address names the series
# The limits of a request, as in "readings?min-date=2020-02-03", are no minima or maxima of the values.
_LIMIT = re.compile(
    r"(?i)(?<=[?&])(min|max)[\w.-]*=[^&\s]*|(min|max)(eq|imum)?[ _-]?(date|time|results|records)"
    r"|(date|time)[ _-]?(min|max)(?![a-z])(?= ?[=:])"
)
_MINUTES = re.compile(r"(?i)(/|\bper |(?<!\d)(\d{1,3}|1440)[ _-]?)min(?![a-z])")
_LONG_LINE = 200  # characters; the slower patterns search no further
_SHORT_LINE = 120  # characters; a longer line is prose, which may mention any statistic or unit


class Statement(NamedTuple):
    """What one text says. ``customary`` are the units that an agency's code stands for."""

    text: str
    quantity: str | None
    statistic: str | None  # "extreme", "secondary" or "mean"
    units: list[Unit]
    customary: list[Unit]
    unclear_unit: bool
    key: str = ""  # the heading or key under which the text stands


class Evidence(NamedTuple):
    """All statements on one column of values, the closest first."""

    own: list[Statement]  # its heading, and the columns of parameter, statistic and unit
    declared: list[Statement]  # title lines such as "Unit: l/s"
    constants: list[Statement]  # other columns that hold one text throughout
    titles: list[Statement]  # other title lines, spare headings and footers
    file_name: list[Statement]


def label(table: Table, text: str, name: str = "") -> Statement:
    """What a heading says, or the text under a column or key called ``name``."""
    if not table.discharge:
        return Statement(text, None, None, [], [], False, name)
    code = table.explain(text, name)
    said = _legible(text)
    is_unit = words.UNIT.equal(name)
    quantity = _quantity(code) or _quantity(f"({said})" if is_unit else said)
    if quantity == DISCHARGE and words.DERIVED.within(f"{code} {said}"):
        quantity = OTHER
    elif not quantity and words.LEVEL_SYMBOL.equal(words.without_unit(said)):
        quantity = LEVEL
    elif not quantity and words.OTHER_IF_ALONE.within(words.without_unit(said)):
        quantity = OTHER
    units = find_units(f"({said})" if is_unit else said)
    hinted = re.search(r"\w", said) if is_unit else hints_at_unit(said)
    unclear = words.UNKNOWN_UNIT.within(said) or bool(hinted and not units)
    return Statement(text, quantity, _statistic(f"{code} {said}"), units, find_units(code), unclear, name)


def _legible(text: str) -> str:
    """A text without web addresses, gauges' codes and misleading names, and with its cube signs restored.

    Where the sign is gone altogether, as in "Discharge (m/s)", the unit is left out and so only assumed.
    """
    text = _GAUGE_CODE.sub("", _LIMIT.sub("", _ADDRESS.sub("", text)))
    for name in _namesakes(text):
        text = text.replace(name, "place")
    text = with_cube(text)
    if words.VOLUME_FLOW.within(text) and not words.OTHER_QUANTITY.within(text):
        return _NO_CUBE.sub("", text)
    return text


def _namesakes(text: str) -> list[str]:
    """The places and studies in a text that are named like another quantity, as Depth Brook is."""
    matches = [match for pattern in _NAMESAKES for match in pattern.finditer(text[:_LONG_LINE])]
    return [m[0] for m in matches if not m.groupdict() or _quantity(m["word"]) in (LEVEL, OTHER)]


def heading(table: Table, i: int) -> Statement:
    """What a column's heading says, with the heading of its group if that is of the same quantity."""
    own = label(table, table.headings[i])
    group = table.groups[i] if table.groups else ""
    if not group or own.customary or own.quantity not in (None, label(table, group).quantity):
        return own
    return label(table, f"{group} {own.text}".strip())


def remark(table: Table, text: str, gauge_name: str = "") -> Statement:
    """What free text says. It may speak of anything, so symbols and the name of the gauge do not count."""
    code = table.explain(text)
    said = _ASIDE.sub("", _legible(text.replace(gauge_name, "")))
    without_figures = _FIGURE.sub("", _MINUTES.sub(" ", said[:_LONG_LINE]))
    names_flow = words.DISCHARGE.within(said)
    quantity_of_unit = _quantity(f"({_unit_part(said)})")

    if names_flow and not quantity_of_unit:
        quantity: str | None = DISCHARGE
    elif _HEIGHT.search(said) and not names_flow:
        quantity = _quantity(code)
    else:
        quantity = _quantity(code) or _subject(said)

    # A line speaks of the values if it names discharge, or names "values" and no other quantity.
    names_values = words.VALUE.within(without_figures) and not _quantity(said.replace(_unit_part(said), ""))
    of_values = names_flow or names_values

    statistic = None
    if (of_values or code or words.SERIES.within(without_figures)) and len(said) < _SHORT_LINE:
        statistic = _statistic(f"{code} {without_figures}")
    if statistic and words.MEAN.within(without_figures):  # "least, mean and greatest"
        statistic = "mean"

    units = [unit for unit in find_units(text, per_step=False) if of_values or not unit.needs_area]
    if of_values and not units:
        units = find_units(f"({_unit_part(text)})") or units_after_flow(said)
    if _FIGURE_OF_SITE.search(text):
        units = [unit for unit in units if not unit.needs_area]
    hinted = hints_at_unit(said, surely=not names_flow) and not _FIGURE_OF_SITE.search(text)
    hinted |= bool(of_values and quantity_of_unit and not names_flow)
    unclear = len(text) < _SHORT_LINE and (words.UNKNOWN_UNIT.within(said) or (hinted and not units))
    return Statement(text, quantity, statistic, units, find_units(code), unclear)


def _subject(title: str) -> str | None:
    """The quantity that a title is about. "Rain gauge nearby" only mentions one."""
    quantity = _quantity(title)
    if quantity not in (LEVEL, OTHER):
        return quantity
    rest = _UNIT_OF_FIGURE.sub("", title[:_LONG_LINE])
    for mention in _MENTIONS:
        rest = mention.sub("", rest)
    return _quantity(rest + title[_LONG_LINE:])


def _unit_part(text: str) -> str:
    """The part of a text where a unit usually stands: in the last brackets, or at the end after "in"."""
    bracketed = re.findall(r"[(\[]\s*(?:en |in )?([^()\[\]]*)[)\]]", text)
    return "".join(bracketed[-1:] or re.findall(r"\b(?:in|en|em) (\S+)$", text))


def _quantity(text: str) -> str | None:
    flow = words.DISCHARGE.within(text)
    unit = _unit_part(text)
    rate = any(not found.needs_area for found in find_units(text, per_step=False))
    if rate or (flow and words.LEVEL.within(text) and find_units(text)):
        return DISCHARGE
    if words.OTHER_QUANTITY.within(text) or (words.OTHER_UNIT.equal(unit) and not (flow and _is_code(unit))):
        return OTHER
    if words.LEVEL.within(text) or words.LENGTH_UNIT.equal(unit):
        return LEVEL
    return DISCHARGE if flow else None


def is_neutral(text: str) -> bool:
    """Whether a text, such as "Value" or "Daily mean", has only words that fit any quantity."""
    parts = words.fold(words.without_unit(text)).split()
    return bool(parts) and all(map(words.NEUTRAL.equal, parts))


def _is_code(text: str) -> bool:
    """Whether a text is so short that it is more likely a flag or an abbreviation than a unit."""
    return len(text) < 3 and text.isalpha()


def _is_aside(name: str, text: str) -> bool:
    """Whether the one text in a column is a person's name, a grade or a flag."""
    is_symbol = words.QUANTITY_KEY.equal(name) or text in ("m", "cm", "ft", "CM", "FT")
    return words.PERSON_OR_GRADE.equal(name) or (_is_code(text) and not is_symbol)


def _statistic(text: str) -> str | None:
    kinds = {"extreme": words.EXTREME, "secondary": words.SECONDARY, "mean": words.MEAN}
    return next((kind for kind, known in kinds.items() if known.within(_MINUTES.sub(" ", text))), None)


def gather(table: Table, column: int, labels: list[int], suffix: str) -> Evidence:
    """The statements on a column, given the columns of ``labels`` and the ``suffix`` of its numbers."""
    own = [heading(table, column), label(table, suffix, "unit")]
    constants = []
    for i in labels:
        texts = table.labels(i)
        if words.SERIES_KEY.equal(table.headings[i]):
            own += [label(table, text, table.headings[i]) for text in texts]
        elif len(texts) == 1 and not _is_aside(table.headings[i], texts[0]):
            is_phrase = re.search(r"\w[ -]\w", texts[0]) and words.FREE_TEXT.equal(table.headings[i])
            is_prose = is_phrase or texts[0].count(" ") > 2
            constants.append(remark(table, texts[0]) if is_prose else label(table, texts[0]))
    declared = [label(table, text, key) for key, text in table.stated(words.SERIES_KEY)]
    name = next((text for _, text in table.stated(words.STATION_NAME)), "")
    titles = [remark(table, line, name) for line in table.titles()]
    # Lines that give a unit with their quantity are the surest, and then those that name discharge.
    titles.sort(key=lambda s: (not (s.units or _unit_part(s.text)), s.quantity != DISCHARGE))
    constants.sort(key=lambda s: s.quantity != DISCHARGE)
    own.sort(key=lambda s: s.quantity == DISCHARGE)  # each of these can rule discharge out
    return Evidence(own, declared, constants, titles, [remark(table, table.source.replace("/", " "))])


def check_quantity(evidence: Evidence, table: Table, options: Options, notes: list[str]) -> None:
    """Refuse values that are not discharge, or only its maxima or minima, unless the user insists."""
    said = next((s for s in chain(*evidence) if s.quantity), None)
    if said and said.quantity != DISCHARGE and not (options.column and options.unit):
        cause = f"{table.source} holds {said.quantity}, not discharge: it says {said.text[-120:]!r}."
        rating = ", or convert it with the gauge's rating curve" if said.quantity == LEVEL else ""
        remedy = "Export discharge" + rating + ". If the file is wrong, give {} and {}. "
        remedy += "To study the series as it is, use read_series with its {}."
        raise NoSeries(cause, remedy, Option("column"), Option("unit"), Option("quantity"))
    if not said and (names := [name for s in chain(*evidence) for name in _namesakes(s.text)]):
        notes.append(f"{names[0]!r} is taken for the name of a place or study, and the values for discharge.")
    close = evidence.own + evidence.declared
    codes = [s.text for s in close if s.text.isdecimal() or words.QUANTITY_KEY.equal(s.key)]
    codes = [code for code in codes if not is_neutral(code)]
    if not said and not options.unit and set(codes) - set(table.headings):
        cause = f"{table.source} holds an unknown quantity with the code {codes[-1]}."
        raise NoSeries(cause, "If that is discharge, give {}.", Option("unit"))
    extreme = _says_extreme(evidence, table)
    if extreme and not options.column:
        cause = f"{table.source} holds maxima or minima: it says {extreme[-120:]!r}."
        remedy = "Export the means. To study the extremes themselves, name them with {}."
        raise NoSeries(cause, remedy, Option("column"))
    if extreme:
        notes.append(f"The values are maxima or minima, not means: the file says {extreme[-120:]!r}.")


def _says_extreme(evidence: Evidence, table: Table) -> str:
    """The text that calls the values maxima or minima; "" if the closest word on their statistic does not."""
    for statement in evidence.own:
        if statement.statistic == "extreme":
            return statement.text
    # Where another column holds the extremes, the title lines speak of that one.
    if any(heading(table, i).statistic == "extreme" and table.sample(i) for i in table.columns):
        return ""
    # Nor do the headings of empty columns of extremes speak of the values. But a lone one beyond the end of
    # the rows is a title.
    empty = [i for i in table.columns if heading(table, i).statistic == "extreme"]
    elsewhere = [table.headings[i] for i in empty if len(empty) > 1 or i not in table.spare]
    for rank in evidence:
        if statistics := [s for s in rank if s.statistic and s.text not in elsewhere]:
            return statistics[0].text if all(s.statistic == "extreme" for s in statistics) else ""
    return ""


def find_unit(evidence: Evidence, source: str, options: Options) -> Unit | None:
    """The unit that the file states. Refuses one that is unclear or contradicted, unless one is given."""
    # Each rank of statements allows some units, and the unit is the one that all of them allow.
    allowed = [s.units for s in evidence.own] + [_units_in(evidence.declared), _units_in(evidence.constants)]
    allowed = [units for units in allowed if units]
    heard = evidence.own + [s for s in evidence.titles if words.SCALE.within(s.text)]
    if not allowed:
        titles = [s for s in evidence.titles if s.units]
        titles = [s for s in titles if words.DISCHARGE.within(s.text)] or titles or evidence.file_name
        allowed = [s.customary for s in chain(*evidence)] + [_units_in(titles)]
        allowed = [units for units in allowed if units]
        heard += evidence.declared + titles if allowed else list(chain(*evidence))
    named = list(dict.fromkeys(chain(*allowed)))
    agreed = [unit for unit in named if all(any(map(unit.refines, units)) for units in allowed)]
    faults = [f"the unit in {s.text!r} is not clear" for s in heard if s.unclear_unit]
    if named and len(agreed) != 1:
        faults.append(f"it names several units, {listing(unit.label for unit in named)}")
    if faults and not options.unit:
        remedy = "Give {} if the numbers are in a known unit as they stand, or else convert them."
        raise Refusal(f"{source}: {faults[0]}.", remedy, Option("unit", None, [unit.label for unit in named]))
    return agreed[0] if len(agreed) == 1 else None


def _units_in(statements: list[Statement]) -> list[Unit]:
    return [unit for statement in statements for unit in statement.units]


def stated_area(table: Table) -> float | None:
    """The catchment area in km², if a title line gives it plainly."""
    for line in map(" ".join, table.preamble):
        if re.search(r"(?i)(catchment|drainage|basin)[ _]area", line) and re.search(r"km\^?2", line):
            numbers = re.findall(r"-?\d[\d., ]*\d|\d", re.sub(r"km\^?2", "", line))
            if len(numbers) == 1 and re.fullmatch(r"\d+(\.\d+)?", numbers[0]):
                return float(numbers[0]) or None
    return None


def stated_codes(table: Table) -> list[float]:
    """The codes for a missing value that the title lines declare."""
    text = "\n".join(table.titles())
    return [float(match[1]) for phrase in words.FACTS["MISSING_CODES"] for match in re.finditer(phrase, text)]
