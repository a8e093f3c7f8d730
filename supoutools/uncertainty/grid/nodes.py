"""Quantiles of the probability measure p_m (Eq. 25), and the paper's grid of them (Eqs. 57–58)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from supoutools.numerics.arguments import Array, as_numbers, check_whole
from supoutools.process.supou import SupOU
from supoutools.uncertainty import checks


def r_quantile(model: SupOU, level: ArrayLike) -> Any:
    """The reversion speed (1/h) below which p_m has the mass ``level``. It is the same for every m."""
    return gammaincinv(checks.benchmark(model).A - 1, _levels(level)) * model.B


def z_quantile(model: SupOU, level: ArrayLike, m: int = 1) -> Any:
    """The jump size (m³/s) below which p_m has the mass ``level``. m = 0 stands for p₁."""
    order = max(check_whole("m", m, 0), 1)
    return gammaincinv(order - checks.benchmark(model).q, _levels(level)) / model.p


def quantile_grid(model: SupOU, nodes: int, m: int = 1) -> tuple[Array, Array]:
    """The r and the z of the paper's grid: the quantiles of p_m at the levels (i − ½) / nodes."""
    levels = (np.arange(check_whole("nodes", nodes, 2)) + 0.5) / nodes
    return r_quantile(model, levels), z_quantile(model, levels, m)


def grid_cumulant(model: SupOU, k: int, nodes: int, m: int = 1) -> float:
    """The benchmark's cumulant of order k as the grid of p_m sees it (Table A3)."""
    _, z = quantile_grid(model, nodes, m)
    order = max(m, 1)
    return order * model.cumulant(order) * float(np.mean(z ** (check_whole("k", k, 1) - order))) / k


def _levels(level: ArrayLike) -> Array:
    levels = as_numbers(level, "level")
    if not np.all((levels >= 0) & (levels <= 1)):
        raise ValueError("The level of a quantile must lie between 0 and 1.")
    return levels
