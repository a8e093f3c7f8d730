"""Refusals of bad arguments."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from supoutools.numerics.arguments import check_whole, is_number
from supoutools.process.model import Model, as_model

_RAREST = 1e-8
_LOG_RANGE = 250.0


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
            f"as 0.05 for the 5 % quantile, not {value!r}."
        )
    return float(value)


def listed(name: str, values: Any, example: str) -> list[Any]:
    """The values as a list, if there are any."""
    if isinstance(values, str) or not np.iterable(values):
        raise ValueError(f"{name} must be a list of numbers, such as {example}, not {values!r}.")
    if not (items := list(values)):
        raise ValueError(f"{name} is empty: give at least one number.")
    return items


def benchmark(model: Any) -> Any:
    """The process that supplies π and ν: the core of a model or of a fit, if that is not distorted."""
    model = as_model(model)
    if not isinstance(model, Model):
        raise ValueError(
            f"model must be a SupOU, another of this package's models or a Fit, not a {type(model).__name__}."
        )
    if model.core is not model.core.benchmark:
        raise ValueError(
            "model must be a benchmark, and this one is distorted. "
            "For a worst case, pass model.benchmark, the model that was distorted."
        )
    return model.core


def plain_benchmark(model: Any) -> Any:
    """The same, for a result that holds for the core alone. A model that is built around one is refused."""
    model = as_model(model)
    core = benchmark(model)
    if core is not model:
        raise ValueError(f"This gives a cumulant of the core, and not of the whole: {_pass_the_core(model)}.")
    return core


def _pass_the_core(model: Model) -> str:
    return f"pass {type(model).__name__.lower()}.core, the process without its floor and varying factor"


def orders(model: Model, k: int, m: int) -> None:
    """Refuse orders of a bounded and a held cumulant that do not suit each other or the model."""
    core = model.core
    if m >= k:
        raise ValueError(f"The held order m must be below the bounded order k, but m = {m} and k = {k}.")
    if core is not model and (k, m) not in ((1, 0), (2, 1)):
        raise ValueError(
            f"The cumulants of a {type(model).__name__} that can be bounded are its mean (k=1, m=0) and its "
            f"variance with the mean held (k=2, m=1). For k={k} and m={m}, {_pass_the_core(model)}."
        )
    if k * (abs(math.log(core.p)) + math.log(k + 50 - core.q)) > _LOG_RANGE:
        raise ValueError(
            f"For this model, z to the power k = {k} is out of the range of floats. Use a lower k."
        )


class SolverOptions(NamedTuple):
    """The arguments of ``upper_bound`` that steer the solver. ``budget`` is its ``max_iterations``."""

    nodes: int | None = None
    solver: str = "newton"
    start: tuple[float, float] | None = None
    budget: int | None = None


DEFAULT_OPTIONS = SolverOptions()


def solver_options(
    nodes: Any, solver: Any = "newton", start: Any = None, budget: Any = None
) -> SolverOptions:
    """The options, if each is of its kind and in its range."""
    if solver not in ("newton", "nesterov"):
        raise ValueError(f'solver must be "newton" or "nesterov", not {solver!r}.')
    return SolverOptions(
        nodes=None if nodes is None else check_whole("nodes", nodes, 2),
        solver=solver,
        start=None if start is None else multipliers(start),
        budget=None if budget is None else check_whole("max_iterations", budget, 1),
    )


def multipliers(start: Any) -> tuple[float, float]:
    """(τ, μ) as floats."""
    pair = tuple(start) if isinstance(start, Iterable) else ()
    if len(pair) != 2 or not all(map(is_number, pair)) or pair[0] <= 0:
        raise ValueError(f"start must be a pair (tau, mu) of finite numbers with tau > 0, not {start!r}.")
    return float(pair[0]), float(pair[1])
