"""Bounds over a ball of distorted models: on a cumulant (Section 3), a probability or a quantile."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from supoutools.numerics.arguments import check_whole, is_number
from supoutools.process.model import Model, as_model
from supoutools.uncertainty import checks
from supoutools.uncertainty.cumulant_bounds import CumulantBounds
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.result import SWEEP_COLUMNS, Bound
from supoutools.uncertainty.threshold_bounds import ThresholdBounds, at_levels

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["SWEEP_COLUMNS", "Bound", "flow_band", "lower_bound", "radius_for", "sweep", "upper_bound"]

BAND_LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)


def upper_bound(
    model: Model,
    divergence: Divergence,
    epsilon: float,
    k: int = 1,
    m: int | Iterable[int] = 0,
    *,
    lag: float | None = None,
    above: float | None = None,
    quantile: float | None = None,
    nodes: int | None = None,
    solver: str = "newton",
    start: tuple[float, Any] | None = None,
    max_iterations: int | None = None,
) -> Bound:
    """The largest cumulant, autocorrelation, probability or quantile among the models within ε.

    For a cumulant this is the supremum of I_k(φ) over the distortions with 𝔻(φ) ≤ ε and I_m(φ) = c_m (Eq.
    13).

    Parameters
    ----------
    model : Model or Fit
        The benchmark. For one that is built around a core, (k, m) must be (1, 0) or (2, 1), with no lag.
    divergence : Divergence
        How the distance 𝔻 from the benchmark is measured. ``above`` and ``quantile`` need α ≥ 1, as a number
        or a name, and a ``RegularizedWeight``.
    epsilon : float
        The radius ε, zero or above.
    k : int, default 1
        The order of the cumulant to bound: 1 is the mean and 2 the variance.
    m : int or tuple of int, default 0
        The order of a lower cumulant to hold at the benchmark's value, or 0 to hold none. A tuple holds
        several: ``k=3, m=(1, 2)`` bounds the skewness, which is the value over ``model.variance ** 1.5``.
    lag : float, optional
        Hours. Bound the autocorrelation at this lag, with the mean and the variance held. It needs α > 1.
    above : float, optional
        A threshold. Bound the share of time above it, in place of a cumulant.
    quantile : float, optional
        A level between 0 and 1. Bound the value that is not exceeded for this share of the time, in place
        of a cumulant: 0.05 is a low value and 0.99 a high one.
    nodes : int, optional
        M, to use the paper's M × M quantile grid (Eq. 58) in place of the continuous problem. Cumulants only.
    solver : {"newton", "nesterov"}, default "newton"
        The second is the paper's gradient descent with momentum (Appendix A2). Cumulants only.
    start : (float, float), optional
        The first (τ, μ), for cumulants only. By default Newton estimates them, and Nesterov takes the paper's
        (500, 100). Newton gives μ the sign it must have: positive for an upper bound, negative for a lower
        one. If m is a tuple then so is μ, and its signs are kept.
    max_iterations : int, optional
        By default 500 for Newton, 300,000 for Nesterov, and 100 with ``above`` or ``quantile``.

    Returns
    -------
    Bound
        Read its ``status``: an infinite or unconverged bound is a result, not an exception.

    Raises
    ------
    ValueError
        If an argument is out of range, if arguments conflict, or if the divergence does not suit the target.

    Examples
    --------
    >>> import supoutools as st
    >>> divergence = st.Divergence(alpha=1, weight=st.RegularizedWeight(W=1))
    >>> print(f"{st.upper_bound(st.KAZARASHI, divergence, 0.5).value:.1f}")
    22.2
    >>> high = st.upper_bound(st.KAZARASHI, divergence, 0.5, above=200)
    >>> print(f"{high.quantity} rises from {high.benchmark:.2%} to {high.value:.2%}: {high.status}")
    P(X > 200) rises from 0.86% to 1.52%: local_optimum
    >>> for_memory = st.Divergence(alpha=2, weight=st.RegularizedWeight(W=1000, size_power=1))
    >>> memory = st.upper_bound(st.KAZARASHI, for_memory, 0.885, lag=240)
    >>> print(f"The {memory.quantity} rises from {memory.benchmark:.3f} to {memory.value:.3f}")
    The autocorrelation at 240 h rises from 0.176 to 0.318
    """
    bounds = _bounds_on(model, divergence, k, m, lag, above, quantile)
    return bounds.bound(1, epsilon, checks.solver_options(nodes, solver, start, max_iterations))


def lower_bound(
    model: Model,
    divergence: Divergence,
    epsilon: float,
    k: int = 1,
    m: int | Iterable[int] = 0,
    *,
    lag: float | None = None,
    above: float | None = None,
    quantile: float | None = None,
    nodes: int | None = None,
    solver: str = "newton",
    start: tuple[float, Any] | None = None,
    max_iterations: int | None = None,
) -> Bound:
    """The smallest cumulant (Eq. 14), autocorrelation, probability or quantile among the models within ε.

    Parameters
    ----------
    model : Model or Fit
        The benchmark.
    divergence : Divergence
        How the distance from the benchmark is measured.
    epsilon : float
        The radius ε, zero or above.
    k, m : int, default 1 and 0
        The orders of the cumulant to bound and of the one to hold; m = 0 holds none, and a tuple several.
    lag : float, optional
        Bound the autocorrelation at this lag in hours, with the mean and the variance held.
    above : float, optional
        Bound the share of time above this threshold, in place of a cumulant.
    quantile : float, optional
        Bound the value that is not exceeded for this share of the time, in place of a cumulant.
    nodes, solver, start, max_iterations : optional
        As for ``upper_bound``.

    Returns
    -------
    Bound
        Read its ``status``: a saturated or unconverged bound is a result, not an exception.

    Raises
    ------
    ValueError
        As for ``upper_bound``.

    Examples
    --------
    >>> import supoutools as st
    >>> divergence = st.Divergence(alpha=1, weight=st.RegularizedWeight(W=1))
    >>> low = st.lower_bound(st.KAZARASHI, divergence, 0.5, quantile=0.25)
    >>> print(f"The {low.quantity} falls from {low.benchmark:.2f} to {low.value:.2f}")
    The 25 % quantile falls from 0.56 to 0.33
    """
    bounds = _bounds_on(model, divergence, k, m, lag, above, quantile)
    return bounds.bound(-1, epsilon, checks.solver_options(nodes, solver, start, max_iterations))


def sweep(
    model: Model,
    divergence: Divergence,
    epsilons: Iterable[float],
    k: int = 1,
    m: int | Iterable[int] = 0,
    *,
    lag: float | None = None,
    above: float | None = None,
    quantile: float | None = None,
    nodes: int | None = None,
) -> pd.DataFrame:
    """Both bounds at each of several radii.

    Parameters
    ----------
    model : Model or Fit
        The benchmark.
    divergence : Divergence
        How the distance from the benchmark is measured.
    epsilons : iterable of float
        The radii.
    k, m, lag, above, quantile, nodes : optional
        What to bound, as for ``upper_bound``; by default the mean.

    Returns
    -------
    pandas.DataFrame
        A row per ε and side, with these attributes of ``Bound``: epsilon, side, k, m, benchmark, value,
        status, tau, mu, error, iterations, reason. With ``above`` or ``quantile`` also quantity, above and
        quantile, and with ``lag`` also quantity and lag.

    Raises
    ------
    ValueError
        If ``epsilons`` is not a list of radii, and as for ``upper_bound``.

    Examples
    --------
    >>> import supoutools as st
    >>> table = st.sweep(st.KAZARASHI, st.Divergence(), [0.1, 1], quantile=0.99)
    >>> table[["epsilon", "side", "value"]].round(1)
       epsilon   side  value
    0      0.1  upper  208.7
    1      0.1  lower  166.2
    2      1.0  upper  246.3
    3      1.0  lower  115.9
    """
    import pandas as pd

    radii = [checks.radius(epsilon) for epsilon in checks.listed("epsilons", epsilons, "[0.1, 1]")]
    bounds = _bounds_on(model, divergence, k, m, lag, above, quantile)
    options = checks.solver_options(nodes)
    found = [bounds.bound(sign, epsilon, options) for epsilon in radii for sign in (1, -1)]
    rows = [[getattr(bound, name) for name in bounds.columns] for bound in found]
    table = pd.DataFrame(rows, columns=bounds.columns)
    table["reason"] = pd.Series([bound.reason for bound in found], dtype=object)  # which keeps notes whole
    return _labelled(table, model)


def flow_band(
    model: Model, divergence: Divergence, epsilon: float, levels: Iterable[float] = BAND_LEVELS
) -> pd.DataFrame:
    """The bounds on the quantiles, level by level.

    Each point of the band has its own worst case. No single model follows a whole edge. This shows what one ε
    allows; for ranges that are meant to hold the coming years, use ``calibrated_band``.

    Parameters
    ----------
    model : Model or Fit
        The benchmark.
    divergence : Divergence
        With α ≥ 1 and a ``RegularizedWeight``. Its ``size_power`` should be 1 if low values matter.
    epsilon : float
        The radius ε, zero or above.
    levels : iterable of float, default nine from 0.01 to 0.99
        Shares of time for which a value is not exceeded: 0.05 is a low value and 0.99 a high one.

    Returns
    -------
    pandas.DataFrame
        A row per level: level; lower, benchmark and upper; and each bound's status and error, as
        lower_status, upper_status, lower_error and upper_error.

    Raises
    ------
    ValueError
        If a level is not between 0 and 1, and as for ``upper_bound``.

    Examples
    --------
    >>> import supoutools as st
    >>> band = st.flow_band(st.KAZARASHI, st.Divergence(), 0.5, levels=[0.5, 0.99])
    >>> print(f"The 99 % quantile lies between {band.lower[1]:.0f} and {band.upper[1]:.0f}")
    The 99 % quantile lies between 137 and 231
    """
    import pandas as pd

    rows = []
    for bounds in at_levels(
        as_model(model), divergence, checks.listed("levels", levels, "[0.05, 0.5, 0.99]")
    ):
        lower = bounds.bound(-1, epsilon)
        upper = bounds.bound(1, epsilon)
        rows.append(
            {
                "level": lower.quantile,
                "lower": lower.value,
                "benchmark": lower.benchmark,
                "upper": upper.value,
                "lower_status": lower.status,
                "upper_status": upper.status,
                "lower_error": lower.error,
                "upper_error": upper.error,
            }
        )
    return _labelled(pd.DataFrame(rows), model)


def radius_for(
    model: Model,
    divergence: Divergence,
    value: float,
    k: int = 1,
    m: int | Iterable[int] = 0,
    *,
    lag: float | None = None,
    above: float | None = None,
    quantile: float | None = None,
) -> float:
    """The smallest ε at which a bound reaches a value.

    That is the upper bound for a value above the benchmark's, and the lower bound for one below.

    Parameters
    ----------
    model : Model or Fit
        The benchmark.
    divergence : Divergence
        How the distance from the benchmark is measured.
    value : float
        A cumulant, a correlation with ``lag``, a probability with ``above``, or a value of the series with
        ``quantile``.
    k, m, lag, above, quantile : optional
        What is bounded, as for ``upper_bound``; by default the mean.

    Returns
    -------
    float
        The radius ε.

    Raises
    ------
    ValueError
        If no ε reaches the value, with the reason.

    Examples
    --------
    >>> import supoutools as st
    >>> print(f"{st.radius_for(st.KAZARASHI, st.Divergence(), 1.2 * st.KAZARASHI.mean):.2f}")
    0.37
    >>> print(f"{st.radius_for(st.KAZARASHI, st.Divergence(), 0.02, above=200):.2f}")
    2.29
    """
    if not is_number(value) or value < 0:
        raise ValueError(f"value must be a finite number, zero or above, as every bound is, not {value!r}.")
    return _bounds_on(model, divergence, k, m, lag, above, quantile).radius(float(value))


def _labelled(table: pd.DataFrame, model: Model) -> pd.DataFrame:
    """The table, with the quantity and the unit for a figure to find."""
    table.attrs["labels"] = as_model(model).labels
    return table


def _bounds_on(
    model: Model, divergence: Divergence, k: int, m: Any, lag: Any, above: Any, quantile: Any
) -> CumulantBounds | ThresholdBounds:
    """The bounds on the one quantity that the arguments name."""
    model = as_model(model)
    checks.benchmark(model)
    k = check_whole("k", k, 1)
    m = checks.held_orders(m)
    others = sum(given is not None for given in (lag, above, quantile))
    if not others:
        return CumulantBounds(model, divergence, k, m)
    held = checks.as_tuple(m)
    as_a_lag_implies = lag is not None and k <= 2 and sorted(held) in ([], [1, 2])
    if others > 1 or not ((k, held) == (1, ()) or as_a_lag_implies):
        raise ValueError(
            "Bound one thing at a time: give above, or quantile, or the orders k and m, or a lag, which "
            "itself holds the mean and the variance."
        )
    if lag is not None:
        return CumulantBounds(model, divergence, 2, held or (1, 2), checks.lag(lag))
    return ThresholdBounds(model, divergence, above, quantile)
