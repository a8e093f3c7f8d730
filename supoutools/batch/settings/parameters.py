"""Every setting, declared once: its default, its check, its flag and its help.

A field of `Settings` is a notebook parameter. A field that has a flag is also a key of study files, spelt as
the flag is. To add a setting, add its field here and use it.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from supoutools.batch.settings import values
from supoutools.records.reading.options import READER_OPTIONS
from supoutools.workflow.targets import TARGETS, find_target

if TYPE_CHECKING:
    from supoutools.records.record import Record
    from supoutools.workflow.question import Question


class Setting(NamedTuple):
    """A declaration. ``usage`` is the flag and its value, followed by "..." if it takes several."""

    default: Any
    check: values.Check
    usage: str = ""
    help: str = ""

    @property
    def flag(self) -> str:
        return self.usage.partition(" ")[0]

    @property
    def key(self) -> str:
        """The flag as a study file spells it."""
        return self.flag.removeprefix("--").replace("-", "_")


def _setting(default: Any, check: values.Check, usage: str = "", help: str = "") -> Any:
    declared = Setting(default, check, usage, help)
    return field(default_factory=partial(copy, default), metadata={"setting": declared})


class _Checked:
    """Passes each declared field through its check. Where the default is None, so may the value be."""

    def __post_init__(self) -> None:
        for name, setting in _declared(self).items():
            if (value := getattr(self, name)) is not None or setting.default is not None:
                vars(self)[name] = setting.check(name, value)


def _declared(owner: Any) -> dict[str, Setting]:
    return {each.name: each.metadata["setting"] for each in fields(owner) if each.metadata}


@dataclass(frozen=True)
class Settings(_Checked):
    """The checked parameters of a notebook, one attribute each, as docs/notebooks.md describes them.

    ``fit_method``, ``thresholds`` and ``size_power`` hold the target's default if they were given as None.
    ``max_lag`` and ``years`` hold the record's default in the settings of a ``Lesson``. ``alpha`` and ``W``
    stay None; the values in use are those of ``question.divergence``.

    Examples
    --------
    >>> import supoutools as st
    >>> settings = st.Lesson.start({"target": "flows", "epsilon": "1e-2"}).settings
    >>> settings.epsilon, settings.fit_method, settings.thresholds
    (0.01, 'droughts', ['10%', '98.4%'])
    """

    record: Any = _setting(None, values.source)
    reader: dict[str, Any] = _setting({}, values.reader)
    model: Any = _setting(
        None, values.source, "--model FILE|kazarashi", "a stored model, in place of a fit; needs no record"
    )
    gauge: str | None = _setting(
        None, values.gauge_name, "--name TEXT", "the record's name, in place of its file's"
    )
    fit_method: str = _setting(
        None, values.fit_method, "--fit METHOD", "moments, distribution, signatures or droughts"
    )
    max_lag: float = _setting(
        None,
        values.positive,
        "--max-lag H",
        "longest lag that is fitted, in hours (default: 720 for a river, and else up to 250 steps)",
    )
    target: str = _setting("mean", values.text, f"--target {'|'.join(TARGETS)}", "what to bound")
    alpha: float | str | None = _setting(
        None, values.number_or_text, "--alpha A", "the divergence: a number, increasing or decreasing"
    )
    W: float | None = _setting(None, values.positive_or_inf, "--W H", "the weight's time in hours, or inf")
    scale: float | str = _setting(
        "harmonic", values.number_or_text, "--scale RULE|C", "the weight's: harmonic, mean, paper or a number"
    )
    epsilon: float | None = _setting(
        None, values.radius, "--epsilon E ...", "radii of the ball (default: calibrated for 50, 90 and 99 %)"
    )
    levels: list[float] = _setting([], values.levels)
    thresholds: list[float | str] = _setting(
        None,
        values.thresholds,
        "--threshold X|P% ...",
        "values or levels that define spells; a discharge is in m³/s, unless written as in 3000cfs",
    )
    years: float = _setting(
        None, values.positive, "--years N", "years to simulate (default: 200 for a river, else by its length)"
    )
    seed: int = _setting(1, partial(values.whole, least=0), "--seed N", "seed of every simulation")
    output_dir: str | None = _setting(None, values.text)
    size_power: float = _setting(None, values.power, "--size-power G", "the weight's power of size, 0 to 1")
    confidence: float | None = _setting(None, values.level)
    horizon: float | None = _setting(
        None,
        values.horizon,
        "--horizon YEARS",
        "the years to come that ranges and traces are for (default: as many as the record has)",
    )
    year_start: int | None = _setting(
        None,
        values.month,
        "--year-start MONTH",
        "flood years begin then, and low-flow years six months later (default: by the record's seasons)",
    )
    show_unit: str = _setting(
        "m³/s", values.unit, "--show-unit UNIT", "of the report and the traces: m3/s, ft3/s, l/s or ML/day"
    )
    traces: int = _setting(
        0, partial(values.whole, least=0), "--traces N", "synthetic series to write for each scenario"
    )
    quantity: str | None = _setting(
        None, values.quantity, "--quantity TEXT", "what the record measures, if not a river's discharge"
    )
    supply: list[float | str] = _setting(
        [],
        values.supplies,
        "--supply X|P% ...",
        "steady supplies to size a reservoir for: flows such as 40cfs, or shares of the mean such as 45%",
    )

    def __post_init__(self) -> None:
        usual = find_target(self.target)
        for name in ("fit_method", "thresholds", "size_power"):
            if getattr(self, name) is None:
                vars(self)[name] = getattr(usual, name)
        written = self.thresholds
        super().__post_init__()
        _ = self.question  # refuses settings that make no divergence
        if self.supply and not usual.of_river:
            raise ValueError("A supply needs the target flows. Add --target flows, or drop --supply.")
        if self._is_other_quantity:
            values.refuse_units_of_flow(written)

    @property
    def _is_other_quantity(self) -> bool:
        """Whether a quantity other than discharge was named."""
        return self.quantity not in (None, "discharge")

    @property
    def question(self) -> "Question":
        """The target with its divergence."""
        from supoutools.workflow.question import Question

        return Question.of(self.target, self.alpha, self.W, self.scale, self.size_power)

    def parameters(self) -> dict[str, Any]:
        """The settings by name, as papermill takes them."""
        return asdict(self)

    def load_record(self) -> "Record | None":
        """Read the record: Trenton if neither a record nor a model is named, and None if only a model is."""
        from supoutools.batch.settings.sources import open_record

        source = "trenton" if self.record is None and self.model is None else self.record
        return open_record(source, self.reader, self.gauge, self.quantity)

    def for_record(self, record: "Record | None") -> Self:
        """The settings with the defaults that suit a record. Refuses those that do not apply to it."""
        from supoutools.analysis.defaults import RIVER_LAG, longest_lag, simulation_years
        from supoutools.records.record import check_river_record
        from supoutools.views.shown_units import shown_unit

        if record is None:
            return replace(self, max_lag=self.max_lag or RIVER_LAG, years=simulation_years(None, self.years))
        shown_unit(self.show_unit, record.labels)
        for what, instead in self._for_rivers_alone():
            check_river_record(record, what, instead)
        return replace(
            self, max_lag=longest_lag(record, self.max_lag), years=simulation_years(record, self.years)
        )

    def _for_rivers_alone(self) -> Iterator[tuple[str, str]]:
        """Each setting in use that only a river can have, with what to do instead."""
        if self.question.of_river:
            yield "The target flows", "Use target='quantiles' (--target quantiles)."
        for name in ("horizon", "year_start"):
            if getattr(self, name):
                yield f"{name} ({PARAMETERS[name].flag})", "Leave it out."
        if self.traces:
            yield "traces (--traces)", "Leave it out, and simulate the run's model.json with st.ensemble."

    def load_model(self, record: "Record | None") -> Any:
        """The model that is named, or else the fit to ``record``."""
        from supoutools.batch.settings.sources import in_terms_of, open_model
        from supoutools.numerics.labels import Labels
        from supoutools.records.units import DISCHARGE

        model = open_model(self.model, record, self.fit_method, self.max_lag, self.year_start)
        if record is not None:
            return in_terms_of(model, record.labels)
        if self._is_other_quantity:
            model = in_terms_of(model, Labels(str(self.quantity), model.labels.unit))
        asked = [what for what, _ in self._for_rivers_alone()]
        if self.show_unit != PARAMETERS["show_unit"].default:
            asked.append("show_unit (--show-unit)")
        if not asked and self.quantity != DISCHARGE.quantity:
            return model
        if asked and model.labels not in (DISCHARGE, Labels()):
            raise ValueError(
                f"{asked[0]} is for a river's discharge, and this model is of {model.quantity}. Leave it out."
            )
        return in_terms_of(model, DISCHARGE)


@dataclass(frozen=True, kw_only=True)
class Running(_Checked):
    """Where and how the notebooks run. None of this changes a result."""

    out: Path = _setting(None, values.path, "--out DIR", "folder for the results (default: under runs/)")
    notebooks: Path | None = _setting(
        None, values.path, "--notebooks DIR", "use your copies of the notebooks, from `supoutools init DIR`"
    )
    jobs: int | None = _setting(
        None, values.whole, "--jobs N", "notebooks to run at once (default: one a core, up to 8)"
    )
    scheduler: str | None = _setting(None, values.text, "--scheduler ADDRESS", "run on this Dask cluster")
    timeout: int = _setting(3600, values.whole, "--timeout SECONDS", "longest that one cell may take")


# The settings that flags and study files can give, by the name of their field. The reader declares its own.
PARAMETERS = {name: setting for name, setting in _declared(Settings).items() if setting.usage}
RUNNING = _declared(Running)
_PLACEHOLDERS = {bool: "", float: "X", str: "TEXT"}
READING = {
    name: Setting(None, values.text, f"--{name.replace('_', '-')} {_PLACEHOLDERS[kind]}", text)
    for name, (kind, text) in READER_OPTIONS.items()
}


def pick(group: dict[str, Setting], given: dict[str, Any]) -> dict[str, Any]:
    """Those of the ``given`` flags or study keys that belong to ``group``, by the name of their field."""
    return {name: given[setting.key] for name, setting in group.items() if setting.key in given}
