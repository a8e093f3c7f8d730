"""The sequent-peak method: how far a reservoir that starts full is drawn down by a steady supply."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from supoutools.numerics.arguments import Array
from supoutools.numerics.compiled import compiled


class Drawdowns(NamedTuple):
    """By series and supply: the deepest drawdown in m³/s × days, and whether it was never made good."""

    deepest: Array
    still_open: NDArray[np.bool_]


def drawdowns(rows: Array, step: float, supplies: ArrayLike) -> Drawdowns:
    """The drawdowns for rows of flows without gaps. Flows and supplies are in m³/s, and the step in hours."""
    rows = np.ascontiguousarray(rows, float)
    wanted = np.array(supplies, float).ravel()
    deepest = np.zeros((len(rows), wanted.size))
    refilled = np.zeros_like(deepest)
    read_only = rows.view()  # a path's values are, and one kind of array needs only one compilation
    read_only.flags.writeable = False
    _run_reservoirs(read_only, wanted, step / 24, deepest, refilled)
    return Drawdowns(deepest, deepest > refilled)


@compiled(nogil=True)
def _run_reservoirs(rows: Array, supplies: Array, days: float, deepest: Array, refilled: Array) -> None:
    """Fill in the deepest drawdowns, and the deepest of those after which the reservoir was full again."""
    for row in range(len(rows)):
        drawn = np.zeros(supplies.size)
        for flow in rows[row]:
            for i in range(supplies.size):
                drawn[i] = max(drawn[i] + (supplies[i] - flow) * days, 0.0)
                deepest[row, i] = max(deepest[row, i], drawn[i])
                refilled[row, i] = deepest[row, i] if drawn[i] == 0 else refilled[row, i]
