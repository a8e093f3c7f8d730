"""Figures that explain the method rather than a river."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from supoutools.uncertainty.divergence import Phi, Psi
from supoutools.views.style import finish, line, panels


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
