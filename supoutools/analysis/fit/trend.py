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
# Many series have more memory than rivers do. benchmarks/series.py counts the false alarms at these scores.
SCORE_OF_A_TREND = 2.5
SCORE_OF_A_STEP = 4.0
SCORE_OF_A_REVERSAL = 5.0
_LEAST_SPREAD = 1e-9  # keeps the score of a perfect line finite
_BY_CHANCE = "Long memory alone seldom gives so large a change."
_ADVICE = (
    "The model has one level, and takes the change for memory, so distrust A. If it has a cause, such as "
    "growth, inflation or a new instrument, divide it out, or fit one period with record.between(start, end)."
)


class Trend(NamedTuple):
    """What changed, and what to do about it. ``levels`` is the line or the steps, for each part."""

    message: str
    when: str
    levels: Array
    advice: str = _ADVICE


def find_trend(record: Record) -> Trend | None:
    """The trend, step or reversed step that stands out most, if any is more than long memory explains."""
    starts, means = part_means(record)
    if means.size < FEWEST_PARTS:
        return None
    measurement = Measurement.of(record)
    logs = measurement.to_log(means)
    line = np.polynomial.Polynomial.fit(starts, logs, 1)(starts)
    slope = _line_score(logs, line)
    step = best_split(logs, FEWEST_EACH_SIDE, _LEAST_SPREAD)
    reversal = best_stretch(logs, _LEAST_SPREAD)
    is_reversed = reversal.score > max(SCORE_OF_A_REVERSAL, step.score, slope)
    if not (is_reversed or slope > SCORE_OF_A_TREND or step.score > SCORE_OF_A_STEP):
        return None
    stretch = reversal if is_reversed else step
    is_changed = np.zeros(means.size, bool)
    is_changed[stretch.first : stretch.stop] = True
    usual = means[~is_changed].mean()
    changed = means[is_changed].mean()
    levels = np.where(is_changed, changed, usual)
    first = time_at(record, starts[stretch.first])
    if is_reversed:
        when = f"from about {first} to {time_at(record, starts[stretch.stop])}"
        template = "The mean {size} {when}: it was {changed} then, and {usual} before and after."
    elif np.var(logs - line) < np.var(logs - measurement.to_log(levels)):
        quarter = means.size // 4
        usual = means[:quarter].mean()
        changed = means[-quarter:].mean()
        levels = measurement.from_log(line)
        when = "in a trend"
        template = (
            "The mean {size} {when}, from {usual} in the record's first quarter to {changed} in its last."
        )
    else:
        when = f"around {first}"
        template = "The mean {size} {when}, from {usual} before to {changed} since."
    amount = record.labels.amount
    size = size_of_change(usual, changed)
    message = Note(template, size=size, when=when, usual=amount(usual), changed=amount(changed))
    return Trend(Note.joined([message, _BY_CHANCE]), when, levels)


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


def _line_score(logs: Array, line: Array) -> float:
    """The score of a straight line, whose two halves differ by half of its whole rise."""
    scatter = max(np.sqrt(np.square(logs - line).sum() / (logs.size - 2)), _LEAST_SPREAD)
    half = logs.size / 2
    return float(np.ptp(line) / 2 / (scatter * spread_of_difference(half, half)))
