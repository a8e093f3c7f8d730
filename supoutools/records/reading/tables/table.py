"""A table of text, whatever it was read from."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.times.dates import Cells, Times

Row = list[str]

SPACES = " "
"""The separator of columns that are set apart by any run of blanks."""

Axis = Literal["dates", "periods", "seconds", "steps", "rows"]
"""What orders the rows: full dates; months, quarters or years; time since a start, in a known or an unknown
unit; or only their place in the file."""

_MOST_FLAGS = 30  # a column with more texts than this holds no flags or states of review


@dataclass(frozen=True)
class Table:
    """Cells of text under headings, with the line number of each row.

    ``groups`` are headings above the headings, and ``preamble`` the other lines around the table. ``spare``
    are the columns that have a heading but that the rows do not reach. ``aligned`` says that the columns were
    told by their position in the line, and ``keyed`` that the headings are the keys of JSON objects.
    ``conventions`` are the entries of agencies.toml that apply. ``times`` are those of the rows, once they
    have been read, and ``axis`` is their kind. ``value_column`` is set where the layout leaves no choice.
    ``discharge`` says whether the texts are searched for words and units of discharge.
    """

    source: str
    headings: Row
    cells: Cells
    lines: Cells
    preamble: list[Row] = field(default_factory=list)
    groups: Row = field(default_factory=list)
    separator: str = ""
    spare: range = range(0)
    aligned: bool = False
    keyed: bool = False
    conventions: list[dict[str, Any]] = field(default_factory=list)
    times: Times = Times(np.empty(0), np.empty(0))
    axis: Axis = "dates"
    value_column: int | None = None
    discharge: bool = True

    @property
    def columns(self) -> range:
        """The numbers of the columns."""
        return range(len(self.headings))

    @property
    def on_calendar(self) -> bool:
        """Whether the times of the rows are dates, months, quarters or years."""
        return self.axis in ("dates", "periods")

    def column(self, i: int) -> Cells:
        """The cells of a column, trimmed."""
        return np.fromiter(map(str.strip, self.cells[:, i]), object, len(self.cells))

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
        """The distinct texts in all rows of a column."""
        return list(dict.fromkeys(filter(None, map(str.strip, pd.unique(self.cells[:, i])))))

    def find(self, *known: words.Words) -> list[int]:
        """The columns whose heading is one of these words."""
        return [i for i, heading in enumerate(self.headings) if any(k.equal(heading) for k in known)]

    def keep(self, rows: Cells) -> Self:
        """The table with only these rows."""
        if rows.all():
            return self
        times = Times(self.times.clock[rows], self.times.offset[rows])
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], times=times)

    def where(self, row: Any) -> str:
        """The place of a row, for a message."""
        return f"{self.source}, row {self.lines[row]}"

    def explain(self, text: str, name: str = "") -> str:
        """What a heading means by the agency's conventions, or a text under the column or key ``name``."""
        code = text.replace(" ", "_")
        forms = (code, f"{words.fold(name)}={code}") if name else (code,)
        meanings = []
        for agency in self.conventions:
            codes = agency.get("codes", {})
            meanings += [codes[p] for p in codes if any(re.fullmatch(p, form) for form in forms)][:1]
        return " ".join(meanings)

    def meaning(self, i: int, text: str) -> str:
        """What a text in column ``i`` means by a legend or the agency's conventions; or else the text."""
        name = self.headings[i]
        code = text.removesuffix(".0")
        legends = [line for line in self.titles() if name and name in line]
        # As in "Status: 1 = raw, 2 = reviewed"
        meanings = re.findall(rf"(?<![^\s:,]){re.escape(code)} ?[=:] ?([^,;=]+)", " ".join(legends))
        return " ".join(meanings) or self.explain(code, name) or text

    def flags(self, i: int) -> Row:
        """The distinct texts of a column, if they are few enough to be flags."""
        texts = self.labels(i) if len(set(self.sample(i))) <= _MOST_FLAGS else []
        return texts if len(texts) <= _MOST_FLAGS else []

    def review_rank(self, i: int, text: str) -> int:
        """How far a text in column ``i`` says that the review has come, counted from 1; 0 if it does not."""
        meaning = self.meaning(i, text)
        return next((rank for rank, known in enumerate(words.REVIEW_STAGES, 1) if known.within(meaning)), 0)

    def is_review(self, i: int) -> bool:
        """Whether a column says of its rows that they are raw or reviewed."""
        return any(self.review_rank(i, text) for text in self.flags(i))

    def titles(self) -> list[str]:
        """The lines of the preamble."""
        joint = " " if self.separator == SPACES else ", "
        return [joint.join(cell for cell in row if cell.strip("# ")).lstrip("# ") for row in self.preamble]

    def stated(self, keys: words.Words) -> list[tuple[str, str]]:
        """These keys in the preamble, with their texts: "Key: text", "key,text", or text below its key."""
        return [(key, text) for key, text in self._pairs() if text and keys.equal(key)]

    def _pairs(self) -> Iterator[tuple[str, str]]:
        rows = [[cell for cell in row if cell.strip("# ")] for row in self.preamble]
        for line, row, below in zip(self.titles(), rows, [*rows[1:], []], strict=False):
            keys = sum(map(words.TITLE_KEY.equal, row))
            if len(row) == len(below) and keys > (2 if len(row) == 3 else 1):
                yield from zip(row, below, strict=True)
            elif match := re.match(r"([^:=,]+)[:=][, ]*(.*)", line):
                yield match[1], match[2].strip()
            elif match := re.fullmatch(r"([^,]+) \((\w?\d{5,}\w?)\)", line):  # Cotter River (410730)
                yield from (("station name", match[1]), ("station id", match[2]))
            elif len(row) > 1:
                yield " ".join(row[:-1]), row[-1]
