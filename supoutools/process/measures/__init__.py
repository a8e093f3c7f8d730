"""The reversion measure π and the jump measure ν of a supOU process (Eq. 1).

``contract`` says what every measure answers. ``reversion`` and ``jumps`` hold the measures themselves.
``gamma_shaped`` has the closed forms of the paper's pair, and ``scipy_law`` serves any other law.
"""

from typing import Any

from supoutools.numerics.arguments import Array


def log_pi(model: Any, log_r: Array) -> Array:
    """ln of the density of π(dr) / r in t = ln r."""
    return model.reversion_measure.log_density(log_r, -1)


def log_nu(model: Any, log_z: Array, order: int) -> Array:
    """ln of the density of z^order ν(dz) in u = ln z."""
    return model.jump_measure.log_density(log_z, order)
