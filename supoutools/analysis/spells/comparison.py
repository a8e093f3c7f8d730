"""Observed, exact and simulated spell statistics side by side."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from supoutools.analysis.scenarios import Models, check_models
from supoutools.analysis.spells.listing import resolve_threshold, runs_of, spell_table, spells
from supoutools.analysis.spells.observed import YearRound
from supoutools.analysis.spells.summary import spell_summary, tally
from supoutools.numerics.arguments import Array
from supoutools.numerics.resources import check_memory
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.simulation.crossings import GAP, HIGH, LOW, SPELL_BYTES, WORKING_BYTES, Runs
from supoutools.process.simulation.paths import Path, Seed, count_values, members, seed_sequence
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.rivers.river import as_river, core_of

OBSERVED = "observed"
STATISTICS = ("share", "rate", "mean_high", "mean_low")
COLUMNS = ["model", "threshold", "source", "statistic", "value", "low", "high"]
TAIL = 0.025  # not 0.05: most ensembles miss the rarest slow floods, and this brings the coverage near 90 %
MIN_PATHS, MAX_PATHS = 100, 500
PATH_YEARS = 5
MIN_PATH_STEPS = 10
RESAMPLES = 999
ROUGH = 20  # complete high spells, under which a note calls the figures rough
CHECK_EVERY = 20  # paths between two checks of the memory

Events = dict[tuple[str, float], pd.DataFrame]


@dataclass(frozen=True, eq=False, repr=False)
class SpellComparison:
    """Spell statistics of a record and of several models, as ``compare_spells`` returns them.

    Attributes
    ----------
    table : DataFrame
        A row for each ``model``, ``threshold`` (m³/s), ``source`` and ``statistic``, with its ``value``.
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
    """

    table: pd.DataFrame
    events: Events
    summary: pd.DataFrame
    step: float
    notes: tuple[str, ...]
    synthetic: bool

    def _wide(self) -> pd.DataFrame:
        keys = ["threshold", "model", "source"]
        return self.table.set_index([*keys, "statistic"])["value"].unstack(sort=False)

    def __repr__(self) -> str:
        return "\n".join([self._wide().to_string(float_format="{:.4g}".format, na_rep="n/a"), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self._wide().to_html(float_format="{:.4g}".format, na_rep="n/a") + notes


def compare_spells(
    models: Models,
    thresholds: Iterable[float | str] | float | str,
    record: Record | None = None,
    years: float = 200,
    seed: Seed = None,
) -> SpellComparison:
    """Set the spells of a record beside the exact and the simulated spells of each model.

    Parameters
    ----------
    models : dict
        The models by label, the benchmark first, such as ``scenarios`` gives. They may be Rivers or fits.
    thresholds : float, str or a list of them
        Discharges in m³/s, or levels such as "78%". A level becomes one discharge for all models: the
        record's quantile, or without a record the first model's.
    record : Record, optional
        Supplies the observed figures and the step. Without it the step is 1 h.
    years : float, default 200
        Years to simulate for each model, as 100 to 500 independent paths. With a season each path is rounded
        up to whole years. The intervals rest on the spread between paths, so long memory cannot narrow them.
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
    for model in models.values():
        count_values(model, years, step, paths=1)
    wanted = thresholds if np.iterable(thresholds) and not isinstance(thresholds, str) else [thresholds]
    reference = record or next(iter(models.values()))
    discharges = list(dict.fromkeys(resolve_threshold(threshold, reference) for threshold in wanted))
    if not discharges:
        raise ValueError('Give at least one threshold, such as 20 or "78%".')
    streams = map(np.random.default_rng, seed_sequence(seed).spawn(len(models)))
    notes = list(_general_notes(models, record, step))
    events: Events = {}
    summaries = {}
    rows = []
    if record:
        year_round = YearRound(record)
        notes += year_round.notes
        for x in discharges:
            events[OBSERVED, x] = spells(record, x)
            summaries[OBSERVED, x] = year_round.summary(events[OBSERVED, x])
            rows += _rows(OBSERVED, x, OBSERVED, _statistics(summaries[OBSERVED, x]))
    for done, ((label, model), rng) in enumerate(zip(models.items(), streams, strict=True)):
        path, found = _simulated_runs(model, discharges, years, step, rng, len(models) - done)
        for x, runs in found.items():
            events[label, x] = spell_table(_end_to_end(runs), path, x, step)
            summaries[label, x] = spell_summary(events[label, x])
            value = _statistics(summaries[label, x])
            rows += _rows(label, x, "exact", _exact(model, x))
            rows += _rows(label, x, "simulated", value, *_interval(value, runs, step, rng))
    table = pd.DataFrame(rows, columns=COLUMNS).sort_values("threshold", kind="stable", ignore_index=True)
    summary = pd.concat(summaries, names=["model", "threshold"]).reset_index()
    notes += [note for x in discharges for note in _threshold_notes(x, models, record, events)]
    return SpellComparison(table, events, summary, step, tuple(notes), bool(record and record.synthetic))


def _simulated_runs(
    model: Model, discharges: list[float], years: float, step: float, rng: np.random.Generator, to_do: int
) -> tuple[Path, dict[float, list[Runs]]]:
    """The last path, and the runs of each path. Refuses once it is clear that ``to_do`` models won't fit."""
    paths = min(max(MIN_PATHS, math.ceil(years / PATH_YEARS)), MAX_PATHS)
    length = max(years / paths, MIN_PATH_STEPS * step / HOURS_PER_YEAR)
    if as_river(model).season:
        length = math.ceil(length)  # every path begins on 1 January, and each season must count equally
    runs: dict[float, list[Runs]] = {x: [] for x in discharges}
    found = 0
    for done, path in enumerate(members(model, paths, length, step, rng), start=1):
        for x in discharges:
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
    the estimate, which a rare path with a flood of several years can raise far.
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
    if as_river(model)._why_no_exact_rate:
        return np.array([model.sf(x), math.nan, math.nan, math.nan])
    rate = model.upcrossing_rate(x) * HOURS_PER_YEAR
    return np.array([model.sf(x), rate, model.mean_high_spell(x), model.mean_low_spell(x)])


def _rows(label: str, x: float, source: str, value: Array, *interval: Array) -> list[tuple]:
    low, high = interval or np.full((2, len(STATISTICS)), math.nan)
    return [(label, x, source, *row) for row in zip(STATISTICS, value, low, high, strict=True)]


def _general_notes(models: Models, record: Record | None, step: float) -> Iterator[str]:
    inexact: dict[str, list[str]] = {}  # the labels of the models with no exact rate, by the reason
    for label, model in models.items():
        if reason := as_river(model)._why_no_exact_rate:
            inexact.setdefault(reason, []).append(str(label))
    if record and record.synthetic:
        yield 'The record is synthetic, so the "observed" figures are not measurements.'
    for reason, labels in inexact.items():
        yield (
            f"The model ({', '.join(labels)}) has an exact share of time, but no exact rate or mean duration "
            f"of spells, as {reason}. Read the simulated figures, from samples {step:g} h apart."
        )
    if sum(map(len, inexact.values())) < len(models):
        yield (
            f"Exact figures count every crossing in continuous time. Samples {step:g} h apart miss the "
            "shortest spells, so compare a record with the simulated figures."
        )
    if not all(isinstance(core_of(model), SupOU) for model in models.values()):
        yield (
            "A distorted model is the worst case only of the quantity that was bounded. For the number and "
            "the length of spells it is a scenario, not a bound."
        )


def _threshold_notes(x: float, models: Models, record: Record | None, events: Events) -> Iterator[str]:
    tables = {str(label): table for (label, threshold), table in events.items() if threshold == x}
    always = [str(label) for label, model in models.items() if x <= as_river(model).floor]
    heavy = [label for label, table in tables.items() if table.attrs.get("tail_index", math.inf) <= 2]
    complete = {label: len(table.query("kind == 'high' and not censored")) for label, table in tables.items()}
    if record and x == 0 and (dry := (record.series.dropna() == 0).mean()):
        yield (
            f"The record has no flow for {100 * dry:.3g} % of the time, so its low spells at 0 m³/s are "
            "dry spells. A model is never quite dry: to compare, give the least flow that the gauge measures."
        )
    if always:
        yield (
            f"The flow never falls to {x:.4g} m³/s, which is not above the model's floor "
            f"({', '.join(always)}), so no spell starts or ends there."
        )
    if heavy:
        yield (
            f"Spells above {x:.4g} m³/s have durations of infinite variance in theory ({', '.join(heavy)}), "
            "so the sample variance, CV and inverse-gamma fit do not settle however long the simulation."
        )
    if few := [label for label, count in complete.items() if count < ROUGH and label not in always]:
        yield (
            f"Figures at {x:.4g} m³/s are rough, with under {ROUGH} complete high spells ({', '.join(few)})."
        )
