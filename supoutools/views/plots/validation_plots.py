"""The figure of a validation: what a model gets right about a record, and what it gets wrong."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from supoutools.views.style import (
    DISCHARGE,
    OBSERVED,
    Axes,
    Figure,
    canvas,
    finish,
    line,
    panels,
    record_label,
)

MISSED = "#CC79A7"
_WIDEST = 8  # ratios beyond this factor are drawn at the edge


def validation(table: pd.DataFrame, ax: Sequence[Axes] | None = None) -> Figure:
    """Draw a model's signatures as multiples of the record's, and the monthly means of both.

    Parameters
    ----------
    table : DataFrame
        The result of ``validate``.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The bars and the band are the 90 % range of the simulated records.

    Raises
    ------
    ValueError
        If the table is not one of ``validate``.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> record = st.example("flat_brook")
    >>> figure = plots.validation(st.validate(st.fit(record), record, seed=1, paths=9))
    """
    if not isinstance(table, pd.DataFrame) or not {"record", "model", "low", "high", "verdict"} <= set(table):
        raise ValueError("validation draws the table that validate(model, record) returns.")
    left, right = panels(ax, 2) if ax is not None else canvas(4.2).subplots(1, 2, width_ratios=[6, 5])
    monthly = table.index.str.endswith(" mean")
    record = record_label(table.attrs.get("synthetic", False))
    _ratios(left, table[~monthly].dropna(subset="record"), record)
    months = table[monthly]
    x = np.arange(len(months))
    right.fill_between(x, months["low"], months["high"], color="k", alpha=0.12, linewidth=0)
    right.plot(x, months["model"], **line("model"))
    right.plot(x, months["record"], "o", color=OBSERVED, label=record)
    right.set(xticks=x, xticklabels=months.index.str[0], ylim=(0, None))
    title = "Seasons of the unseen half" if "first half" in table else "Seasons"
    return finish(right, "Month", f"Mean {DISCHARGE.lower()}", title)


def _ratios(ax: Axes, table: pd.DataFrame, record: str) -> None:
    ratios = table[["model", "low", "high"]].div(table["record"], axis=0).fillna(1)  # 0 for 0 is right
    ratios = ratios.clip(1 / _WIDEST, _WIDEST).assign(row=np.arange(len(table)))
    within = table["verdict"] == "within range"
    for rows, colour, marker, label in [
        (ratios[within], "k", "o", f"{record} within range"),
        (ratios[~within], MISSED, "D", "outside"),
    ]:
        if len(rows):
            ax.hlines(rows["row"], rows["low"], rows["high"], color=colour, linewidth=1.5)
            ax.plot(rows["model"], rows["row"], marker, color=colour, markersize=4.5, label=label)
    ax.axvline(1, color=OBSERVED, zorder=1)
    ax.set(xscale="log", xlim=(1 / _WIDEST / 1.15, _WIDEST * 1.15), ylim=(len(table) - 0.5, -2.2))
    ax.set_xticks(2.0 ** np.arange(-3, 4), ["≤⅛", "¼", "½", "1", "2", "4", "≥8"])
    ax.set_yticks(ratios["row"], table.index)
    ax.minorticks_off()
    finish(ax, f"Model ÷ {record}, with its 90 % range", "", "Signatures", legend=False)
    ax.legend(fontsize=8, loc="upper center", ncols=2, edgecolor="none", framealpha=1, handletextpad=0)
