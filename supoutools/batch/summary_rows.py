"""The rows of ``summary.csv``: a table of bounds, with the model that they are bounds of."""

import math
from typing import Any

import pandas as pd

from supoutools.uncertainty.admissible import least_alpha
from supoutools.uncertainty.weights import ConstantWeight

_OF_BOUND = ["epsilon", "side", "k", "m", "benchmark", "value", "status", "tau", "mu", "error", "iterations"]
_PARAMETERS = ["A", "B", "c_nu", "p", "q"]
SUMMARY_COLUMNS = [
    "gauge",
    *_OF_BOUND,
    "reason",
    "level",
    "folder",
    "quantity",
    "least_alpha",
    *_PARAMETERS,
    "mean",
    "least_alpha_constant_weight",
    "record_quantity",
    "record_unit",
]


def summary_rows(bounds: pd.DataFrame, model: Any = None, question: Any = None, **own: Any) -> pd.DataFrame:
    """A row for each row of ``bounds``, with the ``SUMMARY_COLUMNS``. What is not known stays blank.

    ``question`` has the weight and the k for which the least α is given. That under a constant weight is
    given too, since only it depends on the memory. ``own`` fills further columns, such as ``gauge``.
    """
    table = bounds.assign(**(_of_model(model, question) | own)).reindex(columns=SUMMARY_COLUMNS)
    return table.astype({"k": "Int64", "m": "Int64", "iterations": "Int64"})


def _of_model(model: Any, question: Any) -> dict[str, Any]:
    if model is None:
        return {}
    parameters = model._parameters()
    cells = {name: parameters.get(name, math.nan) for name in _PARAMETERS}
    cells |= {"mean": model.mean, "record_quantity": model.labels.quantity, "record_unit": model.labels.unit}
    if question is not None:
        cells["least_alpha"] = _least_alpha(model, question.divergence.weight, question.k)
        cells["least_alpha_constant_weight"] = _least_alpha(model, ConstantWeight(), question.k)
    return cells


def _least_alpha(model: Any, weight: Any, k: int) -> float:
    try:
        return least_alpha(model, weight, k)
    except ValueError:  # the model lacks that cumulant, or its tails cannot be read
        return math.nan
