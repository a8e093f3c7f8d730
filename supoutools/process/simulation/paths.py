"""Stationary sample paths of a benchmark or distorted model, built from its events (Eq. 1)."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from numbers import Integral

import numpy as np

from supoutools.numerics.arguments import Array, check_positive, check_whole
from supoutools.numerics.resources import check_memory, progress
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.simulation.events import event_source
from supoutools.process.simulation.superposition import sample
from supoutools.process.supou import Process

Seed = int | np.random.Generator | None

AFFORDABLE_EVENTS = 5e7  # several seconds' work
MOST_EVENTS = 1e11  # several hours'


@dataclass(frozen=True, eq=False, repr=False)
class Path:
    """A synthetic discharge series.

    Attributes
    ----------
    values : the discharge in m³/s at the times 0, step, 2 step, …; read-only.
    step : hours between values.
    model : the process that was simulated.
    seed : regenerates the events behind the values.
    every_jump : whether no small jump was thinned, so that crossings can be found in continuous time.
    """

    values: Array
    step: float
    model: Process
    seed: np.random.SeedSequence
    every_jump: bool

    @property
    def hours(self) -> float:
        """The length in hours; each value stands for one step."""
        return len(self.values) * self.step

    @property
    def time(self) -> Array:
        """The time of each value, in hours."""
        return np.arange(len(self.values), dtype=float) * self.step

    def __repr__(self) -> str:
        return (
            f"Path(synthetic, {self.hours / HOURS_PER_YEAR:,.6g} years, {len(self.values):,} values "
            f"every {self.step:g} h, mean {self.values.mean():.4g} m³/s)"
        )


def simulate(model: Process, years: float = 10, step: float = 1.0, seed: Seed = None) -> Path:
    """Simulate a path by events, from the stationary state, with no burn-in and no time-stepping error.

    Parameters
    ----------
    model : a benchmark model, or the distorted ``bound.model``.
    years : the length, in years of 8760 h, rounded to whole steps.
    step : hours between the values, which are instantaneous.
    seed : an int or a NumPy Generator; None gives a new path each time.
    """
    count = count_values(model, years, step, paths=1)
    every_jump = _can_keep_every_jump(model, count * step, step, paths=1)
    return _path(model, count, float(step), every_jump, seed_sequence(seed))


def ensemble(
    model: Process,
    n: int,
    years: float = 10,
    step: float = 1.0,
    seed: Seed = None,
    executor: Executor | None = None,
) -> list[Path]:
    """Simulate ``n`` independent paths as ``simulate`` does.

    Each has its own random stream, so the result is the same with any ``concurrent.futures`` executor and
    any number of workers.
    """
    check_whole("n", n, least=1)
    count_values(model, years, step, paths=n)
    return list(members(model, n, years, step, seed, executor))


def members(
    model: Process, n: int, years: float, step: float, seed: Seed, executor: Executor | None = None
) -> Iterator[Path]:
    """The paths of an ensemble one at a time, for callers that need not hold them all."""
    count = count_values(model, years, step, paths=1)
    every_jump = _can_keep_every_jump(model, count * step, step, paths=n)
    member = partial(_path, model, count, float(step), every_jump)
    paths = (executor.map if executor else map)(member, seed_sequence(seed).spawn(n))
    return iter(progress(paths, total=n, desc="Simulating", unit=" paths"))


def seed_sequence(seed: Seed) -> np.random.SeedSequence:
    """The root of the random streams for a user's seed."""
    if isinstance(seed, np.random.Generator):
        return np.random.SeedSequence(seed.integers(2**63, size=2).tolist())
    if seed is not None and (isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0):
        raise ValueError(f"seed must be a whole number from 0 up or a NumPy Generator, not {seed!r}.")
    return np.random.SeedSequence(seed)


def _check_model(model: Process) -> None:
    if not isinstance(model, Process):
        raise ValueError(
            f"Expected a model such as fit.model or bound.model, not {type(model).__name__}. "
            "A bound that is infinite or saturated has no model: see bound.reason."
        )


def count_values(model: Process, years: float, step: float, paths: int) -> int:
    """The number of values in each path. Refuses a request that is malformed or too large for memory."""
    _check_model(model)
    check_positive("years", years)
    check_positive("step", step)
    count = years * HOURS_PER_YEAR / step
    check_memory(f"{count * paths:.3g} values", (8 * count + 1000) * paths)
    if round(count) < 1:
        raise ValueError(f"{years:g} years are less than one step of {step:g} h. Ask for more years.")
    return round(count)


def _can_keep_every_jump(model: Process, hours: float, step: float, paths: int) -> bool:
    """Whether the jumps are finitely many, and thinning would not save a long wait. Refuses endless work."""

    def work(every_jump: bool) -> float:
        return event_source(model, float(step), every_jump).work(hours) * paths

    keep = model.benchmark.q < 0 and (work(True) < AFFORDABLE_EVENTS or work(True) < 3 * work(False))
    if not work(keep) < MOST_EVENTS:
        raise ValueError(
            f"This simulation takes about {work(keep):.1g} events, and the limit is {MOST_EVENTS:.0g}. "
            "Ask for fewer years."
        )
    return keep


def _path(model: Process, count: int, step: float, every_jump: bool, seed: np.random.SeedSequence) -> Path:
    values = sample(event_source(model, step, every_jump), count, seed)
    np.maximum(values, 0, out=values)  # thinned jumps go both ways, and very rarely reach below zero
    values.flags.writeable = False
    return Path(values, step, model, seed, every_jump)
