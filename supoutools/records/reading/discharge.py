"""Reading a river's discharge."""

from supoutools.records.reading import files
from supoutools.records.reading.joining import read_record
from supoutools.records.reading.options import Options
from supoutools.records.record import Date, Record


def read_discharge(
    path: files.Paths,
    column: str | int | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    area_km2: float | None = None,
    *,
    station: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: str | float | list[str | float] | None = None,
    duplicates: str | None = None,
    negative: str | None = None,
    start: Date | None = None,
    end: Date | None = None,
    step: float | None = None,
    clock: str | None = None,
) -> Record:
    """Read a discharge record as an agency delivers it or a spreadsheet saves it.

    No option is needed where the file says enough. Where it is ambiguous, the error names the option that
    settles it. ``summary()`` of the result says what was read, assumed and left out.

    Parameters
    ----------
    path : str, Path or list of these
        A text file, workbook or JSON file; or a list, folder or zip archive of one gauge's files.
    column : str or int, default None
        The discharge column: its heading, or its number counted from 1. Where a table lists several series
        one below the other, the name of the series. A unique part of a heading or name will do. Maxima or
        minima are read only if they are named here.
    unit : str, default None
        The unit of the values: m3/s, l/s, ft3/s, kcfs, ML/day, mm (per step), mm/day, l/s/km2, ... By default
        the unit that the file states. If it states none, m³/s is assumed and ``unit_assumed`` is true.
    dayfirst : bool, default None
        Whether 01/04/2016 is 1 April. By default the other rows must show it.
    area_km2 : float, default None
        The catchment area in km², for values in mm or per km². By default the one in the title lines.
    station : str, default None
        The number or name of the gauge to read, where there are several.
    sheet : str or int, default None
        The sheet of a workbook: its name, or its number counted from 1.
    encoding : str, default None
        The encoding of a text file, such as "cp1250", where it is not recognised.
    decimal : {".", ","}, default None
        The decimal mark, where 1,234 can be read both ways.
    missing : str, float or list of these, default None
        Further codes for a missing value. "none" keeps 9999 and its kind as flows.
    duplicates : {"first", "last", "mean", "missing"}, default None
        What to keep where one time has different values. By default that is refused.
    negative : {"missing", "zero"}, default None
        What negative flows become. By default they are refused.
    start, end : str, int or date, default None
        The period to read, both included, such as 1990 or "1990-10-01".
    step : float, default None
        Average to this step in hours, as `Record.coarsen` does. This also settles mixed steps. For
        values with no times, which are read only if it is given, the hours between them.
    clock : {"calendar", "trading"}, default None
        As in `read_series`. Discharge follows the calendar by default.

    Returns
    -------
    Record
        The discharge in m³/s at a regular step, NaN where it is missing.

    Raises
    ------
    ValueError
        If the file holds no discharge, an empty discharge column, or only maxima or minima; if the column,
        gauge, unit or dates are ambiguous; if a value or date is faulty; or if an option cannot be applied.

    Examples
    --------
    >>> import supoutools as st
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "brook.csv")
    ...     _ = path.write_text("date,stage (cm),flow (l/s)\\n2016-04-01,71,1500\\n2016-04-02,80,2250\\n")
    ...     record = st.read_discharge(path)
    >>> record.column, record.unit, record.series.tolist()
    ('flow (l/s)', 'l/s', [1.5, 2.25])
    """
    return read_record(path, Options(**locals()))
