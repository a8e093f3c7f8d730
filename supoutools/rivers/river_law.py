"""The year-round law of floor + s M X: the law of X, averaged over the season and the wetness."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from supoutools.numerics.arguments import Array, as_numbers
from supoutools.process.law.stationary import Law
from supoutools.process.scales import Scales
from supoutools.process.supou import Process

_VALUES_AT_ONCE = 2**17
_MOST_STEPS = 60


class RiverLaw(Law):
    """What the methods of the same names on a River return. The private methods leave the floor out."""

    def __init__(self, core: Process, beta: float, floor: float, scales: Scales, why_no_rate: str) -> None:
        self._process = core
        self._core = core._law
        self._benchmark = core.benchmark
        self._beta = beta
        self._floor = floor
        self._scales = scales
        self._why_no_rate = why_no_rate

    def cf(self, u: ArrayLike) -> Any:
        u = as_numbers(u, "u")
        shift = np.exp(1j * self._floor * np.where(np.isinf(u), 0, u))
        return shift * (self._core.cf(u[..., None] * self._scales.values) @ self._scales.weights)

    def pdf(self, x: ArrayLike) -> Any:
        return super().pdf(self._excess(x))

    def sf(self, x: ArrayLike) -> Any:
        return super().sf(self._excess(x))

    def ppf(self, level: ArrayLike) -> Any:
        return self._floor + super().ppf(level)

    def upcrossing_rate(self, x: ArrayLike) -> Any:
        return self._with_rates.upcrossing_rate(self._excess(x))

    def mean_spell(self, x: ArrayLike, high: bool) -> Any:
        return self._with_rates.mean_spell(self._excess(x), high)

    def _excess(self, x: ArrayLike) -> Array:
        return np.asarray(as_numbers(x, "x") - self._floor)

    @cached_property
    def _with_rates(self) -> Law:
        if self._why_no_rate:
            raise ValueError(
                f"This River has no exact crossing rate or mean spell, since {self._why_no_rate}. "
                "Simulate them with compare_spells, or with spells(simulate(river), x)."
            )
        return Law(self._process, self._beta) if self._beta else self._core

    def _density_at_zero(self) -> float:
        return self._core._density_at_zero() * float(self._scales.weights @ (1 / self._scales.values))

    def _logs(self, x: Array) -> Array:
        nodes = self._scales.values.size
        if nodes == 1:
            return self._core._logs(x)
        blocks = np.array_split(x.ravel(), x.size * nodes // _VALUES_AT_ONCE + 1)
        return np.hstack([self._averaged(block) for block in blocks]).reshape(4, *x.shape)

    def _averaged(self, x: Array) -> Array:
        values, weights, left_out = self._scales
        with np.errstate(all="ignore"):
            log_odds, log_density, _, error = self._core._logs(x[:, None] / values)
            terms = np.array([special.log_expit(log_odds), special.log_expit(-log_odds), log_density])
            terms += np.log(weights)
            top = np.maximum(terms.max(axis=2), -1e300)
            shares = np.exp(terms - top[..., None])
            below, above, density = top + np.log(shares.sum(axis=2))
            # A scale far out in a tail may be inaccurate, and yet add nothing to the average.
            nearer = np.where((below < above)[:, None], shares[0], shares[1])
            error = np.where(nearer > 1e-12, nearer * error, 0).sum(axis=1) / np.fmax(nearer.sum(axis=1), 1)
            if left_out:
                error += np.where(x > 0, left_out * np.exp(-below), 0)
            return np.array([below - above, density, np.full(x.size, math.nan), error])

    def _quantiles(self, log_odds: Array) -> Array:
        """Newton's method in ln x, kept between the quantiles at the least and the greatest scale."""
        of_core = self._core._quantiles(log_odds)
        values = self._scales.values
        if values.size == 1:
            return of_core
        low = np.full(log_odds.size, math.log(values.min()))
        high = np.full(log_odds.size, math.log(values.max()))
        log_ratio = np.full(log_odds.size, self._scales.weights @ np.log(values))
        unsettled = np.flatnonzero(of_core > 0)
        for _ in range(_MOST_STEPS):
            if not unsettled.size:
                break
            at = log_ratio[unsettled]
            found, log_density, _, _ = self._logs(of_core[unsettled] * np.exp(at))
            miss = found - log_odds[unsettled]
            low[unsettled[miss <= 0]] = at[miss <= 0]
            high[unsettled[miss >= 0]] = at[miss >= 0]
            with np.errstate(all="ignore"):
                step = miss * np.exp(special.log_expit(found) + special.log_expit(-found) - log_density)
            inside = (low[unsettled] <= at - step) & (at - step <= high[unsettled])
            log_ratio[unsettled] = np.where(inside, at - step, (low + high)[unsettled] / 2)
            unsettled = unsettled[np.abs(log_ratio[unsettled] - at) > 1e-9]
        return np.maximum.accumulate(of_core * np.exp(log_ratio))
