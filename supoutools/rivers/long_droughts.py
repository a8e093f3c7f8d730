"""A model's driest year and its storages, over enough simulated periods to pin down their medians."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.simulation.paths import Path, Seed, members, seed_sequence
from supoutools.rivers.flow_measurement import running_totals
from supoutools.rivers.sequent_peak import drawdowns
from supoutools.rivers.simulation_error import quantile_error

PERCENTS = np.arange(10, 95, 5)  # of the mean flow, supplied
AT_60_PERCENT = PERCENTS.tolist().index(60)
PERIODS_AT_ONCE = 19  # the least and the greatest of so many make a 90 % range
MOST_PERIODS = 1900
LARGEST_ERROR = 0.08  # of the median storage for 60 % of the mean
_PERIODS_TO_TRUST_ERROR = 200


class LongDroughts(NamedTuple):
    """By period: the driest year in m³/s, and the storages at ``PERCENTS`` in days of the mean flow."""

    driest_year: Array
    storages: Array


def long_droughts(
    model: Model, years: float, step: float, mean: float, seed: Seed, precise: bool = True
) -> LongDroughts:
    """The figures behind ``extremes`` and ``plots.storage``, which so agree and simulate only once.

    With one seed all models share their wet and dry years, so that chance hides less of the difference
    between them. The hours of a day add nothing to a long drought, and are left out. If not ``precise``,
    there are only 19 periods.
    """
    simulate = _remembered if type(seed) is int else _simulate
    return simulate(model, years, max(step, 24), mean, seed, precise)


def _simulate(
    model: Model, years: float, step: float, mean: float, seed: Seed, precise: bool
) -> LongDroughts:
    rng = np.random.default_rng(seed_sequence(seed))
    driest: list[float] = []
    storages = []
    while len(driest) < MOST_PERIODS:
        for path in members(model, PERIODS_AT_ONCE, years, step, rng if driest else seed):
            driest.append(_driest_year(path))
            storages.append(drawdowns(path.values[None], step, mean * PERCENTS / 100).deepest[0] / mean)
        if not precise or _is_settled(np.array(storages)[:, AT_60_PERCENT]):
            break
    return LongDroughts(np.array(driest), np.array(storages))


_remembered = lru_cache(maxsize=8)(_simulate)


def _driest_year(path: Path) -> float:
    steps = min(max(round(HOURS_PER_YEAR / path.step), 1), path.values.size)
    (totals,) = running_totals(path.values[None])
    return max(float((totals[steps:] - totals[:-steps]).min()), 0) / steps


def relative_error(days: Array) -> float:
    """The standard error of the median storage over that median, or over one day's flow if that is more."""
    return float(quantile_error(days, 0.5)) / max(float(np.median(days)), 1)


def _is_settled(days: Array) -> bool:
    """Whether the median's error is small enough.

    That error comes from the few values near the median, and so is itself uncertain. Lest a lucky estimate
    end the simulation early, the error that a lognormal law would give must at first be small as well.
    """
    if_lognormal = math.sqrt(math.pi / 2 / days.size) * np.log1p(days).std(ddof=1)
    is_trusted = days.size >= _PERIODS_TO_TRUST_ERROR or if_lognormal < LARGEST_ERROR
    return bool(is_trusted and relative_error(days) < LARGEST_ERROR)
