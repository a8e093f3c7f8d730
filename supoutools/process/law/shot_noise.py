"""What the law needs to know of a process. Stating it here lets the models import the law."""

from __future__ import annotations

from typing import Any, Protocol

from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array


class ShotNoise(Protocol):
    """A supOU process, benchmark or distorted."""

    @property
    def benchmark(self) -> Any:
        """The SupOU, with its parameters A, B, c_nu, p and q."""

    @property
    def mean(self) -> float:
        """The mean discharge, m³/s."""

    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        """ln φ."""

    def r_breaks(self) -> Array:
        """The r at which integrals of φ over z are not smooth."""
