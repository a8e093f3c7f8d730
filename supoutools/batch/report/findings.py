"""The results of one gauge in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from supoutools.batch.manifest import Case
from supoutools.batch.report.results import Results


def number(value: float, digits: int = 4) -> str:
    """A number for reading: significant digits, thousands set apart, an exponent only at the extremes."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞"
    if value == 0 or not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def change(value: float, benchmark: float) -> str:
    percent = 100 * (value / benchmark - 1)
    return f"{'−' if percent < 0 else '+'}{number(abs(percent), 2)} %"


def case_name(case: Case) -> str:
    calibrated = "" if case.level is None else f" ({100 * case.level:g} % level)"
    return f"ε = {case.epsilon:.4g}{calibrated}"


def findings(results: Results) -> Iterator[str]:
    """The benchmark, the bounds at each ε, and the spells at the middle ε. Further lines are sub-items."""
    if model := results.model:
        origin = "given" if results.gauge.settings.get("model") else "fitted"
        memory = "long" if model.A <= 2 else "not long"
        yield (
            f"The {origin} model, our benchmark, has a mean discharge of {number(model.mean)} m³/s and a "
            f"variance of {number(model.variance)} (m³/s)². Its memory is {memory} (A = {model.A:.3g}): "
            f"discharges 30 days apart have a correlation of {model.acf(720):.2f}."
        )
        if (miss := results.duration_error) is not None:
            yield (
                f"The benchmark misses the record's flow-duration curve by up to {miss:.1f} percentage "
                "points of time."
            )
    for case in results.cases:
        if len(bounds := results.table("bounds", case)):
            yield _bounds(results, case, bounds.set_index("side")) + _interval(results, case)
    if results.central and len(spells := results.table("spells", results.central)):
        for threshold, rows in spells.groupby("threshold"):
            yield _spells(results.central, threshold, rows)


def _bounds(results: Results, case: Case, bounds: pd.DataFrame) -> str:
    low, high, benchmark = bounds.value["lower"], bounds.value["upper"], bounds.benchmark["upper"]
    subject = "variance, with the mean held fixed," if results.target.m else "mean discharge"
    sentence = (
        f"Within ε = {case.epsilon:.4g} the {subject} lies between {number(low)} and {number(high)} "
        f"{results.target.unit}: {change(low, benchmark)} to {change(high, benchmark)}."
    )
    remarks = {
        "not_attained": "Models approach the {} bound, but none reaches it.",
        "saturated": "The {} bound is saturated: this ε can remove every event.",
        "infinite": "The {} bound is infinite.",
    }
    for side, status in bounds.status[bounds.status != "optimal"].items():
        sentence += " " + remarks.get(status, "The {} bound did not converge: do not rely on it.").format(
            side
        )
    return sentence


def _interval(results: Results, case: Case) -> str:
    """What a calibrated ε was chosen to cover: the bounds can reach far past one end of it."""
    for row in results.table("epsilons").itertuples():
        if row.level == case.level:
            return (
                f" This ε covers the {100 * row.level:g} % interval of sampling error, {number(row.low)} to "
                f"{number(row.high)} {results.target.unit}."
            )
    return ""


def _spells(case: Case, threshold: float, rows: pd.DataFrame) -> str:
    """Shares are exact. Lengths are simulated at the record's step, the only ones that a record can match."""
    value = rows.set_index(["source", "model", "statistic"]).value.to_dict()
    distorted = [label for label in rows.model.unique() if label not in ("observed", "benchmark")]
    in_days = value["simulated", "benchmark", "mean_high"] >= 48

    def show(source: str, label: str, statistic: str) -> str:
        figure = value[source, label, statistic]
        if statistic == "share":
            return f"{number(100 * figure, 3)} %"
        if math.isnan(figure):
            return "an unknown time (no crossing)"
        return f"{number(figure / 24, 3)} days" if in_days else f"{number(figure, 3)} h"

    def describe(label: str) -> str:
        share, spells = ("observed", "observed") if label == "observed" else ("exact", "simulated")
        name = {"observed": "record", "benchmark": "benchmark"}.get(label, f"{label} scenario")
        return (
            f"The {name} is above it {show(share, label, 'share')} of the time, in spells of "
            f"{show(spells, label, 'mean_high')} with {show(spells, label, 'mean_low')} between them."
        )

    seen, simulated = value.get(("observed", "observed", "rate")), value["simulated", "benchmark", "rate"]
    labels = ["benchmark", *distorted, *([] if seen is None else ["observed"])]
    lines = [f"Mean spells at the threshold of {number(threshold)} m³/s, for {case_name(case)}:"]
    lines += map(describe, labels)
    if seen and not 0.5 <= simulated / seen <= 2:
        lines.append(
            f"The benchmark crosses this threshold {number(simulated / seen, 2)} times as often as the "
            "record does, so read its spells as changes between scenarios, not as the river's own."
        )
    return "\n".join(lines)
