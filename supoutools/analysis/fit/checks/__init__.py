"""Reasons not to trust a fit, each with its figures and with advice."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from html import escape

from supoutools.records.record import Record

RECORD = "record"
MISFIT = "misfit"
REMARK = "remark"
DROUGHT_FIT = 'method="droughts" (--fit droughts)'


@dataclass(frozen=True)
class Check:
    """One raised check: a fixed ``name``, what was found, and what to do about it.

    Its ``kind`` is "record" for a doubt about the record, "misfit" where the model does not follow the
    record, and "remark" for a caution on reading the parameters.
    """

    name: str
    message: str
    advice: str
    kind: str = RECORD

    def __str__(self) -> str:
        return f"{self.name}: {self.message} {self.advice}"


class Checks(tuple[Check, ...]):
    """The checks that a fit raised; empty when all passed."""

    def _worded(self, write: Callable[[str], str]) -> "Checks":
        """The same checks with their notes as ``write`` puts them, such as in another unit."""
        return Checks(replace(each, message=write(each.message), advice=write(each.advice)) for each in self)

    def __repr__(self) -> str:
        lines = [textwrap.fill(f"- {check}", 100, subsequent_indent="  ") for check in self]
        return "\n".join(lines) or "No check is raised."

    def _repr_html_(self) -> str:
        items = "".join(
            f"<li><b>{escape(check.name)}</b>: {escape(check.message)} <i>{escape(check.advice)}</i></li>"
            for check in self
        )
        return f"<ul>{items}</ul>" if self else f"<p>{self!r}</p>"


def lag_text(record: Record, hours: float) -> str:
    """A lag in hours for a river, and otherwise in the record's own unit of time."""
    return record.time_unit.text(hours) if record._why_no_river else f"{hours:g} h"
