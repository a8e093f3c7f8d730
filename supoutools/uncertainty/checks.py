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


def has_cumulant(core: Any, order: int) -> None:
    """Refuse an order whose cumulant is infinite, or out of the range of floats."""
    jumps = core.jump_measure
    if math.isinf(jumps.log_moment(order)):
        raise ValueError(
            f"The benchmark has no cumulant of the order {order}: it is infinite, since the jump sizes have "
            f"a power tail with the exponent {jumps.far_out.power:.5g}. Use a lower order, or a lighter tail."
        )
    if order * (abs(math.log(jumps.unit)) + math.log(order + 50)) > _LOG_RANGE:
        raise ValueError(
            f"For this model, z to the power k = {order} is out of the range of floats. Use a lower k."
        )


def held_orders(m: Any) -> int | tuple[int, ...]:
    """m as an int, or as a tuple of them if it is a list."""
    if isinstance(m, str) or not np.iterable(m):
        return check_whole("m", m, 0)
    held = tuple(check_whole("Each held order in m", order, 1) for order in m)
    if len(set(held)) < len(held):
        raise ValueError(f"A held order repeats in m = {held}. Name each cumulant once, as in m=(1, 2).")
    return held


def as_tuple(m: int | tuple[int, ...]) -> tuple[int, ...]:
    """The held orders; the plain 0 stands for none."""
    if isinstance(m, tuple):
        return m
    return (m,) if m else ()


def orders(model: Model, k: int, m: int | tuple[int, ...], lag: float | None) -> None:
    """Refuse orders of a bounded and of held cumulants that do not suit each other or the model."""
    held = as_tuple(m)
    if k in held and not lag:
        raise ValueError(
            f"The held order m must be below the bounded order k, or at least differ from it, but m = {m} "
            f"and k = {k}: the target itself cannot be held."
        )
    if isinstance(m, int) and m > k:
        raise ValueError(
            f"The held order m must be below the bounded order k, but m = {m} and k = {k}. If you do mean to "
            f"hold a higher cumulant, write m=({m},)."
        )
    if model.core is not model and (k, held) not in ((1, ()), (2, (1,))):
        asked = "a lag" if lag else f"k={k} and m={m}"
        raise ValueError(
            f"The cumulants of a {type(model).__name__} that can be bounded are its mean (k=1, m=0) and its "
            f"variance with the mean held (k=2, m=1). For {asked}, {_pass_the_core(model)}."
        )
    has_cumulant(model.core, max((k, *held)))


def lag(hours: Any) -> float:
    """The lag of an autocorrelation as a float."""
    if not is_number(hours) or hours <= 0:
        raise ValueError(f"lag must be a finite number of hours above 0, such as 24, not {hours!r}.")
    return float(hours)


class SolverOptions(NamedTuple):
    """The arguments of ``upper_bound`` that steer the solver. ``budget`` is its ``max_iterations``."""

    nodes: int | None = None
    solver: str = "newton"
    start: tuple[float, tuple[float, ...]] | None = None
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


def multipliers(start: Any) -> tuple[float, tuple[float, ...]]:
    """τ as a float, and μ as a tuple of them."""
    pair = tuple(start) if isinstance(start, Iterable) else ()
    if len(pair) == 2:
        tau, mu = pair
        each_mu = tuple(mu) if np.iterable(mu) else (mu,)
        if all(map(is_number, (tau, *each_mu))) and tau > 0:
            return float(tau), tuple(map(float, each_mu))
    raise ValueError(f"start must be a pair (tau, mu) of finite numbers with tau > 0, not {start!r}.")
