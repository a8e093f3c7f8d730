"""How far the estimates from one record may lie from the truth, judged on refitted synthetic records.

A short record shows less memory than its process has: seven years with A = 1.5 typically give 2.0.
Replicates of the fitted model alone therefore stray too little. So they are drawn with every strength of
memory, and those are kept whose own fit shows the memory that the record's does.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from supoutools.analysis.calibration.synthetic import Draw, all_events
from supoutools.analysis.fit.estimators import A_LIMITS, fit_memory, match_moments, sample_acf, sample_moments
from supoutools.numerics.arguments import Array
from supoutools.numerics.resources import progress
from supoutools.process.simulation.paths import Seed, seed_sequence
from supoutools.process.supou import SupOU

MEMORIES = 12  # values of A that are simulated, evenly spaced in 1 / A
LONGEST = 1.1  # the A that they reach down to, unless the record itself shows more memory
KEPT = 1 / 3  # the share of the replicates that is kept
FLATTEST = 0.6  # the least coefficient of variation of a replicate, over the record's

Average = Callable[[Array], float]


class Estimate(NamedTuple):
    """What the moment fit reads from a series."""

    moments: Array  # mean, variance, skewness, excess kurtosis
    A: float
    B: float

    @classmethod
    def of(cls, values: Array, step: float, max_lag: float, average: Average) -> Self:
        moments = sample_moments(values, average)
        scaled = (values / moments[0]).astype(np.float32)  # single precision halves the cost of the ACF
        return cls(moments, *fit_memory(sample_acf(scaled, step, max_lag), step))

    @property
    def variation(self) -> float:
        """The coefficient of variation."""
        return math.sqrt(self.moments[1]) / self.moments[0]


@dataclass(frozen=True)
class Replicates:
    """A record's estimate, and the synthetic records that resemble it, each with the model behind it."""

    observed: Estimate
    estimates: list[Estimate]
    truths: list[SupOU]

    def statistics(self, k: int) -> Array:
        """The sample mean (k = 1) or variance (k = 2) of each replicate."""
        return np.array([estimate.moments[k - 1] for estimate in self.estimates])

    def cumulants(self, k: int) -> Array:
        """The true cumulant that each replicate implies, had the record erred by the same factor."""
        factors = self.statistics(k) / [truth.cumulant(k) for truth in self.truths]
        return self.observed.moments[k - 1] / factors

    def parameters(self, fitted: SupOU) -> Array:
        """Rows of A, B, c_ν, p and q that the replicates imply, had ``fitted`` erred as their fits do."""
        refits = np.array([_coordinates(match_moments(*estimate)) for estimate in self.estimates])
        errors = refits - [_coordinates(truth) for truth in self.truths]
        # A replicate's fitted A is only near the record's. Remove the errors' trend with the difference.
        offset = refits[:, :1] - 1 / self.observed.A
        regressors = np.column_stack([offset, np.ones(len(offset))])
        trend, _ = np.linalg.lstsq(regressors, errors)[0]
        inverse_A, *logs = (_coordinates(fitted) - errors + offset * trend).T
        recession, rate, p, shape = np.exp(logs)
        A = 1 / np.clip(inverse_A, 1 / A_LIMITS[1], 1 / A_LIMITS[0])
        with np.errstate(over="ignore"):
            return np.column_stack([A, recession / (A - 1), rate * p ** (shape - 1), p, 1 - shape])


def replicate(
    model: SupOU,
    values: Array,
    step: float,
    max_lag: float,
    count: int,
    seed: Seed,
    average: Average = np.mean,
    simulator: Callable[[SupOU, int, float], Draw] = all_events,
) -> Replicates:
    """Simulate and refit ``count`` records with the length, step and gaps of ``values``.

    ``average`` is that of the record's ``Measurement``, so that all are weighted alike.
    """
    observed = Estimate.of(values, step, max_lag, average)
    gaps = np.isnan(values)
    # Leave out a replicate that one huge, slow event dominates: it is high and flat, unlike the record.
    flattest = FLATTEST * min(observed.variation, math.sqrt(model.variance) / model.mean)
    streams = seed_sequence(seed).spawn(count)
    wanted = round(KEPT * count)
    kept: list[tuple[Estimate, SupOU]] = []
    with progress(total=count, desc="Calibrating", unit=" records") as bar:
        for turn, truth in enumerate(_memories(model, observed.A)):
            draw = simulator(truth, len(values), step)
            for stream in streams[turn::MEMORIES]:
                synthetic = draw(stream)
                synthetic[gaps] = np.nan
                with suppress(ValueError):  # a replicate that cannot be fitted is left out
                    estimate = Estimate.of(synthetic, step, max_lag, average)
                    if estimate.variation >= flattest:
                        kept.append((estimate, truth))
                bar.update()
            kept = sorted(kept, key=lambda pair: abs(1 / pair[0].A - 1 / observed.A))[:wanted]
            if len(kept) == wanted and all(source_model is not truth for _, source_model in kept):
                break  # none of this A was kept, so larger A would be further from the record
    if len(kept) < wanted:
        raise ValueError(
            f"Only {len(kept)} of {count} synthetic records resemble this one, too few to calibrate on. "
            "Use a longer or finer record, or choose ε yourself."
        )
    return Replicates(observed, [pair[0] for pair in kept], [pair[1] for pair in kept])


def _memories(model: SupOU, observed_A: float) -> list[SupOU]:
    """Models with other A, rising, but the same stationary law and the same initial slope of the ACF."""
    edges = np.linspace(max(1 / LONGEST, (1 + 1 / observed_A) / 2), 0, MEMORIES + 1)
    return [replace(model, A=A, B=model.B * (model.A - 1) / (A - 1)) for A in 2 / (edges[:-1] + edges[1:])]


def _coordinates(model: SupOU) -> Array:
    """Parameters whose errors hardly depend on their values, nor on the unit."""
    recession = (model.A - 1) * model.B
    rate = model.c_nu * model.p**model.q
    return np.array([1 / model.A, *np.log([recession, rate, model.p, 1 - model.q])])
