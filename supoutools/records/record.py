"""A discharge record on a regular time grid."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from supoutools.records import time_grid as grid
from supoutools.records.ordering import Rows, arrange, cut
from supoutools.records.reading.options import Options, count
from supoutools.records.reading.tables.workbook import cell_text
from supoutools.records.reading.times.dates import Floats, Times, Where, parse_dates
from supoutools.records.reading.values import mask_codes, parse_numbers
from supoutools.records.units import CUBIC_METRES_PER_SECOND, Unit, parse_unit


class Summary(str):
    """Plain lines that show without quotes at the prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self)}</pre>'


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Record:
    """A river's discharge at a regular step.

    Parameters
    ----------
    series : values with a time index, in any order. Gaps may be NaN or absent rows. It is copied.
    unit : of the values: m3/s, l/s, ft3/s, ML/day, mm (per step), mm/day, ...
    name : shown in figures and reports; by default the name of the series.
    synthetic : whether the values are simulated. The name then says so.
    notes : lines for the summary.
    area_km2, missing, duplicates, negative, step : as for `read_discharge`.

    Attributes
    ----------
    series : discharge in m³/s on a regular DatetimeIndex, NaN where missing.
    step : hours from one value to the next.
    notes : what was read, assumed and left out.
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
            raise ValueError(
                f"A record needs a pandas Series with a time index, not a {type(series).__name__}. "
                "Pick one column of a DataFrame, or use read_discharge for a file."
            )
        if series.empty:
            raise ValueError("The series is empty. A record needs at least two times.")
        given: dict[str, Any] = {"missing": missing, "duplicates": duplicates, "negative": negative}
        options = Options(area_km2=area_km2, step=step, **given)
        log = [notes] if isinstance(notes, str) else list(notes)
        times = _index_times(series.index, log)
        values = mask_codes(_numbers(series, options, log), options.missing, (), log)
        given_unit = parse_unit(unit)
        regular = regularise(times, values, given_unit, _position, options, log)
        if name is None:
            name = "record" if series.name in (None, regular.name) else series.name
        vars(self).update(vars(assemble(regular, str(name), synthetic, log, unit=given_unit.label)))

    def __copy__(self) -> Record:
        """A snapshot. Only the series can be edited, so only it is copied."""
        return self._with(series=self.series.copy())

    def __deepcopy__(self, memo: dict[int, Any]) -> Record:
        return self.__copy__()

    def _with(self, **changes: Any) -> Record:
        record = object.__new__(type(self))
        vars(record).update(vars(self), **changes)
        return record

    def between(
        self, start: str | int | dt.date | None = None, end: str | int | dt.date | None = None
    ) -> Record:
        """The part from ``start`` to ``end``, both included: ``between("1990-10", 2020)``."""
        return self._derived(start=start, end=end)

    def coarsen(self, step_hours: float) -> Record:
        """Means over a whole multiple of the step, counted from midnight and stamped with their beginning.

        A mean is missing unless at least 80 % of its values are there.
        """
        return self._derived(step=step_hours or 0)

    def _derived(self, **given: Any) -> Record:
        options, notes = Options(**given), list(self.notes)
        clock, offset = _index_times(self.series.index, notes)
        zone = None if np.isnan(offset[0]) else int(offset[0])
        rows = Rows(clock.astype(np.int64), self.series.to_numpy(), np.arange(len(clock)), _position, zone)
        rows, step = cut(rows, options, notes), round(self.step * 3600)
        if options.step:
            rows, step = grid.average(rows, step, options.step, notes)
        return self._with(
            series=grid.as_series(rows, step), step=step / 3600, notes=tuple(dict.fromkeys(notes))
        )

    def summary(self) -> Summary:
        """What was read and assumed, with the period, the range of the flows and the gaps."""
        flows = self.series
        lines = [
            self.name,
            *(["Synthetic: simulated values, not measurements."] if self.synthetic else []),
            f"Period: {self._extent()} ({len(flows) * self.step / 8766:.3g} years)",
            f"Discharge: mean {flows.mean():.4g}, least {flows.min():.4g}, greatest {flows.max():.6g} m³/s",
            self._gaps(),
            *self.notes,
        ]
        return Summary("\n".join(lines))

    def _stamp(self, i: int) -> str:
        return f"{self.series.index[i]:{'%Y-%m-%d' if self.step % 24 == 0 else '%Y-%m-%d %H:%M'}}"

    def _extent(self) -> str:
        zone = f" {self.series.index.tz}" if self.series.index.tz else ""
        steps = f"{count(len(self.series), 'step')} of {grid.duration(round(self.step * 3600))}"
        return f"{self._stamp(0)} to {self._stamp(-1)}{zone}, {steps}"

    def _gaps(self) -> str:
        missing = self.series.isna().to_numpy()
        if not missing.any():
            return "Gaps: none, no value is missing"
        starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
        lines = [
            f"Gaps: {missing.sum():,} of {len(missing):,} values missing ({100 * missing.mean():.2g} %), "
            f"in {count(len(starts), 'gap')}{'; the longest' if len(starts) > 5 else ''}:"
        ]
        for i in sorted(np.argsort(starts - ends, kind="stable")[:5]):
            lines.append(
                f"  {self._stamp(starts[i])} to {self._stamp(ends[i] - 1)}, "
                f"{count(ends[i] - starts[i], 'step')}"
            )
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Record {self.name!r}: {self._extent()}, {self.series.isna().sum():,} missing>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def assemble(series: pd.Series, name: str, synthetic: bool, notes: Iterable[str], **source: Any) -> Record:
    """A record of a series that `regularise` has checked; ``source`` sets column, unit and unit_assumed."""
    step, notes = series.index.freq.nanos / 3.6e12, tuple(dict.fromkeys(notes))
    blank = object.__new__(Record)
    return renamed(
        blank._with(series=series, step=step, synthetic=bool(synthetic), notes=notes, **source), name
    )


def renamed(record: Record, name: str) -> Record:
    """An independent copy of a record under another name, which still says if it is synthetic."""
    unlabelled = record.synthetic and "synthetic" not in name.lower()
    return record._with(series=record.series.copy(), name=f"{name} (synthetic)" if unlabelled else name)


def regularise(
    times: Times, values: Floats, unit: Unit, where: Where, options: Options, notes: list[str]
) -> pd.Series:
    """Values at any times as m³/s at one step."""
    rows, step = grid.find_step(arrange(times, values, where, options, notes), options, notes)
    rows = replace(rows, value=rows.value * unit.factor(step, options.area_km2))
    if unit != CUBIC_METRES_PER_SECOND:
        area = f" over {options.area_km2:g} km²" if unit.needs_area else ""
        notes.append(f"Converted from {unit.label}{area} to m³/s.")
    if options.area_km2 and not unit.needs_area:
        notes.append(f"The catchment area is not used, since the values are in {unit.label}.")
    if options.step or step is None:
        rows, step = grid.average(rows, step, options.step or 0, notes)
    return grid.as_series(rows, step)


def _position(row: int) -> str:
    return f"Position {row} of the series"


def _index_times(index: pd.Index, notes: list[str]) -> Times:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        epoch, second = pd.Timestamp(0, unit="s"), pd.Timedelta(seconds=1)
        clock = np.round(((index.tz_localize(None) - epoch) / second).to_numpy())
        utc = ((index.tz_convert(None) - epoch) / second).to_numpy() if index.tz else np.nan
        times = Times(clock, clock - np.round(utc))
    elif index.inferred_type in ("string", "date", "datetime"):
        times = parse_dates(np.array([cell_text(item) for item in index], object), None, _position, notes)
    else:
        raise ValueError(
            "The series needs a time index. Set one, as in series.index = pd.to_datetime(dates)."
        )
    if np.isnan(times.clock).any():
        row = int(np.isnan(times.clock).argmax())
        raise ValueError(f"{_position(row)} has no valid time ({index[row]!r}). Correct or drop it.")
    return times


def _numbers(series: pd.Series, options: Options, notes: list[str]) -> Floats:
    if series.dtype.kind in "iuf":
        return series.to_numpy(float, na_value=np.nan)
    if series.dtype.kind != "O":
        raise ValueError(f"The series holds {series.dtype} values. Discharge must be real numbers.")
    cells = np.array([cell_text(item) for item in series.astype(object).where(series.notna(), None)], object)
    return parse_numbers(cells, options, _position, notes)
