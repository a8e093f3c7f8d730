"""Reading a series of any quantity."""

from supoutools.records.reading import files
from supoutools.records.reading.joining import read_record
from supoutools.records.reading.options import Options
from supoutools.records.record import Date, Record, names_discharge


def read_series(
    path: files.Paths,
    column: str | int | None = None,
    quantity: str | None = None,
    unit: str | None = None,
    *,
    dayfirst: bool | None = None,
    area_km2: float | None = None,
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
    """Read a positive series of any quantity, such as a price, an index or a concentration.

    This is `read_discharge` without what that knows of discharge. Nothing is converted, and no positive value
    is taken for a missing one unless ``missing`` says so. The rows may have dates, months, quarters, years,
    the time since a start, or no times. ``summary()`` of the result says what was read and assumed.

    Parameters
    ----------
    path : str, Path or list of these
        A text file, workbook or JSON file; or a list, folder or zip archive of the files of one series.
    column : str or int, default None
        The column of values: its heading, a unique part of that, or its number counted from 1. Where series
        stand one below the other, the name of one. By default the only column of numbers.
    quantity : str, default None
        What the values measure, as figures and tables shall say. By default the heading of their column.
        With "discharge" the file is read, and its unit converted, as by `read_discharge`.
    unit : str, default None
        The unit, which is only a label. By default the one that the file states, if it does.
    dayfirst : bool, default None
        Whether 01/04/2016 is 1 April. By default the other rows must show it.
    area_km2 : float, default None
        Used only for discharge.
    station : str, default None
        The series to read, by its text in any column that tells several apart, such as a city or a ticker.
    sheet : str or int, default None
        The sheet of a workbook: its name, or its number counted from 1.
    encoding : str, default None
        The encoding of a text file, such as "cp1250", where it is not recognised.
    decimal : {".", ","}, default None
        The decimal mark, where 1,234 can be read both ways.
    missing : str, float or list of these, default None
        Codes for a missing value, besides words and −999 and its kind.
    duplicates : {"first", "last", "mean", "missing"}, default None
        What to keep where one time has different values. By default that is refused.
    negative : {"missing", "zero"}, default None
        What negative values become. By default they are refused.
    start, end : str, int or date, default None
        The period to read, both included, such as 1990 or "1990-10-01". Without dates, numbers of steps.
    step : float, default None
        Average to this step in hours. For values with no times, the hours between them, or else 1.
    clock : {"calendar", "trading"}, default None
        Whether weekends are gaps. By default a series that only has Monday to Friday is in trading days.

    Returns
    -------
    Record
        The values at a regular step, NaN where they are missing.

    Raises
    ------
    ValueError
        If the column, series or dates are ambiguous, if a value or date is faulty, if a value is negative,
        or if an option cannot be applied.

    Examples
    --------
    >>> import supoutools as st
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "prices.csv")
    ...     _ = path.write_text("Month,Price ($/t)\\n1997-01,3.5\\n1997-02,2.25\\n1997-04,2.0\\n")
    ...     record = read_series(path)
    >>> record.quantity, record.unit, record.step, record.series.tolist()
    ('Price', '$/t', 730.5, [3.5, 2.25, nan, 2.0])
    """
    discharge = quantity is not None and names_discharge(quantity)
    return read_record(path, Options(**locals()), quantity)
