"""A user's program, which calls the public API as the manual of this release did. Run it in an empty folder.

It gathers ``numbers``, which later releases must repeat, the labels of ``tables``, which they may add to,
and ``estimates``, which rest on a fit or on random draws and so need only stay of the same size.
Run as a script, it writes them to ``expected.json``, with the arguments of each public name.
"""

import inspect
import json
from pathlib import Path

import numpy as np

import supoutools as st
from supoutools.paper import figures as paper_figures
from supoutools.paper import scorecard, spells
from supoutools.paper import tables as paper_tables
from supoutools.uncertainty import grid
from supoutools.views import plots

HERE = Path(__file__).parent
numbers = {}
estimates = {}
tables = {}

# A river with wet and dry years, and with rising limbs
record = st.read_discharge(HERE / "synthetic_river.csv", unit="cfs")
whole = record.between(2007, 2016)
river = st.load_model(HERE / "river.json")
steady = st.River(river.core, river.beta, river.floor, river.season, 0, river.swing_time, river.rise)
numbers["parameters"] = [river.swing, river.swing_time, river.rise, river.hurst, river.memory_exponent]
numbers["moments"] = [river.mean, river.variance, river.skewness, river.kurtosis, steady.variance]
numbers["law"] = [river.sf(20), river.pdf(20), *river.ppf([0.05, 0.99]), river.at(240).ppf(0.05)]
numbers["memory"] = [river.acf(24), river.acf(8760), steady.acf(8760)]

# The drought fit, which stands wherever a model does
water = st.Divergence(1, st.RegularizedWeight(1, "harmonic", 1))
fit = st.fit(record, "droughts", year_start=10)
st.save_model(fit, "fitted.json")
numbers["stored"] = [st.load_model("fitted.json") == fit.model, fit.record.step]
estimates["fit"] = [fit.model.mean, fit.model.ppf(0.5), st.upper_bound(fit, water, 0.1).value]
tables["fit"] = fit.table
tables["validation"] = st.validate(river, record, 1, paths=9, year_start=10)

# Bounds, and ranges for the years to come
flood = st.upper_bound(river, water, 0.2, quantile=0.99)
drought = st.lower_bound(river, water, 0.2, quantile=0.05)
numbers["bounds"] = [flood.value, drought.value, drought.model.mean, drought.phi(0.01, 20)]
band = tables["calibrated band"] = st.calibrated_band(
    river, record, water, [0.5, 0.9], 0.9, 10, year_start=10
)
numbers["ranges"] = [*band["benchmark"], *band["record"], *band["upper"]]
estimates["lower ends"] = [*band["lower"]]
estimates["radii of the ranges"] = [*band["upper_epsilon"]]
calibration = st.calibrate(river, record, water, rule="years", horizon=10, year_start=10, levels=0.9)
tables["calibration"] = calibration.table
numbers["calibration"] = [calibration.horizon, calibration.rule == "years", *calibration.table["epsilon"]]
numbers["annual radius"] = [st.annual_radius(river, record, water, year_start=10).epsilon]

# Paths, spells and storage
models = st.scenarios(river, flood, drought)
path = st.simulate(river, 10, 24, 1)
supply = 0.6 * river.mean
numbers["storage"] = [st.storage_needed(whole, supply)]
numbers["thresholds"] = [*st.choose_thresholds(["10%", 30], whole)]
numbers["ensemble"] = [each.values.size for each in st.ensemble(drought.model, 2, 1, 24, 1)]
estimates["path"] = [path.to_series(2031).mean()]
numbers["a path needs storage"] = [st.storage_needed(path, supply) > 0]
tables["extremes"] = st.extremes({"benchmark": river}, 24, 20, 1, record=record, period=10, year_start=10)
comparison = st.compare_spells({"benchmark": river}, ["10%"], record, 5, 1)
tables["spells"] = comparison.table
tables["spell summary"] = comparison.summary

# A lesson of the user's own
parameters = {
    "record": str(HERE / "synthetic_river.csv"),
    "reader": {"unit": "cfs"},
    "model": str(HERE / "river.json"),
    "target": "flows",
    "epsilon": 0.2,
    "horizon": 10,
    "show_unit": "ft3/s",
}
lesson = st.Lesson.start(parameters)
outlook = lesson.outlook
tables["outlook"] = outlook.table()
tables["time above"] = outlook.time_above([30])
numbers["outlook"] = [outlook.epsilon, len(outlook.scenarios), *(each.value for each in outlook.worst_cases)]
numbers["question"] = [lesson.question.k, lesson.question.m, *lesson.question.quantiles]

figures = [
    plots.in_unit(plots.band({0.9: band}, record), "ft3/s"),
    plots.hydrographs({"flood": flood.model, "drought": drought.model}, record, 2, 1),
    plots.storage({"benchmark": river}, record, 20, 1),
    plots.annual_flows(record, year_start=10),
    plots.durations(comparison, fitted_laws=False),
    plots.acf({"benchmark": fit}, fit),
]


def labels(table):
    """The names of the columns, and of the rows where they have any."""
    rows = [row for row in table.index if isinstance(row, str)]
    return {"columns": [str(column) for column in table.columns], "rows": rows}


def arguments(function):
    """The names that may be given by position, in order, and all names."""
    parameters = inspect.signature(function).parameters.values()
    by_position = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
    return {"by position": by_position, "all": [each.name for each in parameters]}


def floats(groups):
    return {name: np.array(values, dtype=float).tolist() for name, values in groups.items()}


listed = {
    "grid": (grid, "r_quantile z_quantile quantile_grid grid_cumulant"),
    "paper.tables": (
        paper_tables,
        "cases closed_tables count_radii distortions newton_steps record_table solver_steps variance_sweep",
    ),
    "paper.spells": (spells, "spell_study caution"),
    "paper.scorecard": (scorecard, "scorecard counts headline table iteration_table"),
    "paper.figures": (paper_figures, "densities distortions divergence_functions durations paths sweeps"),
    "st": (st, " ".join(st.__all__)),
    "plots": (plots, " ".join(plots.__all__)),
    "lesson": (lesson, "show keep keep_traces explore"),
    "outlook": (outlook, "table band time_above named"),
    "question": (lesson.question, "worst_cases table"),
    "record": (record, "summary between coarsen"),
    "path": (path, "to_series"),
    "river": (river, "season_at at"),
}
public = {
    f"{label}.{name}": getattr(owner, name)
    for label, (owner, names) in listed.items()
    for name in names.split()
}
classes = [st.Record, st.SupOU, st.River, st.Divergence, st.RegularizedWeight, st.ConstantWeight, st.Explorer]
found = {
    "numbers": floats(numbers),
    "estimates": floats(estimates),
    "tables": {name: labels(table) for name, table in tables.items()},
    "arguments": {
        name: arguments(each)
        for name, each in public.items()
        if inspect.isroutine(each) or (inspect.isclass(each) and each in classes)
    },
}
if __name__ == "__main__":
    Path("expected.json").write_text(json.dumps(found, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
