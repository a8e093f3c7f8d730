"""Refusals of bad arguments."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from supoutools.process.model import SupOU


def is_number(value: Any) -> bool:
    """Whether this is a finite real number, and not a truth value."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def whole(value: Any, name: str, least: int) -> int:
    """The value, if it is a whole number from ``least`` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least} up, not {value!r}.")
    return int(value)


def radius(epsilon: Any) -> float:
    """ε as a float."""
    if not is_number(epsilon) or epsilon < 0:
        raise ValueError(f"epsilon must be a finite number, zero or above, not {epsilon!r}.")
    return float(epsilon)


def benchmark(model: Any) -> SupOU:
    """The model, if it is a benchmark model."""
    if not isinstance(model, SupOU):
        raise ValueError(
            f"model must be a SupOU, not a {type(model).__name__}. "
            "Pass fit.model for a fit, and model.benchmark for a distorted model."
        )
    return model


def multipliers(start: Any) -> tuple[float, float]:
    """(τ, μ) as floats."""
    pair = tuple(start) if isinstance(start, Iterable) else ()
    if len(pair) != 2 or not all(map(is_number, pair)) or pair[0] <= 0:
        raise ValueError(f"start must be a pair (tau, mu) of finite numbers with tau > 0, not {start!r}.")
    return float(pair[0]), float(pair[1])
