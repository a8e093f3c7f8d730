"""The benchmark beside its worst-case distortions: which models there are, and how they differ."""

from collections.abc import Mapping

import pandas as pd

from supoutools.analysis.fit.estimators import MOMENTS, check_variation
from supoutools.analysis.fit.flow_duration import duration_error, year_round_sample
from supoutools.analysis.measurement import Measurement
from supoutools.process.model import Model, as_model
from supoutools.records.record import Record, check_record
from supoutools.uncertainty.bounds import Bound

Models = Mapping[str, Model]

_CAUTIONS = {"not_attained": ["limit"], "saturated": ["limit"], "unconverged": ["unconverged"]}


def scenarios(model: Model, *bounds: Bound) -> dict[str, Model]:
    """The benchmark and the worst-case model of each bound, by label.

    Parameters
    ----------
    model : SupOU, River or a fit
        The benchmark.
    *bounds : Bound
        Any number of bounds. One with no model, such as an infinite bound, is left out.

    Returns
    -------
    dict
        "benchmark", and then "upper" or "lower" for each bound. Bounds on the same side add in brackets
        what sets them apart: the quantity, ε, or else their place among ``bounds``. A model that stops short
        of its bound adds "limit", as in "upper (limit)", and an unfinished solution adds "unconverged".

    Raises
    ------
    ValueError
        If ``model`` is no model, or one of ``bounds`` is no bound of it.

    Examples
    --------
    >>> import supoutools as st
    >>> bounds = [st.upper_bound(st.KAZARASHI, st.Divergence(), epsilon) for epsilon in (0.1, 0.5)]
    >>> list(st.scenarios(st.KAZARASHI, *bounds))
    ['benchmark', 'upper (ε = 0.1)', 'upper (ε = 0.5)']
    """
    model = as_model(model)
    if not isinstance(model, Model) or not all(isinstance(bound, Bound) for bound in bounds):
        raise ValueError("Give a model and then each bound, as in scenarios(fit.model, upper, lower).")
    models = {"benchmark": model}
    for place, bound in enumerate(bounds, start=1):
        if bound.model is not None and not _have_one_benchmark(bound.model, model):
            raise ValueError(
                f"Bound {place} belongs to another model, {bound.model.benchmark!r}. Pass that model, or "
                "compute the bound for this one."
            )
        if bound.model is not None:
            same_side = [_traits(other) for other in bounds if other.side == bound.side]
            words = [word for word in _traits(bound) if not all(word in traits for traits in same_side)]
            words += [f"bound {place}"] * (same_side.count(_traits(bound)) > 1)
            words += _CAUTIONS.get(bound.status, [])
            models[f"{bound.side} ({', '.join(words)})" if words else bound.side] = bound.model
    return models


def _have_one_benchmark(first: Model, second: Model) -> bool:
    """Whether two models have the same benchmark. One that adds nothing to its core counts as that core."""
    return _simplest(first.benchmark) == _simplest(second.benchmark)


def _simplest(model: Model) -> Model:
    return model.core if model == _like(model, model.core) else model


def _like(model: Model, core: Model) -> Model:
    """A model of the same class that adds nothing to this core."""
    return core if model is model.core else type(model)(core)  # type: ignore[call-arg]


def _traits(bound: Bound) -> tuple[str, str]:
    return bound.quantity, f"ε = {bound.epsilon:.4g}"


def compare_models(models: Models, record: Record | None = None) -> pd.DataFrame:
    """The moments of several models side by side, and those of a record.

    Parameters
    ----------
    models : dict
        The models by label, such as ``scenarios`` gives. They may be Rivers.
    record : Record, optional
        Adds a column of its own moments, and the row ``duration_error``.

    Returns
    -------
    DataFrame
        A column for each model. The rows are ``mean``, ``variance``, ``skewness``,
        ``kurtosis`` (the excess) and ``memory_exponent``. If no model is distorted their parameters follow,
        with ``beta`` and ``floor`` if one is a River, and ``swing``, ``swing_time`` and ``rise`` if one has
        them. ``duration_error`` is the most by which a model misses the record's distribution, or
        flow-duration curve, in percentage points of time. The record's figures make up for seasonal gaps.

    Raises
    ------
    ValueError
        If an entry is no model, as with the ``model`` of an infinite bound, or ``record`` is no Record.

    Examples
    --------
    >>> import supoutools as st
    >>> models = {"plain": st.KAZARASHI, "with a floor": st.River(st.KAZARASHI, floor=2)}
    >>> st.compare_models(models).loc["mean"].round(1).to_dict()
    {'plain': 17.7, 'with a floor': 19.7}
    """
    models = check_models(models, record)
    undistorted = all(model is model.benchmark for model in models.values())
    parameters = _shown_parameters(models) if undistorted else {}
    if record is not None:
        measurement = Measurement.of(record)
        check_variation(measurement.values, record.labels)
        sample = year_round_sample(record)
    columns = {}
    for label, model in models.items():
        column = columns[label] = {name: getattr(model, name) for name in [*MOMENTS, "memory_exponent"]}
        column |= parameters.get(label, {})
        if record is not None:
            column["duration_error"] = duration_error(model, sample)
    if record is not None:
        name = "synthetic record" if record.synthetic else "record"
        columns[name] = dict(zip(MOMENTS, measurement.moments, strict=True))
    return pd.DataFrame(columns).rename_axis("statistic")


def _shown_parameters(models: Models) -> dict[str, dict[str, float]]:
    """Each model's parameters, and neutral values for those that only another model adds to its core."""
    shown = {label: model._parameters() for label, model in models.items()}
    for model in models.values():
        neutral = _like(model, model.core)
        added = [name for name in model._parameters() if name not in model.core._parameters()]
        for parameters in shown.values():
            parameters |= {name: getattr(neutral, name) for name in added if name not in parameters}
    return shown


def check_models(models: Models, record: Record | None) -> dict[str, Model]:
    """The models by label, with a fit's model in its place. Refuses all else, and a bad record."""
    if not isinstance(models, Mapping) or not models:
        raise ValueError('Give the models by label, such as {"benchmark": fit.model, "upper": bound.model}.')
    models = {label: as_model(model) for label, model in models.items()}
    for label, model in models.items():
        if not isinstance(model, Model):
            raise ValueError(
                f"{label!r} must be a model such as fit.model or bound.model, not {type(model).__name__}. An "
                "infinite or saturated bound has no model: scenarios(model, *bounds) leaves those out."
            )
    if record is not None:
        check_record(record)
    return models
