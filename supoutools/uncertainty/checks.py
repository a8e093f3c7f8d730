"""Refusals of bad arguments."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from supoutools.numerics.arguments import is_number
from supoutools.process.supou import SupOU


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
