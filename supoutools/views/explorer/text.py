"""The explorer's words and numbers, as HTML. Users' text is escaped here."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import pandas as pd

from supoutools.analysis.measurement import DRY
from supoutools.numerics.notes import reason_of
from supoutools.records.reading.options import Option, Refusal
from supoutools.uncertainty.bounds import Bound
from supoutools.views.explorer.scene import Scene, Source
from supoutools.views.shown_units import ShownUnit, shown_unit, trimmed
from supoutools.workflow.outlook import SCENARIO_NAMES
from supoutools.workflow.question import LONGEST_W


def notice(text: object) -> str:
    """Plain text as HTML that stands out."""
    return f'<div role="alert" class="supou-notice">{escape(str(text))}</div>'


def html_table(table: pd.DataFrame) -> str:
    """A table in the notebook's own style."""
    return f'<div class="jp-RenderedHTMLCommon">{table.to_html(border=0)}</div>'


@contextmanager
def explained(unit: ShownUnit | None = None) -> Iterator[list[str]]:
    """Collect the block's warnings and exception as HTML, since a widget's callback would lose them."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield notes
        except Refusal as refusal:
            notes.append(notice(refusal.worded(_field)))
        except ValueError as error:
            notes.append(notice(shown_unit(unit).text(reason_of(error))))
        except Exception as error:
            notes.append(notice(f"{type(error).__name__}: {error}"))
    notes += dict.fromkeys(notice(warning.message) for warning in caught)


def _field(option: Option) -> str:
    """An option of the reader as the explorer has it."""
    value = "a value" if option.value is None else f"“{option.value}”"
    return f"{value} in the field {option.name}"


def describe(source: Source) -> str:
    """The record and its benchmark, with the checks raised and what the reader assumed of an upload."""
    unit = source.unit
    record = source.record
    fit = source.fit
    title = f"Fit by {fit.method}" if fit else "Given model"
    details = source.model._repr_html_()
    if record:
        title = f"<b>{escape(record.name)}</b>. {title}"
        details += f"<pre>{escape(unit.text(record.summary()))}</pre>"
    unfolded = " open" if source.files else ""
    text = f"<details{unfolded}><summary>{title}</summary>{details}</details>"
    if source.files and record and record.unit_assumed:
        text += notice(
            "The file names no unit, so it is taken for discharge in m³/s. If that is wrong, fill in the "
            "field unit, under the reader's options, or the field quantity."
        )
    if not fit:
        return text
    if not fit.checks:
        return text + "The checks raise no doubt about this fit."
    doubts = f"<b>⚠ Doubts about this fit:</b> {escape(', '.join(check.name for check in fit.checks))}"
    checks = fit.checks._worded(unit.text)._repr_html_()
    return f"{text}<details><summary>{doubts}</summary>{checks}</details>"


def headline(scene: Scene) -> str:
    """The two worst cases beside the benchmark, and the reason for any that no model attains."""
    upper, lower = scene.outlook.worst_cases
    question = scene.outlook.question
    unit = scene.source.unit
    factor = unit.convert(1.0, question.k)
    in_unit = f" in {escape(unit.label(question.k))}" if unit.name else ""
    held = ", mean held fixed" if upper.m else ""
    cells = [f"<b>{scene.target.capitalize()}</b>{in_unit}{held}:"]
    cells += [_bound(bound, factor, question.of_river) for bound in (lower, upper)]
    if not question.quantiles:
        cells.insert(2, f"benchmark <b>{trimmed(factor * upper.benchmark, 6)}</b>")
    spans = " ".join(f"<span>{cell}</span>" for cell in cells)
    return f'<div class="supou-headline">{spans}</div>{"".join(map(notice, _cautions(scene)))}'


def _cautions(scene: Scene) -> Iterator[str]:
    upper, lower = scene.outlook.worst_cases
    question = scene.outlook.question
    unit = scene.source.unit
    for bound in (upper, lower):
        if not bound.attained:
            yield f"{bound.side.capitalize()} bound: {unit.text(bound.reason)}"
    yield from map(unit.text, scene.outlook.notes)
    if question.quantiles and lower.benchmark < DRY * scene.source.model.mean:
        if unit.is_discharge:
            yield "The benchmark is already dry at its low flow: read flows this small as zero."
        else:
            yield "The benchmark's low quantile is under a thousandth of its mean: read it as zero."
    weight: Any = question.divergence.weight
    if weight.scale != scene.scale:
        yield (
            f'For this model the scale "{scene.scale}" has no value under a constant weight, so the weight '
            f"keeps the c of W = {LONGEST_W:g} h, which is {weight.scale:.6g}."
        )


def _bound(bound: Bound, factor: float, of_river: bool) -> str:
    name = f"{bound.side} bound"
    digits = 6
    if bound.quantile:
        digits = 4
        event, noun = (SCENARIO_NAMES[bound.side], "flow") if of_river else (name, "quantile")
        benchmark = trimmed(factor * bound.benchmark, digits)
        name = f"{event}: the {100 * bound.quantile:g} % {noun} of {benchmark} may reach"
    if math.isinf(bound.value):
        return f'{name} <b class="supou-{bound.side}">infinite</b>'
    change = 100 * (bound.value / bound.benchmark - 1) if bound.benchmark else 0
    status = "" if bound.attained else f", {bound.status.replace('_', ' ')}"
    value = trimmed(factor * bound.value, digits)
    return f'{name} <b class="supou-{bound.side}">{value}</b> ({change:+.1f} %{status})'
