"""The rows that only a river's report has: its floods and droughts, and its validation."""

import math
from collections.abc import Iterator

import pandas as pd

from supoutools.analysis.spells.comparison import OBSERVED
from supoutools.batch.manifest import Case
from supoutools.batch.report.results import Results
from supoutools.batch.report.scenario_table import Cell, Estimate, Row, by_model
from supoutools.rivers import signatures
from supoutools.views.shown_units import number

_FLOOD_SCENARIOS = ("upper", "upper (limit)", "upper (unconverged)")  # as `scenarios` labels them
_STORAGES = ("storage_30", "storage_60")
_MEANS = {"months": "monthly mean", "quarters": "quarterly mean", "years": "annual mean"}
_IN_TABLE_OF_BOUNDS = {"mean": "mean", "low_flow": "0.05", "median": "0.5", "high_flow": "0.99"}
_SHORT_NAMES = {"low_flow": "low flow", "high_flow": "high flow"}


def step_words(results: Results) -> str:
    """What kind of flows the record holds, such as "daily mean"."""
    return _MEANS.get(results.gauge.record.get("clock", "")) or signatures.step_words(results.step)


def extreme_rows(results: Results, case: Case, labels: list[str]) -> Iterator[Row]:
    """The first rows of the table of scenarios. The flood scenario says nothing of droughts."""
    extremes = results.table("extremes", case)
    recorded = _recorded(results)
    names = {
        signatures.TEN_YEAR_FLOOD: f"10-year flood ({step_words(results)})",
        signatures.TEN_YEAR_LOW_WEEK: "10-year seven-day low (7Q10)",
        signatures.DRIEST_YEAR: f"Mean flow of the driest year {driest_year_period(extremes)}",
    }
    for signature, name in names.items():
        if extremes.empty or not (found := by_model(extremes, signature.label)):
            continue
        if signature.label in recorded:
            found[OBSERVED] = Estimate(recorded[signature.label], lack="too few years")
        if results.target.of_river and signature is not signatures.TEN_YEAR_FLOOD:
            found |= dict.fromkeys(_FLOOD_SCENARIOS, Estimate())
        cells = [_flow_cell(results, found.get(label, Estimate())) for label in labels]
        yield Row(results.words.heading(name), cells)


def driest_year_period(extremes: pd.DataFrame) -> str:
    """Such as "over 50 years", or "" if the table has no driest year."""
    if "basis" not in extremes:
        return ""
    return next(iter(extremes.basis[extremes.statistic == signatures.DRIEST_YEAR.label]), "")


def validation_table(results: Results) -> pd.DataFrame:
    """The validation in the shown unit. Only the report of the flows is about reservoirs."""
    table = results.table("validation")
    if table.empty:
        return table
    storages = [each.label for each in signatures.SIGNATURES if each.name in _STORAGES]
    table = table if results.target.of_river else table[~table.signature.isin(storages)]
    table = table.assign(basis=table["basis"].fillna("") if "basis" in table else "")
    table = table.assign(record=table.signature.map(_recorded(results)))
    return results.unit.table(table, ["record", "low", "high"])


def miss(results: Results, subject: str, row: pd.Series) -> str:
    """A missed signature, as in "driest year: 16 m³/s for the record's 8.0"."""
    signature = signatures.BY_LABEL[row.name]
    unit, factor = results.unit.in_place_of(signature.unit) if signature.unit else ("", 1.0)
    name = _SHORT_NAMES.get(signature.name, row.name)
    if signature.depends_on_step:
        name += f", {step_words(results)}"
    model, record = (number(factor * row[column], 2) for column in ("model", "record"))
    comparison = f"{model} {unit}".rstrip() + f" for the record’s {record}"
    if row["model"] == 0:  # as a validation gives any trickle
        comparison = f"next to none for the record’s {record} {unit}".rstrip()
    return comparison if name == subject else f"{name}: {comparison}"


def _recorded(results: Results) -> dict[str, float]:
    """The record's signatures by label. Those that the table of bounds has too are the same as there."""
    validation = results.table("validation")
    recorded = dict(zip(validation.get("signature", []), validation.get("record", []), strict=True))
    for signature in signatures.SIGNATURES:
        if (value := results.observed.get(_IN_TABLE_OF_BOUNDS.get(signature.name, ""))) is not None:
            recorded[signature.label] = 0.0 if results.words.is_nothing(value) else value
    return recorded


def _flow_cell(results: Results, estimate: Estimate) -> Cell:
    words = results.words
    if math.isnan(estimate.value):
        return Cell(estimate.lack)
    digits = 3 if math.isnan(estimate.high) else estimate.digits  # the record's has no error
    value, low, high = (words.value(each, digits) for each in estimate[:3])
    has_interval = math.isfinite(estimate.high) and not words.is_nothing(estimate.high)
    return Cell(value, f"{low}–{high}" if has_interval else "")
