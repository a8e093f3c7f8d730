"""The radius ε that reaches from a record's driest year to its wettest."""

from dataclasses import dataclass

from supoutools.analysis.calibration.covering import STATISTICS, UNITS, check_request, covering_radius
from supoutools.analysis.years import FULL_YEAR, MONTHS, NOT_COUNTED, Years, parse_month
from supoutools.process.model import HOURS_PER_YEAR, as_model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.rivers.river import River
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
        The least and the greatest yearly mean, m³/s, or variance, (m³/s)².
    low_year, high_year : int
        The calendar years in which those two years begin.
    k : int
        1 for the mean and 2 for the variance.
    note : str
        Which end was left out, if no ε reaches it, and whether either year has gaps.
    year_start : int
        The month in which the years begin.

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

    def __repr__(self) -> str:
        low_year = _name(self.low_year, self.year_start)
        high_year = _name(self.high_year, self.year_start)
        return (
            f"The yearly {STATISTICS[self.k]} ran from {self.low:.4g} ({low_year}) to {self.high:.4g} "
            f"{UNITS[self.k]} ({high_year}), which gives ε = {self.epsilon:.4g}. {self.note}"
        ).strip()


def annual_radius(
    model: SupOU | River,
    record: Record,
    divergence: Divergence,
    k: int = 1,
    m: int = 0,
    *,
    year_start: int | str | None = None,
) -> AnnualRange:
    """Find the ε whose bounds reach from the record's driest to its wettest year.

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
        If fewer than two years count, or no ε reaches either of them.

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
    month = 1 if year_start is None else parse_month(year_start)
    observed = record.series.dropna()
    labels = Years(observed.index, record.step, month).for_means(join_ends=False)
    counted = labels != NOT_COUNTED
    years = observed[counted].groupby(labels[counted])
    yearly = years.mean() if k == 1 else years.var()
    if len(yearly) < 2:
        kind = "calendar years" if month == 1 else f"years from {MONTHS[month - 1]}"
        raise ValueError(
            f"This rule needs two {kind} that are at least {FULL_YEAR:.0%} complete, and "
            f"this record has {len(yearly)}. Use calibrate, or a longer record."
        )
    low, high = float(yearly.min()), float(yearly.max())
    low_year, high_year = int(yearly.idxmin()), int(yearly.idxmax())
    epsilon, notes = covering_radius(model, divergence, low, high, k, m)
    missing = 1 - years.size() * record.step / HOURS_PER_YEAR
    for year in (low_year, high_year):
        if missing[year] > _LITTLE_MISSING:
            notes.append(f"The year {_name(year, month)} lacks {missing[year]:.0%} of its values.")
    return AnnualRange(epsilon, low, high, low_year, high_year, k, " ".join(notes), month)


def _name(year: int, month: int) -> str:
    return str(year) if month == 1 else f"from {MONTHS[month - 1]} {year}"
