"""The time of each row, from whichever columns hold it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.options import NoSeries, Option, Options, Refusal, count
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times import dates, periods, undated
from supoutools.records.reading.times.dates import DAY, Cells, Floats, Times, is_date, is_serial
from supoutools.records.rows import period_limits

# A heading may spell out the order. yyyy-mm-dd does not, for a spreadsheet may have rewritten the dates.
_ORDER = re.compile(r"(?i)(dd|tt|jj)\Wmm|(?<!y\W)mm\Wdd")
_UTC = re.compile(r"(?i)(?<![a-z])(UTC|GMT|TU)(?![a-z]| ?[-+] ?0?[1-9])")
_MONTH = re.compile(r"0?[1-9]|1[012]")


def read_times(table: Table, options: Options, notes: list[str]) -> tuple[Table, Cells, list[int]]:
    """The table with its times, NaN in rows that have none; the text of their dates; and the columns used."""
    if table.axis == "dates" and not _only_dates_of_issue(table):
        times, cells, used = _dated_times(table, options.dayfirst, notes)
        return replace(table, times=times), cells, used
    if found := periods.period_cells(table, notes):
        cells, used = found
        times = dates.parse_dates(cells, None, table.where, notes)
        return replace(table, times=times, axis="periods"), cells, used
    table, cells, used = undated.read_times(table, options, notes)
    if table.discharge and not options.step and not table.on_calendar:
        cause = f"{table.source} has no column of dates."
        remedy = "Give each row a date such as 2016-04-01, or give the hours between the values as {}."
        raise NoSeries(cause, remedy, Option("step"))
    return table, cells, used


def _only_dates_of_issue(table: Table) -> bool:
    """Whether the dates only say when the rows were made, and another column has their months or years."""
    dated = [i for i in table.columns if table.share(i, is_date) >= 0.5]
    distinct = max((len(set(table.sample(i))) for i in dated), default=0)
    if distinct != 1 and not (dated and all(words.NOT_THE_TIME.within(table.headings[i]) for i in dated)):
        return False
    found = periods.period_cells(table, [])
    return found is not None and len(set(found[0])) > distinct


def _dated_times(table: Table, dayfirst: bool | None, notes: list[str]) -> tuple[Times, Cells, list[int]]:
    cells, used, in_parts = _date_cells(table)
    if dayfirst is None and (spelt := _ORDER.search(table.headings[used[0]])):
        dayfirst = bool(spelt[1])
    clocks = _clock_columns(table, cells, used)
    if clocks and (blank := (cells == "") & (table.column(clocks[0]) != "")).any():
        # The date stands only beside a day's first hour.
        cells = cells[np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells))))]
    if is_serial(cells[0]) and not is_date(cells[0]):
        clock, offset = dates.parse_serials(cells, notes)
    else:
        clock, offset = dates.parse_dates(cells, dayfirst, table.where, notes)
    if clocks and not (clock % DAY > 0).any():
        seconds = dates.times_of_day(table.column(clocks[0]))
        for i in clocks[1:]:
            seconds = seconds + 60 * pd.to_numeric(table.column(i), errors="coerce")
        clock = clock + (0 if (seconds[~np.isnan(clock)] == DAY).all() else seconds)
    if in_parts:
        _check_calendar(table, used, clock)
    zones = table.find(words.ZONE)
    if zones and np.isnan(offset).all():
        codes, names = pd.factorize(table.column(zones[0]))
        offset = np.array([dates.zone_offset(name) for name in names], float)[codes]
    if np.isnan(offset).all() and _says_utc(table, [*used, *clocks]) and _a_day_apart(clock):
        offset = np.zeros(len(clock))  # which decides the date of daily values; others keep their bare clock
    return Times(clock, offset), cells, [*used, *clocks, *zones]


def _says_utc(table: Table, columns: list[int]) -> bool:
    """Whether the heading of the times, or a title line on them, says that they are in UTC."""
    titles = [line for line in table.titles() if words.TIME.within(line) or words.ZONE.within(line)]
    titles = [
        line for line in titles if not words.NOT_THE_TIME.within(line) and not re.search(r"\d:\d", line)
    ]
    return any(map(_UTC.search, [*titles, *(table.headings[i] for i in columns)]))


def _a_day_apart(clock: Floats) -> bool:
    gaps = np.diff(np.unique(clock[~np.isnan(clock)]))
    return len(gaps) > 0 and bool(np.median(gaps) >= DAY - 3600)


def _date_cells(table: Table) -> tuple[Cells, list[int], bool]:
    """The text of each row's date, the columns that hold it, and whether it was put together from several."""
    dated = [i for i in table.columns if table.share(i, is_date) >= 0.5]
    parts = [table.find(part)[:1] for part in (words.YEAR, words.MONTH, words.DAY)]
    parts[0] = parts[0] or table.find(words.WATER_YEAR)[:1]
    if not dated and parts[0] and parts[2]:
        return _joined(table, sum(parts, [])), sum(parts, []), True
    if not dated and (first := dates.date_triple([cell.strip() for cell in table.cells[0]])) is not None:
        a, b, c = (table.column(i) for i in range(first, first + 3))
        return a + "-" + b + "-" + c, [first, first + 1, first + 2], True
    timed = [i for i in table.columns if words.TIME.within(table.headings[i])]
    dated = dated or [i for i in timed if table.share(i, is_serial) >= 0.5]
    if not dated:
        raise NoSeries(f"{table.source} has no column of dates. Give each row a date such as 2016-04-01.")
    observed = [i for i in dated if not words.NOT_THE_TIME.within(table.headings[i])] or dated
    best = max(observed, key=lambda i: len(set(table.sample(i))))
    return table.column(best), [best, *dated], False


def _check_calendar(table: Table, used: list[int], clock: Floats) -> None:
    """Refuse dates whose year or month is a water year's, since agencies begin and number it differently."""
    dated = ~np.isnan(clock)
    months = clock[dated].astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    rising = months[::-1] if np.sign(np.diff(months)).sum() < 0 else months
    steps = np.diff(rising)
    # In calendar dates January follows December of the year before. In a water year both have the same year.
    turns = steps[rising[:-1] % 12 == 11]
    jumps = -11 in turns and (13 in steps or rising[-1] < rising[0])
    titled = any(map(words.WATER_YEAR.within, table.titles())) and (months % 12 >= 9).any()
    headings = [table.headings[i] for i in used] if len(used) == 3 else table.headings
    found = any(map(words.WATER_YEAR.within, headings)) or (1 not in turns and (jumps or titled))
    # A second column of months, which is always the same number ahead, holds the calendar months. Within
    # one month, only October or November set them apart from a column of flags.
    for i, name in enumerate(table.headings):
        is_month = not name or (words.MONTH.within(name) and not words.WATER_YEAR.within(name))
        if i not in used and is_month and table.share(i, _MONTH.fullmatch) == 1:
            ahead = pd.to_numeric(table.column(i)[dated], errors="coerce") - 1 - months % 12
            found |= len(set(ahead % 12)) == 1 and (ahead[0] != 0 if steps.any() else ahead[0] in (9, 10))
    if found:
        fault = "counts its dates in water years, so their calendar year or month is not clear"
        raise ValueError(f"{table.source} {fault}. Add a column of calendar dates, such as 2016-04-01.")


def _joined(table: Table, columns: list[int]) -> Cells:
    """Dates from columns of year, month and day; or of year and day of the year."""
    year, *month, day = (np.array([c.removesuffix(".0") for c in table.column(i)], object) for i in columns)
    if not month:
        return year + "-" + np.array([cell.zfill(3) for cell in day], object)
    if len(year[0]) == 2:  # a month's name fixes the order of the fields
        names = {str(n): f"{pd.Timestamp(2000, n, 1):%b}" for n in range(1, 13)}
        return day + "-" + np.array([names.get(c.lstrip("0"), c) for c in month[0]], object) + "-" + year
    return year + "-" + month[0] + "-" + day


def _clock_columns(table: Table, texts: Cells, used: list[int]) -> list[int]:
    """The column of the time of day, then that of the minutes if they stand apart."""
    free = [i for i in table.columns if i not in used]
    for i in free:
        if table.share(i, dates.CLOCK.fullmatch) >= 0.5 and not words.EXTREME.within(table.headings[i]):
            return [i]
    named = [i for i in free if words.HOUR.equal(words.without_unit(table.headings[i]))]
    found = [i for i in named if table.share(i, is_number) >= 0.5][:1]
    if found and not table.discharge and len(set(texts[:500])) == len(texts[:500]):
        return []  # with one row for each date, hours are what is measured
    if found:
        return found + [i for i in table.find(words.MINUTE) if i == found[0] + 1]
    # Without headings, whole numbers after the date are hours, then minutes, as long as they tell rows apart.
    keys = texts[:500]
    for i in range(max(used) + 1, len(table.headings) - 1)[:2]:
        whole = table.share(i, re.compile(r"[0-5]?\d").fullmatch) > 0.9 and table.share(i + 1, is_number)
        if table.headings[i] or not whole or len(set(keys)) > 0.6 * len(keys):
            break
        found.append(i)
        keys = keys + " " + table.cells[:500, i]
    return found


def data_rows(table: Table, texts: Cells, column: int, notes: list[str]) -> Cells:
    """Which rows have a time, or a value whose date is faulty. Titles and totals are passed over.

    The faulty rows are left to `without_faulty_dates`, since they may be of another gauge or period.
    """
    dated = ~np.isnan(table.times.clock)
    faulty = np.zeros(len(dated), bool)
    last = np.flatnonzero(dated)[-1] if dated.any() else len(dated)
    skipped = []
    for row in np.flatnonzero(~dated):
        cells = [cell.strip() for cell in table.cells[row]]
        date = texts[row].strip("-")
        value = cells[column]
        if not any(cells) or (is_date(date) and not re.match(r"\d", value)):
            continue  # blank, or 30 February in a table that gives each month 31 days
        place = table.where(row)
        text = " ".join(filter(None, cells))[:80]
        mistyped = re.match(r"\d.*\d.*\d", date) or (row < last and not re.search(r"[^\W\d]{2}", date))
        if (is_date(date) or mistyped) and is_number(value) and not cells[0].startswith("#"):
            if not dated.any() or not re.match(r"\d", date):
                raise _faulty_date(table, row, column)
            faulty[row] = True
            continue
        heads = words.TIME.within(date) and value and not is_number(value) and not cells[0].startswith("#")
        if row < last and heads and not table.headings[column].startswith(value):
            raise ValueError(f"{place} begins a second table, of {value!r}. Save each in its own file.")
        if not value and is_date(re.split(r"[,;\t|]", cells[0])[0]) and re.search(r"[,;\t|] ?\d", cells[0]):
            raise ValueError(f"{place} has another separator than the rows before. Correct the row.")
        skipped.append(f"{text!r} in row {table.lines[row]}")
    if not dated.any():
        raise NoSeries(f"{table.where(0)}: {texts[0]!r} is not a valid date. Write dates as 2016-04-01.")
    if skipped:
        notes.append(f"Passed over {count(len(skipped), 'row')} without a date, such as {skipped[0]}.")
    return dated | faulty


def without_faulty_dates(table: Table, column: int, options: Options, notes: list[str]) -> Table:
    """The table without the rows whose date is faulty. Refuses one that may lie within the period to read.

    Such a row is taken to lie in its year, and between the nearest rows with a time above and below it.
    """
    clock = table.times.clock
    dated = ~np.isnan(clock)
    if dated.all():
        return table
    if not dated.any() or table.axis != "dates":
        raise _faulty_date(table, dated.argmin(), column)
    gaps = np.diff(clock[dated])
    step = np.median(gaps) if len(gaps) else DAY  # negative if the latest row comes first
    rows = np.flatnonzero(~dated)
    above = pd.Series(clock).ffill().fillna(-np.copysign(np.inf, step)).to_numpy()[rows]
    below = pd.Series(clock).bfill().fillna(np.copysign(np.inf, step)).to_numpy()[rows]
    start, end = period_limits(options)
    outside = (np.maximum(above, below) <= start) | (np.minimum(above, below) + abs(step) > end)
    first_second, last_second = _year_limits(_date_cells(table)[0][rows])
    outside |= (last_second < start) | (first_second > end)
    if not outside.all():
        raise _faulty_date(table, rows[outside.argmin()], column, avoidable=True)
    passed = f"{count(len(rows), 'row')} with no valid date outside the period"
    notes.append(f"Passed over {passed}, such as row {table.lines[rows[0]]}.")
    return table.keep(dated)


def _year_limits(texts: Cells) -> tuple[Floats, Floats]:
    """The first and last second of the year in each of some faulty dates; NaN where there is no year."""
    years = [re.search(r"(?<!\d)(1[7-9]|2[0-2])\d\d(?=\D|\d{4}|$)", text) for text in texts]
    first = [pd.Timestamp(f"{year[0]}-01-01").timestamp() if year else np.nan for year in years]
    last = [pd.Timestamp(f"{year[0]}-12-31 23:59:59").timestamp() if year else np.nan for year in years]
    return np.array(first), np.array(last)


def _faulty_date(table: Table, row: int | np.integer, column: int, avoidable: bool = False) -> Refusal:
    """The refusal of a row's date; ``avoidable`` if a period can be read without it."""
    cells = [cell.strip() for cell in table.cells[row]]
    text = " ".join(filter(None, cells))[:80]
    cause = f"{table.where(row)}: the value {cells[column]} has no valid date in {text!r}."
    # 13/04/2016 is a date with the day first, but 30/02/2016 is none in either order.
    swapped = re.search(r"(?<![\d/.-])(\d\d?)[/.-](\d\d?)[/.-]\d\d", text)
    if swapped and min(map(int, swapped.groups())) <= 12 < max(map(int, swapped.groups())) < 29:
        return Refusal(cause, "Correct it, or check {}.", Option("dayfirst"))
    if avoidable:
        remedy = "Correct it, or read a period without it, with {} or {}."
        return Refusal(cause, remedy, Option("start"), Option("end"))
    return Refusal(cause, "Correct it.")
