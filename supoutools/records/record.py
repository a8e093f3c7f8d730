"""A discharge record on a regular time grid."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

import pandas as pd


class Summary(str):
    """Plain lines that show without quotes at the prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self)}</pre>'


@dataclass(frozen=True, eq=False, init=False)
class Record:
    """Discharge in m³/s on a regular time index, NaN where missing."""

    series: pd.Series
    step: float
    name: str
    synthetic: bool
    notes: tuple[str, ...]

    def __init__(
        self,
        series: pd.Series,
        unit: str = "m3/s",
        *,
        name: str = "record",
        synthetic: bool = False,
        notes: Iterable[str] = (),
    ) -> None:
        series = series.sort_index().astype(float)
        step = series.index.to_series().diff().mode()[0]
        series = series.asfreq(step).rename("discharge_m3s").rename_axis("time")
        hours = step / pd.Timedelta(hours=1)
        vars(self).update(series=series, step=hours, name=name, synthetic=synthetic, notes=tuple(notes))

    def summary(self) -> Summary:
        """What was read and assumed, with the gaps."""
        missing = f"{self.series.isna().sum():,} of {len(self.series):,} values missing"
        return Summary("\n".join([self.name, missing, *self.notes]))

    def between(self, start: str | None = None, end: str | None = None) -> Record:
        """The part from start to end, both included."""
        return Record(self.series[start:end], name=self.name, synthetic=self.synthetic, notes=self.notes)

    def coarsen(self, step_hours: float) -> Record:
        """Means over a longer step."""
        means = self.series.resample(pd.Timedelta(hours=step_hours)).mean()
        return Record(means, name=self.name, synthetic=self.synthetic, notes=self.notes)
