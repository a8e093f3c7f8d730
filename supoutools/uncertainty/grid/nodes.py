"""Quantiles of the probability measure p_m (Eq. 25), and the paper's grid of them (Eqs. 57–58).

p_m is proportional to z^m / r dπ dν. Under it r and z are independent, and for a ``SupOU`` gamma distributed.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers, check_whole
from supoutools.process.model import Model
from supoutools.process.supou import Benchmark
from supoutools.uncertainty import checks


def r_quantile(model: Model, level: ArrayLike) -> Any:
    """The reversion speed below which p_m has a given mass. It is the same for every m.

    Parameters
    ----------
    model : Model
        The benchmark. A model that is built around a core stands for that core.
    level : float or array
        The mass, from 0 to 1.

    Returns
    -------
    float or array
        r in 1/h. Slower events carry this share of each cumulant.

    Raises
    ------
    ValueError
        If the model is distorted, or a level is out of range.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.uncertainty.grid import r_quantile
    >>> print(f"{r_quantile(st.KAZARASHI, 0.5):.4f}")
    0.0294
    """
    return np.exp(checks.benchmark(model).reversion_measure.log_quantile(_levels(level), -1))


def z_quantile(model: Model, level: ArrayLike, m: int = 1) -> Any:
    """The jump size below which p_m has a given mass.

    Parameters
    ----------
    model : Model
        The benchmark. A model that is built around a core stands for that core.
    level : float or array
        The mass, from 0 to 1.
    m : int, default 1
        The order of p_m; 0 stands for p₁.

    Returns
    -------
    float or array
        z, in the unit of the values. Smaller jumps carry this share of cumulant m.

    Raises
    ------
    ValueError
        If the model is distorted, or a level or m is out of range.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.uncertainty.grid import z_quantile
    >>> print(f"{z_quantile(st.KAZARASHI, 0.5):.1f}")
    124.4
    """
    core = checks.benchmark(model)
    order = max(check_whole("m", m, 0), 1)
    checks.has_cumulant(core, order)
    return np.exp(core.jump_measure.log_quantile(_levels(level), order))


def quantile_grid(model: Model, nodes: int, m: int = 1) -> tuple[Array, Array]:
    """The axes of the paper's grid: the quantiles of p_m at the levels (i − ½) / M (Eq. 57).

    Parameters
    ----------
    model : Model
        The benchmark. A model that is built around a core stands for that core.
    nodes : int
        M, the number of nodes along each axis, from 2.
    m : int, default 1
        The order of p_m; 0 stands for p₁.

    Returns
    -------
    r, z : array
        M reversion speeds in 1/h, and M jump sizes. Each pair of them has the mass 1 / M².

    Raises
    ------
    ValueError
        If the model is distorted, or ``nodes`` or m is out of range.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.uncertainty.grid import quantile_grid
    >>> r, z = quantile_grid(st.KAZARASHI, nodes=3)
    >>> z.round().tolist()
    [40.0, 124.0, 289.0]
    """
    levels = (np.arange(check_whole("nodes", nodes, 2)) + 0.5) / nodes
    return r_quantile(model, levels), z_quantile(model, levels, m)


def grid_cumulant(model: Benchmark, k: int, nodes: int, m: int = 1) -> float:
    """A cumulant of the benchmark, summed on the grid of p_m, which cuts off the tail of z (Table A3).

    Parameters
    ----------
    model : SupOU or GeneralSupOU
        The benchmark. Of a model that is built around a core, pass ``model.core``.
    k : int
        The order of the cumulant, from 1.
    nodes : int
        M, the number of nodes along each axis, from 2.
    m : int, default 1
        The order of p_m; 0 stands for p₁.

    Returns
    -------
    float
        The cumulant in the unit of the values to the power k.

    Raises
    ------
    ValueError
        If the model is distorted or built around a core, or a number is out of range.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.uncertainty.grid import grid_cumulant
    >>> round(grid_cumulant(st.KAZARASHI, k=2, nodes=32) / st.KAZARASHI.variance, 4)
    0.9911
    """
    model = checks.plain_benchmark(model)
    _, z = quantile_grid(model, nodes, m)
    order = max(m, 1)
    return order * model.cumulant(order) * float(np.mean(z ** (check_whole("k", k, 1) - order))) / k


def _levels(level: ArrayLike) -> Array:
    levels = as_numbers(level, "level")
    if not np.all((levels >= 0) & (levels <= 1)):
        raise ValueError("The level of a quantile must lie between 0 and 1.")
    return levels
