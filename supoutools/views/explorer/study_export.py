"""The explorer's settings as a study file for ``supoutools run --config``."""

import itertools
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from supoutools.numerics.system import writing
from supoutools.records.clocks import TRADING_DAYS
from supoutools.records.record import Record
from supoutools.views.explorer.scene import Scene, Source
from supoutools.workflow.model_files import save_model


def export_study(scene: Scene, folder: Path) -> Path:
    """Write study.yml and the inputs it names into a new folder: ``folder``, or else ``folder-2``, ..."""
    names = ("target", "alpha", "W", "size_power", "scale")
    settings: dict[str, Any] = {name: _plain(getattr(scene, name)) for name in names}
    record = scene.source.record
    horizon = None if record and record._why_no_river else scene.horizon
    chosen = {"horizon": horizon, "year_start": scene.source.year_start}
    settings |= {name: value for name, value in chosen.items() if value is not None}
    if scene.source.unit.converts:
        settings["show_unit"] = scene.source.unit.name
    lists = {name: [_plain(getattr(scene, name))] for name in ("epsilon", "threshold")}
    with writing(folder, "folder"):
        study = _new_folder(folder) / "study.yml"
        try:
            study.touch()  # first, so that no upload takes its name
            keys = {"format": 1, **_inputs(scene.source, study.parent), **settings, **lists}
            study.write_text(yaml.safe_dump(keys, sort_keys=False, allow_unicode=True), encoding="utf-8")
        except BaseException:
            shutil.rmtree(study.parent)
            raise
    return study


def write_uploads(files: Mapping[str, bytes], folder: Path) -> list[Path]:
    """Save uploads inside ``folder``, whatever the browser calls them, and replace no file."""
    folder.mkdir(exist_ok=True)
    paths = []
    for name, content in files.items():
        path = folder / (re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).lstrip(".~ ") or "upload")
        while path.exists():
            path = path.with_name(f"_{path.name}")
        path.write_bytes(content)
        paths.append(path)
    return paths


def _new_folder(wanted: Path) -> Path:
    if wanted.name in ("", ".."):
        raise ValueError("Name a new folder for the study, such as my-study.")
    wanted.parent.mkdir(parents=True, exist_ok=True)
    folder, numbers = wanted, itertools.count(2)
    while True:
        with suppress(FileExistsError):
            folder.mkdir()
            return folder
        folder = wanted.with_name(f"{wanted.name}-{next(numbers)}")


def _inputs(source: Source, folder: Path) -> dict[str, Any]:
    """The keys that name the record and the model, whose files are written where they are not shipped."""
    keys: dict[str, Any] = {}
    if source.example:
        keys["records"] = [source.example]
    elif record := source.record:
        if source.files:
            entry = {"path": [path.name for path in write_uploads(source.files, folder)], **source.options}
        else:
            entry = _write_record(record, folder)
        keys["records"] = [{"name": record.name, **entry}]
        if not record.is_discharge:
            keys["quantity"] = record.labels.name
    if source.fit:
        return keys | {"fit": source.fit.method}
    save_model(source.model, folder / "model.json")
    return keys | {"model": "model.json"}


def _write_record(record: Record, folder: Path) -> dict[str, Any]:
    """Write a record that has no file, and give the options that read it back as it is."""
    file = "synthetic-record.csv" if record.synthetic else "record.csv"
    series = record.series.rename_axis("time").rename("discharge_m3s" if record.is_discharge else "value")
    series.to_csv(folder / file, index=record._has_dates, na_rep="NaN")
    entry: dict[str, Any] = {"path": file}
    if record.is_discharge:
        entry["missing"] = "none"
    elif record.unit:
        entry["unit"] = record.unit
    if not record._has_dates:
        entry["step"] = float(record.step)
    elif record.clock == TRADING_DAYS or not record.is_discharge:
        entry["clock"] = "trading" if record.clock == TRADING_DAYS else "calendar"
    return entry


def _plain(value: float | str) -> float | str:
    return value if isinstance(value, str) else float(value)
