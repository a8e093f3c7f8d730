"""The public figures. Each returns a matplotlib ``Figure``; ``ax`` draws into the caller's axes."""

from supoutools.views.plots.bound_plots import bounds, convergence, dual, measures, multipliers, phi
from supoutools.views.plots.flow_plots import (
    acf,
    band,
    density,
    diagnostics,
    flow_duration,
    law,
    paths,
    record,
)
from supoutools.views.plots.primer_plots import conjugates, escape, grids, mixtures, norms, shares
from supoutools.views.plots.spell_plots import durations, spells
from supoutools.views.plots.study_plots import calibration, rivers
from supoutools.views.plots.validation_plots import validation

__all__ = [
    "acf",
    "conjugates",
    "escape",
    "grids",
    "mixtures",
    "norms",
    "shares",
    "band",
    "bounds",
    "calibration",
    "convergence",
    "density",
    "diagnostics",
    "dual",
    "durations",
    "flow_duration",
    "law",
    "measures",
    "multipliers",
    "paths",
    "phi",
    "record",
    "rivers",
    "spells",
    "validation",
]
