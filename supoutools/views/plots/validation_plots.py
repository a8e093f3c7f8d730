"""The figure of a validation: what a model gets right about a record, and what it gets wrong."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from supoutools.records.units import DISCHARGE
from supoutools.rivers.signatures import BY_LABEL, MONTHLY_MEANS, SUBJECTS, WITHIN_RANGE
from supoutools.views.captions import cumulant_label, record_label
from supoutools.views.style import ATTENTION, OBSERVED, Axes, Figure, canvas, finish, line, panels

_COLUMNS = {"record", "model", "low", "high", "verdict"}
_ROW_HEIGHT = 0.18  # inches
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
        The bars and the band are the 90 % range of the simulated records. Stripes group the signatures by
        what they bear on: low flows, ordinary flows, floods, spells and long droughts.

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
    if (
        not isinstance(table, pd.DataFrame)
        or not set(table) >= _COLUMNS
        or not table.index.isin(BY_LABEL).all()
    ):
        raise ValueError("validation draws the table that validate(model, record) returns.")
    is_month = table.index.isin([month.label for month in MONTHLY_MEANS])
    rows = _by_subject(table[~is_month].dropna(subset="record"))
    if ax is None:
        ax = list(canvas(max(1.3 + _ROW_HEIGHT * len(rows), 3)).subplots(1, 2, width_ratios=[3, 2]))
    left, right = panels(ax, 2)
    record = record_label(table.attrs.get("synthetic", False))
    _ratios(left, rows, record)
    months = table[is_month]
    x = np.arange(len(months))
    right.fill_between(x, months["low"], months["high"], color="k", alpha=0.12, linewidth=0)
    right.plot(x, months["model"], **line("model"))
    right.plot(x, months["record"], "o", color=OBSERVED, label=record)
    right.set(xticks=x, xticklabels=months.index.str[0], ylim=(0, None))
    title = "Seasons of the unseen half" if "first half" in table else "Seasons"
    return finish(right, "Month", cumulant_label(1, DISCHARGE), title)


def _by_subject(table: pd.DataFrame) -> pd.DataFrame:
    """The rows with their ``subject``, in its order. Those that bear on none come last."""
    order = [*SUBJECTS, ""]
    table = table.assign(subject=[order.index(BY_LABEL[label].subject) for label in table.index])
    return table.sort_values("subject", kind="stable")


def _ratios(ax: Axes, table: pd.DataFrame, record: str) -> None:
    ratios = table[["model", "low", "high"]].div(table["record"], axis=0).fillna(1)  # 0 for 0 is right
    ratios = ratios.clip(1 / _WIDEST, _WIDEST).assign(row=np.arange(len(table)))
    within = table["verdict"] == WITHIN_RANGE
    for rows, colour, marker, label in [
        (ratios[within], "k", "o", f"{record} within range"),
        (ratios[~within], ATTENTION, "D", "outside"),
    ]:
        if len(rows):
            ax.hlines(rows["row"], rows["low"], rows["high"], color=colour, linewidth=1.5)
            ax.plot(rows["model"], rows["row"], marker, color=colour, markersize=4.5, label=label)
    for _, group in list(ratios.groupby(table["subject"]))[::2]:
        ax.axhspan(group["row"].min() - 0.5, group["row"].max() + 0.5, color="k", alpha=0.05, linewidth=0)
    ax.axvline(1, color=OBSERVED, zorder=1)
    ax.set(xscale="log", xlim=(1 / _WIDEST / 1.15, _WIDEST * 1.15), ylim=(len(table) - 0.5, -2.2))
    ax.set_xticks(2.0 ** np.arange(-3, 4), ["≤⅛", "¼", "½", "1", "2", "4", "≥8"])
    ax.set_yticks(ratios["row"], _row_names(table))
    ax.minorticks_off()
    finish(ax, f"Model ÷ {record}, with its 90 % range", "", "Signatures", legend=False)
    ax.legend(fontsize=8, loc="upper center", ncols=2, edgecolor="none", framealpha=1, handletextpad=0)


def _row_names(table: pd.DataFrame) -> list[str]:
    """The labels. A flood says what kind of value it is, as in "10-year flood (daily mean)"."""
    basis = table["basis"].fillna("") if "basis" in table else pd.Series("", table.index)
    return [f"{label} ({words})" if words else label for label, words in basis.items()]
