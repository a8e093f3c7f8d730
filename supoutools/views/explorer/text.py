"""The explorer's words and numbers, as HTML. Users' text is escaped here."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

import pandas as pd

from supoutools.analysis.measurement import DRY
from supoutools.uncertainty.bounds import Bound
from supoutools.views.explorer.scene import LONGEST_W, Scene, Source
from supoutools.views.units import ShownUnit, trimmed


def notice(text: object) -> str:
    """Plain text as HTML that stands out."""
    return f'<div role="alert" class="supou-notice">{escape(str(text))}</div>'


def html_table(table: pd.DataFrame) -> str:
    """A table in the notebook's own style."""
    return f'<div class="jp-RenderedHTMLCommon">{table.to_html(border=0)}</div>'


@contextmanager
def explained() -> Iterator[list[str]]:
    """Collect the block's warnings and exception as HTML, since a widget's callback would lose them."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield notes
        except Exception as error:
            kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
            notes.append(notice(f"{kind}{error}"))
    notes += dict.fromkeys(notice(warning.message) for warning in caught)


def describe(source: Source, unit: ShownUnit) -> str:
    """The river and its benchmark, with the checks raised and what the reader assumed of an upload."""
    record = source.record
    fit = source.fit
    title = f"Fit by {fit.method}" if fit else "Given model"
    details = source.model._repr_html_()
    if record:
        title = f"<b>{escape(record.name)}</b>. {title}"
        details += record.summary()._repr_html_()
    unfolded = " open" if source.files else ""
    text = f"<details{unfolded}><summary>{title}</summary>{details}</details>"
    if not fit:
        return text
    if not fit.checks:
        return text + "The checks raise no doubt about this fit."
    doubts = f"<b>⚠ Doubts about this fit:</b> {escape(', '.join(check.name for check in fit.checks))}"
    return f"{text}<details><summary>{doubts}</summary>{unit.text(fit.checks._repr_html_())}</details>"


def headline(scene: Scene) -> str:
    """The two worst cases beside the benchmark, and the reason for any that no model attains."""
    upper, lower = scene.bounds
    question = scene.question
    unit, factor = scene.unit.heading(question.unit)
    held = ", mean held fixed" if upper.m else ""
    cells = [f"<b>{scene.target.capitalize()}</b> in {unit}{held}:"]
    cells += [_bound(lower, factor), _bound(upper, factor)]
    notes = [
        f"{b.side.capitalize()} bound: {scene.unit.text(b.reason)}" for b in (upper, lower) if not b.attained
    ]
    if not question.quantiles:
        cells.insert(2, f"benchmark <b>{trimmed(factor * upper.benchmark, 6)}</b>")
    elif lower.benchmark < DRY * scene.source.model.mean:
        notes.append("The benchmark is already dry at its low flow: read flows this small as zero.")
    if scene.usable_scale != scene.scale:
        notes.append(
            f'For this river the scale "{scene.scale}" has no value under a constant weight, so the weight '
            f"keeps the c of W = {LONGEST_W:g} h, which is {scene.usable_scale:.6g}."
        )
    spans = " ".join(f"<span>{cell}</span>" for cell in cells)
    return f'<div class="supou-headline">{spans}</div>{"".join(map(notice, notes))}'


def _bound(bound: Bound, factor: float) -> str:
    name = f"{bound.side} bound"
    digits = 6
    if bound.quantile:
        event = "flood" if bound.side == "upper" else "drought"
        digits = 4
        benchmark = trimmed(factor * bound.benchmark, digits)
        name = f"{event}: the {100 * bound.quantile:g} % flow of {benchmark} may reach"
    if math.isinf(bound.value):
        return f'{name} <b class="supou-{bound.side}">infinite</b>'
    change = 100 * (bound.value / bound.benchmark - 1) if bound.benchmark else 0
    status = "" if bound.attained else f", {bound.status.replace('_', ' ')}"
    value = trimmed(factor * bound.value, digits)
    return f'{name} <b class="supou-{bound.side}">{value}</b> ({change:+.1f} %{status})'
