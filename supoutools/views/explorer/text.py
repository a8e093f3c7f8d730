"""The explorer's words and numbers, as HTML. Users' text is escaped here."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

from supoutools.analysis.signatures import DRY
from supoutools.uncertainty.bounds import Bound
from supoutools.views.explorer.scene import LONGEST_W, Scene, Source


def notice(text: object) -> str:
    """Plain text as HTML that stands out."""
    return f'<div role="alert" class="supou-notice">{escape(str(text))}</div>'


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


def describe(source: Source) -> str:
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
    return f"{text}<details><summary>{doubts}</summary>{fit.checks._repr_html_()}</details>"


def headline(scene: Scene) -> str:
    """The two worst cases beside the benchmark, and the reason for any that no model attains."""
    upper, lower = scene.bounds
    question = scene.question
    held = ", mean held fixed" if upper.m else ""
    cells = [f"<b>{scene.target.capitalize()}</b> in {question.unit}{held}:", _bound(lower), _bound(upper)]
    notes = [f"{b.side.capitalize()} bound: {b.reason}" for b in (upper, lower) if not b.attained]
    if not question.quantiles:
        cells.insert(2, f"benchmark <b>{upper.benchmark:,.6g}</b>")
    elif lower.benchmark < DRY * scene.source.model.mean:
        notes.append("The benchmark is already dry at its low flow: read flows this small as zero.")
    if scene.usable_scale != scene.scale:
        notes.append(
            f'For this river the scale "{scene.scale}" has no value under a constant weight, so the weight '
            f"keeps the c of W = {LONGEST_W:g} h, which is {scene.usable_scale:.6g}."
        )
    spans = " ".join(f"<span>{cell}</span>" for cell in cells)
    return f'<div class="supou-headline">{spans}</div>{"".join(map(notice, notes))}'


def _bound(bound: Bound) -> str:
    name = f"{bound.side} bound"
    digits = 6
    if bound.quantile:
        event = "flood" if bound.side == "upper" else "drought"
        digits = 4
        name = f"{event}: the {100 * bound.quantile:g} % flow of {bound.benchmark:,.4g} may reach"
    if math.isinf(bound.value):
        return f'{name} <b class="supou-{bound.side}">infinite</b>'
    change = 100 * (bound.value / bound.benchmark - 1) if bound.benchmark else 0
    status = "" if bound.attained else f", {bound.status.replace('_', ' ')}"
    return f'{name} <b class="supou-{bound.side}">{bound.value:,.{digits}g}</b> ({change:+.1f} %{status})'
