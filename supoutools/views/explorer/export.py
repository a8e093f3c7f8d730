"""The explorer's settings as a study file for ``supoutools run --config``."""

from __future__ import annotations

import itertools
import shutil
from pathlib import Path
from typing import Any

import yaml

from supoutools.process.storage import save_model
from supoutools.views.explorer.scene import River, Scene, write_files


def export_study(scene: Scene, folder: Path) -> Path:
    """Write study.yml and the inputs it names into a new folder: ``folder``, or else ``folder-2``, ..."""
    study = _new_folder(folder) / "study.yml"
    try:
        study.touch()  # first, so that no upload takes its name
        settings = {
            "format": 1,
            **_inputs(scene.river, study.parent),
            "target": scene.target,
            "epsilon": [float(scene.epsilon)],
            "alpha": _plain(scene.alpha),
            "W": float(scene.W),
            "scale": _plain(scene.usable_scale),
            "threshold": [_plain(scene.threshold)],
        }
        study.write_text(yaml.safe_dump(settings, sort_keys=False, allow_unicode=True), encoding="utf-8")
    except BaseException:
        shutil.rmtree(study.parent)
        raise
    return study


def _new_folder(wanted: Path) -> Path:
    if wanted.name in ("", ".."):
        raise ValueError("Name a new folder for the study, such as my-study.")
    wanted.parent.mkdir(parents=True, exist_ok=True)
    folder, numbers = wanted, itertools.count(2)
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            folder = wanted.with_name(f"{wanted.name}-{next(numbers)}")


def _inputs(river: River, folder: Path) -> dict[str, Any]:
    """The keys that name the record and the model, whose files are written where they are not shipped."""
    keys: dict[str, Any] = {}
    if river.example:
        keys["records"] = [river.example]
    elif record := river.record:
        if river.files:
            entry = {"path": [path.name for path in write_files(river.files, folder)], **river.options}
        else:
            file = "synthetic-record.csv" if record.synthetic else "record.csv"
            record.series.rename_axis("time").rename("discharge_m3s").to_csv(folder / file)
            entry = {"path": file, "missing": "none"}
        keys["records"] = [{"name": record.name, **entry}]
    if river.fit:
        return keys | {"fit": river.fit.method}
    save_model(river.model, folder / "model.json")
    return keys | {"model": "model.json"}


def _plain(value: float | str) -> float | str:
    return value if isinstance(value, str) else float(value)
