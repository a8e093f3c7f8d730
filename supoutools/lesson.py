"""The notebooks' link to their parameters and to the run folder."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display

from supoutools.analysis.fit.supou_fit import Fit
from supoutools.analysis.measurement import Measurement
from supoutools.batch.collecting import as_output
from supoutools.batch.settings.misspelling import refuse_misspelt
from supoutools.batch.settings.parameters import Settings
from supoutools.batch.settings.study import provisional_name
from supoutools.batch.showing import Result, as_one, display_result, result_files
from supoutools.batch.summary_rows import summary_rows
from supoutools.batch.trace_files import check_size, file_name, to_file
from supoutools.numerics.system import write_file
from supoutools.process.model import Model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.rivers.futures import futures, why_no_futures
from supoutools.rivers.storage_design import MEASURED_RELIABILITY, storage_design
from supoutools.rivers.traces import Period, simulate_traces
from supoutools.views.shown_units import ShownUnit, shown_unit
from supoutools.views.style import Figure
from supoutools.workflow.calibrated_outlook import CalibratedOutlook
from supoutools.workflow.fitting import fit
from supoutools.workflow.model_files import save_model
from supoutools.workflow.outlook import Outlook, usual_epsilon
from supoutools.workflow.question import Question

_FRACTIONS = (0.001, 0.01, 0.05)


def _reliability() -> str:
    measured = MEASURED_RELIABILITY
    results = [f"{found} % when supplying {100 * share:.0f} %" for share, found in measured.sufficed.items()]
    return (
        f"On {measured.rivers} rivers, the storage for nine tenths was designed on the first half of the "
        f"record. The share of them on which it sufficed in the second half was {', '.join(results)} of the "
        "mean flow. So small supplies are under-designed."
    )


@contextmanager
def _in_one_sentence() -> Iterator[None]:
    """Have Jupyter show a refusal without its traceback, which says nothing that a user needs."""
    try:
        yield
    except ValueError as refusal:
        lines = [f"{type(refusal).__name__}: {refusal}"]
        refusal._render_traceback_ = lambda: lines  # type: ignore[attr-defined]
        raise


@dataclass(frozen=True)
class Lesson:
    """What a notebook's parameters stand for, and the place where its results go.

    Make one with :meth:`start`, in the cell after the parameters. That reads the record. The model is fitted
    when it is first used, and only once.

    Parameters
    ----------
    settings : Settings
        The checked parameters, one attribute each, such as ``settings.seed``.

    Examples
    --------
    >>> import supoutools as st
    >>> model, target = st.KAZARASHI, "mean"  # a notebook's parameters
    >>> lesson = st.Lesson.start(globals())
    >>> upper, lower = lesson.question.worst_cases(lesson.model, lesson.epsilon)
    >>> lesson.show("range", f"{lower.value:.0f} to {upper.value:.0f} {lesson.question.unit}")
    15 to 20 m³/s
    """

    settings: Settings

    @classmethod
    @_in_one_sentence()
    def start(cls, namespace: Mapping[str, Any]) -> Self:
        """Check a notebook's parameters.

        Parameters
        ----------
        namespace : mapping
            The notebook's ``globals()``. Names that are no parameters are passed over, and a parameter that
            is absent takes its default. ``record`` may be a file, a folder, a list of files, an example's
            name, a Record, a pandas Series or an array. ``model`` may be a file, "kazarashi", any
            benchmark, or a fit, which stands for its model.

        Returns
        -------
        Lesson

        Raises
        ------
        ValueError
            If a value is bad or does not suit the record, the record cannot be read, a name in the parameters
            cell is misspelt, or papermill was given a parameter that the notebook does not have.
        """
        names = [field.name for field in fields(Settings)]
        refuse_misspelt(namespace.get("In", []), names)
        settings = Settings(**{name: namespace[name] for name in names if name in namespace})
        record = settings.load_record()
        if isinstance(settings.record, pd.Series | np.ndarray):
            # As a Record, it can be tested with `if settings.record`.
            settings = replace(settings, record=record, reader={})
        lesson = cls(settings.for_record(record))
        vars(lesson).update(record=record, _declared=[name for name in names if name in namespace])
        if settings.traces:
            lesson._prepare_traces()
        return lesson

    @cached_property
    def record(self) -> Record | None:
        """The record; None when a model is studied alone."""
        return self.settings.load_record()

    @cached_property
    @_in_one_sentence()
    def fit(self) -> Fit | None:
        """The fit to the record by ``settings.fit_method``; None when there is no record."""
        if self.record is None:
            return None
        settings = self.settings
        return fit(self.record, settings.fit_method, settings.max_lag, year_start=settings.year_start)

    @cached_property
    @_in_one_sentence()
    def model(self) -> Any:
        """The benchmark: the model that the parameters name, or else ``fit.model``."""
        if self.settings.model is None and self.fit is not None:
            return self.fit.model
        return self.settings.load_model(self.record)

    @cached_property
    @_in_one_sentence()
    def question(self) -> Question:
        """The target, with its divergence, k, m and unit, and a method that solves for its worst cases."""
        return self.settings.question.about(self.model)

    @cached_property
    @_in_one_sentence()
    def outlook(self) -> Outlook:
        """The bounds, the band and the scenarios that the parameters ask for.

        They are those of the ball of radius :attr:`epsilon`, with one exception. For the target "flows", with
        five years of record and either no ``epsilon`` or a ``confidence``, each flow gets its own ε, as in
        ``calibrated_band``.
        """
        settings = self.settings
        one_ball = settings.epsilon is not None and settings.confidence is None
        if self.question.of_river and not one_ball and self.record is not None:
            choices = settings.epsilon, settings.confidence, settings.horizon, settings.year_start
            if calibrated := CalibratedOutlook.of(self.question, self.model, self.record, *choices):
                return calibrated
        return Outlook(self.question, self.model, self.epsilon)

    @property
    def has_river(self) -> bool:
        """Whether floods and droughts have a meaning: for discharge at daily or finer dates, or its model.

        A ``SupOU`` that was made by hand counts as a model of discharge, as the paper's is.
        """
        if self.record is not None:
            return not self.record._why_no_river
        return self.model.labels == DISCHARGE or (not self.model.quantity and isinstance(self.model, SupOU))

    @property
    def batch(self) -> bool:
        """Whether the ``supoutools`` command is running this notebook, and not a person."""
        return bool(os.environ.get("SUPOUTOOLS_BATCH"))

    @property
    def epsilon(self) -> float:
        """The ε of the parameters; by default 1 % of the mean."""
        given = self.settings.epsilon
        return usual_epsilon(self.model) if given is None else given

    @property
    def uncalibrated(self) -> pd.DataFrame:
        """The ε to use when there is no record to calibrate on: 0.1, 1 and 5 % of the mean.

        The columns are ``level``, which is empty, and ``epsilon``.
        """
        return pd.DataFrame({"level": math.nan, "epsilon": [part * self.model.mean for part in _FRACTIONS]})

    def explore(self, move: Sequence[str], show: Sequence[str]) -> None:
        """Display some of the explorer's sliders and panels, set to this lesson. A batch run skips them.

        Parameters
        ----------
        move : sequence of str
            The controls, as ``Explorer`` names them, such as ``["epsilon", "alpha"]``.
        show : sequence of str
            The panels, such as ``["bounds"]``.

        Raises
        ------
        ValueError
            If the explorer has no such control or panel.
        """
        if self.batch:
            return
        from supoutools.views.explorer.widget import Explorer

        names = ("target", "alpha", "W", "scale", "size_power", "horizon", "year_start", "show_unit")
        chosen = {name: getattr(self.settings, name) for name in names}
        chosen |= {"epsilon": self.epsilon, "threshold": self.settings.thresholds[0]}
        display(Explorer(self.record, model=self.model, move=move, show=show, **chosen))

    def show(self, name: str | None, result: Result) -> None:
        """Display a result, and :meth:`keep` it.

        Parameters
        ----------
        name : str or None
            The name of its files, without a suffix. It is also a figure's alternative text. With None the
            result is displayed and not kept.
        result : Figure, DataFrame, Checks, model, str or list of str
            What to display. A figure or a text is in the unit ``show_unit``; a table stays in m³/s, and
            then says so.

        Raises
        ------
        OSError, ValueError
            As for :meth:`keep`.
        """
        result = as_one(result)
        picture = None
        if name is not None:
            self.keep(name, result)
            if isinstance(result, Figure) and self.settings.output_dir is not None:
                picture = Path(self.settings.output_dir, f"{name}.png").read_bytes()
        display_result(name, result, self._unit, picture)

    def keep(self, name: str, result: Result) -> None:
        """Write a result into ``output_dir``, replacing any of that name. With no ``output_dir``, do nothing.

        Parameters
        ----------
        name : str
            The name of its files, without a suffix.
        result : Figure, DataFrame, Checks, model, str or list of str
            A figure becomes a PNG and a PDF file, a table or a fit's checks CSV, a model JSON, and text TXT.
            A figure is in the unit ``show_unit``, and all else in that of the computation. The table named
            "bounds" is also left in the notebook itself, for ``collect``, even with no ``output_dir``.

        Raises
        ------
        OSError
            If a file cannot be written, as on a full disk. An earlier file of that name is then left whole.
        ValueError
            If a model cannot be saved.
        """
        result = as_one(result)
        if name == "bounds" and isinstance(result, pd.DataFrame) and get_ipython():
            self._leave_in_notebook(result)
        if (folder := self.settings.output_dir) is None:
            return
        if isinstance(result, Model):
            return save_model(cast(Any, result), Path(folder, f"{name}.json"))
        for file, content in result_files(name, cast(Any, result), self._unit).items():
            self._write(Path(folder, file), content)

    def keep_traces(self, models: Mapping[str, Model]) -> None:
        """Write ``settings.traces`` synthetic series of each model into ``output_dir``, for another program.

        Each model gets a file ``traces-LABEL.csv.gz``, with a column of dates and one for each trace, in the
        unit ``show_unit``. The traces have the record's step, begin after it, and last for the horizon.

        Parameters
        ----------
        models : dict
            The models by label, such as ``scenarios`` gives.

        Raises
        ------
        OSError
            As for :meth:`keep`.
        ValueError
            If the traces are too many, or there is no ``output_dir`` to hold them.
        """
        settings = self.settings
        if not settings.traces:
            return
        folder, period = self._prepare_traces()
        for label, model in models.items():
            table = simulate_traces(model, period, settings.traces, settings.seed)
            self._write(folder / file_name(label), to_file(table, self._unit))

    def keep_futures(self) -> None:
        """Write ``settings.traces`` :func:`futures` into ``output_dir``, as ``traces-futures.csv.gz``.

        The file is laid out as those of :meth:`keep_traces`. Without five years of record there is none.
        """
        settings = self.settings
        if not settings.traces or self.record is None or why_no_futures(self.record, settings.year_start):
            return
        folder, _ = self._prepare_traces()
        table = futures(
            self.model,
            self.record,
            settings.traces,
            settings.horizon,
            settings.seed,
            year_start=settings.year_start,
        )
        self._write(folder / file_name("futures"), to_file(table, self._unit, "future"))

    def storage_design(self) -> pd.DataFrame:
        """The storage that each steady supply needs over the horizon, from the river's futures.

        Returns
        -------
        DataFrame
            A row for each ``supply`` in m³/s, those of the settings among them, with its ``share`` of the
            mean. ``half``, ``nine_tenths`` and ``ninety_nine`` are the storages in m³ that suffice in that
            many of the futures, each with a standard error such as ``half_error``. ``record`` is what the
            record itself needed, and ``note`` says what is doubtful. ``plots.storage_design`` draws it.
            ``attrs["reliability"]`` says how often such a design has sufficed on real rivers.
        """
        settings = self.settings
        mean = self.model.mean if self.record is None else Measurement.of(self.record).mean
        supplies = [
            mean * float(each[:-1]) / 100 if isinstance(each, str) else each for each in settings.supply
        ]
        table = storage_design(
            self.model, self.record, supplies, settings.horizon, settings.seed, year_start=settings.year_start
        )
        on_futures = self.record is not None and not why_no_futures(self.record, settings.year_start)
        table.attrs["reliability"] = _reliability() if on_futures else "Their reliability is not measured."
        return table

    def _leave_in_notebook(self, bounds: pd.DataFrame) -> None:
        settings = self.settings
        name = self.record.name if self.record else provisional_name(settings)
        level = getattr(vars(self).get("outlook"), "confidence", settings.confidence)
        summary = summary_rows(bounds, self.model, self.question, gauge=name, level=level)
        parameters = {name: getattr(settings, name) for name in vars(self).get("_declared", [])}
        display(as_output(summary, parameters), raw=True)

    def _prepare_traces(self) -> tuple[Path, Period]:
        """The folder and the period of the traces, or a refusal."""
        settings = self.settings
        period = Period.after(self.record, settings.horizon, settings.year_start)
        check_size(period, settings.traces)
        if settings.output_dir is None:
            raise ValueError("Traces are written to files. Name a folder in output_dir, or set traces to 0.")
        return Path(settings.output_dir), period

    @property
    def _unit(self) -> ShownUnit:
        return shown_unit(self.settings.show_unit, (self.record or self.model).labels)

    def _write(self, path: Path, content: bytes) -> None:
        write_file(path, content, "TMPDIR" if self.batch else "output_dir")  # a run works in TMPDIR
