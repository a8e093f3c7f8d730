"""Choose the radius ε from a record."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from html import escape

import numpy as np
import pandas as pd

from supoutools.analysis.calibration.replicates import Replicates, replicate
from supoutools.analysis.calibration.years import Years
from supoutools.analysis.fit.estimators import match_moments
from supoutools.analysis.fit.fitting import METHODS
from supoutools.analysis.signatures import FULL_YEAR
from supoutools.numerics.arguments import Array, check_whole, is_number
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.river import River, core_of
from supoutools.process.simulation.paths import Seed
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.uncertainty.bounds import radius_for
from supoutools.uncertainty.divergence import Divergence

STATISTICS = {1: "mean", 2: "variance"}
UNITS = {1: "m³/s", 2: "(m³/s)²"}
LEVELS = (0.5, 0.9, 0.99)
PARAMETER_LEVEL = 0.9
STEADY_YEARS = 10  # fewer years than this give an ε that varies much from record to record
_MISFIT = "The model's {:.4g} is at odds with the record, and ε includes that misfit."
_SCOPE = "not climate change or a wrong model."
HEADINGS = {
    "replicates": "Intervals for the true {statistic}, {unit}. "
    f"Each ε covers sampling error under this model, {_SCOPE}",
    "years": "Intervals for the {statistic} of another {count} years, {unit}. "
    f"Each ε covers the swings that the record's years suggest, {_SCOPE}",
}


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The radii ε that a record suggests, as returned by ``calibrate``.

    Attributes
    ----------
    table : pandas.DataFrame
        For each ``level``, an interval from ``low`` to ``high``, the least ``epsilon`` whose bounds cover it,
        and a ``note`` if anything about it is doubtful. The interval is for the true mean or variance under
        the rule "replicates", and for that of another period as long as the record under the rule "years".
    parameters : pandas.DataFrame
        A, B, c_nu, p and q, and a River's beta and floor, each with its ``estimate``, a 90 % interval from
        ``low`` to ``high``, and a ``note``. The rule "years" gives no such intervals, and leaves them NaN.
    samples : array
        The means or variances on which the intervals rest: of the synthetic records, or of the single years.
    k : int
        1 for the mean and 2 for the variance.
    rule : {"replicates", "years"}
        The rule that was used.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("trenton")
    >>> calibration = st.calibrate(st.fit(record).model, record, st.Divergence(), rule="years")
    >>> list(calibration.table)
    ['level', 'low', 'high', 'epsilon', 'note']
    """

    table: pd.DataFrame
    parameters: pd.DataFrame
    samples: Array
    k: int
    rule: str = "replicates"

    def _parts(self) -> dict[str, pd.DataFrame]:
        heading = HEADINGS[self.rule].format(
            statistic=STATISTICS[self.k], unit=UNITS[self.k], count=len(self.samples)
        )
        parts = {heading: self.table.set_index("level")}
        return parts if self.rule == "years" else parts | {"Parameters, with 90 % intervals": self.parameters}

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
    """The range between a record's most extreme years, as returned by ``annual_radius``.

    Attributes
    ----------
    epsilon : float
        The least ε whose bounds cover the range.
    low, high : float
        The least and the greatest yearly mean, m³/s, or variance, (m³/s)².
    low_year, high_year : int
        The calendar years in which they occurred.
    k : int
        1 for the mean and 2 for the variance.
    note : str
        Which end was left out, if no ε reaches it.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("trenton")
    >>> st.annual_radius(st.fit(record).model, record, st.Divergence()).low_year
    1965
    """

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
    model: SupOU | River,
    record: Record,
    divergence: Divergence,
    *,
    rule: str | None = None,
    k: int = 1,
    m: int = 0,
    levels: Iterable[float] | float = LEVELS,
    replicates: int | None = None,
    seed: Seed = None,
    max_lag: float = 720,
    method: str = "moments",
) -> Calibration:
    """Find the ε whose bounds cover what a record leaves uncertain about the mean or the variance.

    The rule "years" covers another period as long as the record, from the spread of the record's own years.
    It is quick, and does not rely on the model's memory. The rule "replicates" covers the true value, from
    refitted synthetic records with the record's length, step and gaps; it is too narrow for a river whose
    true A is as low as 1.2. Neither covers climate change or a wrong model.

    Parameters
    ----------
    model : SupOU or River
        The benchmark.
    record : Record
        The record that it was fitted to. The rule "years" needs five years that are more than half observed.
    divergence : Divergence
        As for the bounds. For ε to cover low flows too, its weight needs ``size_power=1``.
    rule : {"years", "replicates"}, optional
        By default "years" for a River, and "replicates" for a SupOU, which alone can use it.
    k, m : int, default 1 and 0
        As for the bounds; k is 1 (mean) or 2 (variance).
    levels : float or iterable of float, default (0.5, 0.9, 0.99)
        The probabilities of the intervals, between 0 and 1.
    replicates : int, optional
        How many records to simulate, at least 100. By default 720; down to 240 for long records. The rule
        "years" draws nothing and refits nothing, and ignores this and the next three.
    seed : int or numpy.random.Generator, optional
        For the synthetic records.
    max_lag : float, default 720
        Hours, as given to ``fit``.
    method : str, default "moments"
        As given to ``fit``. The synthetic records are always refitted by moments.

    Returns
    -------
    Calibration
        Its ``table`` has the columns level, low, high, epsilon and note.

    Raises
    ------
    ValueError
        If an argument is out of range, the record is too short for the rule, or no ε reaches either end.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("trenton")
    >>> divergence = st.Divergence(alpha=1, weight=st.RegularizedWeight(W=1, size_power=1))
    >>> table = st.calibrate(st.fit(record).model, record, divergence, rule="years", levels=0.9).table
    >>> table[["level", "low", "high", "epsilon"]].round(1)
       level    low   high  epsilon
    0    0.9  296.1  409.0      4.8
    """
    _check(model, record, divergence, k, m)
    wanted = _levels(levels)
    rule = ("years" if isinstance(model, River) else "replicates") if rule is None else rule
    if not isinstance(rule, str) or rule not in HEADINGS:
        raise ValueError(f'Unknown rule {rule!r}: choose "years" or "replicates".')
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}: choose {' or '.join(METHODS)}.")
    if rule == "years":
        years = Years.of(record, k)
        samples, parameters = years.yearly, _estimates(model)
        parameters["note"] = "This rule gives no intervals for the parameters."
        ranges = [(years.interval(level), _doubts_of_years(model.cumulant(k), years)) for level in wanted]
    elif isinstance(model, River):
        raise ValueError('The rule "replicates" refits plain supOU models. For a River use rule="years".')
    else:
        values = record.series.to_numpy()
        count = default_replicates(len(values)) if replicates is None else replicates
        found = replicate(model, values, record.step, max_lag, check_whole("replicates", count, 100), seed)
        samples, parameters = found.statistics(k), _parameters(model, found, method)
        truths, least_A = found.cumulants(k), parameters.loc["A", "low"]
        ranges = [(interval(truths, at), _doubts(model.cumulant(k), truths, at, least_A)) for at in wanted]
    rows = []
    for level, ((low, high), doubts) in zip(wanted, ranges, strict=True):
        epsilon, notes = _covering_radius(model, divergence, low, high, k, m)
        rows.append([level, low, high, epsilon, " ".join(notes + doubts)])
    table = pd.DataFrame(rows, columns=["level", "low", "high", "epsilon", "note"])
    table["epsilon"] = table.sort_values("level")["epsilon"].cummax()  # even where an end was left out
    return Calibration(table, parameters, samples, k, rule)


def annual_radius(
    model: SupOU | River, record: Record, divergence: Divergence, k: int = 1, m: int = 0
) -> AnnualRange:
    """Find the ε whose bounds reach from the record's driest to its wettest calendar year.

    For k = 2 these are the years of least and greatest variance. A year counts if three quarters of it
    were observed. The range has no confidence level, and widens as the record grows.

    Parameters
    ----------
    model : SupOU or River
        The benchmark.
    record : Record
        The record that it was fitted to.
    divergence : Divergence
        As for the bounds.
    k, m : int, default 1 and 0
        As for the bounds; k is 1 (mean) or 2 (variance).

    Returns
    -------
    AnnualRange
        The radius ``epsilon``, and the two years.

    Raises
    ------
    ValueError
        If fewer than two years count, or no ε reaches either of them.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("trenton")
    >>> span = st.annual_radius(st.fit(record).model, record, st.Divergence())
    >>> print(f"{span.low:.0f} to {span.high:.0f} m³/s: ε = {span.epsilon:.0f}")
    141 to 678 m³/s: ε = 203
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


def _check(model: SupOU | River, record: Record, divergence: Divergence, k: int, m: int) -> None:
    if not isinstance(core_of(model), SupOU):
        raise ValueError(f"model must be a benchmark such as fit.model, not {type(model).__name__}.")
    if not isinstance(record, Record):
        raise ValueError(f"record must be a Record, such as fit.record, not {type(record).__name__}.")
    check_whole("k", k, least=1)
    check_whole("m", m, least=0)
    if k not in STATISTICS or m >= k:
        raise ValueError(
            f"Cannot calibrate k = {k} with m = {m}. A record pins down only the mean (k = 1) and the "
            "variance (k = 2), and m must be below k."
        )
    radius_for(model, divergence, model.cumulant(k), k, m)  # refuses what does not suit the model


def _levels(levels: Iterable[float] | float) -> list[float]:
    wanted = list(levels) if isinstance(levels, Iterable) else [levels]
    if not wanted or not all(is_number(level) and 0 < level < 1 for level in wanted):
        raise ValueError(f"levels must be numbers between 0 and 1, such as (0.5, 0.9), not {levels!r}.")
    return [float(level) for level in wanted]


def _covering_radius(
    model: SupOU | River, divergence: Divergence, low: float, high: float, k: int, m: int
) -> tuple[float, list[str]]:
    """The larger of the radii that reach the two ends, and what was done about an end that none reaches."""
    benchmark = model.cumulant(k)
    radii: list[float] = []
    notes = []
    for end, value, outside in [("upper", high, high > benchmark), ("lower", low, low < benchmark)]:
        # If the upper end was reached, a lower end that no ε reaches is left out. Otherwise some ε is needed,
        # so try half and then a quarter of the way to the end, in logarithms.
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
        doubts.append(_MISFIT.format(benchmark))
    if least_A < 1.2:
        doubts.append(
            f"A may be as low as {least_A:.3g}, where memory barely fades: take this ε as a minimum."
        )
    return doubts


def _doubts_of_years(benchmark: float, years: Years) -> list[str]:
    doubts = []
    if (count := years.yearly.size) < STEADY_YEARS:
        doubts.append(f"This ε rests on only {count} years, and other years may give a very different one.")
    low, high = years.interval(0.9)
    if not low <= benchmark <= high:
        doubts.append(_MISFIT.format(benchmark))
    return doubts


def _estimates(model: SupOU | River) -> pd.DataFrame:
    around = {"beta": model.beta, "floor": model.floor} if isinstance(model, River) else {}
    estimates = pd.Series(asdict(core_of(model)) | around).rename_axis("parameter")
    return pd.DataFrame({"estimate": estimates, "low": np.nan, "high": np.nan, "note": ""})


def _parameters(model: SupOU, found: Replicates, method: str) -> pd.DataFrame:
    by_moments = method == "moments"
    low, high = interval(
        found.parameters(match_moments(*found.observed) if by_moments else model), PARAMETER_LEVEL
    )
    table = _estimates(model).assign(low=low, high=high)
    biased = (table["estimate"] < low) | (table["estimate"] > high)
    table.loc[biased, "note"] = "Fits to such records are biased."
    if not by_moments:
        table.loc[["c_nu", "p", "q"], "note"] = "Rough: has the width of a moment fit's interval."
    return table
