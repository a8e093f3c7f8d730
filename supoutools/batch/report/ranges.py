"""The report's table of ranges: each flow, and the days beyond each threshold, in each case."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from supoutools.analysis.measurement import DRY
from supoutools.batch.manifest import Case
from supoutools.batch.report.results import Results
from supoutools.batch.report.wording import NOTHING, Span, days, listed, radius


class Flow(NamedTuple):
    """A flow of the duration curve. ``signature`` is the row of the validation that has the record's."""

    label: str
    level: float
    signature: str = ""


VERY_LOW = Flow("Very low flow (Q99)", 0.01)
LOW = Flow("Low flow (Q95)", 0.05, "low flow (5 %)")
MEDIAN = Flow("Median flow", 0.5, "median")
HIGH = Flow("High flow (Q1)", 0.99, "high flow (99 %)")
VERY_HIGH = Flow("Very high flow (Q0.1)", 0.999)
_FLOWS = (VERY_LOW, LOW, MEDIAN, HIGH, VERY_HIGH)
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


class Row(NamedTuple):
    """A figure in the record and in the model, and its range in each case."""

    label: str
    record: str
    model: str
    spans: list[Span | None]


class Finding(NamedTuple):
    """The same for the opening sentences. ``record`` is empty if there is none."""

    record: str
    model: str
    span: Span | None
    misses_record: bool = False


def rows(results: Results) -> list[Row]:
    """The table, from the least flow to the greatest, and then the thresholds."""
    below = [VERY_LOW, LOW, MEDIAN] if results.calibrated else [LOW, MEDIAN]
    return [
        *_flow_rows(results, below),
        _cumulant_row(results),
        *_flow_rows(results, [HIGH, VERY_HIGH]),
        *_threshold_rows(results),
    ]


def flow_span(results: Results, case: Case | None, flow: Flow) -> Span | None:
    """The range of one flow in one case."""
    if (row := _band_row(results, case, flow)) is None:
        return None
    # A calibrated range is the record's, and stands whether or not a model was found that reaches it.
    statuses = [] if results.calibrated else [row.lower_status, row.upper_status]
    return results.words.flow_span(row.lower, row.upper, statuses)


def cumulant_span(results: Results, case: Case | None, quantity: str) -> Span | None:
    """The bounds on the "mean" or the "variance" in one case, or the mean's calibrated range."""
    bounds = results.bounds(case) if case else pd.DataFrame()
    if bounds.empty or len(bounds := bounds[bounds.quantity == quantity]) != 2:
        return None
    bounds = bounds.sort_values("side")
    if "range_end" in bounds:
        low, high = bounds.range_end
        return results.words.flow_span(low, high, statuses=[])
    low, high = bounds.value
    return results.words.cumulant_span(low, high, bounds.status, power=2 if quantity == "variance" else 1)


def finding(results: Results, flow: Flow) -> Finding | None:
    """One flow of the middle case."""
    if (row := _band_row(results, results.central, flow)) is None:
        return None
    words = results.words
    span = flow_span(results, results.central, flow)
    if (record := _recorded(results, row, flow)) is None:
        return Finding("", words.flow(row.benchmark), span)
    too_low = record < row.lower and not words.is_dry(row.lower - record)
    return Finding(words.flow(record), words.flow(row.benchmark), span, too_low or record > row.upper)


def mean_finding(results: Results) -> Finding:
    """The mean of the middle case, which has no range where it is held fixed."""
    words = results.words
    record = words.flow(results.observed["mean"]) if "mean" in results.observed else ""
    return Finding(record, words.flow(results.model.mean), cumulant_span(results, results.central, "mean"))


def notes(results: Results) -> list[str]:
    """What is doubtful about the middle case's ranges, with the rows that each note is about."""
    no_flow = DRY * results.reference_mean
    rows = {flow.label: _band_row(results, results.central, flow) for flow in _FLOWS}
    flowing = {label: row for label, row in rows.items() if row is not None and row.upper >= no_flow}
    by_row = {label: row.get("note") for label, row in flowing.items()}
    every_flow = tuple(by_row)
    for row in results.table("time_above", results.central).to_dict("records"):
        by_row[f"Days beyond {results.words.threshold(row['above'])}"] = row.get("note")
    rows_of_sentence: dict[str, list[str]] = {}
    for label, note in by_row.items():
        for sentence in _SENTENCE_END.split(note) if isinstance(note, str) else []:
            rows_of_sentence.setdefault(sentence, []).append(label)
    sentences: dict[str, list[str]] = {}
    for sentence, labels in rows_of_sentence.items():
        about = "Each flow" if tuple(labels) == every_flow else listed(labels)
        sentences.setdefault(about, []).append(results.unit.text(sentence))
    return [f"{about}: {' '.join(note)}" for about, note in sentences.items()]


def radii(results: Results) -> list[tuple[str, list[str]]]:
    """For each flow of the calibrated band, the ε of its lower and of its upper end in each case."""
    table = []
    for flow in _FLOWS:
        found = [_band_row(results, case, flow) for case in results.cases]
        if all(row is not None for row in found):
            cells = [f"{radius(row.lower_epsilon)} and {radius(row.upper_epsilon)}" for row in found]
            table.append((flow.label, cells))
    return [*table, ("Mean flow, both ends", [radius(case.epsilon) for case in results.cases])]


def _band_row(results: Results, case: Case | None, flow: Flow) -> Any:
    band = results.table("band", case) if case else pd.DataFrame()
    found = band[band.level == flow.level] if len(band) else band
    return found.iloc[0] if len(found) else None


def _recorded(results: Results, row: pd.Series, flow: Flow) -> float | None:
    return row.get("record", results.observed.get(flow.signature))


def _flow_rows(results: Results, flows: list[Flow]) -> Iterator[Row]:
    for flow in flows:
        if found := finding(results, flow):
            spans = [flow_span(results, case, flow) for case in results.cases]
            yield Row(f"{flow.label}, {results.words.unit.name}", found.record or NOTHING, found.model, spans)


def _cumulant_row(results: Results) -> Row:
    words = results.words
    power = results.target.k
    quantity, name = ("variance", "Variance") if power == 2 else ("mean", "Mean flow")
    record = (
        words.amount(results.observed[quantity], power=power) if quantity in results.observed else NOTHING
    )
    model = words.amount(results.model.cumulant(power), power=power)
    spans = [cumulant_span(results, case, quantity) for case in results.cases]
    return Row(f"{name}, {words.unit.label(power)}", record, model, spans)


def _threshold_rows(results: Results) -> Iterator[Row]:
    words = results.words
    for row in results.table("time_above", results.central).to_dict("records"):
        if row["side"] != "upper":
            continue
        threshold = row["above"]
        below = results.is_low(threshold)
        if words.is_dry(threshold):
            label = "Dry days a year, under"
        else:
            label = "Days a year below" if below else "Days a year above"
        share = row.get("record", results.spell_figure(threshold, "share", "observed"))
        record = NOTHING if share is None else _days(share, below)
        spans = [_days_span(results, case, threshold, below) for case in results.cases]
        yield Row(f"{label} {words.threshold(threshold)}", record, _days(row["benchmark"], below), spans)


def _days(share_above: float, below: bool) -> str:
    return days(1 - share_above if below else share_above)


def _days_span(results: Results, case: Case, threshold: float, below: bool) -> Span | None:
    table = results.table("time_above", case)
    if table.empty or len(ends := table[table.above == threshold]) != 2:
        return None
    fewest, most = ends.sort_values("side", ascending=not below).value
    return Span(_days(fewest, below), _days(most, below), tuple(ends.status))
