"""The supOU process for any reversion measure π and jump measure ν (Section 2)."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any

from supoutools.process.measures.jumps import Jumps
from supoutools.process.measures.reversion import Speeds, reversion_measure
from supoutools.process.supou import Benchmark


@dataclass(frozen=True, repr=False)
class GeneralSupOU(Benchmark):
    """A benchmark model with any law of the speeds and any jumps. It serves wherever a ``SupOU`` does.

    Cum_k = E_π[1/r] ∫ z^k dν / k (Eq. 7), and the autocorrelation at the lag h is
    E_π[exp(−rh) / r] / E_π[1/r] (Eq. 8). A cumulant that does not exist is inf.

    Parameters
    ----------
    reversion : frozen scipy.stats law, float or mapping
        The law π of the reversion speeds, in 1/h. One number gives the classical OU process. A mapping gives
        a few speeds, each with its share of the events; the shares are scaled to sum to 1.
    jumps : TemperedStable or CompoundPoisson
        The jump measure ν.

    Raises
    ------
    ValueError
        If the law is discrete, is not frozen, reaches below 0 or has an infinite E[1/r], or if a share is
        negative.

    Examples
    --------
    >>> import supoutools as st
    >>> from scipy import stats
    >>> jumps = st.CompoundPoisson(0.02, stats.lognorm(0.9, scale=12))
    >>> model = st.GeneralSupOU(stats.lognorm(1.2, scale=0.03), jumps)
    >>> print(f"mean {model.mean:.2f}, and a correlation of {model.acf(24):.3f} after a day")
    mean 24.64, and a correlation of 0.770 after a day
    >>> print(f"{st.GeneralSupOU({0.01: 0.2, 0.5: 0.8}, jumps).acf(24):.3f}")
    0.728
    """

    reversion: Any = field(compare=False)
    jumps: Jumps
    _speeds: Speeds = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_speeds", reversion_measure(self.reversion))
        if isinstance(self.reversion, Mapping):
            object.__setattr__(self, "reversion", dict(self.reversion))
        if not isinstance(self.jumps, Jumps):
            given = "a law of sizes alone" if hasattr(self.jumps, "dist") else reprlib.repr(self.jumps)
            raise ValueError(
                f"jumps must be a TemperedStable(c_nu, p, q) or a CompoundPoisson(rate, size), not {given}."
            )

    def __repr__(self) -> str:
        return f"GeneralSupOU(reversion={self._speeds}, jumps={self.jumps!r})"

    @property
    def reversion_measure(self) -> Speeds:
        return self._speeds

    @property
    def jump_measure(self) -> Jumps:
        return self.jumps

    def _parameter_cells(self) -> dict[str, float | str]:
        return {"π (1/h)": escape(str(self._speeds)), "ν": escape(repr(self.jumps))}

    def _scaled(self, factor: float) -> GeneralSupOU:
        return replace(self, jumps=self.jumps._scaled(factor))._labelled(self.labels)
