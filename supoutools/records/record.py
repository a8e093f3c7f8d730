"""A discharge record on a regular time grid."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Any, Self

import numpy as np
import pandas as pd

from supoutools.numerics.labels import Labels
from supoutools.records.reading.files import cell_text
from supoutools.records.reading.options import Options, count
from supoutools.records.reading.times.dates import Floats, Times, parse_dates
from supoutools.records.reading.values import mask_codes, parse_numbers
from supoutools.records.time_grid import Rows, as_series, average, cut, duration, regularise
from supoutools.records.units import CUBIC_METRES_PER_SECOND, DISCHARGE, parse_unit

Date = str | int | dt.date


class Summary(str):
    """Plain lines that show without quotes at the prompt and in a notebook."""

    __repr__ = str.__str__

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self)}</pre>'


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Record:
    """A river's discharge at a regular step.

    `read_discharge` makes one from a file. This constructor makes one from a pandas Series, with the same
    checks. No gap is filled.

    Parameters
    ----------
    series : pandas.Series
        Values with a time index, in any order. Gaps may be NaN or absent rows. The series is copied.
    unit : str, default "m3/s"
        The unit of the values: m3/s, l/s, ft3/s, kcfs, ML/day, mm (per step), mm/day, l/s/km2, ...
    name : str, default None
        Shown in figures and reports. By default the name of the series.
    synthetic : bool, default False
        Whether the values are simulated. The name then says so.
    notes : iterable of str, default ()
        Lines to add to the summary.
    area_km2 : float, default None
        The catchment area in km², for values in mm or per km².
    missing : str or float, default None
        Further codes for a missing value. "none" keeps 9999 and its kind as flows.
    duplicates : {"first", "last", "mean", "missing"}, default None
        What to keep where one time has different values. By default that is refused.
    negative : {"missing", "zero"}, default None
        What negative flows become. By default they are refused.
    step : float, default None
        Average to this step in hours, as `coarsen` does. This also settles mixed steps.

    Attributes
    ----------
    series : pandas.Series
        Discharge in m³/s on a regular DatetimeIndex, NaN where missing. ``copy.copy(record)`` gives a
        snapshot that later edits of it do not change.
    step : float
        Hours from one value to the next.
    name : str
        The gauge, or else the name of the file or series.
    synthetic : bool
        Whether the values are simulated.
    notes : tuple of str
        What was read, assumed and left out.
    column : str or None
        The heading of the column that was read; None for a Series, or a file without headings.
    unit : str
        The unit in which the values were read, before they were converted to m³/s.
    unit_assumed : bool
        True if the file names no unit and none was given, so that m³/s is only assumed.

    Raises
    ------
    ValueError
        If the index is not of times, there are under two times or no values, the steps are mixed or a month
        or longer, a year looks mistyped, or a value is infinite, negative or contradicts another.

    Examples
    --------
    >>> import supoutools as st
    >>> import pandas as pd
    >>> days = pd.to_datetime(["2016-04-01", "2016-04-02", "2016-04-04"])
    >>> record = st.Record(pd.Series([1500, 2250, 1750], days), unit="l/s")
    >>> record.step, record.series.tolist()
    (24.0, [1.5, 2.25, nan, 1.75])
    """

    series: pd.Series
    step: float
    name: str
    synthetic: bool
    notes: tuple[str, ...]
    # Not passed on by dataclasses.replace, which would otherwise convert the values a second time.
    column: str | None = field(default=None, init=False)
    unit: str = field(default=CUBIC_METRES_PER_SECOND.label, init=False)
    unit_assumed: bool = field(default=False, init=False)

    def __init__(
        self,
        series: pd.Series,
        unit: str = "m3/s",
        *,
        name: str | None = None,
        synthetic: bool = False,
        notes: Iterable[str] = (),
        area_km2: float | None = None,
        missing: str | float | None = None,
        duplicates: str | None = None,
        negative: str | None = None,
        step: float | None = None,
    ) -> None:
        if not isinstance(series, pd.Series):
            remedy = "Pick one column of a DataFrame, or use read_discharge for a file."
            raise ValueError(f"A record needs a pandas Series, not a {type(series).__name__}. {remedy}")
        if series.empty:
            raise ValueError("The series is empty. A record needs at least two times.")
        options = Options(**locals())
        log = [notes] if isinstance(notes, str) else list(notes)
        given = parse_unit(unit)
        times = _index_times(series.index, log)
        values = mask_codes(_numbers(series, options, log), options.missing, (), log)
        regular = regularise(times, values, given, _position, options, log)
        if name is None:
            name = "record" if series.name in (None, regular.name) else series.name
        vars(self).update(vars(assemble(regular, str(name), synthetic, log, unit=given.label)))

    @property
    def labels(self) -> Labels:
        """The quantity, and the unit in which ``series`` holds it."""
        return DISCHARGE

    @property
    def is_discharge(self) -> bool:
        """Whether this is a river's discharge, and so in m³/s."""
        return self.labels == DISCHARGE

    def __copy__(self, memo: object = None) -> Self:
        """A snapshot. Only the series can be edited, so only it is copied."""
        return self._with(series=self.series.copy())

    __deepcopy__ = __copy__

    def _with(self, **changes: Any) -> Self:
        record = object.__new__(type(self))
        vars(record).update(vars(self), **changes)
        return record

    def between(self, start: Date | None = None, end: Date | None = None) -> Self:
        """The part of the record in a period.

        Parameters
        ----------
        start, end : str, int or date, default None
            The first and last time, both included. A year, month or day counts as a whole. By default the
            record's own.

        Returns
        -------
        Record

        Raises
        ------
        ValueError
            If a limit is not a date, or the period holds no value.

        Examples
        --------
        >>> import supoutools as st
        >>> part = st.example("trenton").between("1990-10", 1991)
        >>> str(part.series.index[0].date()), str(part.series.index[-1].date())
        ('1990-10-01', '1991-12-31')
        """
        return self._derived(Options(start=start, end=end))

    def coarsen(self, step_hours: float) -> Self:
        """The means over a longer step.

        The steps are counted from midnight, and stamped with their beginning. A mean is missing unless at
        least 80 % of its values are there.

        Parameters
        ----------
        step_hours : float
            The new step in hours: a whole multiple of the record's, and a year at most.

        Returns
        -------
        Record

        Raises
        ------
        ValueError
            If the step is not such a multiple, or every mean would be missing.

        Examples
        --------
        >>> import supoutools as st
        >>> hourly = st.example("kazarashi_synthetic")
        >>> len(hourly.series), len(hourly.coarsen(24).series)
        (61344, 2556)
        """
        return self._derived(Options(step=step_hours or 0))

    def _derived(self, options: Options) -> Self:
        notes = list(self.notes)
        clock, offset = _index_times(self.series.index, notes)
        zone = None if np.isnan(offset[0]) else int(offset[0])
        rows = Rows(clock.astype(np.int64), self.series.to_numpy(), np.arange(len(clock)), _position, zone)
        rows = cut(rows, options, notes)
        step = round(self.step * 3600)
        if options.step:
            rows, step = average(rows, step, options.step, notes)
        series = as_series(rows, step)
        return self._with(series=series, step=step / 3600, notes=tuple(dict.fromkeys(notes)))

    def summary(self) -> Summary:
        """What was read, assumed and left out, with the period, the range of the flows and the gaps.

        Returns
        -------
        str
            Lines of text, which show without quotes at the prompt and in a notebook.

        Examples
        --------
        >>> import supoutools as st
        >>> print(st.example("trenton").summary().splitlines()[1])
        Period: 1945-01-01 to 2025-05-05, 29,345 steps of 1 day (80.3 years)
        """
        flows = self.series
        lines = [
            self.name,
            *(["Synthetic: simulated values, not measurements."] if self.synthetic else []),
            f"Period: {self._extent()} ({len(flows) * self.step / 8766:.3g} years)",
            # Each figure has its unit, by which a report finds the flows to convert.
            f"Discharge: mean {flows.mean():.4g} m³/s, least {flows.min():.4g} m³/s, "
            f"greatest {flows.max():.6g} m³/s",
        ]
        return Summary("\n".join([*lines, self._gaps(), *self.notes]))

    def _stamp(self, i: int) -> str:
        return f"{self.series.index[i]:{'%Y-%m-%d' if self.step % 24 == 0 else '%Y-%m-%d %H:%M'}}"

    def _extent(self) -> str:
        zone = f" {self.series.index.tz}" if self.series.index.tz else ""
        steps = f"{count(len(self.series), 'step')} of {duration(round(self.step * 3600))}"
        return f"{self._stamp(0)} to {self._stamp(-1)}{zone}, {steps}"

    def _gaps(self) -> str:
        missing = self.series.isna().to_numpy()
        if not missing.any():
            return "Gaps: none, no value is missing"
        starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
        share = f"{missing.sum():,} of {len(missing):,} values missing ({100 * missing.mean():.2g} %)"
        longest = "; the longest" if len(starts) > 5 else ""
        lines = [f"Gaps: {share}, in {count(len(starts), 'gap')}{longest}:"]
        for i in sorted(np.argsort(starts - ends, kind="stable")[:5]):
            length = count(ends[i] - starts[i], "step")
            lines.append(f"  {self._stamp(starts[i])} to {self._stamp(ends[i] - 1)}, {length}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Record {self.name!r}: {self._extent()}, {self.series.isna().sum():,} missing>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def assemble(series: pd.Series, name: str, synthetic: bool, notes: Iterable[str], **source: Any) -> Record:
    """A record of a series that `regularise` has checked; ``source`` sets column, unit and unit_assumed."""
    record = object.__new__(Record)._with(series=series, step=series.index.freq.nanos / 3.6e12, **source)
    return renamed(record._with(synthetic=bool(synthetic), notes=tuple(dict.fromkeys(notes))), name)


def renamed(record: Record, name: str) -> Record:
    """An independent copy of a record under another name, which still says if it is synthetic."""
    unlabelled = record.synthetic and "synthetic" not in name.lower()
    return record._with(series=record.series.copy(), name=f"{name} (synthetic)" if unlabelled else name)


def _position(row: int) -> str:
    return f"Position {row} of the series"


def _index_times(index: pd.Index, notes: list[str]) -> Times:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        clock = _seconds(index.tz_localize(None))
        times = Times(clock, clock - (_seconds(index.tz_convert(None)) if index.tz else np.nan))
    elif index.inferred_type in ("string", "date", "datetime"):
        times = parse_dates(np.array([cell_text(item) for item in index], object), None, _position, notes)
    else:
        raise ValueError("The series needs a time index, as in series.index = pd.to_datetime(dates).")
    if np.isnan(times.clock).any():
        row = int(np.isnan(times.clock).argmax())
        raise ValueError(f"{_position(row)} has no valid time ({index[row]!r}). Correct or drop it.")
    return times


def _seconds(index: pd.DatetimeIndex) -> Floats:
    return np.round((index.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _numbers(series: pd.Series, options: Options, notes: list[str]) -> Floats:
    if series.dtype.kind in "iuf":
        return series.to_numpy(float, na_value=np.nan)
    if series.dtype.kind != "O":
        raise ValueError(f"The series holds {series.dtype} values. Discharge must be real numbers.")
    cells = np.array([cell_text(item) for item in series.astype(object).where(series.notna(), None)], object)
    return parse_numbers(cells, options, _position, notes, likely=".")
