"""The report's table of bounds or ranges: each quantile, and the time beyond each threshold, in each case."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from supoutools.batch.manifest import Case
from supoutools.batch.report.results import Results
from supoutools.batch.report.wording import NOTHING, Span, listed, radius
from supoutools.numerics.notes import sentences

VERY_LOW = 0.01
LOW = 0.05
MEDIAN = 0.5
HIGH = 0.99
VERY_HIGH = 0.999
_LEVELS = (VERY_LOW, LOW, MEDIAN, HIGH, VERY_HIGH)
_POWERS = {"mean": 1, "variance": 2}


class Row(NamedTuple):
    """A figure in the record and in the model, and its range in each case."""

    label: str
    record: str
    model: str
    spans: list[Span | None]


class Finding(NamedTuple):
    """The same for the opening sentences. ``record`` is empty if there is none.

    ``is_nothing`` says that the figure counts as nothing in the model, and in the record if there is one.
    """

    record: str
    model: str
    span: Span | None
    misses_record: bool = False
    is_nothing: bool = False


def rows(results: Results) -> list[Row]:
    """The table, from the least quantile to the greatest, and then the thresholds."""
    below = [VERY_LOW, LOW, MEDIAN] if results.calibrated else [LOW, MEDIAN]
    return [
        *_quantile_rows(results, below),
        _cumulant_row(results),
        *_quantile_rows(results, [HIGH, VERY_HIGH]),
        *_threshold_rows(results),
    ]


def quantile_span(results: Results, case: Case | None, level: float) -> Span | None:
    """The range of one quantile in one case."""
    if (row := band_row(results, case, level)) is None:
        return None
    # A calibrated range is the record's, and stands whether or not a model was found that reaches it.
    statuses = [] if results.calibrated else [row.lower_status, row.upper_status]
    span = results.words.span(row.lower, row.upper, statuses)
    return span._replace(under_floor=span.under_floor and results.calibrated)


def cumulant_span(results: Results, case: Case | None, quantity: str) -> Span | None:
    """The bounds on the "mean" or the "variance" in one case, or the mean's calibrated range."""
    bounds = results.bounds(case) if case else pd.DataFrame()
    if bounds.empty or len(bounds := bounds[bounds.quantity == quantity]) != 2:
        return None
    bounds = bounds.sort_values("side")
    if "range_end" in bounds:
        low, high = bounds.range_end
        return results.words.span(low, high)
    low, high = bounds.value
    return results.words.span(low, high, bounds.status, _POWERS[quantity])._replace(under_floor=False)


def finding(results: Results, level: float) -> Finding | None:
    """One quantile of the middle case."""
    if (row := band_row(results, results.central, level)) is None:
        return None
    words = results.words
    span = quantile_span(results, results.central, level)
    model = words.value(row.benchmark)
    if (record := results.observed.get(str(level))) is None:
        return Finding("", model, span, is_nothing=words.is_nothing(row.benchmark))
    too_low = record < row.lower and not words.is_dry(row.lower - record)
    is_nothing = words.is_nothing(row.benchmark) and words.is_nothing(record)
    return Finding(words.value(record), model, span, too_low or record > row.upper, is_nothing)


def cumulant_finding(results: Results, quantity: str) -> Finding:
    """The "mean" or the "variance" of the middle case. The mean has no range where it is held fixed."""
    power = _POWERS[quantity]
    words = results.words
    record = words.amount(results.observed[quantity], power=power) if quantity in results.observed else ""
    model = words.amount(results.model.cumulant(power), power=power)
    return Finding(record, model, cumulant_span(results, results.central, quantity))


def notes(results: Results) -> list[str]:
    """What is doubtful about the middle case's ranges, with the rows that each note is about."""
    words = results.words
    by_row = {}
    for level in _LEVELS:
        row = band_row(results, results.central, level)
        if row is not None and not words.is_nothing(row.upper):
            by_row[words.quantile_name(level)] = row.get("note")
    every_quantile = list(by_row)
    for row in results.table("time_above", results.central).to_dict("records"):
        by_row[words.time_name(row["above"], results.side_of(row["above"]))] = row.get("note")
    rows_of_sentence: dict[str, list[str]] = {}
    for label, note in by_row.items():
        for sentence in sentences(note) if isinstance(note, str) else []:
            rows_of_sentence.setdefault(results.unit.text(sentence), []).append(label)
    grouped: dict[str, list[str]] = {}
    for sentence, labels in rows_of_sentence.items():
        about = words.every_quantile if labels == every_quantile else listed(labels)
        grouped.setdefault(about, []).append(sentence)
    return [f"{about}: {' '.join(note)}" for about, note in grouped.items()]


def notes_on_epsilon(results: Results) -> dict[str, list[dict[str, Any]]]:
    """Each sentence on the calibration of ε, with the rows of the levels that it is about."""
    levels_of_sentence: dict[str, list[dict[str, Any]]] = {}
    for row in results.table("epsilons").to_dict("records"):
        for sentence in sentences(row["note"]) if isinstance(row.get("note"), str) else []:
            levels_of_sentence.setdefault(results.unit.text(sentence), []).append(row)
    grouped: dict[tuple[float, ...], list[str]] = {}
    for sentence, about in levels_of_sentence.items():
        grouped.setdefault(tuple(row["level"] for row in about), []).append(sentence)
    return {" ".join(note): levels_of_sentence[note[0]] for note in grouped.values()}


def radii(results: Results) -> list[tuple[str, list[str]]]:
    """For each quantile of the calibrated band, the ε of its lower and of its upper end in each case."""
    words = results.words
    table = []
    for level in _LEVELS:
        found = [band_row(results, case, level) for case in results.cases]
        if all(row is not None for row in found):
            cells = [f"{radius(row.lower_epsilon)} and {radius(row.upper_epsilon)}" for row in found]
            table.append((words.quantile_name(level), cells))
    return [*table, (f"{words.mean_name}, both ends", [radius(case.epsilon) for case in results.cases])]


def band_row(results: Results, case: Case | None, level: float) -> Any:
    """One level of the band of one case, or None."""
    band = results.table("band", case) if case else pd.DataFrame()
    found = band[band.level == level] if len(band) else band
    return found.iloc[0] if len(found) else None


def _quantile_rows(results: Results, levels: list[float]) -> Iterator[Row]:
    words = results.words
    for level in levels:
        if found := finding(results, level):
            spans = [quantile_span(results, case, level) for case in results.cases]
            yield Row(words.heading(words.quantile_name(level)), found.record or NOTHING, found.model, spans)


def _cumulant_row(results: Results) -> Row:
    words = results.words
    power = results.target.k
    quantity, name = ("variance", "Variance") if power == 2 else ("mean", words.mean_name)
    found = cumulant_finding(results, quantity)
    spans = [cumulant_span(results, case, quantity) for case in results.cases]
    return Row(words.heading(name, power), found.record or NOTHING, found.model, spans)


def _threshold_rows(results: Results) -> Iterator[Row]:
    for row in results.table("time_above", results.central).to_dict("records"):
        if row["side"] != "upper":
            continue
        threshold = row["above"]
        side = results.side_of(threshold)
        share = row.get("record", results.spell_figure(threshold, "share", "observed"))
        record = NOTHING if share is None else _time(results, share, side)
        model = _time(results, row["benchmark"], side)
        spans = [_time_span(results, case, threshold, side) for case in results.cases]
        yield Row(results.words.time_name(threshold, side), record, model, spans)


def _time(results: Results, share_above: float, side: str) -> str:
    return results.words.time(1 - share_above if side == "below" else share_above)


def _time_span(results: Results, case: Case, threshold: float, side: str) -> Span | None:
    table = results.table("time_above", case)
    if table.empty or len(ends := table[table.above == threshold]) != 2:
        return None
    least, most = ends.sort_values("side", ascending=side == "above").value
    return Span(_time(results, least, side), _time(results, most, side), tuple(ends.status))
