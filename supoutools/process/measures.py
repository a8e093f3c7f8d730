"""The benchmark's measures π and ν as log densities, for quadrature in ln r and ln z."""

import math

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.process.supou import SupOU


def log_pi(model: SupOU, log_r: Array) -> Array:
    """ln of the density of π(dr) / r in t = ln r."""
    return (
        (model.A - 1) * log_r - np.exp(log_r) / model.B - (model.A * math.log(model.B) + math.lgamma(model.A))
    )


def log_nu(model: SupOU, log_z: Array, order: int) -> Array:
    """ln of the density of z^order ν(dz) in u = ln z."""
    return (order - model.q) * log_z - model.p * np.exp(log_z) + math.log(model.c_nu)
