"""The jump measure ν: how many jumps of each size z arrive in an hour."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from supoutools.numerics.arguments import check_between, check_positive
from supoutools.process.measures.gamma_shaped import GammaShaped
from supoutools.process.measures.scipy_law import ScipyLaw


@dataclass(frozen=True)
class TemperedStable(GammaShaped):
    """The paper's jump measure, ν(dz) = c_ν z^(−q−1) exp(−pz) dz (Eq. 40), for a ``GeneralSupOU``.

    Parameters
    ----------
    c_nu, p, q : float
        The intensity, the tempering and the roughness, as in a ``SupOU``.

    Raises
    ------
    ValueError
        Unless c_nu and p are positive, and q is below 1.

    Examples
    --------
    >>> import supoutools as st
    >>> print(f"{st.GeneralSupOU(0.05, st.TemperedStable(c_nu=0.01, p=0.02, q=0)).mean:.1f}")
    10.0
    """

    c_nu: float
    p: float
    q: float

    def __post_init__(self) -> None:
        check_positive("c_nu", self.c_nu)
        check_positive("p", self.p)
        check_between("q", self.q, -math.inf, 1)
        for name in ("c_nu", "p", "q"):
            object.__setattr__(self, name, float(getattr(self, name)))

    @property
    def power(self) -> float:
        """The power of z that the density in ln z follows near 0: −q."""
        return -self.q

    @property
    def unit(self) -> float:
        """The size 1/p, beyond which jumps become rare."""
        return 1 / self.p

    @property
    def log_constant(self) -> float:
        """ln c_ν."""
        return math.log(self.c_nu)

    @property
    def _middle_shape(self) -> float:
        """That of z ν(dz), since ν itself may have no finite mass."""
        return max(1 - self.q, 1.0)

    def in_units(self, x: Any) -> Any:
        """pz, for the jump sizes z."""
        return self.p * x

    def of_units(self, count: float) -> float:
        """The jump size z at which pz is ``count``."""
        return count / self.p

    @property
    def log_unit(self) -> float:
        """−ln p."""
        return -math.log(self.p)

    def _scaled(self, factor: float) -> TemperedStable:
        return TemperedStable(self.c_nu * factor**self.q, self.p / factor, self.q)


@dataclass(frozen=True, eq=False, repr=False)
class CompoundPoisson(ScipyLaw):
    """Jumps that arrive at a steady rate, with sizes from any law, for a ``GeneralSupOU``.

    Parameters
    ----------
    rate : float
        The mean number of jumps in an hour.
    size : frozen scipy.stats law
        A continuous law of positive sizes, with a finite mean.

    Raises
    ------
    ValueError
        If the rate is not positive, or the law is discrete, is not frozen, reaches below 0 or has no mean.

    Examples
    --------
    >>> import supoutools as st
    >>> from scipy import stats
    >>> jumps = st.CompoundPoisson(rate=0.02, size=stats.expon(scale=30))
    >>> jumps
    CompoundPoisson(rate=0.02, size=expon(scale=30.0))
    >>> print(f"{st.GeneralSupOU(0.05, jumps).mean:.1f}")
    12.0
    """

    rate: float
    size: Any

    role = "size"

    def __post_init__(self) -> None:
        check_positive("rate", self.rate)
        object.__setattr__(self, "rate", float(self.rate))
        self._check()
        if math.isinf(self.log_moment(1)):
            raise ValueError(
                f"size is {self.name}, whose mean is infinite, and so would the process's be. Use a law with "
                "a lighter tail."
            )

    def __repr__(self) -> str:
        return f"CompoundPoisson(rate={self.rate!r}, size={self.name})"

    @property
    def law(self) -> Any:
        """The law of the sizes."""
        return self.size

    @property
    def mass(self) -> float:
        """The rate of all jumps."""
        return self.rate

    @cached_property
    def unit(self) -> float:
        """The mean size, which is 1/p if the sizes are exponential."""
        return self.moment(1) / self.rate

    def _scaled(self, factor: float) -> CompoundPoisson:
        return CompoundPoisson(self.rate, self._law_times(factor))


Jumps = TemperedStable | CompoundPoisson
