"""The radius ε that reaches from a record's driest year to its wettest."""

from dataclasses import dataclass

from supoutools.analysis.calibration.covering import STATISTICS, UNITS, check_request, covering_radius
from supoutools.analysis.signatures import FULL_YEAR
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.river import River
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.uncertainty.divergence import Divergence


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
    check_request(model, record, divergence, k, m)
    years = record.series.groupby(record.series.index.year)
    complete = years.count() * record.step >= FULL_YEAR * HOURS_PER_YEAR
    yearly = (years.mean() if k == 1 else years.var())[complete]
    if len(yearly) < 2:
        raise ValueError(
            f"This rule needs two calendar years that are at least {FULL_YEAR:.0%} complete, and "
            f"this record has {len(yearly)}. Use calibrate, or a longer record."
        )
    low, high = float(yearly.min()), float(yearly.max())
    epsilon, notes = covering_radius(model, divergence, low, high, k, m)
    return AnnualRange(epsilon, low, high, int(yearly.idxmin()), int(yearly.idxmax()), k, " ".join(notes))
