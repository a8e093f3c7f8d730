"""A lower worst case that can be simulated, where the true one is the model with no events at all."""

from supoutools.process.model import Model
from supoutools.uncertainty.bounds import Bound, lower_bound, radius_for
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.threshold_bounds import bounds_reaching

MOST_OF_THE_WAY = (0.9, 0.75, 0.6)  # shares of the way from the benchmark's figure down to the floor


def most_of_the_way(
    model: Model, divergence: Divergence, level: float | None = None, least_mean: float = 0.0
) -> Bound:
    """The least distorted model whose quantile at this level, or else whose mean, is near the floor.

    It goes the furthest of the shares that leaves a mean of ``least_mean``, or else the nearest. On a steady
    series, the last part of a quantile's way takes nearly all of the mean.
    """
    benchmark = model.mean if level is None else float(model.ppf(level))
    for share in MOST_OF_THE_WAY:
        target = benchmark - share * (benchmark - model.floor)
        if level is None:
            bound = lower_bound(model, divergence, radius_for(model, divergence, target))
        else:
            (bound,) = bounds_reaching(model, divergence, [level], [target])
        if bound.attained and bound.model.mean >= least_mean:
            break
    return bound
