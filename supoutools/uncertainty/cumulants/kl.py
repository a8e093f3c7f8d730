"""Kullback–Leibler bounds on the mean, where φ* ν is again tempered stable and z integrates out (Eq. 63)."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import exprel

from supoutools.numerics.arguments import Array
from supoutools.process.measures import log_pi
from supoutools.uncertainty.cumulants.worst_case import WorstCase


class KLWorstCase(WorstCase):
    """φ = exp(θ p z) with θ = s / (τ p r w), for a built-in weight.

    An upper bound needs τ ≥ τ₀ = W / (c p), and may lie closer to τ₀ than a float can tell.
    So 1 − θ is found from ``log_gap``.
    """

    def _tempering(self, log_r: Array) -> tuple[Array, Array]:
        """ln |θ| and ln(1 − θ)."""
        cost = self.problem.cost
        log_theta = cost.log_gain(log_r, log_r) - math.log(self.tau * self.model.p)
        if self.problem.sign < 0:
            return log_theta, np.logaddexp(0, log_theta)
        x = np.exp(log_r - cost.knee)
        series = log_r - cost.knee + np.log(1 / 2 - x / 6 + x**2 / 24 - x**3 / 120)
        shortfall = np.where(x < 2e-3, series, np.log(1 - exprel(-x)))
        near = np.logaddexp(self.log_gap, shortfall) - np.logaddexp(0, self.log_gap)
        return log_theta, np.where(log_theta < -1, np.log1p(-np.exp(log_theta)), near)

    def _log_plain(self, log_r: Array, order: int) -> Array:
        model = self.model
        return log_pi(model, log_r) + math.log(order * model.cumulant(order) * model.B * (model.A - 1))

    def rows(self, log_r: Array, level: int) -> Array:
        q, sign = self.model.q, self.problem.sign
        log_theta, log_rest = self._tempering(log_r)
        log_plain = self._log_plain(log_r, 1)
        plain, top = np.exp(log_plain), np.exp(log_plain + (q - 1) * log_rest)
        gain = sign * -np.expm1((q - 1) * np.abs(log_rest)) * np.maximum(top, plain)
        added = np.exp(log_plain - log_theta + np.maximum(q * log_rest, 0)) * exprel(-np.abs(q * log_rest))
        theta = np.exp(log_theta)
        series = plain * (1 - q) * theta * (1 / 2 + sign * (2 - q) * theta / 3)
        spent = np.where(theta < 1e-6, series, sign * top + log_rest * added)
        log_pace = -np.logaddexp(0, -self.log_gap)
        curve = (1 - q) * np.exp(log_plain + log_theta + (q - 2) * log_rest + log_pace)
        zero = np.zeros_like(top)
        return np.array([top, gain, top, gain, spent, zero, zero, curve])

    def density(self, log_r: Array, level: int, order: int) -> Array:
        return np.exp(self._log_plain(log_r, order) + (self.model.q - order) * self._tempering(log_r)[1])[
            None
        ]

    def decay(self, order: int) -> float:
        model = self.model
        if self.log_gap == -math.inf:
            return round(model.A - 1 - (order - model.q), 12)
        return model.A - 1 + (order - model.q) * float(self.problem.cost.gain_power(0, np.zeros(1))[0])

    def _r_rate(self, order: int) -> float:
        return min(self.decay(order or 1), self.model.A - 1)
