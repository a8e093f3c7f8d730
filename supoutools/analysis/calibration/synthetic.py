"""Synthetic records that are faithful to a model's moments and autocorrelation, which a refit reads.

They are sums of events. Some models have dozens of events in each step: those that are nearly Gaussian, and
those whose events mostly fade between two samples. Such a model is split in two. Its slow events, of which
each moves the mean of a whole record, are simulated. The many fast ones are stood in for by filtered noise
with their autocorrelation and their first four cumulants.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft

from supoutools.numerics.arguments import Array
from supoutools.process.simulation.events import EventSource, side_stream
from supoutools.process.simulation.intensity import Intensity
from supoutools.process.simulation.superposition import sample
from supoutools.process.supou import SupOU

AFFORDABLE_EVENTS = 10_000  # in one record, or one for every fourth value if that is more

Draw = Callable[[np.random.SeedSequence], Array]


def all_events(model: SupOU, count: int, step: float) -> Draw:
    """A function from a seed to ``count`` values, as sums of events."""
    source = _source(model, count, step)
    return lambda seed: sample(source, count, seed)


def slow_events_and_noise(model: SupOU, count: int, step: float) -> Draw:
    """The same, with noise for as many of the fast events as cannot be afforded."""
    source = _source(model, count, step)
    slower = max(AFFORDABLE_EVENTS, count / 4) / source.work(count * step)
    if slower > 0.5:
        return lambda seed: sample(source, count, seed)
    # Keeping each event with a chance that falls exponentially with its speed leaves a gamma law of speeds.
    slow = replace(model, B=model.B * slower, c_nu=model.c_nu * slower**model.A)
    draw_slow = all_events(slow, count, step)
    draw_fast = _filtered_noise(model, slow, count, step)
    return lambda seed: draw_slow(seed) + draw_fast(seed)


def _source(model: SupOU, count: int, step: float) -> EventSource:
    intensity = Intensity(model)
    return EventSource(intensity, step, intensity.moment_cutoff(count * step))


def _filtered_noise(whole: SupOU, slow: SupOU, count: int, step: float) -> Draw:
    """A moving average of independent values, each gamma plus Gaussian, in place of what ``slow`` lacks."""
    size = fft.next_fast_len(count + count // 4, real=True)  # the filter wraps around, so leave a margin
    lags = step * np.minimum(np.arange(size), size - np.arange(size))
    covariance = whole.variance * whole.acf(lags) - slow.variance * slow.acf(lags)
    gain = np.sqrt(np.maximum(fft.rfft(covariance).real, 0) / covariance[0])
    kernel = fft.irfft(gain, size)
    second, third, fourth = ((whole.cumulant(k) - slow.cumulant(k)) / np.sum(kernel**k) for k in (2, 3, 4))
    # A gamma variable has the cumulants (k − 1)! shape scale^k. It may not hold more than all the variance.
    scale = max(fourth / (3 * third), third / (2 * second))
    shape = third / (2 * scale**3)
    spread = math.sqrt(max(second - shape * scale**2, 0))

    def draw(seed: np.random.SeedSequence) -> Array:
        rng = side_stream(seed, "fast events")
        noise = rng.gamma(shape, scale, size) + rng.normal(-shape * scale, spread, size)
        return whole.mean - slow.mean + fft.irfft(fft.rfft(noise) * gain, size)[:count]

    return draw
