"""The figure of the check for a change: a record's years, and where they differ."""

from collections.abc import Sequence

from supoutools.analysis.fit.change import ANNUAL_MEAN, FEWEST_EACH_SIDE, Change, find_changes
from supoutools.analysis.years import MONTHS
from supoutools.numerics.notes import Note
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.views.captions import Caption, values_label
from supoutools.views.style import (
    ATTENTION,
    OBSERVED,
    RECORD,
    Axes,
    Figure,
    canvas,
    figure_of,
    finish,
    panels,
)


def annual_flows(
    record: Record, *, year_start: int | str | None = None, ax: Sequence[Axes] | None = None
) -> Figure:
    """Draw each year's mean flow and low flow, with any change that the checks of a fit find in them.

    A change, as after a dam or a long decline, is a difference between the earlier and the later years
    that runs of wet and dry years seldom give.

    Parameters
    ----------
    record : Record
        What to draw. The low flow is that which is exceeded for 95 % of the year.
    year_start : int or str, optional
        The month in which the years of the means begin; those of the low flows begin six months later. By
        default they are the record's driest and its wettest month.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        A level line is the average of the years that it spans. With under ten years a panel says so.

    Raises
    ------
    ValueError
        If ``record`` is no Record, or ``year_start`` no month.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.annual_flows(st.example("trenton"))
    """
    if not isinstance(record, Record):
        raise ValueError(f"record must be a Record, such as fit.record, not a {type(record).__name__}.")
    changes = {change.quantity == ANNUAL_MEAN: change for change in find_changes(record, year_start)}
    axes = panels(ax, 2) if ax is not None else canvas(4.6).subplots(2)
    for panel, is_mean in zip(axes, (True, False), strict=True):
        name = "Annual mean flow" if is_mean else "Annual low flow (Q95)"
        if record.synthetic:
            name += ", synthetic record"
        if is_mean in changes:
            _annual_panel(panel, changes[is_mean], name)
        else:
            needs = f"This needs {2 * FEWEST_EACH_SIDE} well observed years"
            panel.text(0.5, 0.5, needs, ha="center", transform=panel.transAxes)
            panel.set(xticks=[], yticks=[])
            finish(panel, "", "", name)
    return figure_of(axes[0])


def _annual_panel(ax: Axes, change: Change, name: str) -> None:
    annual = change.annual
    first, last = annual.index[[0, -1]]
    ax.plot(annual.reindex(range(first, last + 1)), "o-", color=RECORD, markersize=3, linewidth=0.7)
    month = MONTHS[change.month - 1]
    if change.found:
        edges = [first - 0.5, change.year - 0.5, last + 0.5]
        ax.stairs([change.before, change.after], edges, baseline=None, color=ATTENTION, linewidth=2)
        verdict = Note(
            "from {before} to {after} around {when}",
            before=DISCHARGE.amount(change.before),
            after=DISCHARGE.amount(change.after),
            when=f"{month} {change.year}",
        )
    else:
        ax.hlines(annual.mean(), first - 0.5, last + 0.5, color=OBSERVED, linestyle="--", linewidth=1)
        verdict = "no change found" if annual.max() > 0 else "zero in every year"
    top = 1.08 * annual.max() or 1
    ax.set_ylim(-0.03 * top, top)
    ax.locator_params(axis="x", integer=True)
    finish(
        ax,
        f"Year, beginning in {month}",
        values_label(DISCHARGE),
        Caption(Note("{name}: {verdict}", name=name, verdict=verdict), DISCHARGE),
    )
