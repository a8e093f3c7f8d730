"""Progress bars on standard error: redrawn on a terminal, and a few whole lines in a log."""

import sys
from typing import Any


class _Lines:
    """Turns each redrawing of a bar into a line, unless it repeats the last."""

    last = ""

    def write(self, text: str) -> None:
        if text.strip() not in ("", self.last):
            self.last = text.strip()
            print(self.last, file=sys.stderr, flush=True)


def bar_options(unit: str) -> dict[str, Any]:
    """The keywords for a tqdm bar that counts ``unit``."""
    layout = "{percentage:3.0f}%|{bar:30}| {n}/{total} " + unit
    if sys.stderr.isatty():
        return {"bar_format": layout + ", {elapsed}", "miniters": 0}
    return {"bar_format": layout, "miniters": 0, "mininterval": 5, "file": _Lines(), "ascii": " #"}
