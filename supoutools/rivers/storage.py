"""Long droughts: the storage that keeps up a steady supply, and the periods over which it is simulated."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers
from supoutools.process.model import HOURS_PER_YEAR_WITH_LEAP_DAYS, Model
from supoutools.process.simulation.paths import Path, Seed, members
from supoutools.records.record import Record

PERIODS = 19  # the least and the greatest of so many make a 90 % range
SECONDS_PER_DAY = 86_400


def observed_years(record: Record) -> float:
    """The length of a record without its gaps: the period over which a model is compared with it."""
    return float(record.series.count() * record.step / HOURS_PER_YEAR_WITH_LEAP_DAYS)


def simulated_periods(model: Model, years: float, step: float, seed: Seed) -> Iterator[Path]:
    """The paths from which ``extremes`` and ``plots.storage`` take long droughts, so that the two agree.

    With one seed all models also share their wet and dry years, so that chance hides less of the difference
    between them. The hours of a day add nothing to a long drought, and are left out.
    """
    return members(model, PERIODS, years, max(step, 24), seed)


def storage(flows: Array, step: float, draft: float) -> Any:
    """The deepest that a reservoir which starts full is drawn down, in m³/s × days.

    ``flows`` is one row or several without gaps, in m³/s, and ``draft`` is the steady supply in m³/s.
    """
    drawn = np.cumsum(draft - flows, axis=-1, dtype=float) * (step / 24)
    when_last_full = np.minimum.accumulate(np.minimum(drawn, 0), axis=-1)
    return (drawn - when_last_full).max(axis=-1)


def storage_needed(source: Record | Path, supply: ArrayLike) -> Any:
    """The least reservoir that would have kept up a steady supply throughout a record or a path.

    This is the sequent-peak method. The reservoir starts full and spills when full, and nothing evaporates.
    The result grows with the length of the series, as a longer one holds a worse drought.

    Parameters
    ----------
    source : Record or Path
        The inflow. Gaps in a record are skipped, as if the reservoir's level had stood still.
    supply : float or array
        The steady supply, m³/s. It must be under the mean inflow for the reservoir to refill.

    Returns
    -------
    float or array
        The volume in m³.

    Raises
    ------
    ValueError
        If ``source`` is neither a record nor a path, or a supply is negative or not finite.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("flat_brook")
    >>> print(f"{st.storage_needed(record, 0.6 * record.series.mean()) / 1e6:.0f} million m³")
    60 million m³
    """
    if not isinstance(source, Record | Path):
        raise ValueError(
            f"storage_needed takes a Record or a Path, not a {type(source).__name__}. "
            "Use simulate(model, years, step=24) for a model, and Record(series) for a Series."
        )
    supplies = as_numbers(supply, "supply")
    if not np.all(np.isfinite(supplies) & (supplies >= 0)):
        raise ValueError(f"supply must be a finite discharge from 0 up, in m³/s, not {supply!r}.")
    flows = source.series.dropna().to_numpy() if isinstance(source, Record) else source.values
    volumes = [storage(flows, source.step, draft) * SECONDS_PER_DAY for draft in supplies.flat]
    return np.reshape(volumes, supplies.shape)[()]
