"""Figures that explain the method rather than a series."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import optimize, special

from supoutools.numerics.arguments import Array, check_positive, check_whole
from supoutools.process.model import as_model
from supoutools.process.supou import SupOU
from supoutools.uncertainty.divergence import Divergence, Phi, Psi
from supoutools.uncertainty.grid.nodes import quantile_grid, r_quantile
from supoutools.uncertainty.norms import cumulant_of, divergence_of, orlicz_norm
from supoutools.views.captions import Caption, cumulant_label
from supoutools.views.style import OBSERVED, finish, line, panels

Family = Callable[..., Array]  # φ(r, z, n)

_STRENGTH = "Strength n of the distortion"


def mixtures(model: SupOU, counts: Sequence[int], ax: Axes | None = None) -> Figure:
    """Draw a model's autocorrelation beside those of sums of a few OU processes.

    Parameters
    ----------
    model : SupOU, or its fit
        The benchmark.
    counts : sequence of int
        How many OU processes each sum has. Their speeds are spread so that their variances are equal.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The autocorrelations against the lag in hours, on logarithmic axes.

    Raises
    ------
    ValueError
        If ``model`` is no SupOU, or a count is not a whole number from 1 up.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.mixtures(st.KAZARASHI, counts=[1, 10])
    """
    model = _plain_process(model)
    (ax,) = panels(ax)
    lags = np.geomspace(0.1 / model.B, 1e5 / model.B, 200)
    ax.loglog(lags, model.acf(lags), **line("supOU"))
    for position, count in enumerate(counts, 1):
        speeds = r_quantile(model, (np.arange(check_whole("A count", count, 1)) + 0.5) / count)
        acf = np.exp(-np.outer(lags, speeds)).mean(axis=1)
        ax.plot(lags, acf, **line(f"{count} OU process{'es' * (count > 1)}", position))
    ax.set_ylim(model.acf(lags[-1]), 1.3)
    return finish(ax, "Lag (h)", "Autocorrelation")


def shares(model: SupOU, ax: Sequence[Axes] | None = None) -> Figure:
    """Draw the shares of the events, the mean and the variance that slow events and large events make up.

    Parameters
    ----------
    model : SupOU, or its fit
        The benchmark.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The shares in per cent, against the speed r and against the jump size z.

    Raises
    ------
    ValueError
        If ``model`` is no SupOU, or has q ≥ 0 and so infinitely many events.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.shares(st.KAZARASHI)
    """
    model = _plain_process(model)
    if model.q >= 0:
        raise ValueError("With q ≥ 0 there are infinitely many events, so they have no shares. Use q < 0.")
    left, right = panels(ax, 2)
    r, z = model.B * np.geomspace(1e-4, 10, 100), np.linspace(0, 9 / model.p, 100)
    left.loglog(r, 100 * special.gammainc(model.A, r / model.B), **line("of the events"))
    left.plot(r, 100 * special.gammainc(model.A - 1, r / model.B), **line("of mean and variance", 1))
    for k, name in enumerate(("events", "mean", "variance")):
        right.semilogy(z, 100 * special.gammaincc(k - model.q, model.p * z), **line(f"of the {name}", k))
    finish(left, "Reversion speed r (1/h)", "Share (%)", "Events slower than r")
    return finish(right, Caption("Jump size z", model.labels, power=1), "Share (%)", "Events larger than z")


def conjugates(alphas: Sequence[float], ax: Sequence[Axes] | None = None) -> Figure:
    """Draw the divergence function Φ and its conjugate Ψ for w = 1 (the paper's Figures 3 and 4).

    Parameters
    ----------
    alphas : sequence of float
        The values of α, above 0. Each gets a curve.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        Φ against the distortion φ, and Ψ against the reward ψ.

    Raises
    ------
    ValueError
        If an α is not above 0.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.conjugates([0.5, 1, 2.5])
    """
    left, right = panels(ax, 2)
    phi, psi = np.linspace(0, 3, 301), np.linspace(-3, 3, 601)
    for position, alpha in enumerate(alphas):
        style = line(f"α = {alpha:g}{' (KL)' * (alpha == 1)}", position)
        if len(alphas) > 5:  # more curves than dashes: a ramp from dark to light keeps their order in grey
            style |= {"color": colormaps["viridis"](0.9 * position / (len(alphas) - 1)), "linestyle": "-"}
        left.plot(phi, Phi(phi, alpha), **style)
        right.plot(psi, Psi(psi, alpha), **style)
    left.set(xlim=(0, 3), ylim=(-0.05, 2))
    right.set(xlim=(-3, 3), ylim=(-1.6, 5))
    finish(left, "Distortion φ", "Φ(φ)", "The cost of a distortion", legend=False)
    return finish(right, "Reward ψ", "Ψ(ψ)", "The best net gain")


def escape(
    model: SupOU,
    divergences: Mapping[str, Divergence],
    family: Family,
    strengths: Sequence[float],
    epsilon: float,
    ax: Sequence[Axes] | None = None,
) -> Figure:
    """Draw the mean under a family of distortions, and their divergences from the benchmark.

    A family escapes a divergence if its mean grows without limit while its cost stays below ε.

    Parameters
    ----------
    model : SupOU, or its fit
        The benchmark.
    divergences : dict
        The divergences to compare, by label.
    family : callable
        The distortion ``family(r, z, n)`` of strength ``n``, for arrays of speeds (1/h) and sizes.
    strengths : sequence of float
        The values of n, above 0.
    epsilon : float
        The radius ε, drawn as a line among the costs.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The mean, and the divergences 𝔻(φ), against n.

    Raises
    ------
    ValueError
        If ``cumulant_of`` or ``divergence_of`` refuses the model or a distortion.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> def more(r, z, n):
    ...     return 1 + n / (1 + r)
    >>> figure = plots.escape(st.KAZARASHI, {"KL": st.Divergence()}, more, [0.1, 1], epsilon=0.2)
    """
    model = as_model(model)
    left, right = panels(ax, 2)
    phis = [partial(family, n=strength) for strength in strengths]
    left.loglog(strengths, [cumulant_of(model, phi, 1) for phi in phis], **line("distorted", marker=True))
    left.axhline(model.mean, color=OBSERVED, linestyle=":", label="benchmark")
    left.set_ylim(bottom=model.mean / 3)
    for position, (label, divergence) in enumerate(divergences.items()):
        costs = [divergence_of(model, divergence, phi) for phi in phis]
        right.loglog(strengths, costs, **line(label, position, marker=True))
    right.axhline(epsilon, color=OBSERVED, linestyle=":", label=f"ε = {epsilon:g}")
    finish(left, _STRENGTH, cumulant_label(1, model.labels), "What it does")
    return finish(right, _STRENGTH, "Divergence D(φ)", "What it costs")


def norms(
    model: SupOU,
    divergences: Mapping[str, Divergence],
    family: Family,
    strengths: Sequence[float],
    ax: Axes | None = None,
) -> Figure:
    """Draw the mean under a family of distortions, per unit of their Musielak–Orlicz norm (Eq. 30).

    Parameters
    ----------
    model : SupOU, or its fit
        The benchmark.
    divergences : dict
        The divergences to compare, by label.
    family : callable
        The distortion ``family(r, z, n)`` of strength ``n``, for arrays of speeds (1/h) and sizes.
    strengths : sequence of float
        The values of n, above 0.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The ratio against n. It stays below a ceiling if the divergence bounds the mean.

    Raises
    ------
    ValueError
        If ``cumulant_of`` or ``orlicz_norm`` refuses the model or a distortion.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> def more(r, z, n):
    ...     return 1 + n / (1 + r)
    >>> figure = plots.norms(st.KAZARASHI, {"KL": st.Divergence()}, more, [0.1, 1])
    """
    model = as_model(model)
    (ax,) = panels(ax)
    phis = [partial(family, n=strength) for strength in strengths]
    means = np.array([cumulant_of(model, phi, 1) for phi in phis])
    for position, (label, divergence) in enumerate(divergences.items()):
        sizes = np.array([orlicz_norm(model, divergence, phi) for phi in phis])
        ax.loglog(strengths, means / sizes, **line(label, position, marker=True))
    return finish(ax, _STRENGTH, Caption("Mean per unit of the norm", model.labels, power=1))


def grids(
    model: SupOU, weights: Mapping[str, Callable[[Array], Array]], epsilon: float, ax: Axes | None = None
) -> Figure:
    """Draw the largest mean within ε on ever finer quantile grids (Eq. 58), under Kullback–Leibler.

    Parameters
    ----------
    model : SupOU, or its fit
        The benchmark.
    weights : dict
        The weights to compare, by label. Each is a function w(r) of an array of speeds in 1/h.
    epsilon : float
        The radius ε, above 0.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The mean against the number of nodes. It keeps rising where the true bound is infinite.

    Raises
    ------
    ValueError
        If ``model`` is no SupOU, or ε is not above 0.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.grids(st.KAZARASHI, {"constant": lambda r: 100.0}, epsilon=0.2)
    """
    model = _plain_process(model)
    check_positive("epsilon", epsilon)
    (ax,) = panels(ax)
    counts = [4, 8, 16, 32, 64, 128, 256, 512]
    for position, (label, weight) in enumerate(weights.items()):
        values = [_largest_mean(model, weight, epsilon, count) for count in counts]
        ax.loglog(counts, values, **line(label, position, marker=True))
    ax.axhline(model.mean, color=OBSERVED, linestyle=":", label="benchmark")
    ax.set_xticks(counts, map(str, counts))
    ax.set_xticks([], minor=True)
    return finish(
        ax, "Nodes M along each of r and z", Caption("Largest mean on the grid", model.labels, power=1)
    )


def _largest_mean(model: SupOU, weight: Callable[[Array], Array], epsilon: float, count: int) -> float:
    """The grid's optimum, φ = exp(z / (τ r w)). ``upper_bound`` withholds it if the bound is infinite."""
    r, z = quantile_grid(model, count)
    unit_cost = r * weight(r) / z[:, None]  # w′
    log_phi_shape = unit_cost.min() / unit_cost  # ln φ, as a share of its largest value

    def overspent(largest_log_phi: float) -> float:
        log_phi = largest_log_phi * log_phi_shape
        return model.mean * np.mean(unit_cost * (log_phi * np.exp(log_phi) - np.expm1(log_phi))) - epsilon

    return model.mean * np.mean(np.exp(optimize.brentq(overspent, 0, 600) * log_phi_shape))


def _plain_process(model: object) -> SupOU:
    model = as_model(model)
    if not isinstance(model, SupOU):
        raise ValueError(f"model must be a SupOU, not a {type(model).__name__}. For a River, pass its core.")
    return model
