"""What a study can bound, and the defaults that suit each choice.

This module imports no numerical library, so that ``supoutools --help`` can list the defaults at once.
"""

from typing import NamedTuple


class Target(NamedTuple):
    """A target's cumulant ``k``, with cumulant ``m`` held fixed, and the defaults of the settings named here.

    ``quantiles`` are the levels of the flood and the drought, if those are the target's worst cases.
    """

    k: int
    m: int
    alpha: float
    W: float
    unit: str
    size_power: float = 0.0
    fit_method: str = "moments"
    thresholds: tuple[str, ...] = ("78%", "98.4%")
    quantiles: tuple[float, ...] = ()


TARGETS = {
    "mean": Target(1, 0, 1.0, 1.0, "m³/s"),
    "variance": Target(2, 1, 2.5, 10.0, "(m³/s)²"),
    "flows": Target(1, 0, 1.0, 1.0, "m³/s", 1.0, "signatures", ("10%", "98.4%"), (0.99, 0.05)),
}


def find_target(name: object) -> Target:
    """The target of this name, or a refusal that lists the choices."""
    if not isinstance(name, str) or name not in TARGETS:
        raise ValueError(f"Unknown target {name!r}: choose {' or '.join(TARGETS)}.")
    return TARGETS[name]
