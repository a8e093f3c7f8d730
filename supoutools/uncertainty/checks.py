"""Refusals of bad arguments."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from supoutools.numerics.arguments import is_number
from supoutools.process.supou import SupOU

_RAREST = 1e-8


def radius(epsilon: Any) -> float:
    """ε as a float."""
    if not is_number(epsilon) or epsilon < 0:
        raise ValueError(f"epsilon must be a finite number, zero or above, not {epsilon!r}.")
    return float(epsilon)


def level(value: Any) -> float:
    """The level of a quantile as a float."""
    if not is_number(value) or not _RAREST <= value <= 1 - _RAREST:
        raise ValueError(
            f"The level of a quantile must lie between 0 and 1, and at least {_RAREST:g} from either, such "
            f"as 0.05 for the 5 % flow, not {value!r}."
        )
    return float(value)


def listed(name: str, values: Any, example: str) -> list[Any]:
    """The values as a list, if there are any."""
    if isinstance(values, str) or not np.iterable(values):
        raise ValueError(f"{name} must be a list of numbers, such as {example}, not {values!r}.")
    if not (items := list(values)):
        raise ValueError(f"{name} is empty: give at least one number.")
    return items


def benchmark(model: Any) -> SupOU:
    """The model, if it is a benchmark model."""
    if not isinstance(model, SupOU):
        raise ValueError(
            f"model must be a SupOU, not a {type(model).__name__}. "
            "Pass fit.model for a fit, model.benchmark for a distorted model, and river.core for a River."
        )
    return model


def multipliers(start: Any) -> tuple[float, float]:
    """(τ, μ) as floats."""
    pair = tuple(start) if isinstance(start, Iterable) else ()
    if len(pair) != 2 or not all(map(is_number, pair)) or pair[0] <= 0:
        raise ValueError(f"start must be a pair (tau, mu) of finite numbers with tau > 0, not {start!r}.")
    return float(pair[0]), float(pair[1])
