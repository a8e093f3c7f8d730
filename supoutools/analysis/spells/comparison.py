"""Observed, exact and simulated spell statistics side by side."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from supoutools.analysis.defaults import simulation_years
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.scenarios import Models, check_models
from supoutools.analysis.spells.cautions import Events, general_notes, threshold_notes
from supoutools.analysis.spells.listing import resolve_threshold, runs_of, spell_table, spells
from supoutools.analysis.spells.observed import observed_summary, weighting_notes
from supoutools.analysis.spells.summary import spell_summary, tally
from supoutools.numerics.arguments import Array
from supoutools.numerics.labels import Labels
from supoutools.numerics.resources import check_memory
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.simulation.crossings import GAP, HIGH, LOW, SPELL_BYTES, WORKING_BYTES, Runs
from supoutools.process.simulation.paths import Path, Seed, count_values, members, seed_sequence
from supoutools.records.clocks import TimeUnit
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE

OBSERVED = "observed"
STATISTICS = ("share", "rate", "mean_high", "mean_low")
COLUMNS = ["model", "threshold", "source", "statistic", "value", "low", "high"]
TAIL = 0.025  # not 0.05: most ensembles miss the rarest slow events, and this brings the coverage near 90 %
MIN_PATHS, MAX_PATHS = 100, 500
PATH_YEARS = 5
MIN_PATH_STEPS = 10
RESAMPLES = 999
CHECK_EVERY = 20  # paths between two checks of the memory
_HOUR = TimeUnit("hour", 1.0)


@dataclass(frozen=True, eq=False, repr=False)
class SpellComparison:
    """Spell statistics of a record and of several models, as ``compare_spells`` returns them.

    Attributes
    ----------
    table : DataFrame
        A row for each ``model``, ``threshold``, ``source`` and ``statistic``, with its ``value``.
        The sources are "observed", "exact" (in continuous time) and "simulated" (at ``step``, to compare
        with "observed"). The statistics are "share" (of time above), "rate" (high spells a year),
        "mean_high" and "mean_low" (h). With a season, wetness or rising limbs only the share has an exact
        value, and the others are NaN. The observed figures give each time of year the same weight. ``low``
        and ``high`` are a 90 % interval for the Monte Carlo error of a simulated value, and NaN if too few
        paths cross the threshold.
    events : dict of DataFrame
        The spells by (label, threshold). A model's independent paths are laid end to end.
    summary : DataFrame
        ``spell_summary`` of each of these, with the further columns ``model``, ``threshold`` and ``kind``.
        The record's rates, shares and means are weighted as in ``table``.
    step : float
        Hours between the samples.
    notes : tuple of str
        What to keep in mind when reading the figures.
    synthetic : bool
        Whether the "observed" figures come from a synthetic record.
    labels : Labels
        The quantity and the unit of the thresholds: the record's, or else the first model's.
    time_unit : TimeUnit
        The record's unit of time, or an hour. ``table`` is in hours and years whatever this is, but the
        display of a series other than a river's is in this unit.
    """

    table: pd.DataFrame
    events: Events
    summary: pd.DataFrame
    step: float
    notes: tuple[str, ...]
    synthetic: bool
    labels: Labels = DISCHARGE
    time_unit: TimeUnit = _HOUR
    _in_time_unit: bool = False

    def _wide(self) -> pd.DataFrame:
        keys = ["threshold", "model", "source"]
        wide = self.table.set_index([*keys, "statistic"])["value"].unstack(sort=False)
        if not self._in_time_unit:
            return wide
        unit = self.time_unit
        wide["rate"] *= 100 * unit.hours / HOURS_PER_YEAR
        wide[["mean_high", "mean_low"]] /= unit.hours
        means = {name: f"{name} ({unit.plural})" for name in ("mean_high", "mean_low")}
        return wide.rename(columns=means | {"rate": f"rate (per 100 {unit.plural})"})

    def __repr__(self) -> str:
        return "\n".join([self._wide().to_string(float_format="{:.4g}".format, na_rep="n/a"), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self._wide().to_html(float_format="{:.4g}".format, na_rep="n/a") + notes


def compare_spells(
    models: Models,
    thresholds: Iterable[float | str] | float | str,
    record: Record | None = None,
    years: float | None = None,
    seed: Seed = None,
) -> SpellComparison:
    """Set the spells of a record beside the exact and the simulated spells of each model.

    Parameters
    ----------
    models : dict
        The models by label, the benchmark first, such as ``scenarios`` gives. They may be Rivers or fits.
    thresholds : float, str or a list of them
        Values (m³/s for discharge), or levels such as "78%". A level becomes one value for all models: the
        record's quantile, or without a record the first model's.
    record : Record, optional
        Supplies the observed figures and the step. Without it the step is 1 h.
    years : float, optional
        Years to simulate for each model, as 100 to 500 independent paths. By default 200; with the record of
        a series other than a river's, twice its length, but from 73,000 to a million of its steps. With
        a season each path is rounded up to whole years. The intervals rest on the spread between paths, so
        long memory cannot narrow them.
    seed : int or numpy.random.Generator, optional
        Without one, each call gives another result.

    Returns
    -------
    SpellComparison
        With the ``table`` of figures, the ``events`` and their ``summary``, and ``notes``.

    Raises
    ------
    ValueError
        If a model is missing, a threshold is out of range, or the spells would not fit in memory.

    Examples
    --------
    >>> import supoutools as st
    >>> table = st.compare_spells({"benchmark": st.KAZARASHI}, 20, years=5, seed=1).table
    >>> table.query("source == 'exact'")[["statistic", "value"]].round(2)
       statistic  value
    0      share   0.22
    1       rate  88.22
    2  mean_high  22.10
    3   mean_low  77.20
    """
    models = check_models(models, record)
    if OBSERVED in models:
        raise ValueError(f"The label {OBSERVED!r} is kept for the record. Give the model another.")
    step = record.step if record else 1.0
    years = simulation_years(record, years)
    by_count = bool(record and record._why_no_river)
    for model in models.values():
        count_values(model, years, step, paths=1)
    wanted = thresholds if np.iterable(thresholds) and not isinstance(thresholds, str) else [thresholds]
    reference = record or next(iter(models.values()))
    values = list(dict.fromkeys(resolve_threshold(threshold, reference) for threshold in wanted))
    if not values:
        raise ValueError('Give at least one threshold, such as 20 or "78%".')
    streams = map(np.random.default_rng, seed_sequence(seed).spawn(len(models)))
    notes = list(general_notes(models, record, step))
    events: Events = {}
    summaries = {}
    rows = []
    if record:
        measurement = Measurement.of(record, whole_years=not by_count)
        notes += weighting_notes(measurement)
        for x in values:
            events[OBSERVED, x] = spells(record, x)
            summaries[OBSERVED, x] = observed_summary(measurement, events[OBSERVED, x])
            rows += _rows(OBSERVED, x, OBSERVED, _statistics(summaries[OBSERVED, x]))
    paths = MIN_PATHS if by_count else min(max(MIN_PATHS, math.ceil(years / PATH_YEARS)), MAX_PATHS)
    for done, ((label, model), rng) in enumerate(zip(models.items(), streams, strict=True)):
        path, found = _simulated_runs(model, values, years, paths, step, rng, len(models) - done)
        for x, runs in found.items():
            events[label, x] = spell_table(_end_to_end(runs), path, x, step, record=record)
            summaries[label, x] = spell_summary(events[label, x])
            value = _statistics(summaries[label, x])
            rows += _rows(label, x, "exact", _exact(model, x))
            rows += _rows(label, x, "simulated", value, *_interval(value, runs, step, rng))
    table = pd.DataFrame(rows, columns=COLUMNS).sort_values("threshold", kind="stable", ignore_index=True)
    summary = pd.concat(summaries, names=["model", "threshold"]).reset_index()
    labels = reference.labels
    notes += [note for x in values for note in threshold_notes(x, labels, models, record, events)]
    synthetic = bool(record and record.synthetic)
    time_unit = record.time_unit if record else _HOUR
    return SpellComparison(table, events, summary, step, tuple(notes), synthetic, labels, time_unit, by_count)


def _simulated_runs(
    model: Model,
    values: list[float],
    years: float,
    paths: int,
    step: float,
    rng: np.random.Generator,
    to_do: int,
) -> tuple[Path, dict[float, list[Runs]]]:
    """The last path, and the runs of each path. Refuses once it is clear that ``to_do`` models won't fit."""
    length = max(years / paths, MIN_PATH_STEPS * step / HOURS_PER_YEAR)
    if model._has_annual_cycle:
        length = math.ceil(length)  # every path begins on 1 January, and each season must count equally
    runs: dict[float, list[Runs]] = {x: [] for x in values}
    found = 0
    for done, path in enumerate(members(model, paths, length, step, rng), start=1):
        for x in values:
            runs[x].append(runs_of(path, x))
            found += len(runs[x][-1].state)
        each = found / done * paths
        if done % CHECK_EVERY == 1:
            check_memory(f"About {each * to_do:.2g} spells", each * (SPELL_BYTES * to_do + WORKING_BYTES))
    return path, runs


def _end_to_end(runs: list[Runs]) -> Runs:
    """The runs of several paths, with a gap of no length after each."""
    gap = Runs(np.array([GAP], np.int8), *np.zeros((4, 1)))
    parts = [part for one in runs for part in (one, gap)]
    joined = Runs(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    return joined._replace(start=np.append(0, joined.duration.cumsum()[:-1]))


def _statistics(summary: pd.DataFrame) -> Array:
    return np.array([summary["share"]["high"], summary["rate"]["high"], *summary["mean"][["high", "low"]]])


def _interval(value: Array, runs: list[Runs], step: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """A bootstrap-t interval for the pooled statistics, from the runs of independent paths.

    Each statistic is a ratio of sums, and is studentised on the log scale. The interval is then as skewed as
    the estimate, which a rare path with a very long spell can raise far.
    """
    numerators, denominators = np.stack([_ratio_terms(one, step) for one in runs], axis=-1)
    paths = len(runs)
    # The first row takes every path once, and each further row is a resample.
    picks = np.vstack([np.arange(paths), rng.integers(paths, size=(RESAMPLES, paths))])
    top = numerators[:, picks]
    bottom = denominators[:, picks]
    with np.errstate(all="ignore"):
        top_sum = top.sum(axis=2, keepdims=True)
        bottom_sum = bottom.sum(axis=2, keepdims=True)
        estimate = np.log(top_sum / bottom_sum)[..., 0]
        error = np.linalg.norm(top / top_sum - bottom / bottom_sum, axis=2)
        pivot = (estimate[:, 1:] - estimate[:, :1]) / error[:, 1:]
        tails = np.quantile(pivot, [1 - TAIL, TAIL], axis=1)
        lower, upper = value * np.exp(-tails * error[:, 0])
    upper[0] = np.minimum(upper[0], 1)  # a share of the time
    return lower, upper


def _ratio_terms(runs: Runs, step: float) -> Array:
    """What one path adds to the numerator (first row) and the denominator of each of the STATISTICS."""
    cuts = np.bincount([0, len(runs.state) - 1])  # the path's ends cut its first and its last spell
    number, hours, exposure, _ = tally(runs.state, runs.duration, cuts, step)
    numerators = [hours[HIGH], number[HIGH], exposure[HIGH], exposure[LOW]]
    denominators = [hours.sum(), exposure.sum(), number[HIGH], number[HIGH]]
    return np.array([numerators, denominators])


def _exact(model: Model, x: float) -> Array:
    if model._why_no_exact_rate:
        return np.array([model.sf(x), math.nan, math.nan, math.nan])
    rate = model.upcrossing_rate(x) * HOURS_PER_YEAR
    return np.array([model.sf(x), rate, model.mean_high_spell(x), model.mean_low_spell(x)])


def _rows(label: str, x: float, source: str, value: Array, *interval: Array) -> list[tuple]:
    low, high = interval or np.full((2, len(STATISTICS)), math.nan)
    return [(label, x, source, *row) for row in zip(STATISTICS, value, low, high, strict=True)]
