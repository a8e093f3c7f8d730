"""The report's table of scenarios: the floods, droughts and spells of the record and of each model."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from supoutools.analysis.spells.comparison import OBSERVED
from supoutools.batch.folder import TRACES
from supoutools.batch.manifest import Case
from supoutools.batch.report.results import Results
from supoutools.batch.report.wording import NOTHING
from supoutools.rivers import signatures
from supoutools.rivers.storage import SECONDS_PER_DAY
from supoutools.views.style import time_unit
from supoutools.views.units import number
from supoutools.workflow.outlook import scenario_name

_LABEL = re.compile(r"(?:(?<=\()|(?<=, ))(?:observed|benchmark|upper|lower)\b")  # in a note's list of models
_NARROW = 1.1
_TOO_MANY_CROSSINGS = 2  # the factor between the model's spells and the record's that is worth a note


class Cell(NamedTuple):
    """A simulated figure, and the interval of the simulation's error."""

    value: str
    interval: str = ""


class Row(NamedTuple):
    """A cell for each column. An ``inner`` row tells more of the row before it."""

    label: str
    cells: list[Cell]
    inner: bool = False


class Table(NamedTuple):
    headings: list[str]
    rows: list[Row]


def table(results: Results, case: Case) -> Table | None:
    """The scenarios of one case, if its notebooks kept any."""
    extremes = results.table("extremes", case)
    spells = results.table("spells", case)
    if len(spells):
        spells = spells[spells.source != "exact"]
    labels = list(dict.fromkeys([*spells.get("model", []), *extremes.get("model", [])]))
    if not labels:
        return None
    rows = [*_extreme_rows(results, extremes, labels), *_spell_rows(results, spells, labels)]
    return Table([_heading(results, label) for label in labels], rows)


def notes(results: Results) -> Iterator[str]:
    """What to keep in mind about the spells of the middle case."""
    words = results.words
    for threshold in dict.fromkeys(results.table("spells", results.central).get("threshold", [])):
        observed = results.spell_figure(threshold, "rate", "observed")
        simulated = results.spell_figure(threshold, "rate", "simulated")
        if not observed or simulated is None:
            continue
        ratio = simulated / observed
        if not 1 / _TOO_MANY_CROSSINGS <= ratio <= _TOO_MANY_CROSSINGS:
            yield (
                f"The model crosses {words.threshold(threshold)} {number(ratio, 2)} times as often as the "
                "record, so read those spells as changes between scenarios, not as the river’s own."
            )
    for note in results.text("spell_notes", results.central).splitlines():
        # The other notes concern exact figures and variances, which only the notebook shows.
        if signatures.FLOW in note and "variance" not in note:
            yield _LABEL.sub(lambda label: _heading(results, label[0]).lower(), words.unit.text(note))


def traces(results: Results, case: Case | None) -> dict[str, Path]:
    """The files of traces of the fit, or of one case, by the name of their scenario."""
    owner = case or results.gauge
    paths = sorted((results.out / owner.folder).glob(TRACES)) if owner.status == "done" else []
    before, after = TRACES.split("*")
    return {path.name.removeprefix(before).removesuffix(after).replace("-", ", "): path for path in paths}


def long_droughts_period(extremes: pd.DataFrame) -> str:
    """Such as "over 50 years", or "" if the table has no long droughts."""
    if "basis" not in extremes:
        return ""
    return next(iter(extremes.basis[extremes.statistic == signatures.DRIEST_YEAR.label]), "")


def _heading(results: Results, label: str) -> str:
    if label in (OBSERVED, "benchmark"):
        return "Record" if label == OBSERVED else "Model"
    if not results.target.quantiles:
        return label.capitalize()
    name, _, rest = scenario_name(label).partition(" ")
    return f"{name.capitalize()} scenario {rest}".strip()


def _extreme_rows(results: Results, extremes: pd.DataFrame, labels: list[str]) -> Iterator[Row]:
    words = results.words
    unit = words.unit
    period = long_droughts_period(extremes)
    flows = {
        signatures.TEN_YEAR_FLOOD: f"10-year flood ({signatures.step_words(results.step)})",
        signatures.TEN_YEAR_LOW_WEEK: "10-year seven-day low (7Q10)",
        signatures.DRIEST_YEAR: f"Mean flow of the driest year {period}",
    }
    for signature, label in flows.items():
        if figures := _figures(results, extremes, signature.label, labels):
            yield Row(f"{label}, {unit.name}", [_flow_cell(results, each) for each in figures])
    if figures := _figures(results, extremes, signatures.STORAGE_FOR_60_PERCENT.label, labels):
        label = f"Storage to supply 60 % of the mean flow {period}, days of mean flow"
        yield Row(label, [_cell(each, 1) for each in figures])
        volume_of_a_day = unit.volume(results.reference_mean * SECONDS_PER_DAY)
        cells = [_cell(each, volume_of_a_day) for each in figures]
        yield Row(f"the same in {unit.volume_name}", cells, inner=True)


class _Figure(NamedTuple):
    """A value and its interval. Where there is none, ``lack`` is what to write."""

    value: float
    low: float = math.nan
    high: float = math.nan
    lack: str = NOTHING

    @property
    def digits(self) -> int:
        """Two, or three where two could not tell the ends of the interval apart."""
        return 3 if self.high < _NARROW * self.low else 2


def _figures(results: Results, extremes: pd.DataFrame, statistic: str, labels: list[str]) -> list[_Figure]:
    """One statistic in each column; none at all if it was not simulated."""
    if extremes.empty or statistic not in set(extremes.statistic):
        return []
    found = _by_model(extremes, statistic)
    if statistic in results.observed:
        found[OBSERVED] = _Figure(results.observed[statistic], lack="too few years")
    return [found.get(label, _Figure(math.nan)) for label in labels]


def _by_model(figures: pd.DataFrame, statistic: str) -> dict[str, _Figure]:
    rows = figures[figures.statistic == statistic].itertuples()
    return {row.model: _Figure(row.value, row.low, row.high) for row in rows}


def _flow_cell(results: Results, figure: _Figure) -> Cell:
    words = results.words
    if math.isnan(figure.value):
        return Cell(figure.lack)
    value, low, high = (words.flow(each, figure.digits) for each in (figure.value, figure.low, figure.high))
    return Cell(value, "" if math.isnan(figure.high) or high == "0" else f"{low}–{high}")


def _cell(figure: _Figure, factor: float) -> Cell:
    if not math.isfinite(figure.value):
        return Cell(figure.lack)
    value, low, high = (
        number(factor * each, figure.digits) for each in (figure.value, figure.low, figure.high)
    )
    return Cell(value, f"{low}–{high}" if figure.low >= 0 and figure.high > 0 else "")


def _spell_rows(results: Results, spells: pd.DataFrame, labels: list[str]) -> Iterator[Row]:
    words = results.words
    unit, hours = time_unit(results.step)
    for threshold, figures in spells.groupby("threshold") if len(spells) else ():
        below = results.is_low(threshold)
        own, other = ("mean_low", "mean_high") if below else ("mean_high", "mean_low")
        name = f"Spells {'below' if below else 'above'} {words.threshold(threshold)}"
        for statistic, label, factor in [
            ("rate", f"{'Dry spells' if words.is_dry(threshold) else name}, a year", 1),
            (own, f"their mean length, {unit}", 1 / hours),
            (other, f"mean time between them, {unit}", 1 / hours),
        ]:
            found = _by_model(figures, statistic)
            cells = [_cell(found.get(model, _Figure(math.nan)), factor) for model in labels]
            yield Row(label, cells, inner=statistic != "rate")
