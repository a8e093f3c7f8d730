"""Any figure in another unit of flow: its captions are worded again, and its axes get that unit's ticks."""

from typing import Any

import numpy as np
from matplotlib.axis import Axis, XAxis
from matplotlib.text import Text
from matplotlib.ticker import Locator, NullLocator

from supoutools.views.captions import Caption
from supoutools.views.shown_units import POWERS, SI_VOLUME, ShownUnit, shown_unit
from supoutools.views.style import Figure, caption_of, tick_label, write

# From where a tick is written as a power of ten, by axis and scale. A reservoir in m³ runs to millions, but
# along the foot of a panel long numbers would run together.
_PLAIN_BELOW = {("x", "log"): 1e4, ("x", "linear"): 1e6}
_PLAIN_BELOW_ELSEWHERE = 1e10
# The endings with which a caller declares the unit of an axis of their own.
_ENDINGS = ("({})", "[{}]", ", {}", " in {}")


class _ScaledTicks(Locator):
    """Ticks at the places where ``factor`` times the axis's value is a round number."""

    def __init__(self, original: Locator, factor: float, unit: ShownUnit) -> None:
        self.unit = unit
        self.original = original
        self.factor = factor

    def __call__(self) -> Any:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        return np.divide(self.original.tick_values(low * self.factor, high * self.factor), self.factor)

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return self.original.nonsingular(v0, v1)


def in_unit(figure: Figure, unit: str | ShownUnit | None) -> Figure:
    """Show a figure's flows in another unit.

    The axes, titles and legends that these functions drew are converted. Volumes are shown in acre-feet
    beside ft³/s, in m³ beside l/s and in ML beside ML/day. An axis of your own is converted if you end its
    label with its unit, as in "Inflow (m³/s)", "Spread [(m³/s)²]" or "Storage, million m³". Your other words,
    and the names of gauges and models, stay as they are.

    Parameters
    ----------
    figure : Figure
        Any figure in m³/s. It is changed in place. What you draw on it afterwards is still in m³/s.
    unit : str or None
        "ft3/s" (or "cfs"), "l/s" or "ML/day". With "m3/s" or None nothing changes.

    Returns
    -------
    Figure
        The same figure.

    Raises
    ------
    ValueError
        If the unit is none of these, or the figure is already in another one, or shows another quantity than
        discharge.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.in_unit(plots.flow_duration({"benchmark": st.KAZARASHI}), "cfs")
    >>> figure.axes[0].get_ylabel()
    'Discharge (ft³/s)'
    """
    shown = shown_unit(unit)
    if not isinstance(figure, Figure):
        raise ValueError(
            f"in_unit takes a figure, such as plots.record(record), not a {type(figure).__name__}."
        )
    axes = [axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)]
    for ticks in (axis.get_major_locator() for axis in axes):
        if isinstance(ticks, _ScaledTicks) and ticks.unit.name != shown.name:
            raise ValueError(f"This figure is already in {ticks.unit.name}. Draw it again for {shown.name}.")
    if not shown.converts:
        return figure
    captions = {
        text: caption for text in figure.findobj(Text) if isinstance(caption := caption_of(text), Caption)
    }
    # Another quantity is refused here, before anything is changed.
    units = {caption.labels: shown_unit(shown.name, caption.labels) for caption in captions.values()}
    for axis in axes:
        if caption := captions.get(axis.label):
            _scale_ticks(axis, caption.axis_unit(units[caption.labels])[1], shown)
        elif caption_of(axis.label) is None:
            _convert_callers_axis(axis, shown)
    for text, caption in captions.items():
        write(text, caption, units[caption.labels])
    return figure


def _convert_callers_axis(axis: Axis, unit: ShownUnit) -> None:
    label = axis.label.get_text()
    for declared in (*POWERS, SI_VOLUME):
        for ending in _ENDINGS:
            if label.endswith(ending.format(declared)):
                name, factor = unit.in_place_of(declared)
                axis.label.set_text(label.removesuffix(ending.format(declared)) + ending.format(name))
                _scale_ticks(axis, factor, unit)


def _scale_ticks(axis: Axis, factor: float, unit: ShownUnit) -> None:
    locator = axis.get_major_locator()
    if factor != 1 and not isinstance(locator, _ScaledTicks):  # shared axes have one locator between them
        side = "x" if isinstance(axis, XAxis) else "y"
        plain_below = _PLAIN_BELOW.get((side, axis.get_scale()), _PLAIN_BELOW_ELSEWHERE)
        axis.set_major_locator(_ScaledTicks(locator, factor, unit))
        axis.set_major_formatter(lambda value, _: tick_label(value * factor, plain_below=plain_below))
        axis.set_minor_locator(NullLocator())
