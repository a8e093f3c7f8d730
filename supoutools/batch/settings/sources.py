"""Open the record and the model that the settings name."""

import inspect
import os
from typing import Any

import pandas as pd

from supoutools.analysis.fit.fitting import Fit, fit
from supoutools.process.model import Model
from supoutools.process.supou import KAZARASHI
from supoutools.records.examples import EXAMPLES
from supoutools.records.reading.discharge import read_discharge
from supoutools.records.record import Record, renamed
from supoutools.workflow.model_files import load_model


def is_example(source: Any) -> bool:
    """Whether ``source`` names an example. A file of that name takes precedence."""
    return isinstance(source, str) and source in EXAMPLES and not os.path.isfile(source)


def open_record(source: Any, reader: dict[str, Any], name: str | None = None) -> Record | None:
    """The record of a file, folder, list of files, example, Series or Record, under any given ``name``."""
    if isinstance(source, str | list):
        record = read_discharge(EXAMPLES[str(source)] if is_example(source) else source, **reader)
    else:
        usable = inspect.signature(Record).parameters if isinstance(source, pd.Series) else ()
        if unused := ", ".join(option for option in reader if option not in usable):
            raise ValueError(
                f"The reader's options ({unused}) need a record in a file. Name one, or drop them."
            )
        if source is None:
            return None
        record = source if isinstance(source, Record) else Record(source, **reader)
    return record if name is None else renamed(record, name)


def open_model(source: Any, record: Any, method: str, max_lag: float, year_start: int | None) -> Any:
    """The model of a file, "kazarashi" a model object or a fit; for None, the fit to ``record``."""
    if source is None:
        return fit(record, method=method, max_lag=max_lag, year_start=year_start).model
    if isinstance(source, str):
        return KAZARASHI if source == "kazarashi" else load_model(source)
    if isinstance(source, Fit):
        return source.model
    if not isinstance(source, Model):
        raise ValueError(
            f'model must be a file, "kazarashi", a model or a fit, not a {type(source).__name__}.'
        )
    return source
