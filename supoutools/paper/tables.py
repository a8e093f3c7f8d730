"""The paper's settings, and Tables 1, 2 and A1–A3 recomputed from its printed parameters."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from supoutools.analysis.fit.estimators import MOMENTS, fit_memory, sample_acf, sample_moments
from supoutools.analysis.fit.supou_fit import fit_moments
from supoutools.numerics.arguments import Array
from supoutools.numerics.resources import progress
from supoutools.paper.scorecard import Entry, Key, half_unit, published
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.simulation.paths import members
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.record import Record
from supoutools.uncertainty.bounds import Bound, lower_bound, sweep, upper_bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.grid.nodes import grid_cumulant
from supoutools.uncertainty.weights import RegularizedWeight

NODES = 512
REPLICATES = 199
"""A further draw falls outside the range of this many with probability 2 / 200."""

ALPHAS = (2.5, 4.0, 5.0)
VARIANCE_RADII = 10 ** (2 - 0.6 * np.arange(11))
MEAN_RADII = 10 ** (1 - 0.2 * np.arange(31))  # the paper's eleven, and two more between each pair
KL = Divergence(alpha=1, weight=RegularizedWeight(W=1, scale="paper"))
"""The divergence of Section 4.3.2. W = 1 h is not printed: it is the value that gives Table 2."""

_SIDES = {"upper": upper_bound, "lower": lower_bound}
_RADII = {"0.159": 10**-0.8, "0.631": 10**-0.2}
_CASES = (("lower", "0.631"), ("lower", "0.159"), ("upper", "0.159"), ("upper", "0.631"))
_ITERATION_TABLES = {"upper": "Table A1", "lower": "Table A2"}
_PARAMETERS = tuple(asdict(KAZARASHI))
_MAX_LAG = 720


def variance_divergence(alpha: float | str, W: float = 10) -> Divergence:
    """The divergence of Section 4.3.1."""
    return Divergence(alpha=alpha, weight=RegularizedWeight(W=W, scale="paper"))


def variance_sweep(alpha: float | str, W: float = 10) -> pd.DataFrame:
    """Bounds on Kazarashi's variance at the paper's eleven ε, with the mean held (Figures 5–7 and A1).

    Parameters
    ----------
    alpha : float, "increasing" or "decreasing"
        The α of the divergence. The two words name the functions of Eq. 65.
    W : float, default 10
        The weight's time scale, h.

    Returns
    -------
    DataFrame
        As from ``sweep``, for the continuous problem: a row for each ε and side.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import tables
    >>> tables.variance_sweep(2.5).groupby("side").size().to_dict()
    {'lower': 11, 'upper': 11}
    """
    return sweep(KAZARASHI, variance_divergence(alpha, W), VARIANCE_RADII, k=2, m=1)


def distortions(side: str) -> list[dict[str, Bound]]:
    """The bounds on the variance whose φ* is drawn in Figures 8 and 9.

    Parameters
    ----------
    side : {"upper", "lower"}
        For Figure 8 or for Figure 9.

    Returns
    -------
    list of dict
        For each of three ε, the Bound under the "increasing" and under the "decreasing" α of Eq. 65.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import tables
    >>> [round(float(row["increasing"].epsilon), 2) for row in tables.distortions("lower")]
    [100.0, 6.31, 0.1]
    """
    solve = _SIDES[side]
    shapes = ("increasing", "decreasing")
    return [
        {alpha: solve(KAZARASHI, variance_divergence(alpha), epsilon, k=2, m=1) for alpha in shapes}
        for epsilon in VARIANCE_RADII[[0, 2, 5]]
    ]


def cases() -> dict[str, Model]:
    """The five models of Tables 3–9: the benchmark, and the worst cases of its mean at two ε.

    Returns
    -------
    dict
        The models by side and ε.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import tables
    >>> list(tables.cases())
    ['benchmark', 'lower 0.631', 'lower 0.159', 'upper 0.159', 'upper 0.631']
    """
    bounds = {f"{side} {radius}": _SIDES[side](KAZARASHI, KL, _RADII[radius]) for side, radius in _CASES}
    return {"benchmark": KAZARASHI} | {label: bound.model for label, bound in bounds.items() if bound.model}


def closed_tables() -> list[Entry]:
    """The numbers of Tables 1, 2 and A3 that involve no chance.

    The range of each is how far it moves when every printed input moves by half a unit of its last digit.

    Returns
    -------
    list of Entry
        For ``scorecard``.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import tables
    >>> sorted({entry.key[0] for entry in tables.closed_tables()})
    ['Table 1', 'Table 2', 'Table A3']
    """
    printed = published().xs("Table 1")
    texts = {name: printed[name, "parameter"] for name in _PARAMETERS}
    texts |= {name: printed[name, "record"] for name in MOMENTS}
    inputs = {name: float(text) for name, text in texts.items()}
    centre = pd.Series(dict(_closed_numbers(inputs)))
    shifted = (inputs | {name: inputs[name] + half_unit(text)} for name, text in texts.items())
    reach = sum(abs(pd.Series(dict(_closed_numbers(each))) - centre) for each in shifted)
    low, high = centre - reach, centre + reach
    return [Entry(key, ours, low[key], high[key], note=_from_rounded(key)) for key, ours in centre.items()]


def _from_rounded(key: Key) -> str:
    """What an error of Table A3 comes to if it is worked out from the printed variances."""
    table, row, column = key
    if column != "percent error":
        return ""
    variances = published().xs(table).xs("variance", level="column").astype(float)
    return f"The table's own rounded variances give {100 * (1 - variances[row] / variances['exact']):.4f}."


def _closed_numbers(inputs: dict[str, float]) -> Iterator[tuple[Key, float]]:
    model = SupOU(*(inputs[name] for name in _PARAMETERS))
    refit = fit_moments(**{name: inputs[name] for name in [*MOMENTS, "A", "B"]})
    for name in ("c_nu", "p", "q"):
        yield ("Table 1", name, "parameter"), getattr(refit, name)
    for name in MOMENTS:
        yield ("Table 1", name, "model"), getattr(model, name)
        yield ("Table 1", name, "relative error"), abs(getattr(model, name) / inputs[name] - 1)
    for side, radius in _CASES:
        bound = _SIDES[side](model, KL, _RADII[radius], nodes=NODES)
        yield ("Table 2", "mean", f"{side} {radius}"), bound.value
    yield ("Table A3", "exact", "variance"), model.variance
    for nodes in (32, 64, 128, 256, 512):
        on_grid = grid_cumulant(model, 2, nodes)
        yield ("Table A3", f"M = {nodes}", "variance"), on_grid
        yield ("Table A3", f"M = {nodes}", "percent error"), 100 * (1 - on_grid / model.variance)


def record_table(record: Record, seed: int) -> list[Entry]:
    """The numbers of Table 1 that come from the unpublished record, estimated from a synthetic one.

    Their ranges are those of 199 independent paths of the published model, each as long as ``record``.

    Parameters
    ----------
    record : Record
        Stands in for the paper's record.
    seed : int
        Of the paths.

    Returns
    -------
    list of Entry
        For ``scorecard``: A, B and the record's four moments.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import tables
    >>> daily = st.example("kazarashi_synthetic").coarsen(24)
    >>> [entry.key[1] for entry in tables.record_table(daily, seed=1)]
    ['A', 'B', 'mean', 'variance', 'skewness', 'kurtosis']
    """
    years = len(record.series) * record.step / HOURS_PER_YEAR
    paths = members(KAZARASHI, REPLICATES, years, record.step, seed)
    draws = pd.DataFrame([_estimates(path.values, record.step) for path in paths])
    note = "Ours is from the synthetic record. The model was fitted to the real one, so this is a weak check."
    return [
        Entry(key, ours, draws[key].min(), draws[key].max(), sampled=True, note=note)
        for key, ours in _estimates(record.series.to_numpy(), record.step).items()
    ]


def _estimates(values: Array, step: float) -> dict[Key, float]:
    A, B = fit_memory(sample_acf(values, step, _MAX_LAG), step)
    moments = zip((("Table 1", name, "record") for name in MOMENTS), sample_moments(values), strict=True)
    return {("Table 1", "A", "parameter"): A, ("Table 1", "B", "parameter"): B, **dict(moments)}


def count_radii(solver_rows: object, all_iterations: object) -> int:
    """At how many ε to run the paper's solver, from two parameters of the notebook.

    Parameters
    ----------
    solver_rows : int or str
        From 0 to 11.
    all_iterations : bool or str
        If true, or the text "true", all eleven are run.

    Returns
    -------
    int
        The ``radii`` of ``solver_steps``.

    Raises
    ------
    ValueError
        If either is something else.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import tables
    >>> tables.count_radii(4, "false"), tables.count_radii(4, True)
    (4, 11)
    """
    if str(all_iterations).lower() not in ("true", "false"):
        raise ValueError(f"all_iterations must be true or false, not {all_iterations!r}.")
    if str(solver_rows) not in map(str, range(len(VARIANCE_RADII) + 1)):
        raise ValueError(f"solver_rows must be a whole number from 0 to 11, not {solver_rows!r}.")
    return len(VARIANCE_RADII) if str(all_iterations).lower() == "true" else int(str(solver_rows))


def newton_steps(radii: int = 11) -> pd.DataFrame:
    """The steps that Newton's method takes on the problems of Tables A1 and A2.

    Parameters
    ----------
    radii : int, default 11
        At how many of the tables' ε, largest first.

    Returns
    -------
    DataFrame
        By table, row and column: ``epsilon``; ``steps``, or the status of a bound that is not optimal; and
        ``grid_error``, the fraction by which the bound on the paper's grid misses the continuous one.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import tables
    >>> bool(tables.newton_steps(radii=1)["steps"].max() < 50)
    True
    """
    rows = {}
    for side, alpha, (i, epsilon) in product(_SIDES, ALPHAS, enumerate(VARIANCE_RADII[:radii])):
        bound = _on_grid(side, alpha)(epsilon)
        steps = bound.iterations if bound.status == "optimal" else bound.status
        key = _ITERATION_TABLES[side], f"i = {i}", f"alpha {alpha:g}"
        rows[key] = epsilon, steps, bound.error / bound.value
    index = pd.MultiIndex.from_tuples(rows, names=["table", "row", "column"])
    return pd.DataFrame(list(rows.values()), index, ["epsilon", "steps", "grid_error"])


def solver_steps(side: str, radii: int) -> list[Entry]:
    """The steps that the paper's solver takes in Table A1 or A2, each run starting from the answer before it.

    Parameters
    ----------
    side : {"upper", "lower"}
        For Table A1 or for Table A2.
    radii : int
        At how many of the tables' ε, largest first. With all eleven, the result includes the line
        log₁₀(steps) = c₁ − c₂ log₁₀ ε that the tables end with.

    Returns
    -------
    list of Entry
        For ``scorecard``. A run that does not converge has the count NaN.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import tables
    >>> [round(entry.ours, -2) for entry in tables.solver_steps("lower", radii=1)]  # doctest: +SKIP
    [500, 500, 500]
    """
    note = "Only an equal count agrees, although the rounding of the printed parameters moves the counts."
    entries = []
    for alpha in progress(ALPHAS, desc=f"The paper's solver, {side} bound", unit=" α"):
        numbers = {}
        start = None
        for i, epsilon in enumerate(VARIANCE_RADII[:radii]):
            bound = _on_grid(side, alpha)(epsilon, solver="nesterov", start=start)
            numbers[f"i = {i}"] = bound.iterations if bound.status == "optimal" else math.nan
            start = bound.tau, bound.mu
        if radii == len(VARIANCE_RADII):
            line = stats.linregress(np.log10(VARIANCE_RADII), np.log10(list(numbers.values())))
            numbers |= {"c1": line.intercept, "c2": -line.slope, "R2": line.rvalue**2}
        table = _ITERATION_TABLES[side]
        column = f"alpha {alpha:g}"
        entries += [Entry((table, row, column), ours, ours, ours, note=note) for row, ours in numbers.items()]
    return entries


def _on_grid(side: str, alpha: float) -> Callable[..., Bound]:
    return partial(_SIDES[side], KAZARASHI, variance_divergence(alpha), k=2, m=1, nodes=NODES)
