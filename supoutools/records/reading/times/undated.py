"""Rows without dates. They go by the time since a start, by a count of steps, or by their order."""

import re
from dataclasses import replace

import numpy as np

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.options import NoSeries, Option, Options, Refusal, count
from supoutools.records.reading.tables.table import Axis, Table
from supoutools.records.reading.times import dates
from supoutools.records.reading.times.dates import DAY, Cells, Floats, Integers, Times

_ELAPSED = {words.Words(names): seconds for names, seconds in words.FACTS["ELAPSED_SECONDS"].items()}
_STAMP = re.compile(r"\d+[-/:]\w+.*|.*\b(19|20)\d\d\b.*")
_DRIFT = 0.25  # the share of a step by which a time may miss it
_LONGEST = 100  # times the number of rows; a longer span has a mistyped time


def elapsed_unit(heading: str) -> float:
    """The seconds in the unit of a time since a start, as in "time (ms)" or "hours"; 0 if none is named."""
    parts = words.fold(heading).split()
    is_time = len(parts) == 1 or words.TIME.within(heading) or words.ELAPSED.within(heading)
    found = [seconds for known, seconds in _ELAPSED.items() if parts and known.equal(parts[-1])]
    return found[0] if found and is_time and len(heading) > 1 else 0.0


def read_times(table: Table, options: Options, notes: list[str]) -> tuple[Table, Cells, list[int]]:
    """The table with the place of each row in time, the texts that give it, and their column."""
    filled = [i for i in table.columns if table.sample(i)]
    has_columns = max(len(filled), sum(map(bool, table.headings))) > 1
    others = [i for i in filled if has_columns and not _is_wanted(table, i, options)]
    for i in others:
        if found := _counted_time(table, i, notes):
            return replace(table, times=found[0], axis=found[1]), table.column(i), [i]
    for i in others:
        name = table.headings[i]
        is_stamp = table.share(i, _STAMP.fullmatch) > 0.9 and table.share(i, is_number) < 0.5
        is_headed = any(
            known.equal(name) for known in (words.TIME, words.ELAPSED, words.MONTH, words.QUARTER)
        )
        if is_stamp or (i == 0 and is_headed):
            cause = f"{table.where(0)}: times such as {table.sample(i)[0]!r} are uneven or not known."
            remedy = "Write dates as 2016-04-01, or delete that column to take the values in their order."
            raise NoSeries(cause, remedy)
    if above := [row for row in table.preamble if all(map(is_number, row))]:
        notes.append(f"Passed over {count(len(above), 'line')} of numbers above the headings.")
    clock = np.arange(len(table.cells), dtype=float)
    first = table.column(0)
    clock[[cell.startswith("# ") for cell in first]] = np.nan
    if has_columns:  # in a single column, a blank line is a missing value
        clock[(table.cells == "").all(axis=1)] = np.nan
    return replace(table, times=_without_zone(clock)), first, []


def _is_wanted(table: Table, i: int, options: Options) -> bool:
    """Whether the user has named a column as that of the values, however evenly it rises."""
    return bool(options.column) and words.fold(options.column) in (words.fold(table.headings[i]), str(i + 1))


def _without_zone(clock: Floats) -> Times:
    return Times(clock, np.full(len(clock), np.nan))


def _counted_time(table: Table, i: int, notes: list[str]) -> tuple[Times, Axis] | None:
    """The times in a column and their kind, if it runs on evenly and is the first or is headed as a time."""
    if table.share(i, dates.CLOCK.fullmatch) > 0.9:
        clock = dates.times_of_day(table.column(i))
        clock[~np.isnan(clock)] = np.unwrap(clock[~np.isnan(clock)], period=DAY)  # across midnight
        return _without_zone(clock), "seconds"
    name = table.headings[i]
    unit = elapsed_unit(name)
    headed = unit or words.TIME.within(name) or words.ELAPSED.within(name)
    if i and not headed:
        return None
    clock = dates.as_numbers(table.column(i))
    gaps = np.diff(clock[~np.isnan(clock)])
    gaps = gaps[gaps != 0] if headed else gaps
    usual = np.median(gaps) if len(gaps) else 0
    even = np.isclose(gaps, usual, rtol=_DRIFT if headed else 1e-3, atol=0)
    if not usual or even.mean() <= (0.6 if headed else 0.9):
        return None
    if headed and np.nanmin(clock) > 1e8 and table.share(i, dates.is_serial) > 0.9:
        return dates.parse_serials(table.column(i), notes), "dates"
    return _without_zone(clock * (unit or 1)), "seconds" if unit else "steps"


def in_steps(table: Table, options: Options, notes: list[str]) -> tuple[Integers, float]:
    """For each step of a table without dates its row, or −1 if it has none; and the step in hours."""
    step = options.step or 1.0
    source = "as given" if options.step else f"unless you give {Option('step')}"
    if table.axis == "rows" or len(table.cells) < 2:
        notes.append(f"The values have no times. They are taken in their order, {step:g} h apart, {source}.")
        return np.arange(len(table.cells)), step
    order = np.argsort(table.times.clock, kind="stable")
    gaps = np.diff(table.times.clock[order])
    usual = np.median(gaps[gaps > 0]) if gaps.any() else 1.0
    steps = np.round(gaps / usual)
    faulty = (steps == 0) | (np.abs(gaps / usual - steps) > _DRIFT) | (steps.cumsum() > _LONGEST * len(order))
    if faulty.any():
        at = faulty.argmax()
        cause = f"{table.where(order[at + 1])} comes {gaps[at] / usual:.3g} usual steps after the row before."
        raise Refusal(
            cause, "Correct its time, or delete the column of times to take the values in their order."
        )
    rows = np.full(int(steps.sum()) + 1, -1)
    rows[np.r_[0, steps.cumsum()].astype(np.int64)] = order
    mean_gap = float(f"{gaps.sum() / steps.sum():.6g}")
    if table.axis == "seconds":
        apart = f"{mean_gap:g} s" if mean_gap < 3600 else f"{mean_gap / 3600:g} h"
        notes.append(f"The times have no dates, and are {apart} apart.")
        return rows, mean_gap / 3600
    notes.append(
        f"The times have no dates or unit. Their step of {mean_gap:g} is taken as {step:g} h, {source}."
    )
    return rows, step
