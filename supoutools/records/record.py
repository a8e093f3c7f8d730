"""A series on its clock, with its quantity and unit."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from supoutools.numerics.labels import Labels
from supoutools.records import clocks, from_pandas, record_summary
from supoutools.records.averaging import average, average_by_count
from supoutools.records.clocks import CALENDAR, STEPS, TRADING_DAYS, Grid, TimeUnit
from supoutools.records.reading.options import Option, Options, count
from supoutools.records.record_summary import Summary
from supoutools.records.rows import HOUR, SHORTEST_MONTH, Rows, cut
from supoutools.records.units import CUBIC_METRES_PER_SECOND, DISCHARGE, parse_unit

Date = str | int | dt.date


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Record:
    """A positive series at a regular step: a river's discharge, or any other quantity.

    `read_discharge` and `read_series` make one from a file. This constructor makes one from values in memory,
    with the same checks. No gap is filled.

    Parameters
    ----------
    series : pandas.Series, array or list
        Values with a time index, in any order, where gaps may be NaN or absent rows. Or values with no times,
        which follow each other at ``step``. They are copied.
    unit : str, default None
        For discharge, the unit to convert from: m3/s (the default), l/s, ft3/s, kcfs, ML/day, mm (per step),
        mm/day, l/s/km2, ... For any other quantity it is only a label, and there may be none.
    quantity : str, default "discharge"
        What the values measure, such as "volatility". Figures and sentences call them so.
    name : str, default None
        Shown in figures and reports. By default the name of the series.
    synthetic : bool, default False
        Whether the values are simulated. The name then says so.
    notes : iterable of str, default ()
        Lines to add to the summary.
    area_km2 : float, default None
        The catchment area in km², for discharge in mm or per km².
    missing : str or float, default None
        Further codes for a missing value. "none" keeps 9999 and its kind as flows.
    duplicates : {"first", "last", "mean", "missing"}, default None
        What to keep where one time has different values. By default that is refused.
    negative : {"missing", "zero"}, default None
        What negative values become. By default they are refused.
    step : float, default None
        Average to this step in hours, as `coarsen` does. This also settles mixed steps. For values with no
        times it is their step: 1 by default, but discharge must have one.
    clock : {"calendar", "trading"}, default None
        By default, daily values other than discharge that only ever fall on Monday to Friday are trading
        days. "calendar" keeps their weekends as gaps, and "trading" takes any daily values for trading days.
    labels : Labels, default None
        The ``labels`` of another record or of a model, for values that are already in that quantity and unit.

    Attributes
    ----------
    series : pandas.Series
        A value for each step, NaN where missing; discharge is in m³/s. The index holds the real times, or the
        numbers of the steps. ``copy.copy(record)`` gives a snapshot that later edits of it do not change.
    step : float
        Hours from one value to the next. A month is 730.5 h, and a trading day is the year over their count.
    clock : {"calendar", "trading days", "months", "quarters", "years", "steps"}
        How the values follow each other. Between trading days, up to four weekdays are a holiday and no gap.
    time_unit : TimeUnit
        The ``name`` and the ``hours`` of the unit in which durations are shown.
    labels : Labels
        The quantity, and the unit in which ``series`` holds it.
    name : str
        The gauge or station, or else the name of the file or series.
    synthetic : bool
        Whether the values are simulated.
    notes : tuple of str
        What was read, assumed and left out.
    column : str or None
        The heading of the column that was read; None for a Series, or a file without headings.
    unit : str
        The unit in which the values were read, before any discharge was converted to m³/s.
    unit_assumed : bool
        True if a file of discharge names no unit and none was given, so that m³/s is only assumed.

    Raises
    ------
    ValueError
        If there are under two times or no values, the steps are mixed, a year looks mistyped, or a value is
        infinite, negative or contradicts another.

    Examples
    --------
    >>> import supoutools as st
    >>> import pandas as pd
    >>> days = pd.to_datetime(["2016-04-01", "2016-04-02", "2016-04-04"])
    >>> record = st.Record(pd.Series([1500, 2250, 1750], days), unit="l/s")
    >>> record.step, record.series.tolist()
    (24.0, [1.5, 2.25, nan, 1.75])
    >>> load = st.Record([3.1, 2.7, 4.0], quantity="load", unit="MW", step=0.25)
    >>> load.clock, load.step
    ('steps', 0.25)
    """

    series: pd.Series
    step: float
    name: str
    synthetic: bool
    notes: tuple[str, ...]
    clock: str = CALENDAR
    labels: Labels = DISCHARGE
    # Not passed on by dataclasses.replace, which would otherwise convert the values a second time.
    column: str | None = field(default=None, init=False)
    unit: str = field(default=CUBIC_METRES_PER_SECOND.label, init=False)
    unit_assumed: bool = field(default=False, init=False)
    time_unit: TimeUnit = field(default=TimeUnit("hour", 1.0), init=False)

    def __init__(
        self,
        series: pd.Series | ArrayLike,
        unit: str | None = None,
        *,
        quantity: str | None = None,
        name: str | None = None,
        synthetic: bool = False,
        notes: Iterable[str] = (),
        area_km2: float | None = None,
        missing: str | float | None = None,
        duplicates: str | None = None,
        negative: str | None = None,
        step: float | None = None,
        clock: str | None = None,
        labels: Labels = DISCHARGE,
    ) -> None:
        series = from_pandas.as_series(series)
        if quantity is not None and names_discharge(quantity) != (labels == DISCHARGE):
            labels = DISCHARGE if names_discharge(quantity) else Labels()
        discharge = labels == DISCHARGE
        clock = _clock_option(clock)
        options = Options(**locals())
        given = parse_unit("m3/s" if unit is None else unit) if discharge else None
        if not discharge:
            labels = Labels(quantity.strip() if quantity else labels.quantity, options.unit or labels.unit)
        log = [notes] if isinstance(notes, str) else list(notes)
        grid = from_pandas.to_grid(series, given, options, log)
        if name is None:
            unnamed = series.name in (None, _series_name(labels))
            name = ("record" if discharge else labels.quantity or "record") if unnamed else series.name
        read_in = given.label if given else labels.unit
        vars(self).update(vars(assemble(grid, str(name), synthetic, log, labels=labels, unit=read_in)))

    @property
    def quantity(self) -> str:
        """What the values measure: "discharge", or the name that was given."""
        return self.labels.quantity

    @property
    def is_discharge(self) -> bool:
        """Whether this is a river's discharge, and so in m³/s."""
        return self.labels == DISCHARGE

    @property
    def _has_dates(self) -> bool:
        return self.clock != STEPS

    @property
    def _why_no_river(self) -> str:
        """Why the models and statistics of rivers do not apply to this record; empty if they do."""
        if not self.is_discharge:
            return f"this record is of {self.labels.name}"
        if not self._has_dates:
            return "these values have no dates"
        if self.clock != CALENDAR:
            return f"this record is in {self.clock}"
        return "these values are a month or more apart" if self.step * HOUR >= SHORTEST_MONTH else ""

    def __copy__(self, memo: object = None) -> Self:
        """A snapshot. Only the series can be edited, so only it is copied."""
        return self._with(series=self.series.copy())

    __deepcopy__ = __copy__

    def _with(self, **changes: Any) -> Self:
        record = object.__new__(type(self))
        vars(record).update(vars(self), **changes)
        return record

    def _on(self, grid: Grid, notes: Iterable[str]) -> Self:
        series = grid.series.rename(_series_name(self.labels))
        return self._with(**grid._replace(series=series)._asdict(), notes=tuple(dict.fromkeys(notes)))

    def between(self, start: Date | None = None, end: Date | None = None) -> Self:
        """The part of the record in a period.

        Parameters
        ----------
        start, end : str, int or date, default None
            The first and last time, both included. A year, month or day counts as a whole. By default the
            record's own. For values with no times, they are the numbers of two steps.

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
        notes = list(self.notes)
        if self._has_dates:
            part = self.series.iloc[_as_slice(cut(self._rows(), Options(start=start, end=end), notes).origin)]
        else:
            part = self.series.loc[_step_number("start", start) : _step_number("end", end)]
            if part.empty:
                raise ValueError(
                    f"Nothing lies in that period: the record has {record_summary.extent(self)}."
                )
            if left_out := len(self.series) - len(part):
                steps = f"{part.index[0]} to {part.index[-1]}"
                notes.append(f"Cut to the steps {steps}, leaving out {count(left_out, 'row')}.")
        clocks.check_any_value(part.to_numpy())
        return self._with(series=part.copy(), notes=tuple(dict.fromkeys(notes)))

    def coarsen(self, step_hours: float) -> Self:
        """The means over a longer step.

        The steps are counted from midnight, and stamped with their beginning. A mean is missing unless at
        least 80 % of its values are there.

        Parameters
        ----------
        step_hours : float
            The new step in hours: a whole multiple of the record's, and on the calendar a year at most.
            730.5, 2191.5 and 8766 give the calendar's months, quarters and years. Trading days take those,
            or 168 for weeks.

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
        hours = Options(step=step_hours or 0).step
        notes = list(self.notes)
        if self.clock == CALENDAR:
            grid = average(self._rows(), round(self.step * HOUR), hours, notes)
        else:
            grid = average_by_count(
                Grid(self.series.copy(), self.step, self.clock, self.time_unit), hours, notes
            )
        return self._on(grid, notes)

    def _rows(self) -> Rows:
        index = self.series.index
        offset = None if index.tz is None else index[0].utcoffset() // dt.timedelta(microseconds=1)
        time = index.tz_localize(None).as_unit("us").asi8
        return Rows(time, self.series.to_numpy(), np.arange(len(time)), from_pandas.position, offset)

    def summary(self) -> Summary:
        """What was read, assumed and left out, with the period, the clock, the values' range and the gaps.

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
        return record_summary.summarise(self)

    def __repr__(self) -> str:
        return f"<Record {self.name!r}: {record_summary.extent(self)}, {self.series.isna().sum():,} missing>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def assemble(
    grid: Grid, name: str, synthetic: bool, notes: Iterable[str], labels: Labels = DISCHARGE, **source: Any
) -> Record:
    """A record of values that `regularise` has checked; ``source`` sets column, unit and unit_assumed."""
    record = object.__new__(Record)._with(
        labels=labels, synthetic=bool(synthetic), **{"unit": labels.unit} | source
    )
    return renamed(record._on(grid, notes), name)


def renamed(record: Record, name: str) -> Record:
    """An independent copy of a record under another name, which still says if it is synthetic."""
    unlabelled = record.synthetic and "synthetic" not in name.lower()
    return record._with(series=record.series.copy(), name=f"{name} (synthetic)" if unlabelled else name)


def names_discharge(quantity: object) -> bool:
    """Whether the quantity that a user named is a river's discharge."""
    if not isinstance(quantity, str) or not quantity.strip():
        raise ValueError(f'quantity must be a name such as "discharge" or "price", not {quantity!r}.')
    return quantity.strip().casefold() == DISCHARGE.quantity


def check_record(record: object) -> None:
    """Refuse anything but a Record."""
    if not isinstance(record, Record):
        raise ValueError(
            f"record must be a Record, not a {type(record).__name__}. Read a file with read_discharge(path) "
            "or read_series(path), or wrap values in Record(series)."
        )


def check_river_record(record: Record, what: str, instead: str = "") -> None:
    """Refuse all but discharge with dates and a step under a month.

    ``what`` is the subject of the refusal, such as "The drought fit", and ``instead`` its remedy.
    """
    check_record(record)
    if reason := record._why_no_river:
        instead = (
            instead or f"Use the distribution fit, and {Option('target', 'quantiles')} for its quantiles."
        )
        raise ValueError(f"{what} needs a river's discharge at daily or finer dates, and {reason}. {instead}")


def _series_name(labels: Labels) -> str:
    return "discharge_m3s" if labels == DISCHARGE else labels.name


def _clock_option(clock: str | None) -> str | None:
    """The option that gives a record's own ``clock`` again. Months and steps show in the index."""
    if clock == TRADING_DAYS:
        return "trading"
    return None if clock in (STEPS, *clocks.MONTHS_IN) else clock


def _as_slice(rows: np.ndarray) -> slice:
    return slice(rows[0], rows[-1] + 1)


def _step_number(name: str, limit: Date | None) -> int | None:
    if limit is not None and not str(limit).removeprefix("-").isdecimal():
        raise ValueError(
            f"These values have no times, so {name} must be the number of a step, not {limit!r}."
        )
    return None if limit is None else int(str(limit))
