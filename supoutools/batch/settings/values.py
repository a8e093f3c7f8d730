"""Checks that turn what a user wrote into a setting's value. Each takes the setting's name and the value.

Text stands for the number that it spells, since flags, YAML and ``papermill -p`` deliver ``1e-4`` as text.
Numerical modules are imported inside the checks that need them, so that ``--help`` does not wait for them.
"""

import ast
import difflib
import math
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

from supoutools.records.reading.options import READER_OPTIONS

Check = Callable[[str, Any], Any]

_COMMA_IN_NUMBER = re.compile(r"\s*\d[\d.]*,\d")
_FLOW_WITH_UNIT = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) ?(?P<unit>[^\W\d].*)")


def refuse_unknown(names: Iterable[str], known: Iterable[str], what: str) -> None:
    """Raise for the first name that is not known, with the nearest spelling."""
    known = list(known)
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(str(name), known, n=1)
            hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {', '.join(known)}."
            raise ValueError(f"Unknown {what} {name!r}. {hint}")


def assigned_names(cell: str) -> tuple[str, ...]:
    """The names that a cell assigns. papermill's own inspection misses a line with a second equals sign."""
    names = [n for n in ast.walk(ast.parse(cell)) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    return tuple(name.id for name in names)


def text(name: str, value: Any) -> str:
    return str(value)


def gauge_name(name: str, value: Any) -> str:
    if type(value) is int:
        warnings.warn(
            f"{name} came as the number {value}, so any leading zeros are lost. To keep them, put it in "
            f"quotes, or give papermill -r {name} in place of -p {name}.",
            stacklevel=2,
        )
    return str(value)


def quantity(name: str, value: Any) -> str:
    from supoutools.records.record import names_discharge

    return "discharge" if names_discharge(str(value)) else str(value).strip()


def path(name: str, value: Any) -> Path:
    return Path(value).expanduser()


def source(name: str, value: Any) -> Any:
    """Files as text. A record or a model that is given as an object stays one."""
    if isinstance(value, list | tuple):
        return [str(item) for item in value]
    return str(value) if isinstance(value, os.PathLike | Real) else value


def number_or_text(name: str, value: Any) -> Any:
    with suppress(ValueError):
        if isinstance(value, str | Real) and not isinstance(value, bool):
            return float(value)
    return value


def number(rule: str, holds: Callable[[float], bool], advice: str = "") -> Check:
    """The check for a number of which ``holds`` is true. ``rule`` says the same in words."""

    def check(name: str, value: Any) -> float:
        if not isinstance(found := number_or_text(name, value), float) or not holds(found):
            raise ValueError(f"{name} must be {rule}, not {value!r}. {advice}".strip())
        return found

    return check


positive = number("a positive number", lambda x: 0 < x < math.inf)
positive_or_inf = number("a positive number", lambda x: x > 0)
power = number("a number from 0 to 1", lambda x: 0 <= x <= 1)
level = number("between 0 and 1, such as 0.9", lambda x: 0 < x < 1)
radius = number(
    "a finite number that is not negative",
    lambda x: 0 <= x < math.inf,
    "It is the radius of a ball of models: try 1 % of the mean discharge, or leave it out.",
)


def whole(name: str, value: Any, least: int = 1) -> int:
    from supoutools.numerics.arguments import check_whole

    return check_whole(name, int(value) if str(value).isdecimal() else value, least)


def fit_method(name: str, value: Any) -> str:
    from supoutools.workflow.fitting import METHODS

    refuse_unknown([value], METHODS, "fit method")
    return value


def horizon(name: str, value: Any) -> float | None:
    from supoutools.rivers.ranges.mean_range import check_horizon

    return check_horizon(number_or_text(name, value))


def month(name: str, value: Any) -> int:
    from supoutools.analysis.years import parse_month

    return parse_month(value)


def unit(name: str, value: Any) -> str:
    from supoutools.views.shown_units import shown_unit

    return shown_unit(str(value)).name


def levels(name: str, value: Any) -> list[float]:
    return [level(f"Each of {name}", item) for item in _items(value)]


def thresholds(name: str, value: Any) -> list[float | str]:
    """Values, with a discharge in m³/s whatever unit it came in, and levels such as "78%"."""
    from supoutools.analysis.spells.listing import parse_threshold

    given = [_in_cubic_metres("threshold", item) for item in written_thresholds(value)]
    if not given:
        raise ValueError(f"{name} is empty. Give a value or a level such as '78%'.")
    for item in given:
        parse_threshold(item)
    return list(dict.fromkeys(given))


def supplies(name: str, value: Any) -> list[float | str]:
    """Steady supplies in m³/s, whatever unit they came in, and shares of the mean such as "45%"."""
    given = [_in_cubic_metres("supply", item) for item in written_thresholds(value)]
    for item in given:
        is_share = isinstance(item, str) and item.endswith("%")
        amount = number_or_text(name, item[:-1] if is_share else item)
        if not isinstance(amount, float) or not 0 < amount < (100 if is_share else math.inf):
            raise ValueError(
                f"Cannot use the supply {item!r}. Give a flow above 0, such as 2.5 (m³/s) or 40cfs, or a "
                "share of the mean under 100 %, such as 45%."
            )
    return list(dict.fromkeys(given))


def refuse_units_of_flow(value: Any) -> None:
    """Refuse a threshold with a unit, for a series whose values are not converted."""
    for item in written_thresholds(value):
        if isinstance(item, str) and not item.strip().endswith("%"):
            raise ValueError(
                f"Cannot use the threshold {item!r}, as only discharge is converted. Give a bare number in "
                "the series' own unit, or a level such as '78%'."
            )


def written_thresholds(value: Any) -> list[Any]:
    """Each threshold as a number or a text. A unit that stands apart, as in "3000 cfs", joins its number."""
    written: list[Any] = []
    for item in _items(value):
        if written and isinstance(item, str) and item[:1].isalpha():
            written[-1] = f"{written[-1]} {item}"
        else:
            written.append(item)
    return [number_or_text("threshold", item) for item in written]


def _in_cubic_metres(what: str, item: Any) -> Any:
    """A discharge with its unit as a number of m³/s, and any other threshold or supply as it is."""
    from supoutools.views.shown_units import shown_unit

    if not isinstance(item, str):
        return item
    if _COMMA_IN_NUMBER.match(item):
        raise ValueError(
            f"Cannot use the {what} {item!r} with its comma. Write thousands as in 3000 and decimals as in "
            "2.5, and set several values apart with spaces."
        )
    if not (found := _FLOW_WITH_UNIT.fullmatch(item.strip())):
        return item
    try:
        return float(found["number"]) / shown_unit(found["unit"]).convert(1.0)
    except ValueError:
        raise ValueError(
            f"Cannot use the {what} {item!r}. Give a bare number, or a discharge in m3/s, ft3/s (or cfs), "
            "l/s or ML/day."
        ) from None


def reader(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise ValueError(f"{name} must be a mapping such as {{'unit': 'l/s'}}, not {value!r}.")
    given = {option: item for option, item in (value or {}).items() if item is not None}
    refuse_unknown(given, READER_OPTIONS, "reader option")
    checks: dict[type, Check] = {str: _words, bool: _truth, float: number("a number", lambda x: True)}
    return {option: checks[READER_OPTIONS[option][0]](option, item) for option, item in given.items()}


def _words(name: str, value: Any) -> str:
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _truth(name: str, value: Any) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise ValueError(f"{name} must be true or false, not {value!r}.")
    return str(value).lower() == "true"


def _items(value: Any) -> list[Any]:
    """A list, from a list, one value, or words set apart by spaces."""
    if isinstance(value, str):
        return value.replace(" %", "%").split()
    return list(value) if isinstance(value, Iterable) else [] if value is None else [value]
