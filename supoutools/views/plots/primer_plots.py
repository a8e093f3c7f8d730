"""Figures that explain the method rather than a river."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import optimize, special

from supoutools.numerics.arguments import Array
from supoutools.process.supou import SupOU
from supoutools.uncertainty.divergence import Divergence, Phi, Psi
from supoutools.uncertainty.grid.nodes import r_quantile, z_quantile
from supoutools.uncertainty.norms import cumulant_of, divergence_of, orlicz_norm
from supoutools.views.style import OBSERVED, finish, line, panels

Family = Callable[..., Array]  # φ(r, z, n)

_STRENGTH = "Strength n of the distortion"


def mixtures(model: SupOU, counts: Sequence[int], ax: Axes | None = None) -> Figure:
    """The model's autocorrelation, and those of sums of a few OU processes with equal variances."""
    (ax,) = panels(ax)
    lags = np.geomspace(0.1 / model.B, 1e5 / model.B, 200)
    ax.loglog(lags, model.acf(lags), **line("supOU"))
    for position, count in enumerate(counts, 1):
        acf = np.exp(-np.outer(lags, r_quantile(model, _midpoints(count)))).mean(axis=1)
        ax.plot(lags, acf, **line(f"{count} OU process{'es' * (count > 1)}", position))
    ax.set_ylim(model.acf(lags[-1]), 1.3)
    return finish(ax, "Lag (h)", "Autocorrelation")


def shares(model: SupOU, ax: Sequence[Axes] | None = None) -> Figure:
    """The shares of the events, the mean and the variance that are due to slow events, and to large ones."""
    if model.q >= 0:
        raise ValueError("With q ≥ 0 there are infinitely many events, so they have no shares. Use q < 0.")
    left, right = panels(ax, 2)
    r, z = model.B * np.geomspace(1e-4, 10, 100), np.linspace(0, 9 / model.p, 100)
    left.loglog(r, 100 * special.gammainc(model.A, r / model.B), **line("of the events"))
    left.plot(r, 100 * special.gammainc(model.A - 1, r / model.B), **line("of mean and variance", 1))
    for k, name in enumerate(("events", "mean", "variance")):
        right.semilogy(z, 100 * special.gammaincc(k - model.q, model.p * z), **line(f"of the {name}", k))
    finish(left, "Reversion speed r (1/h)", "Share (%)", "Events slower than r")
    return finish(right, "Jump size z (m³/s)", "Share (%)", "Events larger than z")


def conjugates(alphas: Sequence[float], ax: Sequence[Axes] | None = None) -> Figure:
    """The divergence function Φ and its conjugate Ψ for w = 1, a curve for each α (Figures 3 and 4)."""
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
    """The mean under each distortion ``family(r, z, n)``, and what each divergence charges for it."""
    left, right = panels(ax, 2)
    phis = _members(family, strengths)
    left.loglog(strengths, [cumulant_of(model, phi, 1) for phi in phis], **line("distorted", marker=True))
    left.axhline(model.mean, color=OBSERVED, linestyle=":", label="benchmark")
    left.set_ylim(bottom=model.mean / 3)
    for position, (label, divergence) in enumerate(divergences.items()):
        costs = [divergence_of(model, divergence, phi) for phi in phis]
        right.loglog(strengths, costs, **line(label, position, marker=True))
    right.axhline(epsilon, color=OBSERVED, linestyle=":", label=f"ε = {epsilon:g}")
    finish(left, _STRENGTH, "Mean discharge (m³/s)", "What it does")
    return finish(right, _STRENGTH, "Divergence D(φ)", "What it costs")


def norms(
    model: SupOU,
    divergences: Mapping[str, Divergence],
    family: Family,
    strengths: Sequence[float],
    ax: Axes | None = None,
) -> Figure:
    """The mean under each distortion ``family(r, z, n)``, per unit of its Musielak–Orlicz norm (Eq. 30)."""
    (ax,) = panels(ax)
    phis = _members(family, strengths)
    means = np.array([cumulant_of(model, phi, 1) for phi in phis])
    for position, (label, divergence) in enumerate(divergences.items()):
        sizes = np.array([orlicz_norm(model, divergence, phi) for phi in phis])
        ax.loglog(strengths, means / sizes, **line(label, position, marker=True))
    return finish(ax, _STRENGTH, "Mean per unit of the norm (m³/s)")


def grids(
    model: SupOU, weights: Mapping[str, Callable[[Array], Array]], epsilon: float, ax: Axes | None = None
) -> Figure:
    """The largest mean within ε on ever finer quantile grids (Eq. 58), for KL with each weight w(r)."""
    (ax,) = panels(ax)
    counts = [4, 8, 16, 32, 64, 128, 256, 512]
    for position, (label, weight) in enumerate(weights.items()):
        values = [_largest_mean(model, weight, epsilon, count) for count in counts]
        ax.loglog(counts, values, **line(label, position, marker=True))
    ax.axhline(model.mean, color=OBSERVED, linestyle=":", label="benchmark")
    ax.set_xticks(counts, map(str, counts))
    ax.set_xticks([], minor=True)
    return finish(ax, "Nodes M along each of r and z", "Largest mean on the grid (m³/s)")


def _largest_mean(model: SupOU, weight: Callable[[Array], Array], epsilon: float, count: int) -> float:
    """The grid's optimum, φ = exp(z / (τ r w)). ``upper_bound`` withholds it if the bound is infinite."""
    r, z = r_quantile(model, _midpoints(count)), z_quantile(model, _midpoints(count))[:, None]
    price = r * weight(r) / z
    gain = price.min() / price

    def overspent(peak: float) -> float:  # peak is the largest ln φ
        y = peak * gain
        return model.mean * np.mean(price * (y * np.exp(y) - np.expm1(y))) - epsilon

    return model.mean * np.mean(np.exp(optimize.brentq(overspent, 0, 600) * gain))


def _members(family: Family, strengths: Sequence[float]) -> list[Callable[[Array, Array], Array]]:
    return [partial(family, n=strength) for strength in strengths]


def _midpoints(count: int) -> Array:
    return (np.arange(count) + 0.5) / count
