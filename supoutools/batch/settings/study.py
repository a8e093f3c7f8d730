"""A study: the gauges and ε to run, gathered from a study file and the flags that override it."""

import os
import re
import unicodedata
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from supoutools.batch.settings import values
from supoutools.batch.settings.parameters import PARAMETERS, READING, RUNNING, Running, Settings, pick
from supoutools.batch.settings.study_file import listed, read_study_file


@dataclass(frozen=True)
class Study(Running):
    """Each gauge is ``shared`` with its record, reader's options and name. No ``epsilons``: calibrate."""

    shared: Settings
    gauges: list[Settings]
    epsilons: list[float]


def build_study(flags: dict[str, Any], config: Path | None = None) -> Study:
    """Check the ``flags`` that were given, laid over the study file ``config``. No record is read yet."""
    given = {**(read_study_file(config) if config else {}), **flags}
    epsilons = {values.radius("epsilon", value) + 0.0 for value in listed(given.pop("epsilon", []))}
    shared = Settings(reader=pick(READING, given), **pick(PARAMETERS, given))
    for key in ("threshold", "supply"):
        _point_out_bare_numbers(key, given.get(key), shared.show_unit)
    if given.get("records") == [] and not shared.model:
        raise ValueError(f"{config}: records is empty. List at least one, or name a model.")
    entries = given.get("records") or [None if shared.model else "trenton"]
    if "name" in given and len(entries) > 1:
        raise ValueError("--name names one record. With several, give each its name in a study file.")
    gauges = []
    for entry in entries:
        options = entry if isinstance(entry, dict) else {"path": entry}
        own = {**given, **options, **flags}
        record = {"record": own["path"], "gauge": own.get("name"), "quantity": own.get("quantity")}
        gauges.append(replace(shared, reader=pick(READING, own), **record))
        if gauges[-1]._is_other_quantity:
            _refuse_units_of_flow(own)
    given["out"] = given.get("out") or _default_out(config, gauges)
    return Study(shared, gauges, sorted(epsilons), **pick(RUNNING, given))


def _refuse_units_of_flow(given: dict[str, Any]) -> None:
    """A quantity other than discharge is never converted, not even to the default of ``show_unit``."""
    values.refuse_units_of_flow(given.get("threshold"))
    if "show_unit" in given:
        raise ValueError(
            f"--show-unit converts only discharge, and {given['quantity']} is shown as it was read. Leave it "
            "out, and name the unit of the values with --unit."
        )


def _point_out_bare_numbers(key: str, given: Any, unit: str) -> None:
    """Someone who asks for a report in ft³/s may well have meant a bare number in that unit too."""
    bare = [item for item in values.written_thresholds(given) if isinstance(item, float)]
    if bare and unit != PARAMETERS["show_unit"].default:
        spelt = f"{bare[0]:g}{unit.replace('³', '3')}"
        message = f"A {key} with no unit is in m³/s, whatever unit is shown. For {unit}, write {spelt}."
        warnings.warn(message, stacklevel=2)


def provisional_name(settings: Settings) -> str:
    """What to call a gauge whose record has not been read."""
    source = listed(settings.record or settings.model or "record")[0]
    return settings.gauge or (Path(os.path.abspath(source)).stem if isinstance(source, str) else "model")


def slug(name: str) -> str:
    """A folder name that any system takes: the letters and digits of ``name``, in any script."""
    kept = (
        c if unicodedata.category(c)[0] in "LNM" or c == "_" else " "
        for c in unicodedata.normalize("NFC", name)
    )
    text = "-".join("".join(kept).lower().split())[:48].strip("-") or "record"
    return f"{text}-record" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", text) else text


def _default_out(config: Path | None, gauges: list[Settings]) -> Path:
    name = config.stem if config else provisional_name(gauges[0])
    others = f"-and-{len(gauges) - 1}-more" if len(gauges) > 1 and not config else ""
    return Path("runs", f"{slug(name)}{others}-{gauges[0].target}")
