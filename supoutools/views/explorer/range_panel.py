"""The explorer's panel on ε: the record's range for each flow, beside the bounds of the present ball."""

import math
from html import escape

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from supoutools.analysis.measurement import DRY
from supoutools.views.captions import years_label
from supoutools.views.explorer.axes import emptied_axes
from supoutools.views.explorer.scene import BAND_LEVELS, Scene
from supoutools.views.explorer.text import html_table, notice
from supoutools.views.shown_units import trimmed
from supoutools.views.style import BAND, OBSERVED, finish, line

_NAMES = [f"{100 * level:g} % flow" for level in BAND_LEVELS]
_PLACES = np.arange(len(BAND_LEVELS))
_SIDES = ("lower", "upper")


def draw_ranges(scene: Scene, figure: Figure) -> str:
    """Draw the panel, and return its caption."""
    dry = DRY * scene.source.model.mean
    ranges = scene.ranges.copy()
    ranges.loc[ranges.upper < dry, ["lower_epsilon", "upper_epsilon"]] = math.nan  # dry at either end
    band = scene.band
    flows, radii = emptied_axes(figure, 2)
    _flows(flows, ranges, band, dry)
    _radii(radii, ranges, scene.epsilon)
    caption = (
        f"A bar is the {100 * ranges.attrs['confidence']:g} % range that the record gives a flow for "
        f"a period of {years_label(ranges.attrs['horizon'])}, and its grey line is the record's own flow. "
        "The triangles on it are the bounds at your ε."
    )
    notes = [
        f"{name}: {scene.source.unit.text(note)}"
        for name, note in zip(_NAMES, ranges.note, strict=True)
        if note
    ]
    details = escape(" ".join(notes))
    folded = f"<details><summary>Notes on these ranges</summary>{details}</details>" if notes else ""
    return caption + html_table(_numbers(scene, ranges, band, dry)) + folded + unconverged_notice(band)


def unconverged_notice(band: pd.DataFrame) -> str:
    """A warning if the solver failed at some level of a band, and otherwise nothing."""
    return (
        notice("Some bounds are unconverged.")
        if "unconverged" in {*band.lower_status, *band.upper_status}
        else ""
    )


def _flows(ax: Axes, ranges: pd.DataFrame, band: pd.DataFrame, dry: float) -> None:
    """Ranges and bounds as a change from the benchmark, which has no meaning where that is dry."""
    benchmark = band.benchmark.where(band.benchmark >= dry)

    def change(flows: pd.Series) -> pd.Series:
        return 100 * (flows / benchmark - 1)

    ax.vlines(_PLACES, change(ranges.lower), change(ranges.upper), color=BAND, alpha=0.5, linewidth=18)
    ax.plot(_PLACES, change(ranges.record), "_", color=OBSERVED, markersize=18)
    for side in _SIDES:
        ax.plot(_PLACES, change(band[side]), **line(side, marker=True, linestyle="", markersize=7))
    for place in _PLACES[benchmark.isna()]:
        ax.text(place, 0, "dry", ha="center", va="bottom")
    ax.axhline(0, color="black", linewidth=0.8)
    _finish(ax, "Change from the benchmark (%)", "Record's ranges, and your bounds")
    ax.set_ylim(bottom=max(ax.get_ylim()[0], -110))


def _radii(ax: Axes, ranges: pd.DataFrame, epsilon: float) -> None:
    ax.set_yscale("log")
    for side in _SIDES:
        needed = ranges[f"{side}_epsilon"]
        needed = needed.where((needed > 0) & (needed < math.inf))  # the table has the others
        ax.plot(_PLACES, needed, **line(f"{side} end", marker=True, linestyle="", markersize=7))
    ax.axhline(epsilon or np.nan, color="black", linestyle=":", label="your ε")
    _finish(ax, "Radius ε", "The ε that each end needs")
    ax.legend(fontsize=7, loc="lower center", ncols=3, frameon=False, handletextpad=0.3, columnspacing=0.8)


def _finish(ax: Axes, ylabel: str, title: str) -> None:
    ax.set_xticks(_PLACES, _NAMES)
    ax.set(xlim=(-0.5, len(_PLACES) - 0.5), ymargin=0.25)
    finish(ax, "From low flow to flood", ylabel, title, legend=False)


def _numbers(scene: Scene, ranges: pd.DataFrame, band: pd.DataFrame, dry: float) -> pd.DataFrame:
    def spans(table: pd.DataFrame) -> list[str]:
        ends = scene.source.unit.convert(table[list(_SIDES)].mask(table[list(_SIDES)] < dry, 0))
        return [f"{trimmed(low)} to {trimmed(high)}" for low, high in ends.to_numpy()]

    columns = {f"Record's range ({scene.source.unit.name})": spans(ranges), "Your bounds": spans(band)}
    for side in _SIDES:
        columns[f"ε for the {side} end"] = [trimmed(epsilon) for epsilon in ranges[f"{side}_epsilon"]]
    return pd.DataFrame(columns, _NAMES)
