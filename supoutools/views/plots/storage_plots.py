"""The figures of long droughts: the reservoir that each steady supply needs."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.analysis.measurement import Measurement
from supoutools.analysis.scenarios import Models, check_models
from supoutools.numerics.arguments import Array, check_positive
from supoutools.numerics.notes import Note
from supoutools.process.simulation.paths import Seed
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.rivers.long_droughts import PERCENTS, long_droughts
from supoutools.rivers.storage import SECONDS_PER_DAY, storage_and_doubts
from supoutools.views.captions import Caption, check_river, record_label, years_label
from supoutools.views.style import (
    ATTENTION,
    RECORD,
    Axes,
    Figure,
    add_legend,
    canvas,
    finish,
    line,
    panels,
    write,
)

_YEARS_WITHOUT_RECORD = 50
_MILLION = 1e6
_NARROW = 4.8  # inches, so that the words can still be read on a phone
_DESIGNS = {
    "ninety_nine": ("in 99 of 100 futures", "#08306b", ":"),
    "nine_tenths": ("in nine tenths", "#0072B2", "-"),
    "half": ("in half", "#56B4E9", "--"),
}
_DESIGN_COLUMNS = {"share", "supply", "own", "record", "years", "record_years", *_DESIGNS}


def storage_design(table: pd.DataFrame, ax: Axes | None = None) -> Figure:
    """Draw the storage that suffices for each supply in half, nine tenths and 99 in 100 of the futures.

    Parameters
    ----------
    table : DataFrame
        The result of ``storage_design``.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        Points are the need of any record, and vertical lines your own supplies. The shading is two standard
        errors of the simulation to each side. Storage of under a day's mean flow lies below the frame.

    Raises
    ------
    ValueError
        If the table is not one of ``storage_design``.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.rivers.storage_design import storage_design
    >>> from supoutools.views import plots
    >>> record = st.example("flat_brook").between(2000, 2019)
    >>> table = storage_design(st.River(st.fit(record).model), record, horizon=5, seed=1)
    >>> figure = plots.storage_design(table)
    """
    if not isinstance(table, pd.DataFrame) or table.empty or not set(table) >= _DESIGN_COLUMNS:
        raise ValueError("storage_design draws the table that storage_design(river, record) returns.")
    ax = ax or canvas(4.9, _NARROW).subplots()
    percents = 100 * table.share
    for column, (label, colour, dashes) in _DESIGNS.items():
        volumes = table[column] / _MILLION
        ax.plot(percents, volumes, color=colour, linestyle=dashes, linewidth=1.8, label=label)
        margin = 2 * table.get(f"{column}_error", 0) / _MILLION
        ax.fill_between(percents, volumes - margin, volumes + margin, color=colour, alpha=0.15, linewidth=0)
    ax.collections[0].set_label("± 2 standard errors")
    last = table.iloc[-1]
    if table.record.notna().any():
        _draw_record(ax, percents, table.record, last.record_years, table.attrs.get("synthetic", False))
    for _, own in table[table.own.astype(bool)].iterrows():
        _mark_supply(ax, 100 * own.share, own.supply)
    title = f"Storage that suffices for {_whole_years(last.years)} (synthetic)"
    figure = _finish(ax, last.supply / last.share, title)
    least = table[["record", *_DESIGNS]].min(axis=None) / _MILLION
    ax.set_ylim(bottom=max(ax.get_ylim()[0], least / 2))
    add_legend(ax, fontsize=10, ncols=2, loc="upper center", bbox_to_anchor=(0.48, -0.15), columnspacing=1)
    return figure


def _mark_supply(ax: Axes, percent: float, supply: float) -> None:
    is_first = "your supply" not in ax.get_legend_handles_labels()[1]
    ax.axvline(percent, color=ATTENTION, linewidth=1.2, label="your supply" if is_first else None)
    place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
    text = ax.annotate("", (percent, 0), (-1, 4), ha="right", va="bottom", rotation=90, size=9, **place)
    write(text, Caption(Note("{supply}", supply=DISCHARGE.amount(supply, digits=3)), DISCHARGE))


def storage(
    models: Models,
    record: Record | None = None,
    years: float | None = None,
    seed: Seed = None,
    ax: Axes | None = None,
    *,
    precise: bool = True,
) -> Figure:
    """Draw the storage that a reservoir needs to supply a steady share of the mean flow without fail.

    The storage is the sequent peak of ``storage_needed``: the reservoir starts full and loses nothing to
    evaporation. A longer period holds a worse drought, so the storage grows with ``years``.

    Parameters
    ----------
    models : dict
        Models or fits by label, such as ``scenarios`` gives.
    record : Record, optional
        Adds its own storage. All supplies are shares of its mean, or without it of the first model's.
    years : float, optional
        The length of each synthetic series: by default that of the record, or else 50.
    seed : int or numpy.random.Generator, optional
        For the synthetic series. With the same number, they are those behind the storage of ``extremes``.
    ax : Axes, optional
        Where to draw.
    precise : bool, default True
        Simulate each model until the standard error of its median is under 8 %, or else only 19 times.

    Returns
    -------
    Figure
        A line is a model's median, and the shading holds 90 % of the first model's series. A cross marks a
        supply above that model's own mean, which no reservoir can keep up for ever. Storage of under a
        day's mean flow lies below the frame.

    Raises
    ------
    ValueError
        If an entry is no model, the series is no river's, or ``years`` is not a positive number.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> record = st.example("flat_brook").between(2000, 2019)
    >>> figure = plots.storage({"benchmark": st.fit(record)}, record, seed=1)
    """
    models = check_models(models, record)
    check_river("plots.storage", "plots.spells for its low spells", record, *models.values())
    mean = Measurement.of(record).mean if record else next(iter(models.values())).mean
    recorded_years = Measurement.of(record).observed_years if record else None
    if years is None:
        years = recorded_years or _YEARS_WITHOUT_RECORD
    check_positive("years", years)
    step = record.step if record else 24
    supplies = mean * PERCENTS / 100
    (ax,) = panels(ax, height=3.8)
    for position, (label, model) in enumerate(models.items()):
        days = long_droughts(model, years, step, mean, seed, precise).storages
        volumes = days * mean * SECONDS_PER_DAY / _MILLION
        _draw_model(ax, volumes, label, position, overdrawn=supplies >= model.mean)
    if record and recorded_years:
        needed, _ = storage_and_doubts(record, supplies)
        _draw_record(ax, PERCENTS, needed, recorded_years, record.synthetic)
    return _finish(ax, mean, f"Storage for a supply that never fails in {_whole_years(years)}")


def _whole_years(years: float) -> str:
    return years_label(round(years) or years)


def _draw_record(ax: Axes, percents: Any, cubic_metres: Any, years: float, synthetic: bool) -> None:
    label = f"{record_label(synthetic)}, {_whole_years(years)}"
    ax.plot(percents, cubic_metres / _MILLION, "o", color=RECORD, markersize=4, label=label)


def _draw_model(ax: Axes, volumes: Array, label: str, position: int, overdrawn: NDArray[np.bool_]) -> None:
    style = line(label, position)
    style["label"] = f"{label}, synthetic"
    median = np.median(volumes, axis=0)
    ax.plot(PERCENTS, median, **style)
    if position == 0:
        shading: dict[str, Any] = {
            "color": style["color"],
            "alpha": 0.1,
            "linewidth": 0,
            "label": "its 90 % range",
        }
        low, high = np.quantile(volumes, [0.05, 0.95], axis=0, method="weibull")
        ax.fill_between(PERCENTS, low, high, **shading)
    if overdrawn.any():
        ax.plot(
            PERCENTS[overdrawn],
            median[overdrawn],
            "x",
            color=style["color"],
            label="supply above its mean flow",
        )


def _finish(ax: Axes, mean: float, title: str) -> Figure:
    """A logarithmic scale from a day's mean flow up, with the days on the right."""
    one_day = mean * SECONDS_PER_DAY / _MILLION
    largest = max(ax.dataLim.y1, 10 * one_day)
    ax.set_ylim(one_day, 1.5 * largest)
    ax.set_yscale("log")
    days = ax.secondary_yaxis(
        "right",
        functions=(lambda volume: np.divide(volume, one_day), lambda count: np.multiply(count, one_day)),
    )
    ticks = [1, 3, 10, 30, 100, 300, 1000, 3000, 10_000]
    days.set_ticks(ticks, [f"{tick:,}" for tick in ticks], fontsize=9)
    days.minorticks_off()
    days.set_ylabel("Days of the mean flow")
    supplied = Note("Steady supply (% of the mean flow, {mean})", mean=DISCHARGE.amount(mean))
    return finish(ax, Caption(supplied, DISCHARGE), Caption("Storage needed", DISCHARGE, volume=True), title)
