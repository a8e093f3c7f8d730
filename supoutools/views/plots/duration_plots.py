"""Duration curves, the value exceeded for each share of the time: of models and records, and as a band."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from scipy import special

from supoutools.analysis.measurement import DRY, Measurement
from supoutools.analysis.scenarios import Models, check_models
from supoutools.numerics.arguments import Array, is_number
from supoutools.numerics.labels import Labels
from supoutools.records.record import Record
from supoutools.views.captions import labels_of, record_label, values_label, years_label
from supoutools.views.style import BAND, RECORD, Axes, Figure, finish, line, panels

_POINTS: dict[str, Any] = {"marker": "o", "linestyle": "", "color": RECORD, "markersize": 3.5}
_UNDER_FRAME = 0.8 * DRY  # the share of the mean at which a band draws zero, on its logarithmic axis


def flow_duration(models: Models, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """Draw the value that is exceeded for each share of the time.

    Parameters
    ----------
    models : dict
        Models or fits by label. A label that begins with benchmark, upper or flood, or lower or drought, has
        that role's colour.
    record : Record, optional
        Adds the record's own values as points.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The time axis stretches both tails. Values under a thousandth of the mean lie below the frame.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.flow_duration({"benchmark": st.KAZARASHI})
    """
    models = check_models(models, record)
    (ax,) = panels(ax)
    shares = special.ndtr(np.linspace(special.ndtri(1e-4), special.ndtri(0.99), 60))
    _recorded_curve(ax, record, shares)
    for position, (label, model) in enumerate(models.items()):
        ax.plot(special.ndtri(shares), model.ppf(1 - shares), **line(label, position))
    return _duration_axes(
        ax, [0.01, 1, 10, 50, 90, 99], next(iter(models.values())).mean, labels_of(record, *models.values())
    )


def band(
    table: pd.DataFrame | Mapping[float, pd.DataFrame],
    record: Record | None = None,
    ax: Axes | None = None,
    *,
    labels: Any = None,
) -> Figure:
    """Draw the bounds on the duration curve as a band, with the record.

    Each point of the band has its own worst case, and the figure says so: no model follows a whole edge.

    Parameters
    ----------
    table : DataFrame, or dict of DataFrame
        The result of ``flow_band`` or ``calibrated_band``. Several results of ``calibrated_band`` by their
        confidence, as in ``{0.5: narrow, 0.9: wide}``, are drawn one within the other.
    record : Record, optional
        Adds the record's own values as points. Without it, a calibrated band shows those of its table.
    ax : Axes, optional
        Where to draw.
    labels : Record, model or Labels, optional
        Whose quantity and unit to name: by default the record's, those in ``table.attrs``, or discharge.

    Returns
    -------
    Figure
        High values are on the left. Those under a thousandth of the mean lie below the frame, and a cross
        marks an unconverged bound.

    Raises
    ------
    ValueError
        If a table is not one of ``flow_band`` or ``calibrated_band``.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.band(st.flow_band(st.KAZARASHI, st.Divergence(), 0.5, levels=[0.1, 0.5, 0.9]))
    """
    tables = _checked_bands(table)
    (ax,) = panels(ax, height=3.3 if len(tables) == 1 else 3.8)
    widest = next(iter(tables.values()))
    scores = special.ndtri(1 - widest.level)
    mean = Measurement.of(record).mean if record else _rough_mean(widest)
    least = _UNDER_FRAME * mean
    if len(tables) == 1:
        _edged_band(ax, widest, least)
    else:
        _nested_bands(ax, tables, least)
    if record is None and "record" in widest:
        ax.plot(
            scores,
            widest.record.clip(lower=least),
            label=record_label(widest.attrs.get("synthetic", False)),
            **_POINTS,
        )
    _recorded_curve(ax, record, special.ndtr(np.linspace(scores.min(), scores.max(), 31)))
    ax.set_title(_band_title(tables), loc="right", y=1, fontsize=8)
    percents = [0.01, 0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9]
    return _duration_axes(ax, percents, mean, labels_of(labels, record, widest))


def _rough_mean(table: pd.DataFrame) -> float:
    """The area under the benchmark's curve, drawn straight between the levels of a band."""
    return float(np.interp(np.linspace(0, 1, 1001), table.level, table.benchmark).mean())


def _checked_bands(given: pd.DataFrame | Mapping[float, pd.DataFrame]) -> dict[float, pd.DataFrame]:
    """The tables by confidence, the widest first, each in the order of its levels. Unknown is NaN."""
    tables = dict(given) if isinstance(given, Mapping) else {math.nan: given}
    columns = {"level", "lower", "benchmark", "upper"}
    if not tables or not all(
        isinstance(each, pd.DataFrame) and columns <= set(each) for each in tables.values()
    ):
        raise ValueError("band draws the table that flow_band or calibrated_band returns, or a dict of them.")
    if not isinstance(given, Mapping):
        tables = {given.attrs.get("confidence", math.nan): given}
    elif not all(is_number(confidence) and 0 < confidence < 1 for confidence in tables):
        raise ValueError("Give several bands by their confidence, as in {0.5: narrow, 0.9: wide}.")
    return {key: tables[key].sort_values("level") for key in sorted(tables, reverse=True)}


def _edged_band(ax: Axes, table: pd.DataFrame, least: float) -> None:
    scores = special.ndtri(1 - table.level)
    values = table[["upper", "benchmark", "lower"]].clip(lower=least)
    ax.fill_between(scores, values.lower, values.upper, color=BAND, alpha=0.2, linewidth=0)
    for name, curve in values.items():
        label = name if name == "benchmark" else f"{name} bound"
        ax.plot(scores, curve, **line(label if table[name].max() > 0 else f"{label}: zero"))
    _mark_unconverged(ax, table)


def _nested_bands(ax: Axes, tables: Mapping[float, pd.DataFrame], least: float) -> None:
    shades = colormaps["Blues"](np.linspace(0.15, 0.5, len(tables)))
    for shade, (confidence, table) in zip(shades, tables.items(), strict=True):
        scores = special.ndtri(1 - table.level)
        edges = table[["lower", "upper"]].clip(lower=least)
        label = f"{100 * confidence:g} % range"
        ax.fill_between(scores, edges.lower, edges.upper, color=shade, linewidth=0, label=label)
        ax.plot(scores, edges, color=shade, linewidth=0.5)
    ax.plot(scores, table.benchmark.clip(lower=least), **line("benchmark"))
    _mark_unconverged(ax, pd.concat(tables.values()))


def _mark_unconverged(ax: Axes, table: pd.DataFrame) -> None:
    for side in ("upper", "lower"):
        if f"{side}_status" in table and len(rows := table[table[f"{side}_status"] == "unconverged"]):
            ax.plot(special.ndtri(1 - rows.level), rows[side], "kx", label=f"{side}: unconverged")


def _band_title(tables: Mapping[float, pd.DataFrame]) -> str:
    confidence, table = next(iter(tables.items()))
    if "lower_epsilon" not in table:
        return "Each point of the band has its own worst case"
    ranges = f"{100 * confidence:g} % range" if len(tables) == 1 and confidence > 0 else "Ranges"
    years = table.attrs.get("horizon")
    if years:
        ranges += f" for a period of {years_label(years)}"
    return f"{ranges}. Each point has its own ε and worst case"


def _recorded_curve(ax: Axes, record: Record | None, shares: Array) -> None:
    """The record's values that are exceeded for these shares of the time, unbiased by seasonal gaps."""
    if record is None:
        return
    values = record.series.dropna().to_numpy()
    seen = shares[shares >= 1 / len(values)]
    label = record_label(record.synthetic)
    dry = np.mean(values == 0)
    if dry >= 0.01:
        label += f", {'dry' if record.is_discharge else 'zero'} {100 * dry:.0f} % of the time"
    exceeded = Measurement.of(record, whole_years=True).quantiles(1 - seen)
    ax.plot(special.ndtri(seen), exceeded, label=label, **_POINTS)


def _duration_axes(ax: Axes, percents: Sequence[float], mean: float, labels: Labels) -> Figure:
    """The axes of a duration curve. They leave out the values that count as zero."""
    values = np.concatenate([drawn.get_ydata() for drawn in ax.lines])
    ax.set_ylim(max(values.min() / 1.2, DRY * mean), 1.3 * max(values.max(), DRY * mean))
    limits = ax.get_xlim()  # which ticks outside them would widen
    ax.set_xticks(special.ndtri(np.divide(percents, 100)), [f"{tick:g}" for tick in percents])
    ax.set(yscale="log", xlim=limits)
    return finish(ax, "Time exceeded (%)", values_label(labels))
