"""The fit of a River to a record, with its own checks and its lines of the display."""

import copy
from dataclasses import dataclass

from scipy import special

from supoutools.analysis.defaults import longest_lag
from supoutools.analysis.fit.checks import of_record
from supoutools.analysis.fit.checks.of_supou import seasonal_memory
from supoutools.analysis.fit.supou_fit import Fit, Test, checked_acf
from supoutools.records.record import Record
from supoutools.rivers import wetness
from supoutools.rivers.fit import river_checks
from supoutools.rivers.fit.signature_fit import match_signatures
from supoutools.rivers.river import River


@dataclass(frozen=True, eq=False, repr=False)
class RiverFit(Fit):
    """A ``Fit`` by "signatures" or "droughts", whose model is a River."""

    model: River
    _limits_reached: tuple[str, ...] = ()

    _allowed_variance_error = 0.5  # the variance hangs on the few largest floods

    def _tests(self) -> list[Test]:
        return [
            river_checks.no_season,
            river_checks.no_wetness,
            of_record.many_zeros,
            river_checks.missed_signatures,
            river_checks.largest_flood,
        ]

    def _limits(self) -> tuple[str, ...]:
        return self._limits_reached

    def _heading(self) -> list[str]:
        river = self.model
        parameters = river.core._parameters() | {"beta": river.beta, "floor": river.floor}
        season = "has no seasons"
        if river.season:
            season = f"its seasonal factor runs from {river.factors.min():.2g} to {river.factors.max():.2g}"
        lines = [self._title(), *self._model_lines(parameters | river._drought_parameters, season)]
        if river.swing:
            dry, wet = wetness.factor(river.swing, special.ndtri([0.1, 0.9]))
            lines.append(
                f"Its wetness is under {dry:.2g} for a tenth of the time, and over {wet:.2g} for another."
            )
        if river.season and river.memory_exponent > 1 and (found := seasonal_memory(self)):
            lines.append(found.message)
        return lines


def fit_river(record: Record, method: str, max_lag: float | None, year_start: int | None) -> RiverFit:
    """The fit by "signatures" or by "droughts". The arguments are those of ``fit``."""
    max_lag = longest_lag(record, max_lag)
    acf = checked_acf(record, max_lag, least=0)  # which is only shown
    record = copy.deepcopy(record)  # a later edit of the caller's series must not change this fit
    model, limits_reached = match_signatures(record, method, year_start)
    return RiverFit(model, record, method, max_lag, acf, year_start, _limits_reached=limits_reached)
