"""Any figure in another unit of flow: an axis whose label names m³/s gets that unit's label and ticks."""

from typing import Any

import numpy as np
from matplotlib.axis import Axis, XAxis
from matplotlib.text import Text
from matplotlib.ticker import Locator, NullLocator

from supoutools.views.style import Figure, tick_label
from supoutools.views.units import SI, ShownUnit, shown_unit

# From where a tick is written as a power of ten, by axis and scale. A reservoir in m³ runs to millions, but
# along the foot of a panel long numbers would run together.
_PLAIN_BELOW = {("x", "log"): 1e4, ("x", "linear"): 1e6}
_PLAIN_BELOW_ELSEWHERE = 1e10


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

    Every axis that is labelled in m³/s, in a power of it or in million m³ gets new ticks and a new label,
    and flows in titles and legends are converted. Volumes are shown in acre-feet beside ft³/s, in m³ beside
    l/s and in ML beside ML/day.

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
        If the unit is none of these, or the figure is already in another one.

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
        if isinstance(ticks, _ScaledTicks) and ticks.unit != shown:
            raise ValueError(f"This figure is already in {ticks.unit.name}. Draw it again for {shown.name}.")
    if shown.name != SI:
        for axis in axes:
            _convert_axis(axis, shown)
        for text in figure.findobj(Text):
            text.set_text(shown.text(text.get_text()))
    return figure


def _convert_axis(axis: Axis, unit: ShownUnit) -> None:
    label, factor = unit.heading(axis.label.get_text())
    axis.label.set_text(label)
    locator = axis.get_major_locator()
    if factor != 1 and not isinstance(locator, _ScaledTicks):  # shared axes have one locator between them
        side = "x" if isinstance(axis, XAxis) else "y"
        plain_below = _PLAIN_BELOW.get((side, axis.get_scale()), _PLAIN_BELOW_ELSEWHERE)
        axis.set_major_locator(_ScaledTicks(locator, factor, unit))
        axis.set_major_formatter(lambda value, _: tick_label(value * factor, plain_below=plain_below))
        axis.set_minor_locator(NullLocator())
