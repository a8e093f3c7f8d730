"""Read, fit and check each gauge before any kernel starts, and give it a name and a folder of its own."""

import json
import math
import os
import sys
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from supoutools.analysis.measurement import Measurement
from supoutools.batch.folder import checksum
from supoutools.batch.manifest import Gauge
from supoutools.batch.settings.parameters import Settings
from supoutools.batch.settings.sources import is_example
from supoutools.batch.settings.study import provisional_name, slug
from supoutools.batch.trace_files import check_size
from supoutools.process.simulation.paths import count_values
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.examples import EXAMPLES
from supoutools.records.record import Record, check_river_record
from supoutools.records.record_summary import time_at
from supoutools.records.units import DISCHARGE
from supoutools.rivers.ranges.mean_range import FEWEST_YEARS, MeanRange
from supoutools.rivers.river import River
from supoutools.rivers.traces import STEP_WITHOUT_RECORD, YEARS_WITHOUT_RECORD, Period
from supoutools.uncertainty.bounds import upper_bound
from supoutools.workflow.fitting import check_fit
from supoutools.workflow.outlook import USUAL_RADIUS, usual_epsilon

ASSUMED = "the file names no unit, so m³/s is assumed. Confirm it with --unit m3/s, or give the right one."
_OBSERVED_LEVELS = (0.05, 0.5, 0.99)  # of the quantiles that the report sets beside the model's
_RIVER_FITS = ("signatures", "droughts")


@dataclass(frozen=True)
class Plan:
    """A gauge that is ready to run, or whose ``gauge.reason`` says why it is not.

    The user's files are copied into the run's folder: ``copies`` maps each place there to the file and its
    SHA-256. ``record`` and ``model`` are the notebook parameters, with such a place as a Path. Unless the
    gauge is ``of_river``, the notebooks run without their cells for rivers.
    """

    gauge: Gauge
    record: str | Path | list[Path] | None = None
    model: str | Path | None = None
    copies: dict[str, tuple[Path, str]] = field(default_factory=dict)
    of_river: bool = True


def prepare(gauges: Iterable[Settings], epsilons: list[float]) -> list[Plan]:
    """Plan every gauge; raise if none can run. Records are read one at a time and not kept."""
    plans: list[Plan] = []
    names: set[str] = set()
    folders = {"figures"}  # the report's own
    for settings in gauges:
        examined, of_river = _examine(settings, epsilons)
        gauge = Gauge(**_legible(asdict(examined)))
        gauge.name = gauge.settings["gauge"] = unique(gauge.name, "{} ({})", names)
        gauge.folder = unique(slug(gauge.name), "{}-{}", folders)
        plans.append(Plan(gauge) if gauge.reason else _plan(gauge, settings, of_river))
    if all(plan.gauge.reason for plan in plans):
        reasons = {plan.gauge.reason: plan.gauge.name for plan in plans}
        lines = [f"{name}: {reason}" for reason, name in reasons.items()]
        raise ValueError("\n  ".join(["No record can run.", *lines] if len(reasons) > 1 else reasons))
    return plans


def unique(name: str, pattern: str, taken: set[str]) -> str:
    """``name``, numbered by ``pattern`` if it is in ``taken`` in any letter case; it is then added there."""
    candidate, number = name, 1
    while candidate.casefold() in taken:
        number += 1
        candidate = pattern.format(name, number)
    taken.add(candidate.casefold())
    return candidate


def describe(error: BaseException) -> str:
    """An error as a reason: our refusals speak for themselves, and others need their type."""
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def _legible(value: Any) -> Any:
    """``value`` with "?" for the bytes of a file name that are not UTF-8, which no report could hold."""
    return json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace"))


def _examine(settings: Settings, epsilons: list[float]) -> tuple[Gauge, bool]:
    """A gauge with no folder yet, but what was read and any reason not to run; and whether it is a river."""
    gauge = Gauge(provisional_name(settings), folder="")
    of_river = True
    try:
        record = settings.load_record()
        if record is not None:
            gauge.name = record.name or gauge.name
            gauge.record = _facts(record)
            if record.unit_assumed:
                print(f"warning: {gauge.name}: {ASSUMED}", file=sys.stderr)
        elif settings.gauge is None and settings.model == "kazarashi":
            gauge.name = "Kazarashi"
        settings = settings.for_record(record)
        _foresee(settings, record, epsilons)
        gauge.years = _years(settings, record)
        of_river = not record._why_no_river if record else _may_be_river(settings.load_model(None))
    except Exception as error:  # whatever one file does to the reader, the other gauges go on
        gauge.status, gauge.reason = "failed", describe(error)
    gauge.settings = settings.parameters()
    return gauge, of_river


def _may_be_river(model: Any) -> bool:
    """A SupOU that was made by hand may be, as the paper's is."""
    return bool(model.labels == DISCHARGE if model.quantity else isinstance(model, SupOU))


def _facts(record: Record) -> dict[str, Any]:
    """What ``run.json`` says of a record. Values with no times have no start and no end."""
    measurement = Measurement.of(record)
    start, end = (_time_at(record, place) for place in (0, -1))
    return {
        "column": record.column,
        "unit": record.unit,
        "unit_assumed": record.unit_assumed,
        "synthetic": record.synthetic,
        "step": record.step,
        "start": start,
        "end": end,
        "missing": float(record.series.isna().mean()),
        "zeros": float(measurement.average((measurement.values == 0).astype(float))),
        "quantity": record.quantity,
        "count": int(record.series.count()),
        "clock": record.clock,
        "time_unit": list(record.time_unit),
        "observed": {
            "mean": measurement.mean,
            "variance": float(measurement.moments[1]),
            **{str(level): float(measurement.quantiles(level)) for level in _OBSERVED_LEVELS},
        },
    }


def _time_at(record: Record, place: int) -> str:
    if not record._has_dates:
        return ""
    return time_at(record, place) if record._why_no_river else f"{record.series.index[place]:%Y-%m-%d}"


def _years(settings: Settings, record: Record | None) -> dict[str, float]:
    """What ``run.json`` says of a river's years. Other series are not judged by their years."""
    if record is not None and not (record.is_discharge and record._has_dates):
        return {}
    years = {"horizon": Period.after(record, settings.horizon, settings.year_start).years}
    if record is not None:
        years["counted"] = len(Measurement.of(record).years(settings.year_start))
    return years


def _foresee(settings: Settings, record: Record | None, epsilons: list[float]) -> None:
    """Raise what the notebooks would, as far as that can be told in a moment."""
    if settings.traces:
        check_size(Period.after(record, settings.horizon, settings.year_start), settings.traces)
    model = _model_or_stand_in(settings, record)
    question = settings.question.about(model)
    step = STEP_WITHOUT_RECORD if record is None else record.step
    count_values(model, settings.years, step, paths=1)
    if record is None:  # the long droughts are then simulated over the horizon
        count_values(model, settings.horizon or YEARS_WITHOUT_RECORD, step, paths=1)
    if question.quantiles:
        question.worst_cases(model, 0.0)
    epsilon = max(epsilons, default=usual_epsilon(model))
    bound = upper_bound(model, question.divergence, epsilon, question.k, question.m)
    if bound.status == "infinite":
        raise ValueError(f"The {bound.quantity} has no finite upper bound. {bound.reason}")
    if record and not epsilons and (isinstance(model, River) or settings.horizon):
        _check_years(settings, record)
    elif record and not epsilons and not isinstance(model, SupOU):
        raise ValueError(
            "ε cannot be calibrated for a general model, since that takes refits of it. Choose ε yourself: "
            f"--epsilon {usual_epsilon(model):.2g} is 1 % of the model's mean. A run without --model shows "
            "the ε that suit the record's own fit."
        )


def _model_or_stand_in(settings: Settings, record: Record | None) -> Any:
    """The fit of a River takes seconds, so it is left to 01_fit, which runs for several gauges at once.

    Any River stands in for it, unless the weight is one that suits only some models.
    """
    depends_on_model = math.inf == settings.W or settings.scale in ("mean", "paper")
    if record and not settings.model and settings.fit_method in _RIVER_FITS and not depends_on_model:
        check_fit(record, settings.fit_method, settings.max_lag)
        return River(KAZARASHI)
    return settings.load_model(record)


def _check_years(settings: Settings, record: Record) -> None:
    """Refuse a record whose years are too few, or too much alike, to calibrate ε on."""
    check_river_record(record, "Calibrating ε for a River", "Choose ε yourself, with --epsilon.")
    measurement = Measurement.of(record)
    try:
        MeanRange.of(record, settings.question.k, settings.year_start)
    except ValueError:
        counted = len(measurement.years(settings.year_start))
        found = counted if counted < FEWEST_YEARS else "years that are all alike"
        raise ValueError(
            f"ε cannot be calibrated. That needs {FEWEST_YEARS} years that are at least half observed, and "
            f"this record has {found}. Use a longer record, or choose ε yourself: "
            f"--epsilon {USUAL_RADIUS * measurement.mean:.2g} is {100 * USUAL_RADIUS:g} % of the mean."
        ) from None


def _plan(gauge: Gauge, settings: Settings, of_river: bool) -> Plan:
    inputs = Path(gauge.folder, "inputs")
    copies: dict[str, tuple[Path, str]] = {}
    taken: set[str] = set()

    def copy(text: str) -> Path:
        """Keep the file's name, which the reader may use; a second file of that name goes in a subfolder."""
        source = Path(os.path.abspath(os.path.expanduser(text)))
        place = Path(unique(_legible(source.name), "{1}/{0}", taken))
        members: set[str] = set()
        for file in sorted(source.glob("[!.]*")) if source.is_dir() else [source]:
            if file.is_file():
                name = place if file == source else place / unique(_legible(file.name), "{1}-{0}", members)
                gauge.inputs[name.as_posix()] = digest = checksum(file)
                copies[(inputs / name).as_posix()] = (file, digest)
        return inputs / place

    record: str | Path | list[Path] | None
    if isinstance(settings.record, list):
        record = [copy(path) for path in settings.record]
    elif is_example(settings.record):
        record = settings.record
        gauge.inputs[EXAMPLES[record].name] = checksum(EXAMPLES[record])
    else:
        record = settings.record and copy(settings.record)
    model = settings.model if settings.model in (None, "kazarashi") else copy(str(settings.model))
    return Plan(gauge, record, model, copies, of_river)
