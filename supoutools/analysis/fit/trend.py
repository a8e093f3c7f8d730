"""Whether the level of a series changed, judged on the means of about twenty equal parts.

This is the check of ``change.py`` for a series whose years are too few, too many or unknown. The logarithms
of the means are described by a straight line, a step, or a step and its reversal. Each gets the score of
``change.py``: the difference that it shows, over what long memory would make of the scatter that it leaves.
"""

from typing import NamedTuple

import numpy as np

from supoutools.analysis.fit.change import best_split, best_stretch, size_of_change
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.years import ENOUGH_YEARS, spread_of_difference
from supoutools.numerics.arguments import Array
from supoutools.numerics.notes import Note
from supoutools.process.model import HOURS_PER_YEAR_WITH_LEAP_DAYS
from supoutools.records.record import Record
from supoutools.records.record_summary import time_at

PARTS = 20
FEWEST_PARTS = 10
FEWEST_EACH_SIDE = 3
# Many series have more memory than rivers do, so these are higher than the scores for a river's years.
SCORE_OF_A_TREND = 3.5
SCORE_OF_A_STEP = 4.5
SCORE_OF_A_REVERSAL = 6.0
_LEAST_SPREAD = 1e-9  # keeps the score of a perfect line finite
_BY_CHANCE = "Long memory alone seldom gives so large a change."
_ADVICE = (
    "The model has one level, and takes the change for memory, so distrust A. If it has a cause, such as "
    "growth, inflation or a new instrument, divide it out, or fit one period with record.between(start, end)."
)


class Trend(NamedTuple):
    """What changed, and what to do about it."""

    message: str
    advice: str = _ADVICE


def find_trend(record: Record) -> Trend | None:
    """The trend, step or reversed step that stands out most, if any is more than long memory explains."""
    starts, means = part_means(record)
    if means.size < FEWEST_PARTS:
        return None
    logs = Measurement.of(record).to_log(means)
    step = best_split(logs, FEWEST_EACH_SIDE, _LEAST_SPREAD)
    reversal = best_stretch(logs, _LEAST_SPREAD)
    slope = line_score(starts, logs)
    if slope <= SCORE_OF_A_TREND and step.score <= SCORE_OF_A_STEP and reversal.score <= SCORE_OF_A_REVERSAL:
        return None
    if reversal.score > max(SCORE_OF_A_REVERSAL, step.score, slope):
        inside = slice(reversal.first, reversal.stop)
        usual, changed = np.delete(means, inside), means[inside]
        first, stop = (time_at(record, starts[part]) for part in (reversal.first, reversal.stop))
        when = f"from about {first} to {stop}"
        template = "The mean {size} {when}: it was {changed} then, and {usual} before and after."
    elif slope > step.score:
        quarter = means.size // 4
        usual, changed = means[:quarter], means[-quarter:]
        when = "in a trend"
        template = (
            "The mean {size} {when}, from {usual} in the record's first quarter to {changed} in its last."
        )
    else:
        usual, changed = means[: step.first], means[step.first :]
        when = f"around {time_at(record, starts[step.first])}"
        template = "The mean {size} {when}, from {usual} before to {changed} since."
    message = Note(
        template,
        size=size_of_change(usual.mean(), changed.mean()),
        when=when,
        usual=record.labels.amount(usual.mean()),
        changed=record.labels.amount(changed.mean()),
    )
    return Trend(Note.joined([message, _BY_CHANCE]))


def part_means(record: Record) -> tuple[np.ndarray, Array]:
    """Where each part that is at least half observed begins, and its mean.

    From ten years on, a part is a whole number of years, so that an annual cycle does not hide a change.
    """
    values = record.series.to_numpy()
    length = values.size / PARTS
    year = HOURS_PER_YEAR_WITH_LEAP_DAYS / record.step
    if record._has_dates and year > 1 and values.size >= ENOUGH_YEARS * year:
        length = year * max(round(length / year), 1)
    part = (np.arange(values.size) / length).astype(np.intp)
    observed = np.bincount(part, ~np.isnan(values))
    counts = observed >= length / 2
    means = np.bincount(part, np.nan_to_num(values))[counts] / observed[counts]
    return np.searchsorted(part, np.flatnonzero(counts)), means


def line_score(times: np.ndarray, logs: Array) -> float:
    """The score of a straight line, whose two halves differ by half of its whole rise."""
    line = np.polynomial.Polynomial.fit(times, logs, 1)(times)
    scatter = max(np.sqrt(np.square(logs - line).sum() / (logs.size - 2)), _LEAST_SPREAD)
    half = logs.size / 2
    return float(np.ptp(line) / 2 / (scatter * spread_of_difference(half, half)))
