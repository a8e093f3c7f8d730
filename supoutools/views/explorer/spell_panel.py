"""The explorer's panel on a threshold: the time beyond it, and the spells where those are exact."""

import warnings
from dataclasses import replace
from html import escape
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from supoutools.analysis.measurement import DRY
from supoutools.numerics.arguments import Array
from supoutools.numerics.notes import reason_of
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR, Model
from supoutools.records.clocks import TimeUnit
from supoutools.views.captions import Caption, cumulant_label, spell_rate, time_label, time_unit_of
from supoutools.views.explorer.axes import emptied_axes
from supoutools.views.explorer.scene import Scene
from supoutools.views.explorer.text import html_table, notice
from supoutools.views.shown_units import trimmed
from supoutools.views.style import OBSERVED, finish, line

_RAREST = 1e-6  # a model that spends less of its time on one side of a threshold has no spells to speak of
_NONE = "–"


def draw_spells(scene: Scene, figure: Figure) -> str:
    """Draw the panel, and return its caption."""
    x = scene.threshold_value
    benchmark = scene.source.model
    models = scene.outlook.scenarios
    rows = {label: {"Time above (%)": _percent(model.sf(x))} for label, model in models.items()}
    if benchmark._why_no_exact_rate:
        draw = _through_the_year if benchmark._has_annual_cycle else _shares_of_time
        note = "With a season, wetness or rising limbs, spells have no exact length. 04_thresholds has them."
    else:
        draw = _spell_lengths
        observer = "gauge" if scene.source.unit.is_discharge else "record"
        note = f"Spells are exact and in continuous time: a {observer} misses those shorter than its step."
        for label, model in models.items():
            rows[label] |= _spell_cells(model, x, time_unit_of(scene.source.record))
        if any(_NONE in row.values() for row in rows.values()):
            note += " A dash stands where a model all but never crosses the threshold."
    with warnings.catch_warnings():  # the table reports on accuracy at x, and far tails are not drawn
        warnings.simplefilter("ignore")
        draw(scene, emptied_axes(figure, 2))
    return _time_above(scene) + html_table(pd.DataFrame(rows).T) + note


def _percent(share: float) -> str:
    return f"under {100 * _RAREST:g}" if share < _RAREST else trimmed(100 * share, 4)


def _length_labels(unit: TimeUnit) -> list[str]:
    return [time_label(f"Mean {kind} spell", unit) for kind in ("high", "low")]


def _spell_cells(model: Model, x: float, unit: TimeUnit) -> dict[str, str]:
    rate, factor = spell_rate(unit)
    headings = [rate, *_length_labels(unit)]
    if not _RAREST < model.sf(x) < 1 - _RAREST:
        return dict.fromkeys(headings, _NONE)
    lengths = [model.mean_high_spell(x) / unit.hours, model.mean_low_spell(x) / unit.hours]
    numbers = [factor * HOURS_PER_YEAR * model.upcrossing_rate(x), *lengths]
    return {heading: trimmed(number, 4) for heading, number in zip(headings, numbers, strict=True)}


def _time_above(scene: Scene) -> str:
    """The bounds on the time above the threshold, or why this divergence gives none."""
    unit = scene.source.unit
    threshold = escape(unit.amount(scene.threshold_value, 5))
    try:
        table = scene.outlook.time_above([scene.threshold_value])
    except ValueError as refusal:
        return f"At {threshold}. {escape(unit.text(reason_of(refusal)))}"
    most, least = map(_percent, table.value)
    subject = "river" if unit.is_discharge else "series"
    share = most if most == least else f"{least} to {most}"
    text = f"Within ε, the {subject} is above {threshold} for <b>{share} %</b> of the time."
    return text + (notice("These bounds are unconverged.") if "unconverged" in set(table.status) else "")


def _spell_lengths(scene: Scene, axes: list[Axes]) -> None:
    thresholds = _thresholds(scene)
    unit = time_unit_of(scene.source.record)
    for label, model in scene.outlook.scenarios.items():
        drawn, _ = _often_crossed(model, thresholds)
        _curve(axes[0], scene, label, drawn, model.mean_high_spell(drawn) / unit.hours)
        _curve(axes[1], scene, label, drawn, model.mean_low_spell(drawn) / unit.hours)
    _finish_curves(scene, axes, *_length_labels(unit))


def _shares_of_time(scene: Scene, axes: list[Axes]) -> None:
    thresholds = _thresholds(scene)
    for label, model in scene.outlook.scenarios.items():
        drawn, above = _often_crossed(model, thresholds)
        _curve(axes[0], scene, label, drawn, 100 * above)
        _curve(axes[1], scene, label, drawn, 100 * (1 - above))
    _finish_curves(scene, axes, "Time above (%)", "Time below (%)")


def _thresholds(scene: Scene) -> Array:
    """Values from a low to a high one, with the chosen threshold among them."""
    low, high = scene.source.model.ppf([0.1, 0.995])
    return np.union1d(
        np.geomspace(max(low, DRY * scene.source.model.mean), high, 24), [scene.threshold_value]
    )


def _often_crossed(model: Model, thresholds: Array) -> tuple[Array, Array]:
    """Those thresholds with some time on both sides, and the share of time above each."""
    above = model.sf(thresholds)
    kept = np.minimum(above, 1 - above) > _RAREST
    return thresholds[kept], above[kept]


def _curve(ax: Axes, scene: Scene, label: str, thresholds: Array, values: Array) -> None:
    marked = np.flatnonzero(thresholds == scene.threshold_value).tolist()
    ax.loglog(thresholds, values, **line(label, marker=True), markevery=marked)


def _finish_curves(scene: Scene, axes: list[Axes], *labels: str) -> None:
    for ax, label in zip(axes, labels, strict=True):
        ax.axvline(scene.threshold_value or np.nan, color=OBSERVED, linestyle=":")
        finish(ax, Caption("Threshold", scene.source.labels, power=1), label, legend=ax is axes[0])


def _through_the_year(scene: Scene, axes: list[Axes]) -> None:
    """The mean and the chance above the threshold on each day, over wet and dry years."""
    river: Any = scene.source.model
    days = np.linspace(0, DAYS_PER_YEAR, 74)
    season = river.season_at(days)
    for label, model in scene.outlook.scenarios.items():
        events = replace(cast(Any, model), floor=0, season=None)  # the flow is floor + season × this
        axes[0].plot(days, river.floor + season * events.mean, **line(label))
        axes[1].plot(days, 100 * events.sf((scene.threshold_value - river.floor) / season), **line(label))
    finish(axes[0], "Day of the year", cumulant_label(1, scene.source.labels))
    finish(axes[1], "Day of the year", "Chance above threshold (%)", legend=False)
