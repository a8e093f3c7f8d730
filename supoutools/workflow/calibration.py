"""Choose the radius ε from a record, by the rule "years" or the rule "replicates"."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

import pandas as pd

from supoutools.analysis.calibration.covering import STATISTICS, Findings, check_request, covering_radius
from supoutools.analysis.calibration.replicate_rule import by_replicates
from supoutools.analysis.defaults import longest_lag
from supoutools.analysis.years import parse_month
from supoutools.numerics.arguments import Array, is_number
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note
from supoutools.process.model import Model, as_model
from supoutools.process.simulation.paths import Seed
from supoutools.process.supou import SupOU
from supoutools.records.record import Record, check_river_record
from supoutools.records.units import DISCHARGE
from supoutools.uncertainty.divergence import Divergence
from supoutools.workflow.fitting import METHODS

LEVELS = (0.5, 0.9, 0.99)
HEADINGS = {
    "replicates": "Intervals for the true {statistic}{unit}. "
    "Each ε covers sampling error under this model, not {change} or a wrong model.",
    "years": "Intervals for the {statistic} of another {period}{unit}. "
    "Each ε covers the swings that the record's years suggest, not {change} or a wrong model.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The radii ε that a record suggests, as returned by ``calibrate``.

    Attributes
    ----------
    table : pandas.DataFrame
        For each ``level``, an interval from ``low`` to ``high``, the least ``epsilon`` whose bounds cover it,
        and a ``note`` if anything about it is doubtful. The interval is for the true mean or variance under
        the rule "replicates", and for that of the years to come under the rule "years".
    parameters : pandas.DataFrame
        A, B, c_nu, p and q, and a River's own parameters, each with its ``estimate``, a 90 % interval from
        ``low`` to ``high``, and a ``note``. The rule "years" gives no such intervals, and leaves them NaN.
    samples : array
        The means or variances on which the intervals rest: of the synthetic records, or of the single years.
    k : int
        1 for the mean and 2 for the variance.
    rule : {"replicates", "years"}
        The rule that was used.
    horizon : float or None
        The number of years that the intervals are for; None under the rule "replicates".
    labels : Labels
        The record's quantity and unit.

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
    horizon: float | None = None
    labels: Labels = DISCHARGE

    def _parts(self) -> dict[str, pd.DataFrame]:
        years = self.horizon or len(self.samples)
        period = "year" if years == 1 else f"{years:g} years"
        unit = self.labels.unit_of(self.k)
        heading = HEADINGS[self.rule].format(
            statistic=STATISTICS[self.k],
            unit=f", {unit}" if unit else "",
            period=period,
            change="climate change" if self.labels == DISCHARGE else "a change in the process",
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


def calibrate(
    model: Model,
    record: Record,
    divergence: Divergence,
    *,
    rule: str | None = None,
    k: int = 1,
    m: int = 0,
    levels: Iterable[float] | float = LEVELS,
    replicates: int | None = None,
    seed: Seed = None,
    max_lag: float | None = None,
    method: str = "moments",
    horizon: float | None = None,
    year_start: int | str | None = None,
) -> Calibration:
    """Find the ε whose bounds cover what a record leaves uncertain about the mean or the variance.

    The rule "years" covers the years to come, from the spread of the record's own years. It is quick, and
    does not rely on the model's memory. The rule "replicates" covers the true value, from refitted synthetic
    records with the record's length, step and gaps; it is too narrow for a series whose true A is as low as
    1.2. Neither covers climate change or a wrong model.

    This ε suits the mean or the variance. For ranges of low flows and floods use ``calibrated_band``, which
    gives each flow its own.

    Parameters
    ----------
    model : SupOU, River or Fit
        The benchmark.
    record : Record
        The record that it was fitted to. The rule "years" needs a river's, with five years that are at least
        half observed.
    divergence : Divergence
        As for the bounds.
    rule : {"years", "replicates"}, optional
        By default "years" for a River or with a ``horizon``, and otherwise "replicates", which needs a SupOU.
    k, m : int, default 1 and 0
        As for the bounds; k is 1 (mean) or 2 (variance).
    levels : float or iterable of float, default (0.5, 0.9, 0.99)
        The probabilities of the intervals, between 0 and 1.
    replicates : int, optional
        How many records to simulate, at least 100. By default 720; down to 240 for long records. The rule
        "years" draws nothing and refits nothing, and ignores this and the next three.
    seed : int or numpy.random.Generator, optional
        For the synthetic records.
    max_lag : float, optional
        Hours, as given to ``fit``, and with the same default.
    method : str, default "moments"
        As given to ``fit``. The synthetic records are always refitted by moments.
    horizon : float, optional
        The number of years to come, from 1 up, for the rule "years". By default as many as the record has.
        The mean of fewer years strays further, and so needs a larger ε.
    year_start : int or str, optional
        The month in which the years of the rule "years" begin, such as 10. By default the record's driest.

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
    0    0.9  295.7  408.3      4.7
    """
    model = as_model(model)
    check_request(model, record, divergence, k, m)
    wanted = _levels(levels)
    year_start = None if year_start is None else parse_month(year_start)
    if rule is None:
        rule = "years" if model is not model.core or horizon is not None else "replicates"
    if not isinstance(rule, str) or rule not in HEADINGS:
        raise ValueError(f'Unknown rule {rule!r}: choose "years" or "replicates".')
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}: choose {' or '.join(METHODS)}.")
    if rule == "years":
        findings, horizon = _by_years(model, record, k, wanted, horizon, year_start)
    elif model is not model.core:
        raise ValueError('The rule "replicates" refits plain supOU models. For a River use rule="years".')
    elif not isinstance(model, SupOU):
        raise ValueError(
            'The rule "replicates" refits the five parameters of a SupOU, and no other measures. '
            "Calibrate fit(record).model, or choose ε with radius_for."
        )
    elif horizon is not None:
        raise ValueError(
            'The rule "replicates" is about the true long-run value, and so has no horizon. '
            'Leave horizon out, or use rule="years".'
        )
    else:
        max_lag = longest_lag(record, max_lag)
        findings = by_replicates(model, record, k, wanted, replicates, seed, max_lag, method)
    rows = []
    all_notes = []
    for level, (low, high, doubts) in zip(wanted, findings.intervals, strict=True):
        epsilon, notes = covering_radius(model, divergence, low, high, k, m, record.labels)
        rows.append([level, low, high, epsilon])
        all_notes.append(Note.joined(notes + doubts))
    table = pd.DataFrame(rows, columns=["level", "low", "high", "epsilon"])
    table["note"] = pd.Series(all_notes, dtype=object)
    table["epsilon"] = table.sort_values("level")["epsilon"].cummax()  # even where an end was left out
    return Calibration(table, findings.parameters, findings.samples, k, rule, horizon, record.labels)


def _by_years(
    model: Model, record: Record, k: int, levels: list[float], horizon: float | None, year_start: int | None
) -> tuple[Findings, float]:
    """The findings of the rule "years", and its horizon. Its constant was measured on rivers alone."""
    check_river_record(record, 'The rule "years"', 'Use rule="replicates", which takes no horizon.')
    from supoutools.rivers.ranges.mean_range import MeanRange, by_years, check_horizon

    horizon = check_horizon(horizon)
    years = MeanRange.of(record, k, year_start)
    horizon = horizon or float(years.yearly.size)
    return by_years(model, years, k, levels, horizon), horizon  # type: ignore[arg-type]


def _short(value: float) -> str:
    return f"{value:.4g}"


def _levels(levels: Iterable[float] | float) -> list[float]:
    wanted = list(levels) if isinstance(levels, Iterable) else [levels]
    if not wanted or not all(is_number(level) and 0 < level < 1 for level in wanted):
        raise ValueError(f"levels must be numbers between 0 and 1, such as (0.5, 0.9), not {levels!r}.")
    return [float(level) for level in wanted]
