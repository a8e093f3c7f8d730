"""The notebooks' link to their parameters and to the run folder."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeAlias, cast

import pandas as pd
from IPython.display import Image, display

from supoutools.analysis.fit.checks import Checks
from supoutools.analysis.fit.fitting import Fit, fit
from supoutools.batch.kept import table_files, text_files
from supoutools.batch.settings.parameters import Settings
from supoutools.batch.settings.sources import open_record
from supoutools.batch.settings.values import assigned_names, refuse_unknown
from supoutools.batch.traces import Period, file_name, simulate_traces, to_file
from supoutools.numerics.system import write_file
from supoutools.process.model import Model
from supoutools.records.record import Record
from supoutools.views import plots
from supoutools.views.style import Figure, render, save
from supoutools.views.units import ShownUnit, shown_unit
from supoutools.workflow.calibrated_outlook import CalibratedOutlook
from supoutools.workflow.model_files import save_model
from supoutools.workflow.outlook import Outlook, usual_epsilon
from supoutools.workflow.question import Question

_FRACTIONS = (0.001, 0.01, 0.05)

Result: TypeAlias = Figure | pd.DataFrame | Checks | Model | str


@dataclass(frozen=True)
class Lesson:
    """What a notebook's parameters stand for, and the place where its results go.

    Make one with :meth:`start`, in the cell after the parameters. The record is read, and the model fitted,
    when first used, and only once.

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
    def start(cls, namespace: Mapping[str, Any]) -> Self:
        """Check a notebook's parameters.

        Parameters
        ----------
        namespace : mapping
            The notebook's ``globals()``. Names that are no parameters are passed over, and a parameter that
            is absent takes its default. ``record`` may be a file, a folder, a list of files, an example's
            name, a Record or a pandas Series. ``model`` may be a file, "kazarashi", a SupOU, a River or
            a fit, which stands for its model.

        Returns
        -------
        Lesson

        Raises
        ------
        ValueError
            If a value is bad, or papermill was given a parameter that the notebook does not have.
        """
        names = [field.name for field in fields(Settings)]
        _refuse_misspelt(namespace.get("In", []), names)
        settings = Settings(**{name: namespace[name] for name in names if name in namespace})
        if isinstance(settings.record, pd.Series):  # as a Record, it can be tested with `if settings.record`
            settings = replace(settings, record=open_record(settings.record, settings.reader), reader={})
        lesson = cls(settings)
        if settings.traces:
            lesson._prepare_traces()
        return lesson

    @cached_property
    def record(self) -> Record | None:
        """The record; None when a model is studied alone."""
        return self.settings.load_record()

    @cached_property
    def fit(self) -> Fit | None:
        """The fit to the record by ``settings.fit_method``; None when there is no record."""
        if self.record is None:
            return None
        settings = self.settings
        return fit(self.record, settings.fit_method, settings.max_lag, year_start=settings.year_start)

    @cached_property
    def model(self) -> Any:
        """The benchmark, a SupOU or a River: the model that the parameters name, or else ``fit.model``."""
        if self.settings.model is None and self.fit is not None:
            return self.fit.model
        return self.settings.load_model(self.record)

    @cached_property
    def question(self) -> Question:
        """The target, with its divergence, k, m and unit, and a method that solves for its worst cases."""
        return self.settings.question.about(self.model)

    @cached_property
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
    def batch(self) -> bool:
        """Whether the ``supoutools`` command is running this notebook, and not a person."""
        return bool(os.environ.get("SUPOUTOOLS_BATCH"))

    @property
    def epsilon(self) -> float:
        """The ε of the parameters; by default 1 % of the mean discharge."""
        given = self.settings.epsilon
        return usual_epsilon(self.model) if given is None else given

    @property
    def uncalibrated(self) -> pd.DataFrame:
        """The ε to use when there is no record to calibrate on: 0.1, 1 and 5 % of the mean discharge.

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

    def show(self, name: str, result: Result) -> None:
        """Display a result, and :meth:`keep` it.

        Parameters
        ----------
        name : str
            The name of its files, without a suffix. It is also a figure's alternative text.
        result : Figure, DataFrame, Checks, SupOU, River or str
            What to display. A figure or a text is in the unit ``show_unit``; a table stays in m³/s.

        Raises
        ------
        OSError, ValueError
            As for :meth:`keep`.
        """
        self.keep(name, result)
        if isinstance(result, Figure):
            if (folder := self.settings.output_dir) is None:
                picture = render(plots.in_unit(result, self.settings.show_unit))
            else:
                picture = Path(folder, f"{name}.png").read_bytes()
            display(Image(picture, metadata={"alt": name.replace("_", " ")}))
        elif isinstance(result, str):
            print(self._unit.text(result))
        else:
            with pd.option_context("display.float_format", "{:.6g}".format, "display.max_colwidth", None):
                display(result)

    def keep(self, name: str, result: Result) -> None:
        """Write a result into ``output_dir``, replacing any of that name. With no ``output_dir``, do nothing.

        Parameters
        ----------
        name : str
            The name of its files, without a suffix.
        result : Figure, DataFrame, Checks, SupOU, River or str
            A figure becomes a PNG and a PDF file, a table or a fit's checks CSV, a model JSON, and text TXT.
            A figure is in the unit ``show_unit``, and all else in m³/s.

        Raises
        ------
        OSError
            If a file cannot be written, as on a full disk. An earlier file of that name is then left whole.
        ValueError
            If a model cannot be saved.
        """
        if (folder := self.settings.output_dir) is None:
            return
        if isinstance(result, Model):
            return save_model(cast(Any, result), Path(folder, f"{name}.json"))
        if isinstance(result, Checks):
            columns = ["name", "message", "advice"]
            rows = [[getattr(check, column) for column in columns] for check in result]
            result = pd.DataFrame(rows, columns=columns, dtype=object)
        if isinstance(result, pd.DataFrame):
            files = table_files(name, result)
        elif isinstance(result, Figure):
            pictures = save(plots.in_unit(result, self.settings.show_unit))
            files = {f"{name}.{suffix}": content for suffix, content in pictures.items()}
        else:
            files = text_files(name, result)
        for file, content in files.items():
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

    def _prepare_traces(self) -> tuple[Path, Period]:
        """The folder and the period of the traces, or a refusal."""
        settings = self.settings
        period = Period.after(self.record, settings.horizon, settings.year_start)
        period.check_size(settings.traces)
        if settings.output_dir is None:
            raise ValueError("Traces are written to files. Name a folder in output_dir, or set traces to 0.")
        return Path(settings.output_dir), period

    @property
    def _unit(self) -> ShownUnit:
        return shown_unit(self.settings.show_unit)

    def _write(self, path: Path, content: bytes) -> None:
        write_file(path, content, "TMPDIR" if self.batch else "output_dir")  # a run works in TMPDIR


def _refuse_misspelt(cells: list[str], names: list[str]) -> None:
    """Refuse a parameter that papermill injected but no cell declares; papermill itself only warns."""
    declared = set(names)
    for cell in cells:
        with suppress(SyntaxError):
            if cell.startswith("# Parameters\n"):
                refuse_unknown(assigned_names(cell), sorted(declared), "parameter")
            declared.update(assigned_names(cell))
