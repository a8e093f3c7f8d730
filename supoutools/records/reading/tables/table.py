"""A table of text, whatever it was read from."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.times.dates import Cells, is_date

Row = list[str]

SPACES = " "
"""The separator of columns that are set apart by any run of blanks."""


@dataclass(frozen=True)
class Table:
    """Cells of text under headings, with the line number of each row.

    ``groups`` are headings above the headings, and ``preamble`` the other lines above the table. An agency's
    ``glossary`` pairs patterns with what a heading or parameter code that matches them means.
    """

    source: str
    headings: Row
    cells: Cells
    lines: NDArray[Any]
    preamble: list[Row] = field(default_factory=list)
    groups: Row = field(default_factory=list)
    separator: str = ""
    glossary: dict[str, str] = field(default_factory=dict)

    def column(self, i: int) -> Cells:
        """The cells of a column, trimmed."""
        return np.array(list(map(str.strip, self.cells[:, i])), dtype=object)

    def sample(self, i: int) -> Row:
        """Some of a column's cells that are not blank, from all over the table."""
        cells = self.cells[:, i]
        spread = [*cells[:50], *cells[50 :: len(cells) // 150 + 1]]
        return list(filter(None, map(str.strip, spread if any(spread) else cells[cells != ""][:200])))

    def share(self, i: int, test: Callable[[str], object]) -> float:
        """The share of a column's sampled cells that pass a test."""
        sample = self.sample(i)
        return sum(bool(test(cell)) for cell in sample) / max(len(sample), 1)

    def labels(self, i: int) -> Row:
        """The distinct texts of a column, other than its heading and the words of a footer."""
        codes, texts = pd.factorize(self.column(i))
        _, firsts, counts = np.unique(codes, return_index=True, return_counts=True)
        return [
            text
            for text, first, count in zip(texts, firsts, counts, strict=True)
            if text not in ("", self.headings[i]) and (count > 1 or self._is_dated(first))
        ]

    def _is_dated(self, row: int) -> bool:
        return any(
            is_date(cell) or re.fullmatch(r"(19|20)\d\d", cell) for cell in map(str.strip, self.cells[row])
        )

    def find(self, *known: words.Words) -> list[int]:
        """The columns whose heading is one of these words."""
        return [i for i, heading in enumerate(self.headings) if any(k.equal(heading) for k in known)]

    def keep(self, rows: NDArray[np.bool_]) -> Table:
        """The table with only these rows."""
        return self if rows.all() else replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def where(self, row: Any) -> str:
        """The place of a row, for a message."""
        return f"{self.source}, row {self.lines[row]}"

    def explain(self, text: str) -> str:
        """What a heading or code means: the glossary's entry, or else the text itself."""
        code = text.replace(" ", "_")
        return next(
            (meaning for pattern, meaning in self.glossary.items() if re.fullmatch(pattern, code)), text
        )
