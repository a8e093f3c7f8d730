"""Statistics of spell durations (Tables 3–9)."""

import math
from typing import Any

import numpy as np
import pandas as pd

from supoutools.analysis.spells.listing import KINDS
from supoutools.analysis.spells.selection import coverage, step_of
from supoutools.numerics.arguments import Array, check_positive, check_whole
from supoutools.process.model import HOURS_PER_YEAR

FEW_SPELLS = 50
_FEWEST_ENDED = 5  # complete spells among the longest, for a tail index
_MUCH_CUT = 0.2  # the share of the time in cut spells from which a note says so


def tally(is_high: np.ndarray, duration: Array, cuts: Any = 0, step: float = 0) -> Array:
    """Totals of spells, in a column for the low ones and a column for the high ones.

    ``cuts`` is how many ends of each spell are cut by a gap or an end of the series. The four rows are:

    - the number of spells, as half of the starts and ends that were seen;
    - their hours;
    - their exposure, the hours in which a start or an end could be seen: half a step less for each cut;
    - the sum of their squared durations.

    Exposure over number is a mean duration that the cuts do not bias.
    """
    number = np.ones(len(duration)) - cuts / 2
    exposure = duration - step * cuts / 2
    terms = (number, duration, exposure, duration**2)
    return np.array([np.bincount(is_high, term, minlength=2) for term in terms])


def spell_summary(events: pd.DataFrame, *, years: float | None = None) -> pd.DataFrame:
    """Summarise a table of spells: how often they come, how long they last, and the paper's fits.

    Parameters
    ----------
    events : DataFrame
        A table from ``spells``, some of its rows, or several tables joined with ``pandas.concat``. Rows
        chosen by kind, duration, peak, volume or censoring are counted over the whole series. All the rows of
        a period, or of several tables, are counted over the time that they fill. For any other choice that
        time is unknown, and the rate and the share are NaN unless ``years`` is given.
    years : float, optional
        The observed time from which the rows were chosen, in years of 8760 h.

    Returns
    -------
    DataFrame
        A row for "high" and one for "low", with these columns:

        - ``count``, ``censored``: the number of spells, and of those cut by a gap or an end.
        - ``rate``, ``share``: spells a year, and the fraction of the observed time spent in them.
        - ``mean``: hours in these spells over their number, counting half a spell for each start or end that
          was seen. Averaging only the complete spells would leave out the longest.
        - ``variance``, ``cv``: of the complete spells' durations, in h², and its root over the mean.
        - ``exponential_rate``: 1/h, the fit for low spells.
        - ``inverse_gamma_shape``, ``inverse_gamma_scale``: ς and ϑ (h) of Eq. 66, the fit for high spells.
        - ``tail_index``: Hill's estimate of a in P(duration > t) ~ t^−a, for high spells.
        - ``note``: what makes a figure in the row doubtful, and what time the rate of a selection is over.

    Raises
    ------
    ValueError
        If the table lacks the columns kind, duration and censored, or ``years`` is not a positive number.

    Examples
    --------
    >>> import supoutools as st
    >>> events = st.spells(st.example("flat_brook"), "78%")
    >>> high = st.spell_summary(events[events["start"] >= "1985"]).loc["high"]
    >>> print(f"{high['rate']:.1f} a year, of {high['mean']:.0f} h")
    13.9 a year, of 143 h
    """
    _check_table(events)
    hours, cuts, note = coverage(events)
    if years is not None:
        check_positive("years", years)
        hours = years * HOURS_PER_YEAR
        note = ""
    is_high = (events["kind"] == "high").to_numpy()
    totals = tally(is_high, events["duration"].to_numpy(), cuts, step_of(events))
    return summary_from_totals(events, totals, hours, note)


def summary_from_totals(events: pd.DataFrame, totals: Array, hours: float, note: str) -> pd.DataFrame:
    """The table of ``spell_summary``, from the first three rows of ``tally`` and the observed hours."""
    rows = {kind: _summarise(events, kind, totals[:, state], hours, note) for kind, state in KINDS.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("kind")


def duration_density(events: pd.DataFrame, kind: str, bins_per_decade: int = 6) -> pd.DataFrame:
    """The density of the durations of complete spells, on logarithmic bins.

    Parameters
    ----------
    events : DataFrame
        A table from ``spells``, some of its rows, or several tables joined. The density is that of the rows
        given, and integrates to 1.
    kind : {"high", "low"}
        Which spells.
    bins_per_decade : int, default 6
        Bins for each factor of ten in the duration. For a sampled series each holds a whole number of steps.

    Returns
    -------
    DataFrame
        A row for each bin that is not empty: ``duration`` (its geometric centre), ``left`` and ``right``
        (its edges), all in hours, and ``count`` and ``density`` (1/h).

    Raises
    ------
    ValueError
        If the table is not one of spells, or another argument is out of range.

    Examples
    --------
    >>> import supoutools as st
    >>> events = st.spells(st.example("flat_brook").between(1990, 1999), "78%")
    >>> st.duration_density(events, "high", bins_per_decade=1)[["left", "right", "count"]]
        left   right  count
    0   12.0   228.0    109
    1  228.0  2388.0     21
    """
    _check_table(events)
    if kind not in KINDS:
        raise ValueError(f'kind must be "high" or "low", not {kind!r}.')
    check_whole("bins_per_decade", bins_per_decade, least=1)
    durations = events["duration"][(events["kind"] == kind) & ~events["censored"]].to_numpy()
    step = step_of(events)
    scaled = durations / (step or 1)
    low, high = np.log10([scaled.min(), scaled.max()]) * bins_per_decade if len(scaled) else (0, 0)
    edges = 10 ** (np.arange(math.floor(low) - 1, math.ceil(high) + 3) / bins_per_decade)
    if step:
        edges = (np.unique(np.ceil(edges)) - 0.5) * step
    count = np.histogram(durations, edges)[0]
    left, right = edges[:-1], edges[1:]
    table = pd.DataFrame({"duration": np.sqrt(left * right), "left": left, "right": right, "count": count})
    table["density"] = count / (right - left) / max(len(durations), 1)
    return table[count > 0].reset_index(drop=True)


def _check_table(events: pd.DataFrame) -> None:
    if not isinstance(events, pd.DataFrame) or not {"kind", "duration", "censored"} <= set(events.columns):
        raise ValueError("Expected a table from spells(), with the columns kind, duration and censored.")


def _summarise(events: pd.DataFrame, kind: str, totals: Array, hours: float, note: str) -> dict[str, Any]:
    own = events.loc[events["kind"] == kind, ["duration", "censored"]]
    durations, censored = own["duration"].to_numpy(), own["censored"].to_numpy()
    number, time, exposure = totals[:3]
    share = time / hours if time else 0.0
    mean = exposure / number if number else math.nan
    variance = durations[~censored].var(ddof=1) if np.sum(~censored) > 1 else math.nan
    high = kind == "high"
    shape = 2 + mean**2 / variance if high and variance > 0 else math.nan
    row = {
        "count": len(own),
        "censored": int(censored.sum()),
        "rate": share / mean * HOURS_PER_YEAR if number else 0.0,
        "share": share,
        "mean": mean,
        "variance": variance,
        "cv": math.sqrt(variance) / mean,
        "exponential_rate": math.nan if high else 1 / mean,
        "inverse_gamma_shape": shape,
        "inverse_gamma_scale": mean * (shape - 1),
        "tail_index": _hill(durations, censored, step_of(events)) if high else math.nan,
    }
    theory = events.attrs.get("tail_index") if high else None
    doubts = _doubts(row, theory, cut_time=durations[censored].sum() / (time or 1))
    return row | {"note": f"{note if time else ''} {doubts}".strip()}


def _hill(durations: Array, censored: np.ndarray, step: float) -> float:
    """Hill's estimator on the 2√n longest spells; a censored one adds its length but is not counted."""
    if len(durations) < FEW_SPELLS:
        return math.nan
    longest = round(2 * math.sqrt(len(durations)))
    base = np.sort(durations)[-1 - longest] + step / 2
    top = durations > base
    ended = np.sum(top & ~censored)
    return float(ended / np.log(durations[top] / base).sum()) if ended >= _FEWEST_ENDED else math.nan


def _doubts(row: dict[str, Any], theory: float | None, cut_time: float) -> str:
    if not row["rate"]:
        return "The table has no start or end of a spell of this kind."
    notes = []
    unsettled = "so the variance, the CV and the inverse-gamma fit do not settle as the series grows."
    if theory is not None and theory <= 2:
        notes.append(f"The variance is infinite in theory (tail index {theory:.3g}), {unsettled}")
    elif theory is None and row["tail_index"] <= 2:
        notes.append(f"A tail index up to 2 points to an infinite variance, {unsettled}")
    if (complete := row["count"] - row["censored"]) < FEW_SPELLS:
        notes.append(f"The figures are rough: only {complete} of the spells are complete.")
    if cut_time > _MUCH_CUT:
        notes.append(f"Cut spells hold {cut_time:.0%} of the time, and the variance leaves them out.")
    return " ".join(notes)
