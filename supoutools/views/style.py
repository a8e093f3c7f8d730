"""The look that all figures share: one colour, dash and marker for each role, so that they read in grey."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import YAxis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

WIDTH = 7.5  # inches: two columns of a journal
DISCHARGE = "Discharge (m³/s)"
EPSILON = "Radius ε of the divergence ball"
OBSERVED = "#8c8c8c"
RECORD = "#555555"  # darker, for a record's thin lines and small points
ATTENTION = "#CC79A7"
BAND = "#56B4E9"

# The colours are Okabe and Ito's, which stay apart under colour blindness.
_ROLES = {
    "benchmark": ("#000000", "-", "o"),
    "upper": ("#D55E00", "--", "^"),
    "lower": ("#0072B2", "-.", "v"),
    "observed": (OBSERVED, "-", "."),
}
_ROLES |= {"flood": _ROLES["upper"], "drought": _ROLES["lower"]}
_OTHERS = [
    ("#000000", "-", "o"),
    ("#009E73", "--", "s"),
    ("#CC79A7", "-.", "D"),
    ("#E69F00", ":", "P"),
    ("#56B4E9", (0, (5, 1, 1, 1, 1, 1)), "X"),
]
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class _LogTicks(LogLocator):
    """Ticks at the powers of ten, and on a short axis also at twice and five times each."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        short = vmax < vmin * (500 if isinstance(self.axis, YAxis) else 100)
        self.set_params(subs=[1, 2, 5] if short else [1], numticks=7)
        return super().tick_values(vmin, vmax)


class Picture(Figure):
    """A figure that pyplot does not track, and that a notebook shows exactly once."""

    def _repr_png_(self) -> bytes:
        return render(self)


def render(figure: Figure, kind: str = "png", dpi: float = 130) -> bytes:
    """The figure as a PNG or PDF file, with no date in it, so that equal figures are equal files."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi, metadata={"CreationDate": None} if kind == "pdf" else None)
    return buffer.getvalue()


def save(figure: Figure) -> dict[str, bytes]:
    """The figure's files by suffix: a picture for the screen, and a drawing for print."""
    if (engine := figure.get_layout_engine()) and figure.axes:
        engine.execute(figure)
    figure.set_layout_engine(None)  # or each file would lay the figure out again, and draw it twice
    files = {"png": render(figure), "pdf": render(figure, "pdf", dpi=300)}
    figure.set_layout_engine(engine)
    return files


def line(label: str, position: int = 0, marker: bool = False, **changes: Any) -> dict[str, Any]:
    """Arguments of ``plot`` for a curve: by the first word of its label, or else by its position."""
    colour, dashes, symbol = _ROLES.get(label.split(" ")[0].rstrip(",:"), _OTHERS[position % len(_OTHERS)])
    if "(" in label and position:  # one of several worst cases on a side, which share a colour
        dashes = _OTHERS[position % len(_OTHERS)][1]
    style = {"color": colour, "linestyle": dashes, "linewidth": 1.5, "label": label}
    return style | ({"marker": symbol, "markersize": 4.5} if marker else {}) | changes


def canvas(height: float, width: float = WIDTH) -> Picture:
    return Picture(figsize=(width, height), layout="constrained")


def panels(ax: Axes | Sequence[Axes] | None, count: int = 1, height: float = 3.3) -> list[Axes]:
    """The caller's axes, or a new row of them."""
    if ax is None:
        return list(canvas(height).subplots(1, count, squeeze=False)[0])
    axes = [ax] if isinstance(ax, Axes) else list(ax)
    if len(axes) != count:
        raise ValueError(f"This figure has {count} panels: pass {count} axes as ax, or none.")
    return axes


def finish(ax: Axes, xlabel: str, ylabel: str, title: str = "", legend: bool = True) -> Figure:
    """Label one panel, and return its figure."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(title, loc="left", y=1, fontsize=10, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", labelsize=9)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_locator(), LogLocator):  # plain labels are also much quicker to draw
            axis.set(major_locator=_LogTicks(), major_formatter=tick_label, minor_locator=NullLocator())
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=8, framealpha=0.85, edgecolor="none", handlelength=2.8)
    return figure_of(ax)


def record_label(synthetic: bool) -> str:
    """What a figure calls the record."""
    return "synthetic record" if synthetic else "record"


def years_label(years: float) -> str:
    """A number of years in words."""
    return "1 year" if years == 1 else f"{round(years, 1):,g} years"


def time_unit(step: float) -> tuple[str, float]:
    """The unit of time that suits values ``step`` hours apart, and its length in hours."""
    return ("days", 24) if step >= 24 else ("h", 1)


def tick_label(value: float, position: int | None = None, *, plain_below: float = 1e6) -> str:
    """A tick's number with its thousands set apart, or as a power of ten if it is very small or large."""
    if value == 0 or 1e-3 <= float(f"{abs(value):g}") < plain_below:
        return f"{float(f'{value:g}'):,.12g}"
    digits, _, power = f"{value:.3e}".partition("e")
    exponent = str(int(power)).translate(_SUPERSCRIPTS)
    return f"{float(digits):g}×10{exponent}".removeprefix("1×")


def figure_of(ax: Axes) -> Figure:
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure
