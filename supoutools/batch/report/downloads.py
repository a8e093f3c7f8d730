"""The files of traces that a page offers, each under a name that no other in the run has.

The notebooks give the traces of every record and case the same names, and a browser ignores any other name
for a link on the local disk. So where two names would be alike, the report offers a copy.
"""

from pathlib import Path
from typing import NamedTuple

from supoutools.batch.folder import TRACES
from supoutools.batch.manifest import Case
from supoutools.batch.report.results import Results
from supoutools.batch.trace_files import file_name

FOLDER = "downloads"
FUTURES = file_name("futures")
_SUFFIX = ".csv.gz"


class Download(NamedTuple):
    """A notebook's file, and the one that is offered: itself or its copy. The fit's have no ``case``."""

    case: Case | None
    source: Path
    offered: Path

    @property
    def is_futures(self) -> bool:
        return self.source.name == FUTURES


def downloads(results: Results, several_records: bool) -> list[Download]:
    """The futures, the benchmark's traces, and those of each scenario that the page shows."""
    found = []
    cases = results.scenario_cases
    home = results.out / results.gauge.folder
    for case in [None, *cases] if results.gauge.status == "done" else []:
        for source in sorted((results.out / (case or results.gauge).folder).glob(TRACES)):
            parts = [source.name.removesuffix(_SUFFIX)]
            if case and len(results.cases) > 1:
                level = case.level if results.calibrated else None
                parts.append(f"{100 * level:g}-percent" if level else Path(case.folder).name)
            if several_records:
                parts.append(home.name)
            copy = home / FOLDER / ("-".join(parts) + _SUFFIX)
            found.append(Download(case, source, copy if len(parts) > 1 else source))
    return sorted(found, key=lambda download: not download.is_futures)
