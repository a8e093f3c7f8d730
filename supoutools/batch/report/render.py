"""Gather a run's results into ``index.html``, ``summary.csv`` and the figures that span its cases."""

import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from supoutools.analysis.measurement import DRY
from supoutools.batch.kept import as_text
from supoutools.batch.manifest import Run
from supoutools.batch.report import bounds_table, parameter_table, scenario_table, wording
from supoutools.batch.report.downloads import downloads
from supoutools.batch.report.results import Results
from supoutools.batch.report.river import river_storage, river_tables
from supoutools.batch.report.river.river_verdict import judge_river, typed
from supoutools.batch.report.verdict import Trust, judge
from supoutools.rivers.grading import GOOD
from supoutools.views import plots
from supoutools.views.shown_units import number
from supoutools.views.style import Figure, save

Files = Iterator[tuple[str, bytes]]

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("supoutools.batch"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_PAGES.filters.update(number=number, rows=lambda table: table.to_dict("records"), typed=typed)
_PAGES.filters.update(radius=wording.radius, years=wording.years, listed=wording.listed)
_PAGES.filters.update(percent=wording.percent)
_PAGES.globals.update(ranges=bounds_table, scenarios=scenario_table, parameters=parameter_table)
_PAGES.globals.update(river_tables=river_tables, river_storage=river_storage)
_PAGES.globals.update(step_words=river_tables.step_words, DRY=DRY, GOOD=GOOD)


def render_report(out: Path, run: Run) -> Files:
    """Each file of the report, as its path relative to ``out`` and its content."""
    records = [Results(out, gauge) for gauge in run.gauges]
    summary = pd.concat([results.summary() for results in records]).map(as_text)
    yield "summary.csv", summary.to_csv(index=False, lineterminator="\r\n").encode()
    all_rivers = all(results.words.is_river for results in records)
    if len(records) == 1:
        yield from _record_page(run, records[0], "index.html", suffix="", all_rivers=all_rivers)
        return
    for position, results in enumerate(records, 1):
        page = f"{results.gauge.folder}/index.html"
        yield from _record_page(run, results, page, suffix=f"_{position}", all_rivers=all_rivers)
    yield from _page_of_several(out, run, records, all_rivers)


def _record_page(run: Run, results: Results, page: str, suffix: str, all_rivers: bool) -> Files:
    drawn = {}
    for name, figure in _figures_across_cases(results):
        yield from _figure(f"figures/{name}{suffix}", plots.in_unit(figure, results.unit))
        drawn[name] = f"figures/{name}{suffix}.png"
    traces = downloads(results, several_records=len(run.gauges) > 1)
    for _, source, offered in traces:
        if offered != source:
            yield offered.relative_to(results.out).as_posix(), source.read_bytes()
    template = "river_record.html" if results.words.is_river else "report_record.html"
    values = {"run": run, "results": results, "trust": _trust(results), "drawn": drawn, "traces": traces}
    yield _page(template, results.out, page, all_rivers=all_rivers, **values)


def _trust(results: Results) -> Trust | None:
    if not results.model:
        return None
    return judge_river(results) if results.words.is_river else judge(results)


def _figures_across_cases(results: Results) -> Iterator[tuple[str, Figure]]:
    curve = results.gathered("curve")
    marked = results.gathered("bounds")
    if len(curve):
        curve.attrs["labels"] = results.unit.labels
        yield "bounds", plots.bounds(curve, marked if len(marked) else None)
    if results.calibrated:
        bands = {case.level: results.table("band", case).copy() for case in results.cases if case.level}
        for band in bands.values():
            band.attrs["horizon"] = results.gauge.years.get("horizon")
            band.attrs["synthetic"] = results.gauge.record.get("synthetic")
        if bands and all(len(band) for band in bands.values()):
            yield "ranges", plots.band(bands)


def _page_of_several(out: Path, run: Run, records: list[Results], all_rivers: bool) -> Files:
    points = {place: _point(results) for place, results in enumerate(records, 1) if results.model}
    stem = "figures/rivers" if all_rivers else "figures/records"
    if points:
        yield from _figure(stem, plots.rivers(pd.DataFrame.from_dict(points, orient="index")))
    template = "river_records.html" if all_rivers else "report_records.html"
    judged = [(results, _trust(results)) for results in records]
    drawn = f"{stem}.png" if points else None
    yield _page(template, out, "index.html", run=run, records=records, judged=judged, drawn=drawn)


def _point(results: Results) -> dict[str, float]:
    """A row for ``plots.rivers``, with the bounds on the mean or the variance at the middle ε."""
    summary = results.summary().iloc[0]
    row = {"A": summary["A"], "q": summary["q"], "least_alpha": summary["least_alpha_constant_weight"]}
    row |= {"swing": getattr(results.model, "swing", 0.0), "lower": math.nan, "upper": math.nan}
    if results.central and len(bounds := results.bounds(results.central)):
        bounds = bounds[bounds.quantity.isin(["mean", "variance"])]
        ends = bounds.get("range_end", bounds.value)
        row.update(zip(bounds.side, 100 * (ends / bounds.benchmark - 1), strict=True))
    return row


def _figure(stem: str, figure: Figure) -> Files:
    for suffix, content in save(figure).items():
        yield f"{stem}.{suffix}", content


def _page(template: str, out: Path, page: str, **values: Any) -> tuple[str, bytes]:
    def link(target: Path | str) -> str:
        path = target if isinstance(target, Path) else out / target
        return quote(Path(os.path.relpath(path, (out / page).parent)).as_posix())

    return page, _PAGES.get_template(template).render(link=link, **values).encode()
