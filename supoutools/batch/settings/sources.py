"""Open the record and the model that the settings name."""

import difflib
import inspect
import os
from collections.abc import Iterable
from typing import Any

from supoutools.analysis.fit.supou_fit import Fit
from supoutools.numerics.labels import Labels
from supoutools.process.model import Model
from supoutools.process.supou import KAZARASHI
from supoutools.records.examples import EXAMPLES, open_example
from supoutools.records.reading.any_series import read_series
from supoutools.records.record import Record, renamed
from supoutools.records.units import DISCHARGE
from supoutools.workflow.fitting import fit
from supoutools.workflow.model_files import load_model


def is_example(source: Any) -> bool:
    """Whether ``source`` names an example. A file of that name takes precedence."""
    return isinstance(source, str) and source in EXAMPLES and not os.path.isfile(source)


def open_record(
    source: Any, reader: dict[str, Any], name: str | None = None, quantity: str | None = None
) -> Record | None:
    """The record of a file, folder, list of files, example, Record or values, under any given ``name``.

    Without a ``quantity``, an example and a Record have their own, and all else is discharge.
    """
    if is_example(source):
        record = _of_quantity(open_example(source, **reader), quantity)
    elif isinstance(source, str | list):
        _suggest(source, EXAMPLES, "example")
        record = read_series(source, quantity=quantity or DISCHARGE.quantity, **reader)
    else:
        usable = () if isinstance(source, Record | None) else inspect.signature(Record).parameters
        if unused := ", ".join(option for option in reader if option not in usable):
            raise ValueError(
                f"The reader's options ({unused}) need a record in a file. Name one, or drop them."
            )
        if source is None:
            return None
        if isinstance(source, Record):
            record = _of_quantity(source, quantity)
        else:
            record = Record(source, quantity=quantity, **reader)
    return record if name is None else renamed(record, name)


def _of_quantity(record: Record, quantity: str | None) -> Record:
    if quantity not in (None, record.quantity):
        raise ValueError(
            f"The quantity {quantity!r} was given, but {record.name} is a record of {record.quantity}. Name "
            "a file of your own, or leave the quantity out."
        )
    return record


def _suggest(source: Any, names: Iterable[str], what: str) -> None:
    """Refuse what is no file, and nearly one of the names."""
    if (
        not isinstance(source, str)
        or os.path.splitext(source)[1]
        or os.path.exists(os.path.expanduser(source))
    ):
        return
    if nearest := difflib.get_close_matches(source.lower(), names, n=1, cutoff=0.8):
        raise ValueError(f"There is no file or {what} {source!r}. Did you mean {nearest[0]!r}?")


def in_terms_of(model: Any, labels: Labels) -> Any:
    """The model with these labels, if it has none. One of another quantity or unit is refused."""
    own = model.labels
    if own == labels or model is not model.benchmark:
        return model
    other_unit = own.unit and labels.unit and own.unit != labels.unit
    if other_unit or (own.quantity and (own == DISCHARGE) != (labels == DISCHARGE)):
        of_model, of_record = (f"{one.name} in {one.unit}" if one.unit else one.name for one in (own, labels))
        raise ValueError(
            f"The model is of {of_model}, and the record or the settings are of {of_record}. Give the "
            "model's quantity and unit (--quantity, --unit), or leave the model out to fit one."
        )
    return model._labelled(Labels(labels.quantity, labels.unit or own.unit))


def open_model(source: Any, record: Any, method: str, max_lag: float, year_start: int | None) -> Any:
    """The model of a file, "kazarashi" a model object or a fit; for None, the fit to ``record``."""
    if source is None:
        return fit(record, method=method, max_lag=max_lag, year_start=year_start).model
    if isinstance(source, str):
        if source == "kazarashi":
            return KAZARASHI
        _suggest(source, ["kazarashi"], "model")
        return load_model(source)
    if isinstance(source, Fit):
        return source.model
    if not isinstance(source, Model):
        raise ValueError(
            f'model must be a file, "kazarashi", a model or a fit, not a {type(source).__name__}.'
        )
    return source
