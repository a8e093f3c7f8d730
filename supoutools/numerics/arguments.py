"""Checks on arguments, each refusing with the name of the argument and what it must be."""

import math
import reprlib
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def check_positive(name: str, value: object) -> None:
    """Refuse anything but a finite number above zero."""
    check_between(name, value, 0, math.inf)


def check_between(name: str, value: Any, low: float, high: float) -> None:
    """Refuse anything but a finite number strictly between the limits, of which one may be infinite."""
    if not (is_number(value) and low < value < high):
        rule = f"above {low}" if math.isinf(high) else f"below {high}"
        raise ValueError(f"{name} must be a finite number {rule}, not {reprlib.repr(value)}.")


def as_numbers(values: ArrayLike, name: str) -> Array:
    """An array of floats, or a refusal of text, complex numbers and the like."""
    try:
        array = np.asarray(values)
        if values is not None and array.dtype.kind in "iufO":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be a real number or an array of them, not {reprlib.repr(values)}.")


def is_number(value: Any) -> bool:
    """Whether this is a real number that fits in a float, and not a truth value."""
    too_large = isinstance(value, int) and abs(value) >= 2**1023
    return isinstance(value, Real) and not isinstance(value, bool) and not too_large and math.isfinite(value)


def check_whole(name: str, value: Any, least: int) -> int:
    """The value as an int, if it is a whole number from ``least`` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least} up, not {value!r}.")
    return int(value)
