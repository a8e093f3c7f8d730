"""The explorer's target and sliders."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from supoutools.analysis.spells.listing import parse_threshold
from supoutools.uncertainty.divergence import NAMED_ALPHAS
from supoutools.views.captions import years_label
from supoutools.views.explorer.scene import Source
from supoutools.workflow.outlook import usual_epsilon
from supoutools.workflow.question import LONGEST_W
from supoutools.workflow.targets import TARGETS, find_target

_ALPHAS = [0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10, *NAMED_ALPHAS]
_WS = [0.1, 0.3, 1, 3, 10, 30, 100, 300, LONGEST_W, math.inf]
_LEVELS = [f"{level}%" for level in (5, 10, 20, 30, 40, 50, 60, 70, 78, 85, 90, 95, 98.4, 99, 99.5, 99.9)]
_AS_RECORD = "as the record"
_HORIZONS = [1, 2, 5, 10, 20, 30, 50, 100, _AS_RECORD]


def defaults(target: str) -> dict[str, Any]:
    """Where a target puts the controls that follow it."""
    usual = find_target(target)
    names = ("alpha", "W", "size_power", "fit_method")
    return {"threshold": usual.thresholds[0], **{name: getattr(usual, name) for name in names}}


def row(children: Iterable[widgets.Widget], **layout: str) -> widgets.HBox:
    """Widgets side by side, on as many lines as they need."""
    return widgets.HBox(list(children), layout={"flex_flow": "row wrap", **layout})


def set_options(dropdown: widgets.Dropdown, options: Sequence[str], otherwise: str) -> None:
    """Give a dropdown other options, and keep its choice if that is among them."""
    chosen = dropdown.value if dropdown.value in options else otherwise
    if list(dropdown.options) != options:
        dropdown.options = options
        dropdown.value = chosen


class Sliders:
    """The target and the sliders. Each slider stops at round values, and at the one it was given.

    ``method`` is the picker's choice of a fit, which follows the target as the sliders do.
    """

    def __init__(self, given: dict[str, Any], method: widgets.Dropdown, changed: Callable[[], None]) -> None:
        self._method = method
        self._changed = changed
        self._quiet = False  # True while the code, and not the user, moves a control
        # ε as last chosen, and the mean that it was chosen for. A given ε is for the first benchmark.
        self._epsilon = given.get("epsilon")
        self._chosen_for: float | None = None
        threshold, is_level = parse_threshold(given["threshold"])
        threshold_stop = "".join(given["threshold"].split()) if is_level else threshold
        self.controls = {
            "target": widgets.Dropdown(options=list(TARGETS), value=given["target"], description="Target"),
            "epsilon": _slider("Radius ε", [0.0], 0.0),
            "threshold": _slider("Threshold", _LEVELS, threshold_stop),
            "alpha": _slider("Shape α", _ALPHAS, given["alpha"]),
            "W": _slider("Weight W", _WS, given["W"], _hours),
            "size_power": _slider("Size power", [0, 0.25, 0.5, 0.75, 1], given["size_power"]),
            "horizon": _slider("Horizon", _HORIZONS, given.get("horizon", _AS_RECORD), years_label),
        }
        for name, control in self.controls.items():
            control.add_class(f"supou-{name}")
            control.layout = {"width": "345px", "max_width": "98%"}
            control.observe(self._moved, "value")

    @property
    def values(self) -> dict[str, Any]:
        """The position of each control, by name."""
        values = {name: control.value for name, control in self.controls.items()}
        if values["horizon"] == _AS_RECORD:
            values["horizon"] = None
        return values

    def offer_targets(self, for_river: bool) -> None:
        """Offer the flows only for a river. For anything else the quantiles take their place."""
        target = self.controls["target"]
        names = [name for name, usual in TARGETS.items() if for_river or not usual.of_river]
        self._quiet = True
        set_options(target, names, otherwise="quantiles")
        self._quiet = False

    def follow(self, source: Source) -> None:
        """Lay ε's stops around a new benchmark's mean, and write the thresholds in its unit."""
        self._mean = source.model.mean
        decade = math.floor(math.log10(self._mean))
        powers = range(decade - 4, decade + 2)
        stops = [0.0, *(float(f"{d}e{power}") for power in powers for d in (1, 1.5, 2, 3, 5, 7))]
        threshold = self.controls["threshold"]
        thresholds = [stop for _, stop in threshold.options]
        self._quiet = True
        _set_stops(self.controls["epsilon"], stops, self._epsilon_for(source, stops), _plain)
        _set_stops(threshold, thresholds, threshold.value, partial(source.unit.amount, digits=4))
        self._quiet = False

    def _epsilon_for(self, source: Source, stops: list[float]) -> float:
        """The ε of a notebook until one is chosen, and then the stop that keeps its share of the mean."""
        if self._epsilon is None:
            return usual_epsilon(source.model)
        self._chosen_for = self._chosen_for or self._mean
        if self._chosen_for == self._mean:
            return float(self._epsilon)
        wanted = self._mean * self._epsilon / self._chosen_for
        return min(stops, key=lambda stop: abs(stop - wanted))

    def _moved(self, change: dict[str, Any]) -> None:
        if self._quiet:
            return
        if change["owner"] is self.controls["epsilon"]:
            self._epsilon = change["new"]
            self._chosen_for = self._mean
        if change["owner"] is self.controls["target"]:
            # A control that is still at the old target's default takes the new one's.
            old = defaults(change["old"])
            new = defaults(change["new"])
            self._quiet = True
            for name, control in self.controls.items():
                if name in old and control.value == old[name]:
                    control.value = new[name]
            self._quiet = False
            if self._method.value == old["fit_method"]:
                self._method.value = new["fit_method"]
        self._changed()


def _plain(number: float) -> str:
    return f"{number:.4g}"


def _hours(W: float) -> str:
    return "constant" if math.isinf(W) else f"{W:.4g} h"


def _slider(
    label: str, stops: Iterable[Any], value: Any, written: Callable[[float], str] = _plain
) -> widgets.SelectionSlider:
    options = _stops(stops, value, written)
    return widgets.SelectionSlider(options=options, value=value, description=label, continuous_update=False)


def _set_stops(
    slider: widgets.SelectionSlider, stops: Iterable[Any], value: Any, written: Callable[[float], str]
) -> None:
    slider.options = _stops(stops, value, written)
    slider.value = value


def _stops(stops: Iterable[Any], value: Any, written: Callable[[float], str]) -> list[tuple[str, Any]]:
    """Labelled stops: numbers, then levels, then names."""

    def place(stop: Any) -> tuple[int, float]:
        if not isinstance(stop, str):
            return 0, stop
        return (1, float(stop[:-1])) if stop.endswith("%") else (2, 0)

    def label(stop: Any) -> str:
        return stop if isinstance(stop, str) else written(stop)

    return [(label(stop), stop) for stop in sorted(dict.fromkeys([*stops, value]), key=place)]
