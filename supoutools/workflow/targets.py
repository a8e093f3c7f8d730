"""What a study can bound, and the defaults that suit each choice.

This module imports no numerical library, so that ``supoutools --help`` can list the defaults at once.
"""

from typing import NamedTuple


class Target(NamedTuple):
    """A target's cumulant ``k``, with cumulant ``m`` held fixed, and the defaults of the settings named here.

    ``quantiles`` are the levels of the upper and the lower worst case, if the target bounds quantiles.
    ``of_river`` marks the target that needs a river's discharge, and calls them the flood and the drought.
    """

    k: int
    m: int
    alpha: float
    W: float
    size_power: float = 0.0
    fit_method: str = "moments"
    thresholds: tuple[str, ...] = ("78%", "98.4%")
    quantiles: tuple[float, ...] = ()
    of_river: bool = False


_QUANTILES = Target(
    k=1,
    m=0,
    alpha=1.0,
    W=1.0,
    size_power=1.0,
    fit_method="distribution",
    thresholds=("10%", "98.4%"),
    quantiles=(0.99, 0.05),
)
TARGETS = {
    "mean": Target(k=1, m=0, alpha=1.0, W=1.0),
    "variance": Target(k=2, m=1, alpha=2.5, W=10.0),
    "quantiles": _QUANTILES,
    "flows": _QUANTILES._replace(fit_method="droughts", of_river=True),
}


def find_target(name: object) -> Target:
    """The target of this name, or a refusal that lists the choices."""
    if not isinstance(name, str) or name not in TARGETS:
        *others, last = TARGETS
        raise ValueError(f"Unknown target {name!r}: choose {', '.join(others)} or {last}.")
    return TARGETS[name]
