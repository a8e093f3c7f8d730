"""The paper's printed numbers, and a verdict on each of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import pandas as pd

from supoutools.records.examples import DATA

Key = tuple[str, str, str]
"""The table, row and column of a printed number."""

VERDICTS = ("agrees", "within sampling error", "not testable", "differs", "not run")
_KEY = ["table", "row", "column"]


@dataclass(frozen=True)
class Entry:
    """Our counterpart of one printed number.

    Attributes
    ----------
    key : tuple of str
        The table, row and column of the printed number.
    ours : float
        Our value.
    low, high : float
        Where both numbers must lie if both computations are right.
    sampled : bool
        Whether that range is due to chance. Otherwise it is due to the rounding of the inputs.
    exact : float
        The value in theory, of a number that is sampled.
    note : str
        Added to the reason for any verdict but "agrees".
    testable : bool
        False if the number rests on a variance that is infinite, so that its range tests nothing.
    scatter : float
        How many times more our value scatters than the printed one, if our path is the shorter.
    """

    key: Key
    ours: float
    low: float
    high: float
    sampled: bool = False
    exact: float = math.nan
    note: str = ""
    testable: bool = True
    scatter: float = 1.0


def published() -> pd.Series:
    """The printed numbers by table, row and column. They are text, which keeps their precision."""
    return pd.read_csv(DATA / "paper_published.csv", dtype=str).set_index(_KEY)["published"]


def half_unit(printed: str) -> float:
    """Half a unit of the last printed digit: 0.5 for "1.472E+03"."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def judge(printed: str, entry: Entry | None) -> tuple[str, str]:
    """The verdict on a printed number, and the reason for it."""
    if entry is None:
        return "not run", "Not computed in this run: all_iterations runs the paper's solver at every ε."
    value = float(printed)
    slack = half_unit(printed)
    low, high = entry.low - slack, entry.high + slack
    leeway = (entry.scatter - 1) * (high - low)
    gap = f"Ours is {100 * abs(entry.ours / value - 1):.2g} % {'higher' if entry.ours > value else 'lower'}"
    if not math.isfinite(entry.ours):
        verdict, why = "differs", "We found no value."
    elif not entry.testable:
        verdict, why = "not testable", ""
    elif not low <= value <= high:
        verdict, why = "differs", "The published number is out of range." if entry.sampled else f"{gap}."
    elif not low - leeway <= entry.ours <= high + leeway:
        verdict, why = "differs", f"{gap}, and out of range, though the published number is in range."
    elif not low <= entry.ours <= high:
        verdict, why = "not testable", "Ours is out of range, by no more than our shorter path may explain."
    elif entry.sampled:
        verdict, why = "within sampling error", "Both numbers are inside the range that chance allows."
    elif abs(entry.ours - value) <= slack:
        return "agrees", "Equal to the printed digits."
    else:
        return "agrees", f"{gap}, which the rounding of the printed inputs allows."
    return verdict, f"{why} {entry.note}".strip()


def scorecard(entries: Iterable[Entry]) -> pd.DataFrame:
    """Give a verdict on each number that the paper prints.

    Parameters
    ----------
    entries : list of Entry
        Our numbers, from ``closed_tables``, ``record_table``, ``solver_steps`` and ``spell_study``. A printed
        number with no entry is "not run".

    Returns
    -------
    DataFrame
        A row for each printed number, by table, row and column: ``published`` (text, as printed), ``ours``,
        ``exact``, ``low``, ``high``, ``verdict`` and ``why``.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import scorecard
    >>> key = ("Table 2", "mean", "upper 0.159")
    >>> card = scorecard.scorecard([scorecard.Entry(key, ours=23.0, low=22.99, high=23.01)])
    >>> card.loc[key, ["published", "verdict", "why"]].tolist()
    ['22.8246', 'differs', 'Ours is 0.77 % higher.']
    """
    printed, found = published(), {entry.key: entry for entry in entries}
    numbers = ["ours", "exact", "low", "high"]
    rows = [
        [text, *(getattr(found.get(key), name, math.nan) for name in numbers), *judge(text, found.get(key))]
        for key, text in printed.items()
    ]
    return pd.DataFrame(rows, printed.index, ["published", *numbers, "verdict", "why"])


def counts(card: pd.DataFrame) -> pd.DataFrame:
    """How many numbers got each verdict.

    Parameters
    ----------
    card : DataFrame
        From ``scorecard``.

    Returns
    -------
    DataFrame
        A column for each verdict. The first row is "all", and the others are the paper's tables.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import scorecard
    >>> int(scorecard.counts(scorecard.scorecard([])).loc["Table 2", "not run"])
    4
    """
    tables = card.index.get_level_values("table")
    each = pd.crosstab(tables, card["verdict"].to_numpy()).reindex(tables.unique())
    each = each.reindex(columns=list(VERDICTS), fill_value=0)
    return pd.concat([each.sum().to_frame("all").T, each]).rename_axis(index="table", columns=None)


def headline(card: pd.DataFrame) -> str:
    """The counts of the verdicts in one line.

    Parameters
    ----------
    card : DataFrame
        From ``scorecard``.

    Returns
    -------
    str
        The line.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import scorecard
    >>> scorecard.headline(scorecard.scorecard([]))
    '228 published numbers: 0 agree, 0 within sampling error, 0 not testable, 0 differ, 228 not run'
    """
    total = counts(card).loc["all"]
    words = ("agree", "within sampling error", "not testable", "differ", "not run")
    return f"{len(card)} published numbers: " + ", ".join(map("{} {}".format, total, words))


def table(card: pd.DataFrame, name: str) -> pd.DataFrame:
    """One of the paper's tables, with our numbers beside the printed ones and to the same digits.

    Parameters
    ----------
    card : DataFrame
        From ``scorecard``.
    name : str
        Such as "Table 2", "Table A3" or "Section 4.3.2".

    Returns
    -------
    DataFrame
        Text, by the table's row and column: ``published``, ``ours``, ``exact``, ``allowed`` and ``verdict``.
        A column with nothing to show is left out.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import scorecard
    >>> scorecard.table(scorecard.scorecard([]), "Table 2")["published"]["mean", "upper 0.159"]
    '22.8246'
    """
    rows = card.xs(name).apply(_in_print, axis=1, result_type="expand")
    return rows.loc[:, (rows != "").any()]


def iteration_table(card: pd.DataFrame, name: str, newton: pd.DataFrame) -> pd.DataFrame:
    """Table A1 or A2 in the paper's layout, with the steps of Newton's method added.

    Parameters
    ----------
    card : DataFrame
        From ``scorecard``.
    name : {"Table A1", "Table A2"}
        For the upper or the lower bound.
    newton : DataFrame
        From ``tables.newton_steps``.

    Returns
    -------
    DataFrame
        Text, with a row for each ε and then the fitted line. Each α has three columns: the published count,
        ours with the paper's solver, and Newton's.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import scorecard, tables
    >>> newton = tables.newton_steps(radii=1)
    >>> scorecard.iteration_table(scorecard.scorecard([]), "Table A2", newton).columns[:4].tolist()
    ['epsilon', 'α=2.5 published', 'α=2.5 ours', 'α=2.5 Newton']
    """
    rows, steps = table(card, name), newton.xs(name)
    columns = {"epsilon": steps["epsilon"].groupby("row").first().map("{:.4g}".format)}
    for column, part in rows.groupby("column", sort=False):
        alpha = str(column).replace("alpha ", "α=")
        columns[f"{alpha} published"] = part["published"].droplevel("column")
        columns[f"{alpha} ours"] = part["ours"].droplevel("column")
        columns[f"{alpha} Newton"] = steps["steps"].xs(column, level="column").astype(str)
    return pd.DataFrame(columns, rows.index.unique("row")).fillna("").rename(lambda row: row.replace(" ", ""))


def _in_print(row: pd.Series) -> dict[str, Any]:
    printed = row["published"]
    digits, _, power = printed.partition("E")
    style = f".{len(digits.partition('.')[2])}{'E' if power else 'f'}"
    ours, exact, low, high = (
        "" if math.isnan(number) else "infinite" if math.isinf(number) else format(number, style)
        for number in row[["ours", "exact", "low", "high"]]
    )
    return {
        "published": printed,
        "ours": ours or ("not run" if row["verdict"] == "not run" else "no value"),
        "exact": exact,
        "allowed": f"{low} to {high}" if low != high else "",
        "verdict": row["verdict"],
    }
