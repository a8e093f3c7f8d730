"""Flow-duration curves: of models beside a record, and their bounds as a band."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from supoutools.analysis.scenarios import Models
from supoutools.analysis.signatures import DRY
from supoutools.numerics.arguments import Array
from supoutools.records.record import Record
from supoutools.views.style import (
    DISCHARGE,
    Axes,
    Figure,
    finish,
    line,
    panels,
    record_label,
)

_TINY = 1e-300  # stands for no flow on a logarithmic axis


def flow_duration(models: Models, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """Draw the discharge that is exceeded for each share of the time.

    Parameters
    ----------
    models : dict
        The models by label. A label that begins with benchmark, upper or lower has that role's colour.
    record : Record, optional
        Adds the record's own values as points.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The time axis stretches both tails. Flows under a thousandth of the mean lie below the frame.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.flow_duration({"benchmark": st.KAZARASHI})
    """
    (ax,) = panels(ax)
    shares = special.ndtr(np.linspace(special.ndtri(1e-4), special.ndtri(0.99), 60))
    _recorded_curve(ax, record, shares)
    for position, (label, model) in enumerate(models.items()):
        ax.plot(special.ndtri(shares), model.ppf(1 - shares), **line(label, position))
    return _duration_axes(ax, [0.01, 1, 10, 50, 90, 99], next(iter(models.values())).mean)


def band(table: pd.DataFrame, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """Draw the bounds on the flow-duration curve as a band, with the record.

    Each point of the band has its own worst case, and the figure says so: no model follows a whole edge.

    Parameters
    ----------
    table : DataFrame
        The result of ``flow_band``.
    record : Record, optional
        Adds the record's own values as points.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        Floods are on the left. Flows under a thousandth of the mean lie below the frame, and a cross marks an
        unconverged bound.

    Raises
    ------
    ValueError
        If the table is not one of ``flow_band``.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.band(st.flow_band(st.KAZARASHI, st.Divergence(), 0.5, levels=[0.1, 0.5, 0.9]))
    """
    if not isinstance(table, pd.DataFrame) or not {"level", "lower", "benchmark", "upper"} <= set(table):
        raise ValueError("band draws the table that flow_band(model, divergence, epsilon) returns.")
    (ax,) = panels(ax)
    table = table.sort_values("level")
    scores = special.ndtri(1 - table.level)
    flows = table[["upper", "benchmark", "lower"]] + _TINY
    ax.fill_between(scores, flows.lower, flows.upper, color="#56B4E9", alpha=0.2, linewidth=0)
    for name, curve in flows.items():
        label = name if name == "benchmark" else f"{name} bound"
        ax.plot(scores, curve, **line(label if curve.max() > _TINY else f"{label}: zero"))
        doubtful = table.get(f"{name}_status") == "unconverged"
        if np.any(doubtful):
            ax.plot(scores[doubtful], curve[doubtful], "kx", label=f"{name}: unconverged")
    _recorded_curve(ax, record, special.ndtr(np.linspace(scores.min(), scores.max(), 31)))
    ax.set_title("Each point of the band has its own worst case", loc="right", y=1, fontsize=8)
    percents = [0.01, 0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9]
    return _duration_axes(ax, percents, record.series.mean() if record else flows.benchmark.mean())


def _recorded_curve(ax: Axes, record: Record | None, shares: Array) -> None:
    """The record's flows that are exceeded for these shares of the time."""
    if record is None:
        return
    values = record.series.dropna().to_numpy()
    seen = shares[shares >= 1 / len(values)]
    label = record_label(record.synthetic)
    dry = np.mean(values == 0)
    if dry >= 0.01:
        label += f", dry {100 * dry:.0f} % of the time"
    ax.plot(special.ndtri(seen), np.quantile(values, 1 - seen), "o", color="#666666", ms=3.5, label=label)


def _duration_axes(ax: Axes, percents: Sequence[float], mean: float) -> Figure:
    """The axes of a flow-duration curve. They leave out the flows that count as dry."""
    flows = np.concatenate([drawn.get_ydata() for drawn in ax.lines])
    ax.set_ylim(max(flows.min() / 1.2, DRY * mean), 1.3 * max(flows.max(), DRY * mean))
    limits = ax.get_xlim()  # which ticks outside them would widen
    ax.set_xticks(special.ndtri(np.divide(percents, 100)), [f"{tick:g}" for tick in percents])
    ax.set(yscale="log", xlim=limits)
    return finish(ax, "Time exceeded (%)", DISCHARGE)
