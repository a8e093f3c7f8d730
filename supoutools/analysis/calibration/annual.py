"""The radius ε that reaches from a record's lowest year to its highest."""

from dataclasses import dataclass

from supoutools.analysis.calibration.covering import STATISTICS, check_request, covering_radius
from supoutools.analysis.fit.change import WATER_YEAR
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.years import FULL_YEAR, MONTHS, NOT_COUNTED, parse_month
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note
from supoutools.process.model import HOURS_PER_YEAR, Model, as_model
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.uncertainty.divergence import Divergence

_LITTLE_MISSING = 0.05  # the share of a year that may be missing without a note


@dataclass(frozen=True, repr=False)
class AnnualRange:
    """The range between a record's most extreme years, as returned by ``annual_radius``.

    Attributes
    ----------
    epsilon : float
        The least ε whose bounds cover the range.
    low, high : float
        The least and the greatest yearly mean or variance, in the record's unit or its square.
    low_year, high_year : int
        The calendar years in which those two years begin.
    k : int
        1 for the mean and 2 for the variance.
    note : str
        Which end was left out, if no ε reaches it, and whether either year has gaps.
    year_start : int
        The month in which the years begin. The text names a river's years from October by the year in which
        they end, as water years.
    labels : Labels
        The record's quantity and unit.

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
    year_start: int = 1
    labels: Labels = DISCHARGE

    def __repr__(self) -> Note:
        found = Note(
            "The yearly {statistic} ran from {low} ({low_year}) to {high} ({high_year}), "
            "which gives ε = {epsilon:.4g}.",
            statistic=STATISTICS[self.k],
            low=self.labels.amount(self.low, power=self.k),
            low_year=_name(self.low_year, self.year_start, self.labels),
            high=self.labels.amount(self.high, power=self.k),
            high_year=_name(self.high_year, self.year_start, self.labels),
            epsilon=self.epsilon,
        )
        return Note.joined([found, self.note])


def annual_radius(
    model: Model,
    record: Record,
    divergence: Divergence,
    k: int = 1,
    m: int = 0,
    *,
    year_start: int | str | None = None,
) -> AnnualRange:
    """Find the ε whose bounds reach from the record's year of least mean to that of the greatest.

    For k = 2 these are the years of least and greatest variance. A year counts if three quarters of it
    were observed. The range has no confidence level, and widens as the record grows.

    Parameters
    ----------
    model : SupOU, River or Fit
        The benchmark.
    record : Record
        The record that it was fitted to.
    divergence : Divergence
        As for the bounds.
    k, m : int, default 1 and 0
        As for the bounds; k is 1 (mean) or 2 (variance).
    year_start : int or str, optional
        The month in which the years begin, such as 10 for water years. By default they are calendar years.

    Returns
    -------
    AnnualRange
        The radius ``epsilon``, and the two years.

    Raises
    ------
    ValueError
        If the record has no dates, fewer than two years count, or no ε reaches either of them.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("trenton")
    >>> span = st.annual_radius(st.fit(record).model, record, st.Divergence())
    >>> print(f"{span.low:.0f} to {span.high:.0f} m³/s: ε = {span.epsilon:.0f}")
    141 to 678 m³/s: ε = 203
    """
    model = as_model(model)
    check_request(model, record, divergence, k, m)
    if not record._has_dates:
        raise ValueError("The annual range needs dates, and these values have none. Use calibrate.")
    month = 1 if year_start is None else parse_month(year_start)
    observed = record.series.dropna()
    labels = Measurement.of(record).years(month, FULL_YEAR, join_ends=False).of_values
    counted = labels != NOT_COUNTED
    years = observed[counted].groupby(labels[counted])
    yearly = years.mean() if k == 1 else years.var().dropna()
    if len(yearly) < 2:
        kind = "calendar years" if month == 1 else f"years from {MONTHS[month - 1]}"
        raise ValueError(
            f"This rule needs two {kind} that are at least {FULL_YEAR:.0%} complete, and "
            f"this record has {len(yearly)}. Use calibrate, or a longer record."
        )
    low, high = float(yearly.min()), float(yearly.max())
    low_year, high_year = int(yearly.idxmin()), int(yearly.idxmax())
    epsilon, notes = covering_radius(model, divergence, low, high, k, m, record.labels)
    missing = 1 - years.size() * record.step / HOURS_PER_YEAR
    for year in (low_year, high_year):
        if missing[year] > _LITTLE_MISSING:
            name = _name(year, month, record.labels)
            notes.append(f"One of these years ({name}) lacks {missing[year]:.0%} of its values.")
    return AnnualRange(epsilon, low, high, low_year, high_year, k, Note.joined(notes), month, record.labels)


def _name(year: int, month: int, labels: Labels) -> str:
    if month == WATER_YEAR and labels == DISCHARGE:
        return f"water year {year + 1}"
    return str(year) if month == 1 else f"from {MONTHS[month - 1]} {year}"
