"""The look that all figures share: one colour, dash and marker for each role, so that they read in grey."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, ScalarFormatter

from supoutools.views.captions import Caption
from supoutools.views.shown_units import ShownUnit, shown_unit

WIDTH = 7.5  # inches: two columns of a journal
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
_TRUETYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse matplotlib's usual Type 3
_LETTERS_PER_INCH = 12
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class _LogTicks(LogLocator):
    """Ticks at the powers of ten, and on a short axis also at twice and five times each.

    On a very short axis they are evenly spaced numbers.
    """

    def tick_values(self, vmin: float, vmax: float) -> Any:
        if 0 < vmin < vmax < 4 * vmin:
            return MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(vmin, vmax)
        short = vmax < vmin * (500 if isinstance(self.axis, YAxis) else 100)
        self.set_params(subs=[1, 2, 5] if short else [1], numticks=7)
        return super().tick_values(vmin, vmax)


class _WholeNumbers(ScalarFormatter):
    """Ticks that each hold their whole number, with no offset or factor in the corner where the title is."""

    def __init__(self) -> None:
        super().__init__(useOffset=False)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return tick_label(x) if super().get_offset() else super().__call__(x, pos)

    def get_offset(self) -> str:
        return ""


class Picture(Figure):
    """A figure that pyplot does not track, that a notebook shows exactly once, and that embeds TrueType."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages embeds its fonts when it is closed, so its pages must follow the caller's own settings.
        is_page = hasattr(fname, "savefig")
        with matplotlib.rc_context({} if is_page else _TRUETYPE):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        return render(self)


def render(figure: Figure, kind: str = "png", dpi: float = 130) -> bytes:
    """The figure as a PNG or PDF file, with no date in it, so that equal figures are equal files."""
    buffer = io.BytesIO()
    metadata = {"CreationDate": None} if kind == "pdf" else None
    with matplotlib.rc_context(_TRUETYPE):
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=metadata)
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
    if label.startswith("_"):  # which matplotlib would leave out of the legend
        label = "\N{ZERO WIDTH SPACE}" + label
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


def finish(
    ax: Axes, xlabel: str | Caption, ylabel: str | Caption, title: str | Caption = "", legend: bool = True
) -> Figure:
    """Label one panel, and return its figure."""
    for axis, label in ((ax.xaxis, xlabel), (ax.yaxis, ylabel)):
        axis.set_label_text("")  # which also tells matplotlib that the label is not its own to choose
        write(axis.label, label)
        _wrap(axis)
        if isinstance(axis.get_major_locator(), LogLocator):  # plain labels are also much quicker to draw
            axis.set(major_locator=_LogTicks(), major_formatter=tick_label, minor_locator=NullLocator())
        elif type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(_WholeNumbers())
    write(ax.set_title("", loc="left", y=1, fontsize=10), title)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", labelsize=9)
    if legend:
        add_legend(ax)
    return figure_of(ax)


def add_legend(ax: Axes, captions: Mapping[str, Caption] | None = None, **options: Any) -> None:
    """A legend, if anything is labelled. ``captions`` stand in for the labels that are its keys."""
    if ax.get_legend_handles_labels()[0]:
        look = {"fontsize": 8, "framealpha": 0.85, "edgecolor": "none", "handlelength": 2.8}
        for entry in ax.legend(**look | options).get_texts():
            write(entry, (captions or {}).get(entry.get_text(), entry.get_text()))


def write(text: Text, words: str | Caption, unit: ShownUnit | None = None) -> None:
    """Set a figure's text, never as a formula. A caption stays with it, to be worded in another unit."""
    written = words.worded(unit or shown_unit(None, words.labels)) if isinstance(words, Caption) else words
    text.set(text=written, parse_math=False)
    vars(text)["_written_from"] = written, words


def caption_of(text: Text) -> str | Caption | None:
    """What ``write`` was given for this text; None if somebody else has set it."""
    written, words = vars(text).get("_written_from", (None, None))
    return words if written == text.get_text() else None


def _wrap(axis: Axis) -> None:
    """Break a label that names the user's own quantity, which may be long, to the length of its axis."""
    caption = caption_of(axis.label)
    if isinstance(caption, Caption) and caption.labels.quantity not in ("", "discharge"):
        box = axis.axes.get_window_extent()
        inches = (box.height if isinstance(axis, YAxis) else box.width) / figure_of(axis.axes).dpi
        lines = textwrap.fill(str(caption), round(_LETTERS_PER_INCH * (inches + 0.4)), break_long_words=False)
        axis.label.set_text(lines)
        vars(axis.label)["_written_from"] = lines, caption


def tick_label(value: float, position: int | None = None, *, plain_below: float = 1e6) -> str:
    """A tick's number with its thousands set apart, or as a power of ten if it is very small or large."""
    if value == 0 or 1e-3 <= float(f"{abs(value):g}") < plain_below:
        return f"{float(f'{value:g}'):,.12g}"
    digits, _, power = f"{value:.5e}".partition("e")
    exponent = str(int(power)).translate(_SUPERSCRIPTS)
    return f"{float(digits):g}×10{exponent}".removeprefix("1×")


def figure_of(ax: Axes) -> Figure:
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure
