"""The example records that ship with the package."""

from pathlib import Path
from typing import Any

from supoutools.records.reading.any_series import read_series
from supoutools.records.reading.discharge import read_discharge
from supoutools.records.record import Record, renamed

_PACKAGE = Path(__file__).resolve().parents[1]

DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"
"""The folder of example files: inside an installed package, or at the top of a checkout."""

EXAMPLES = {
    name: DATA / f"{name}.csv" for name in ("trenton", "flat_brook", "kazarashi_synthetic", "geomagnetic")
}

_GEOMAGNETIC_NOTES = (
    "Source: the daily Ap index of the Geomagnetic Observatory Niemegk, GFZ Potsdam, under CC BY 4.0, by way "
    "of CelesTrak's space weather file, of which we kept only that column. Cite Matzka et al. (2021), "
    "doi:10.1029/2020SW002641, and the data, doi:10.5880/Kp.0001.",
    "Storms are jumps that decay, as in the model. The solar cycle of about 11 years is something that the "
    "model lacks.",
)


def example(name: str = "trenton") -> Record:
    """An example record that comes with the package.

    Parameters
    ----------
    name : {"trenton", "flat_brook", "kazarashi_synthetic", "geomagnetic"}, default "trenton"
        The first two are daily records of 1945–2025 by the U.S. Geological Survey. The third is synthetic:
        seven hourly years, simulated from the model of Table 1. The last is no river: the daily Ap index of
        geomagnetic activity, 1958–2024, in nT, by GFZ Potsdam. Its summary has the credit.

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
    return open_example(name)


def open_example(name: str, **options: Any) -> Record:
    """An example, read with the reader's ``options``. It keeps its own quantity, unit and credit."""
    if not isinstance(name, str) or name not in EXAMPLES:
        raise ValueError(f"There is no example {name!r}. Choose one of {', '.join(EXAMPLES)}.")
    if name != "geomagnetic":
        return read_discharge(EXAMPLES[name], **options)
    options["unit"] = options.get("unit") or "nT"
    record = read_series(EXAMPLES[name], quantity="Ap index", **options)
    credited = record._with(notes=(*_GEOMAGNETIC_NOTES, *record.notes))
    return renamed(credited, "Geomagnetic activity (GFZ Potsdam)")
