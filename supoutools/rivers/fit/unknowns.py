"""The unknowns in the fit of a River, and their limits."""

import math
from typing import NamedTuple

from supoutools.rivers.fit.rough_paths import Shape


class Trial(NamedTuple):
    """One value of each unknown. A fit finds the first few, and leaves the others at their defaults."""

    log_mean: float  # over the record's mean
    floor: float  # as a share of the highest floor
    season_power: float
    log_variation: float
    log_1_minus_q: float
    log_A_minus_1: float
    log_recession: float  # ln (A − 1) B, per step
    beta: float
    rise: float = 0.0
    swing: float = 0.0
    log_swing_days: float = math.log(90)

    @property
    def shape(self) -> Shape:
        a_minus_1 = math.exp(self.log_A_minus_1)
        return Shape(
            variation=math.exp(self.log_variation),
            q=1 - math.exp(self.log_1_minus_q),
            A=1 + a_minus_1,
            B=math.exp(self.log_recession) / a_minus_1,
            beta=self.beta,
            rise=self.rise,
        )


# How many unknowns a fit has.
PLAIN = Trial._fields.index("rise")
WITH_RISE = Trial._fields.index("swing")
WITH_WETNESS = len(Trial._fields)


class Limits(NamedTuple):
    """The range of an unknown, the step of its finite difference, and what it means to end at either limit.

    Nothing is said of a limit that is a natural value, such as no floor. The steps are wide, as counts of
    crossings move in jumps.
    """

    lowest: float
    highest: float
    difference: float
    at_lowest: str = ""
    at_highest: str = ""


LIMITS = {
    "log_mean": Limits(
        -0.5, 0.5, 0.05, "mean: it is 40 % under the record's", "mean: it is 65 % over the record's"
    ),
    "floor": Limits(0, 1, 0.1),
    "season_power": Limits(
        0.3, 2, 0.1, "season: it is as weak as it may be", "season: it is as strong as it may be"
    ),
    "log_variation": Limits(
        -5, 3.5, 0.1, "CV: the flow hardly varies", "CV: a few floods carry all the water"
    ),
    "log_1_minus_q": Limits(
        math.log(0.05),
        math.log(6),
        0.1,
        "q = 0.95: the flows are a steady base with rare spikes",
        "q = −5: the events are as alike in size as they may be",
    ),
    "log_A_minus_1": Limits(
        math.log(0.1),
        math.log(9),
        0.15,
        "A = 1.1: the autocorrelation hardly decays",
        "A = 10: events of one size all drain at nearly one rate",
    ),
    "log_recession": Limits(
        -10, 4, 0.15, "B: the flow hardly recedes", "B: the step is too long for the recessions"
    ),
    "beta": Limits(
        0, 2.5, 0.1, at_highest="β = 2.5: floods drain as much faster than small events as they may"
    ),
    "rise": Limits(0, 0.45, 0.04, at_highest="rise = 0.45: the flow rises as slowly as it falls"),
    "swing": Limits(0, 2.5, 0.05, at_highest="swing = 2.5: periods are either dry or fully wet"),
    "log_swing_days": Limits(
        math.log(15),
        math.log(1500),
        0.2,
        "swing_time = 15 days: wet and dry periods are as short as they may be",
        "swing_time = 1,500 days: wet and dry periods are as long as they may be",
    ),
}


def limits_reached(trial: Trial, unknowns: int) -> tuple[str, ...]:
    """What is to be said of each of the first so many unknowns that lies at a limit.

    The search approaches a limit without touching it, so one finite difference is near enough.
    """
    remarks = []
    for name, value in list(trial._asdict().items())[:unknowns]:
        limits = LIMITS[name]
        if value < limits.lowest + limits.difference:
            remarks.append(limits.at_lowest)
        if value > limits.highest - limits.difference:
            remarks.append(limits.at_highest)
    return tuple(filter(None, remarks))
