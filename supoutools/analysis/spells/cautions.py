"""What to keep in mind when reading a comparison of spells.

Each note has a topic, and lists the labels of the models that it concerns in its field ``models``.
"""

import math
from collections.abc import Iterator

import pandas as pd

from supoutools.analysis.scenarios import Models
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE

ROUGH = 20  # complete high spells, under which a note calls the figures rough

Events = dict[tuple[str, float], pd.DataFrame]


def general_notes(models: Models, record: Record | None, step: float) -> Iterator[str]:
    """The notes that hold at every threshold."""
    inexact: dict[str, list[str]] = {}  # the labels of the models with no exact rate, by the reason
    for label, model in models.items():
        if reason := model._why_no_exact_rate:
            inexact.setdefault(reason, []).append(str(label))
    apart = record.time_unit.text(step) if record and record._why_no_river else f"{step:g} h"
    if record and record.synthetic:
        yield Note(
            'The record is synthetic, so the "observed" figures are not measurements.', topic="synthetic"
        )
    for reason, labels in inexact.items():
        template = (
            "The model ({models}) has an exact share of time, but no exact rate or mean duration of spells, "
            "as {reason}. Read the simulated figures, from samples {apart} apart."
        )
        yield Note(template, topic="no exact rate", models=labels, reason=reason, apart=apart)
    if sum(map(len, inexact.values())) < len(models):
        template = (
            "Exact figures count every crossing in continuous time. Samples {apart} apart miss the shortest "
            "spells, so compare a record with the simulated figures."
        )
        yield Note(template, topic="continuous time", apart=apart)
    if any(model is not model.benchmark for model in models.values()):
        template = (
            "A distorted model is the worst case only of the quantity that was bounded. For the number and "
            "the length of spells it is a scenario, not a bound."
        )
        yield Note(template, topic="scenario")


def threshold_notes(
    x: float, labels: Labels, models: Models, record: Record | None, events: Events
) -> Iterator[str]:
    """The notes on the threshold x."""
    tables = {str(label): table for (label, threshold), table in events.items() if threshold == x}
    always = [str(label) for label, model in models.items() if x <= model.floor]
    heavy = [label for label, table in tables.items() if table.attrs.get("tail_index", math.inf) <= 2]
    complete = {label: len(table.query("kind == 'high' and not censored")) for label, table in tables.items()}
    threshold = labels.amount(x)
    if record and x == 0 and (share := (record.series.dropna() == 0).mean()):
        if record.is_discharge:
            template = (
                "The record has no flow for {percent:.3g} % of the time, so its low spells at {threshold} "
                "are dry spells. A model is never quite dry: to compare, give the least flow that the gauge "
                "measures."
            )
        else:
            template = (
                "The record is at {threshold} for {percent:.3g} % of the time. A model never quite is: to "
                "compare, give the least value that is measured."
            )
        yield Note(template, topic="dry spells", percent=100 * share, threshold=threshold)
    if always:
        template = (
            "The {value} never falls to {threshold}, which is not above the model's floor ({models}), so no "
            "spell starts or ends there."
        )
        value = "flow" if labels == DISCHARGE else labels.name
        yield Note(template, topic="under the floor", value=value, threshold=threshold, models=always)
    if heavy:
        template = (
            "Spells above {threshold} have durations of infinite variance in theory ({models}), so the "
            "sample variance, CV and inverse-gamma fit do not settle however long the simulation."
        )
        yield Note(template, topic="infinite variance", threshold=threshold, models=heavy)
    if few := [label for label, count in complete.items() if count < ROUGH and label not in always]:
        template = "Figures at {threshold} are rough, with under {fewest} complete high spells ({models})."
        yield Note(template, topic="few spells", threshold=threshold, fewest=ROUGH, models=few)
