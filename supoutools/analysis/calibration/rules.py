"""Choose the radius ε from a record."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from html import escape
from numbers import Real

import numpy as np
import pandas as pd

from supoutools.analysis.calibration.replicates import Replicates, replicate
from supoutools.analysis.fit.estimators import match_moments
from supoutools.analysis.fit.fitting import METHODS
from supoutools.numerics.arguments import Array, check_whole
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.simulation.paths import Seed
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.uncertainty.bounds import radius_for
from supoutools.uncertainty.divergence import Divergence

STATISTICS = {1: "mean", 2: "variance"}
UNITS = {1: "m³/s", 2: "(m³/s)²"}
LEVELS = (0.5, 0.9, 0.99)
PARAMETER_LEVEL = 0.9
FULL_YEAR = 0.75  # the share of a calendar year that must be observed for it to count
SCOPE = "Each ε covers sampling error under this model, not climate change or a wrong model."


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The ε that cover a record's sampling error.

    Attributes
    ----------
    table : for each ``level``, the interval ``low`` to ``high`` for the true cumulant, the least ``epsilon``
        whose bounds cover it, and a ``note`` if anything about it is doubtful.
    parameters : A, B, c_nu, p and q, each with its ``estimate`` and a 90 % interval from ``low`` to ``high``.
    samples : the sample mean or variance of the synthetic records on which the intervals rest.
    k : 1 for the mean and 2 for the variance.
    """

    table: pd.DataFrame
    parameters: pd.DataFrame
    samples: Array
    k: int

    def _parts(self) -> dict[str, pd.DataFrame]:
        heading = f"Intervals for the true {STATISTICS[self.k]}, {UNITS[self.k]}. {SCOPE}"
        return {heading: self.table.set_index("level"), "Parameters, with 90 % intervals": self.parameters}

    def __repr__(self) -> str:
        shown = self._parts().items()
        return "\n\n".join(f"{title}\n{table.to_string(float_format=_short)}" for title, table in shown)

    def _repr_html_(self) -> str:
        shown = self._parts().items()
        return "".join(
            f"<p>{escape(title)}</p>{table.to_html(float_format=_short)}" for title, table in shown
        )


@dataclass(frozen=True, repr=False)
class AnnualRange:
    """The least ``epsilon`` whose bounds cover the years with the lowest and highest cumulant ``k``."""

    epsilon: float
    low: float
    high: float
    low_year: int
    high_year: int
    k: int
    note: str

    def __repr__(self) -> str:
        return (
            f"The yearly {STATISTICS[self.k]} ran from {self.low:.4g} ({self.low_year}) to {self.high:.4g} "
            f"{UNITS[self.k]} ({self.high_year}), which gives ε = {self.epsilon:.4g}. {self.note}"
        ).strip()


def calibrate(
    model: SupOU,
    record: Record,
    divergence: Divergence,
    *,
    k: int = 1,
    m: int = 0,
    levels: Iterable[float] | float = LEVELS,
    replicates: int | None = None,
    seed: Seed = None,
    max_lag: float = 720,
    method: str = "moments",
) -> Calibration:
    """Find the ε whose bounds cover a confidence interval for the true mean or variance.

    The interval comes from synthetic records with the record's length, step and gaps, each refitted. It
    covers sampling error under this model, not climate change or a wrong model, and is too narrow for a
    river whose true A is as low as 1.2.

    Parameters
    ----------
    model, record : the benchmark, and the record that it was fitted to.
    divergence, k, m : as for the bounds; k is 1 (mean) or 2 (variance).
    levels : confidence levels, between 0 and 1.
    replicates : how many records to simulate, at least 100. By default 720; down to 240 for long records.
    seed : an int or a NumPy Generator.
    max_lag, method : as given to ``fit``. The replicates are always refitted by moments.
    """
    _check(model, record, divergence, k, m)
    wanted = _levels(levels)
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}: choose {' or '.join(METHODS)}.")
    values = record.series.to_numpy()
    count = default_replicates(len(values)) if replicates is None else replicates
    check_whole("replicates", count, least=100)
    found = replicate(model, values, record.step, max_lag, count, seed)
    cumulants, parameters, rows = found.cumulants(k), _parameters(model, found, method), []
    for level in wanted:
        low, high = interval(cumulants, level)
        epsilon, notes = _covering_radius(model, divergence, low, high, k, m)
        notes += _doubts(model.cumulant(k), cumulants, level, parameters.loc["A", "low"])
        rows.append({"level": level, "low": low, "high": high, "epsilon": epsilon, "note": " ".join(notes)})
    table = pd.DataFrame(rows)
    table["epsilon"] = table.sort_values("level")["epsilon"].cummax()  # even where an end was left out
    return Calibration(table, parameters, found.statistics(k), k)


def annual_radius(
    model: SupOU, record: Record, divergence: Divergence, k: int = 1, m: int = 0
) -> AnnualRange:
    """Find the ε whose bounds reach from the record's driest to its wettest calendar year.

    For k = 2 these are the years of least and greatest variance. A year counts if three quarters of it
    were observed. The range has no confidence level, and widens as the record grows.
    """
    _check(model, record, divergence, k, m)
    years = record.series.groupby(record.series.index.year)
    yearly = years.agg(["mean", "var"][k - 1])[years.count() * record.step >= FULL_YEAR * HOURS_PER_YEAR]
    if len(yearly) < 2:
        raise ValueError(
            f"This rule needs two calendar years that are at least {FULL_YEAR:.0%} complete, and "
            f"this record has {len(yearly)}. Use calibrate, or a longer record."
        )
    low, high = float(yearly.min()), float(yearly.max())
    epsilon, notes = _covering_radius(model, divergence, low, high, k, m)
    return AnnualRange(epsilon, low, high, int(yearly.idxmin()), int(yearly.idxmax()), k, " ".join(notes))


def default_replicates(length: int) -> int:
    """As many replicates as a record of this many values allows within several seconds."""
    return int(np.clip(1e8 / length, 240, 720))


def interval(draws: Array, level: float) -> Array:
    """The central interval that holds one more such draw with probability ``level``, by column."""
    with np.errstate(invalid="ignore"):  # between two infinite draws
        ends = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    return np.where(np.isnan(ends) & np.isposinf(draws).any(axis=0), np.inf, ends)


def _short(value: float) -> str:
    return f"{value:.4g}"


def _check(model: SupOU, record: Record, divergence: Divergence, k: int, m: int) -> None:
    if not isinstance(model, SupOU):
        raise ValueError(f"model must be a benchmark such as fit.model, not {type(model).__name__}.")
    if not isinstance(record, Record):
        raise ValueError(f"record must be a Record, such as fit.record, not {type(record).__name__}.")
    radius_for(model, divergence, model.mean, 1, 0)  # refuses a divergence that does not suit the model
    check_whole("k", k, least=1)
    check_whole("m", m, least=0)
    if k not in STATISTICS or m >= k:
        raise ValueError(
            f"Cannot calibrate k = {k} with m = {m}. A record pins down only the mean (k = 1) and the "
            "variance (k = 2), and m must be below k."
        )


def _levels(levels: Iterable[float] | float) -> list[float]:
    wanted = list(levels) if isinstance(levels, Iterable) else [levels]
    if not wanted or not all(isinstance(level, Real) and 0 < float(level) < 1 for level in wanted):
        raise ValueError(f"levels must be numbers between 0 and 1, such as (0.5, 0.9), not {levels!r}.")
    return [float(level) for level in wanted]


def _covering_radius(
    model: SupOU, divergence: Divergence, low: float, high: float, k: int, m: int
) -> tuple[float, list[str]]:
    """The larger of the radii that reach the two ends, and what was done about an end that none reaches."""
    benchmark = model.cumulant(k)
    radii: list[float] = []
    notes = []
    for end, value, outside in [("upper", high, high > benchmark), ("lower", low, low < benchmark)]:
        # Past a reached upper end the lower can be left out. Otherwise get as near to the end as is possible.
        shares = [1.0] if radii else [1.0, 0.5, 0.25]
        note = ""
        for share in shares if outside else []:
            target = float(benchmark * (value / benchmark) ** share)
            try:
                radii.append(radius_for(model, divergence, target, k, m))
            except ValueError as refusal:
                note = note or f"ε leaves out the {end} end. {refusal}"
            else:
                note = note and f"{note} This ε reaches at least {target:.4g}."
                break
        notes += [note] if note else []
    if not radii:
        raise ValueError(f"No ε suits the range from {low:.4g} to {high:.4g}. {' '.join(notes)}")
    return max(radii), notes


def _doubts(benchmark: float, cumulants: Array, level: float, least_A: float) -> list[str]:
    doubts = []
    beyond = (1 - level) / 2 * (len(cumulants) + 1)  # replicates past each end of the interval
    if beyond < 1:
        doubts.append("Too few replicates for this level: the interval is too narrow. Raise replicates.")
    elif beyond < 3:
        doubts.append("Each end rests on the most extreme replicates, so this ε varies much with the seed.")
    if not cumulants.min() <= benchmark <= cumulants.max():
        doubts.append(f"The model's {benchmark:.4g} is at odds with the record, and ε includes that misfit.")
    if least_A < 1.2:
        doubts.append(
            f"A may be as low as {least_A:.3g}, where memory barely fades: take this ε as a minimum."
        )
    return doubts


def _parameters(model: SupOU, found: Replicates, method: str) -> pd.DataFrame:
    by_moments = method == "moments"
    low, high = interval(
        found.parameters(match_moments(*found.observed) if by_moments else model), PARAMETER_LEVEL
    )
    table = pd.DataFrame({"estimate": pd.Series(asdict(model)), "low": low, "high": high, "note": ""})
    biased = (table["estimate"] < low) | (table["estimate"] > high)
    table.loc[biased, "note"] = "Fits to such records are biased."
    if not by_moments:
        table.loc[["c_nu", "p", "q"], "note"] = "Rough: has the width of a moment fit's interval."
    return table.rename_axis("parameter")
