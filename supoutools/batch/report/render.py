"""Gather a run's results into ``index.html``, ``summary.csv`` and the figures that span its cases."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from supoutools.analysis.measurement import DRY
from supoutools.batch.manifest import Run
from supoutools.batch.report import findings, ranges, wording
from supoutools.batch.report import scenario_table as scenarios
from supoutools.batch.report.results import Results
from supoutools.rivers.river import as_river, core_of
from supoutools.rivers.signatures import step_words
from supoutools.views import plots
from supoutools.views.style import Figure, save
from supoutools.views.units import ShownUnit, number, shown_unit

Files = Iterator[tuple[str, bytes]]


_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("supoutools.batch"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.filters.update(number=number, rows=lambda table: table.to_dict("records"))
_PAGES.filters.update(radius=wording.radius, years=wording.years, listed=wording.listed)
_PAGES.globals.update(findings=findings, ranges=ranges, scenarios=scenarios)
_PAGES.globals.update(core_of=core_of, step_words=step_words, DRY=DRY)


def render_report(out: Path, run: Run) -> Files:
    """Each file of the report, as its path relative to ``out`` and its content."""
    gauges = [Results(out, gauge) for gauge in run.gauges]
    summary = pd.concat([results.summary() for results in gauges]).map(_as_text)
    yield "summary.csv", summary.to_csv(index=False, lineterminator="\r\n").encode()
    if len(gauges) == 1:
        yield from _gauge_page(run, gauges[0], "index.html", suffix="")
        return
    for position, results in enumerate(gauges, 1):
        page = f"{results.gauge.folder}/index.html"
        yield from _gauge_page(run, results, page, suffix=f"_{position}")
    yield from _rivers_page(out, run, gauges)


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from reading text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def _gauge_page(run: Run, results: Results, page: str, suffix: str) -> Files:
    drawn = {}
    for name, figure in _figures_across_cases(results):
        yield from _figure(f"figures/{name}{suffix}", figure, results.unit)
        drawn[name] = f"figures/{name}{suffix}.png"
    yield _page("report_gauge.html", results.out, page, run=run, results=results, drawn=drawn)


def _figures_across_cases(results: Results) -> Iterator[tuple[str, Figure]]:
    curve = results.gathered("curve")
    marked = results.gathered("bounds")
    if len(curve):
        yield "bounds", plots.bounds(curve, marked if len(marked) else None)
    if results.calibrated:
        bands = {case.level: results.table("band", case).copy() for case in results.cases if case.level}
        for band in bands.values():
            band.attrs["horizon"] = results.gauge.years.get("horizon")
            band.attrs["synthetic"] = results.gauge.record.get("synthetic")
        if bands and all(len(band) for band in bands.values()):
            yield "ranges", plots.band(bands)


def _rivers_page(out: Path, run: Run, gauges: list[Results]) -> Files:
    rivers = {place: _river(results) for place, results in enumerate(gauges, 1) if results.model}
    unit = shown_unit(run.settings.get("show_unit"))
    if rivers:
        yield from _figure("figures/rivers", plots.rivers(pd.DataFrame(rivers).T), unit)
    yield _page(
        "report_rivers.html", out, "index.html", run=run, rivers=gauges, unit=unit, drawn=bool(rivers)
    )


def _river(results: Results) -> dict[str, float]:
    """A row for ``plots.rivers``, with the bounds on the mean or the variance at the middle ε."""
    core = core_of(results.model)
    row = {
        "A": core.A,
        "q": core.q,
        "swing": as_river(results.model).swing,
        "lower": math.nan,
        "upper": math.nan,
    }
    if results.central and len(bounds := results.bounds(results.central)):
        bounds = bounds[bounds.quantity.isin(["mean", "variance"])]
        ends = bounds.get("range_end", bounds.value)
        row.update(zip(bounds.side, 100 * (ends / bounds.benchmark - 1), strict=True))
    return row


def _figure(stem: str, figure: Figure, unit: ShownUnit) -> Files:
    for suffix, content in save(plots.in_unit(figure, unit.name)).items():
        yield f"{stem}.{suffix}", content


def _page(template: str, out: Path, page: str, **values: Any) -> tuple[str, bytes]:
    def link(target: Path | str) -> str:
        path = target if isinstance(target, Path) else out / target
        return quote(Path(os.path.relpath(path, (out / page).parent)).as_posix())

    return page, _PAGES.get_template(template).render(link=link, **values).encode()
