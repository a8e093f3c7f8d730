"""Reasons not to trust a fit, each with its figures and with advice."""

import textwrap
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class Check:
    """One raised check: a fixed ``name``, what was found, and what to do about it."""

    name: str
    message: str
    advice: str

    def __str__(self) -> str:
        return f"{self.name}: {self.message} {self.advice}"


class Checks(tuple[Check, ...]):
    """The checks that a fit raised; empty when all passed."""

    def __repr__(self) -> str:
        lines = [textwrap.fill(f"- {check}", 100, subsequent_indent="  ") for check in self]
        return "\n".join(lines) or "No check is raised."

    def _repr_html_(self) -> str:
        items = "".join(
            f"<li><b>{escape(check.name)}</b>: {escape(check.message)} <i>{escape(check.advice)}</i></li>"
            for check in self
        )
        return f"<ul>{items}</ul>" if self else f"<p>{self!r}</p>"
