"""Observed, exact and simulated spell statistics side by side."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from supoutools.analysis.spells.listing import KINDS, resolve_threshold, spell_table, spells
from supoutools.analysis.spells.summary import spell_summary, tally
from supoutools.numerics.arguments import Array
from supoutools.numerics.resources import check_memory
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.simulation.crossings import (
    GAP,
    HIGH,
    LOW,
    SPELL_BYTES,
    WORKING_BYTES,
    Runs,
    sampled_runs,
    tail_index,
)
from supoutools.process.simulation.paths import Seed, count_values, members, seed_sequence
from supoutools.process.supou import Process
from supoutools.records.record import Record

OBSERVED = "observed"
STATISTICS = ("share", "rate", "mean_high", "mean_low")
COLUMNS = ["model", "threshold", "source", "statistic", "value", "low", "high"]
TAIL = 0.025  # not 0.05: most ensembles miss the rarest slow floods, and this brings the coverage near 90 %
MIN_PATHS, MAX_PATHS = 100, 500
PATH_YEARS = 5
MIN_PATH_STEPS = 10
RESAMPLES = 999


@dataclass(frozen=True, eq=False, repr=False)
class SpellComparison:
    """Spell statistics of a record and of several models.

    Attributes
    ----------
    table : a row for each model, threshold (m³/s), source and statistic. The sources are "observed", "exact"
        (in continuous time) and "simulated" (at ``step``, to compare with "observed"). The statistics are
        "share" (of time above), "rate" (high spells a year), "mean_high" and "mean_low" (h). ``low`` and
        ``high`` are a 90 % interval for the Monte Carlo error of a simulated value, and NaN if too few
        paths cross the threshold.
    events : the spells by (label, threshold); a model's independent paths are laid end to end.
    summary : ``spell_summary`` of each of these, with the columns model, threshold and kind.
    step : hours between the samples.
    notes : what to keep in mind when reading the figures.
    synthetic : whether the "observed" figures come from a synthetic record.
    """

    table: pd.DataFrame
    events: dict[tuple[str, float], pd.DataFrame]
    summary: pd.DataFrame
    step: float
    notes: tuple[str, ...]
    synthetic: bool

    def _wide(self) -> pd.DataFrame:
        keys = ["threshold", "model", "source"]
        return self.table.set_index([*keys, "statistic"])["value"].unstack(sort=False)

    def __repr__(self) -> str:
        return "\n".join([self._wide().to_string(float_format="{:.4g}".format), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self._wide().to_html(float_format="{:.4g}".format) + notes


def compare_spells(
    models: Mapping[str, Process],
    thresholds: Iterable[float | str] | float | str,
    record: Record | None = None,
    years: float = 200,
    seed: Seed = None,
) -> SpellComparison:
    """Set the spells of a record beside the exact and the simulated spells of each model.

    Parameters
    ----------
    models : the models by label, the benchmark first.
    thresholds : discharges in m³/s, or levels such as "78%". A level becomes one discharge for all models:
        the record's quantile, or without a record the first model's.
    record : supplies the observed figures and the step; without it the step is 1 h.
    years : simulated for each model, as 100 to 500 independent stationary paths. The intervals rest on the
        spread between whole paths, which long memory within a path cannot narrow.
    seed : an int or a NumPy Generator.
    """
    _check(models, record, years)
    wanted = (
        thresholds if isinstance(thresholds, Iterable) and not isinstance(thresholds, str) else [thresholds]
    )
    reference = record or next(iter(models.values()))
    discharges = list(dict.fromkeys(resolve_threshold(threshold, reference) for threshold in wanted))
    if not discharges:
        raise ValueError('Give at least one threshold, such as 20 or "78%".')
    step = record.step if record else 1.0
    streams = map(np.random.default_rng, seed_sequence(seed).spawn(len(models)))
    events, rows = {}, []
    if record:
        for x in discharges:
            events[OBSERVED, x] = observed = spells(record, x)
            high, low = (tally(observed, kind) for kind in KINDS)
            totals = [high.hours, high.time, high.exposure, low.exposure, high.spells]
            rows += _rows(OBSERVED, x, OBSERVED, _statistics(np.array(totals)))
    for done, ((label, model), rng) in enumerate(zip(models.items(), streams, strict=True)):
        for x, runs in _simulated_runs(model, discharges, years, step, rng, len(models) - done).items():
            events[label, x] = spell_table(_end_to_end(runs), step)
            events[label, x].attrs.update(threshold=x, tail_index=tail_index(model))
            totals_by_path = np.array([_totals(one, step) for one in runs])
            rows += _rows(label, x, "exact", _exact(model, x))
            rows += _rows(label, x, "simulated", *_with_interval(totals_by_path, rng))
    table = pd.DataFrame(rows, columns=COLUMNS).sort_values("threshold", kind="stable", ignore_index=True)
    summaries = {key: spell_summary(one) for key, one in events.items()}
    summary = pd.concat(summaries, names=["model", "threshold"]).reset_index()
    synthetic = bool(record and record.synthetic)
    notes = tuple(_notes(models, summary, step, synthetic))
    return SpellComparison(table, events, summary, step, notes, synthetic)


def _check(models: Mapping[str, Process], record: Record | None, years: float) -> None:
    if not isinstance(models, Mapping) or not models:
        raise ValueError('Give the models by label, such as {"benchmark": fit.model, "upper": bound.model}.')
    if OBSERVED in models:
        raise ValueError(f"The label {OBSERVED!r} is kept for the record. Give the model another.")
    if record is not None and not isinstance(record, Record):
        raise ValueError(f"record must be a Record or None, not {type(record).__name__}.")
    for model in models.values():
        count_values(model, years, record.step if record else 1.0, paths=1)


def _simulated_runs(
    model: Process, discharges: list[float], years: float, step: float, rng: np.random.Generator, to_do: int
) -> dict[float, list[Runs]]:
    """The runs of each path. Refuses once the paths so far show that ``to_do`` such models will not fit."""
    paths = min(max(MIN_PATHS, math.ceil(years / PATH_YEARS)), MAX_PATHS)
    length = max(years / paths, MIN_PATH_STEPS * step / HOURS_PER_YEAR)
    runs: dict[float, list[Runs]] = {x: [] for x in discharges}
    found = 0
    for done, path in enumerate(members(model, paths, length, step, rng), start=1):
        for x in discharges:
            runs[x].append(sampled_runs(path.values, step, x))
            found += len(runs[x][-1].state)
        each = found / done * paths
        check_memory(f"About {each * to_do:.2g} spells", each * (SPELL_BYTES * to_do + WORKING_BYTES))
    return runs


def _end_to_end(runs: list[Runs]) -> Runs:
    """The runs of several paths, with a gap of no length after each."""
    gap = Runs(np.array([GAP], np.int8), *np.zeros((4, 1)))
    joined = Runs(*map(np.concatenate, zip(*(part for one in runs for part in (one, gap)), strict=True)))
    return joined._replace(start=np.append(0, joined.duration.cumsum()[:-1]))


def _totals(runs: Runs, step: float) -> list[float]:
    """Hours, hours above, exposure above and below, and spells of a path without gaps, as in ``Tally``."""
    time = np.bincount(runs.state, runs.duration, minlength=2)
    exposure = time - np.bincount(runs.state[[0, -1]], minlength=2) * step / 2
    return [time.sum(), time[HIGH], exposure[HIGH], exposure[LOW], (len(runs.state) - 1) / 2]


def _statistics(totals: Array) -> Array:
    hours, above, high, low, count = totals
    share = above / hours
    if not count:
        return np.array([share, 0, math.nan, math.nan])
    return np.array([share, share * count / high * HOURS_PER_YEAR, high / count, low / count])


def _with_interval(totals: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The pooled statistics, with a bootstrap-t interval over the independent paths.

    Each statistic is a ratio of sums, and is studentised on the log scale. That follows the skew which the
    rare path with a flood of years gives it.
    """
    value = _statistics(totals.sum(axis=0))
    hours, above, high, low, count = totals.T
    top, bottom = np.array([above, count, high, low]), np.array([hours, high + low, count, count])
    picks = np.vstack([np.arange(len(totals)), rng.integers(len(totals), size=(RESAMPLES, len(totals)))])
    top, bottom = top[:, picks], bottom[:, picks]
    with np.errstate(all="ignore"):
        top_sum, bottom_sum = top.sum(axis=2, keepdims=True), bottom.sum(axis=2, keepdims=True)
        estimate = np.log(top_sum / bottom_sum)[..., 0]
        error = np.linalg.norm(top / top_sum - bottom / bottom_sum, axis=2)
        pivot = (estimate[:, 1:] - estimate[:, :1]) / error[:, 1:]
        tails = np.quantile(pivot, [1 - TAIL, TAIL], axis=1)
        lower, upper = value * np.exp(-tails * error[:, 0])
    upper[0] = np.minimum(upper[0], 1)
    return value, lower, upper


def _exact(model: Process, x: float) -> Array:
    rate = model.upcrossing_rate(x) * HOURS_PER_YEAR
    return np.array([model.sf(x), rate, model.mean_high_spell(x), model.mean_low_spell(x)])


def _rows(label: str, x: float, source: str, value: Array, *interval: Array) -> list[tuple]:
    low, high = interval or np.full((2, len(STATISTICS)), math.nan)
    return [(label, x, source, *row) for row in zip(STATISTICS, value, low, high, strict=True)]


def _notes(
    models: Mapping[str, Process], summary: pd.DataFrame, step: float, synthetic: bool
) -> Iterator[str]:
    if synthetic:
        yield 'The record is synthetic, so the "observed" figures are not measurements.'
    yield (
        f"Exact figures count every crossing in continuous time. Samples {step:g} h apart miss the shortest "
        "spells, so compare a record with the simulated figures."
    )
    if any(model is not model.benchmark for model in models.values()):
        yield "A distorted model is worst for its cumulant. For spells it is a scenario, not a bound."
    if heavy := [str(label) for label, model in models.items() if tail_index(model) <= 2]:
        yield (
            f"The duration of high spells has infinite variance in theory ({', '.join(heavy)}), so its "
            "sample variance, CV and inverse-gamma fit do not settle however long the simulation."
        )
    high = summary[(summary["kind"] == "high") & (summary["count"] - summary["censored"] < 20)]
    for x, group in high.groupby("threshold"):
        labels = ", ".join(map(str, group["model"]))
        yield f"Fewer than 20 complete spells lie above {x:.4g} m³/s ({labels}): those figures are rough."
