"""The explorer's panel on a threshold: the time beyond it, and the spells where those are exact."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from supoutools.analysis.measurement import DRY
from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR, Model
from supoutools.rivers.river import as_river
from supoutools.uncertainty.bounds import sweep
from supoutools.views.explorer.axes import emptied_axes
from supoutools.views.explorer.scene import Scene
from supoutools.views.explorer.text import html_table, notice
from supoutools.views.style import OBSERVED, finish, line
from supoutools.views.units import trimmed

_RAREST = 1e-6  # curves end where a model spends less of its time on one side of the threshold
_THRESHOLD = "Threshold (m³/s)"


def draw_spells(scene: Scene, figure: Figure) -> str:
    """Draw the panel, and return its caption."""
    x = scene.discharge
    river = as_river(scene.source.model)
    rows = {label: {"Time above (%)": 100 * model.sf(x)} for label, model in scene.models.items()}
    if river._why_no_exact_rate:
        draw = _through_the_year if river.season else _shares_of_time
        note = "With a season, wetness or rising limbs, spells have no exact length. 04_thresholds has them."
    else:
        draw = _spell_lengths
        note = "Spells are exact and in continuous time: a gauge misses those shorter than its step."
        for label, model in scene.models.items():
            rows[label]["High spells a year"] = HOURS_PER_YEAR * model.upcrossing_rate(x)
            rows[label]["Mean high spell (h)"] = model.mean_high_spell(x)
            rows[label]["Mean low spell (h)"] = model.mean_low_spell(x)
    with warnings.catch_warnings():  # the table reports on accuracy at x, and far tails are not drawn
        warnings.simplefilter("ignore")
        draw(scene, emptied_axes(figure, 2))
    return _time_above(scene) + html_table(pd.DataFrame(rows).T.map(trimmed, digits=4)) + note


def _time_above(scene: Scene) -> str:
    """The bounds on the time above the threshold, or why this divergence gives none."""
    flow = scene.unit.amount(scene.discharge, 5)
    try:
        table = sweep(scene.source.model, scene.question.divergence, [scene.epsilon], above=scene.discharge)
    except ValueError as refusal:
        return f"At {flow}. {refusal}"
    most, least = 100 * table.value
    text = f"Within ε, the river is above {flow} for <b>{least:.4g} to {most:.4g} %</b> of the time."
    return text + "".join(map(notice, table.reason[table.status == "unconverged"]))


def _spell_lengths(scene: Scene, axes: list[Axes]) -> None:
    thresholds = _thresholds(scene)
    for label, model in scene.models.items():
        drawn, _ = _often_crossed(model, thresholds)
        _curve(axes[0], scene, label, drawn, model.mean_high_spell(drawn))
        _curve(axes[1], scene, label, drawn, model.mean_low_spell(drawn))
    _finish_curves(scene, axes, "Mean high spell (h)", "Mean low spell (h)")


def _shares_of_time(scene: Scene, axes: list[Axes]) -> None:
    thresholds = _thresholds(scene)
    for label, model in scene.models.items():
        drawn, above = _often_crossed(model, thresholds)
        _curve(axes[0], scene, label, drawn, 100 * above)
        _curve(axes[1], scene, label, drawn, 100 * (1 - above))
    _finish_curves(scene, axes, "Time above (%)", "Time below (%)")


def _thresholds(scene: Scene) -> Array:
    """Flows from a low to a high one, with the chosen threshold among them."""
    low, high = scene.source.model.ppf([0.1, 0.995])
    return np.union1d(np.geomspace(max(low, DRY * scene.source.model.mean), high, 24), [scene.discharge])


def _often_crossed(model: Model, thresholds: Array) -> tuple[Array, Array]:
    """Those thresholds with some time on both sides, and the share of time above each."""
    above = model.sf(thresholds)
    kept = np.minimum(above, 1 - above) > _RAREST
    return thresholds[kept], above[kept]


def _curve(ax: Axes, scene: Scene, label: str, thresholds: Array, values: Array) -> None:
    marked = np.flatnonzero(thresholds == scene.discharge).tolist()
    ax.loglog(thresholds, values, **line(label, marker=True), markevery=marked)


def _finish_curves(scene: Scene, axes: list[Axes], *labels: str) -> None:
    for ax, label in zip(axes, labels, strict=True):
        ax.axvline(scene.discharge or np.nan, color=OBSERVED, linestyle=":")
        finish(ax, _THRESHOLD, label, legend=ax is axes[0])


def _through_the_year(scene: Scene, axes: list[Axes]) -> None:
    """The mean and the chance above the threshold on each day, over wet and dry years."""
    river = as_river(scene.source.model)
    days = np.linspace(0, DAYS_PER_YEAR, 74)
    season = river.season_at(days)
    for label, model in scene.models.items():
        events = replace(as_river(model), floor=0, season=None)  # the flow is floor + season × this
        axes[0].plot(days, river.floor + season * events.mean, **line(label))
        axes[1].plot(days, 100 * events.sf((scene.discharge - river.floor) / season), **line(label))
    finish(axes[0], "Day of the year", "Mean discharge (m³/s)")
    finish(axes[1], "Day of the year", "Chance above threshold (%)", legend=False)
