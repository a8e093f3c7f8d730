"""The example records that ship with the package."""

from pathlib import Path

from supoutools.records.reading.discharge import read_discharge
from supoutools.records.record import Record

_PACKAGE = Path(__file__).resolve().parents[1]

DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"
"""The folder of example files: inside an installed package, or at the top of a checkout."""

EXAMPLES = {name: DATA / f"{name}.csv" for name in ("trenton", "flat_brook", "kazarashi_synthetic")}


def example(name: str = "trenton") -> Record:
    """An example record that comes with the package.

    Parameters
    ----------
    name : {"trenton", "flat_brook", "kazarashi_synthetic"}, default "trenton"
        The first two are daily records of 1945–2025 by the U.S. Geological Survey. The third is synthetic:
        seven hourly years, simulated from the model of Table 1.

    Returns
    -------
    Record

    Raises
    ------
    ValueError
        If there is no example of that name.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("flat_brook")
    >>> record.name, record.step
    ('Flat Brook near Flatbrookville (USGS 01440000)', 24.0)
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise ValueError(f"There is no example {name!r}. Choose one of {', '.join(EXAMPLES)}.")
    return read_discharge(EXAMPLES[name])
