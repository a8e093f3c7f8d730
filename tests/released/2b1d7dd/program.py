"""A user's program, which calls the public API as the manual of this release did. Run it in an empty folder.

It gathers ``numbers``, which later releases must repeat, and the labels of ``tables``, which they may add to.
Run as a script, it prints both with the arguments of each public name, as they stand in ``expected.json``.
"""

import inspect
import json
from pathlib import Path

import numpy as np

import supoutools as st
from supoutools.views import plots

HERE = Path(__file__).parent
numbers = {}
tables = {}

# Records
record = st.read_discharge(HERE / "synthetic_river.csv", "synthetic flow", "cfs")
record.summary()
weekly = record.between("2003-10", 2010).coarsen(168)
litres = st.Record(1000 * record.series, unit="l/s")
numbers["records"] = [record.step, record.series.mean(), weekly.series.count(), litres.series.max()]
numbers["example"] = [st.example("flat_brook").series.mean(), record.unit_assumed, record.synthetic]

# Fits
moments = st.fit(record)
fit = st.fit(record, "signatures", 720)
st.save_model(fit.model, "fitted.json", source="The synthetic river, signature fit")
numbers["fits"] = [moments.model.mean, moments.model.A, fit.model.ppf(0.05), fit.model.ppf(0.99)]
numbers["stored"] = [st.load_model("fitted.json") == fit.model]
numbers["from moments"] = [st.fit_moments(17.7, 1800, 8.0, 110.0, 1.5, 0.13).p]
tables["fit"] = moments.table
tables["validation"] = st.validate(fit, record, 1, split=False, paths=9)

# The law
model = st.KAZARASHI
river = st.load_model(HERE / "river.json")
plain = st.River(river.core, 0.5, 1.0, None)
numbers["law"] = [model.sf(20), model.pdf(20), model.mean_high_spell(20), *model.ppf([0.1, 0.99])]
numbers["river"] = [river.variance, river.acf(240), river.ppf(0.05), river.at(240).ppf(0.05), river.hurst]
numbers["crossings"] = [plain.upcrossing_rate(20), plain.mean_low_spell(3), river.season_at(135)]

# Bounds on cumulants
power = st.Divergence(alpha=2.5, weight=st.RegularizedWeight(W=10))
bound = st.upper_bound(model, power, 1.0, 2, 1)
numbers["variance"] = [bound.value, bound.tau, bound.mu, bound.model.sf(160), bound.phi(0.1, 500)]
numbers["doubling"] = [st.radius_for(model, power, 2 * model.variance, 2, 1)]
tables["sweep"] = st.sweep(model, power, [0.1, 1], 2, 1)
tables["history"] = bound.history

# Floods and droughts
water = st.Divergence(1, st.RegularizedWeight(1, "harmonic", 1))
flood = st.upper_bound(river, water, 0.2, above=60)
drought = st.lower_bound(river, water, 0.2, quantile=0.05)
tables["band"] = st.flow_band(river, water, 0.2, [0.05, 0.99])
tables["sweep of a quantile"] = st.sweep(river, water, [0.2], quantile=0.99)
numbers["flows"] = [flood.value, drought.value, drought.benchmark, *tables["band"]["upper"]]
numbers["radii"] = [
    st.radius_for(river, water, 0.02, above=60),
    st.radius_for(river, water, 1.2 * river.mean),
]

# Choosing ε
tables["calibration"] = st.calibrate(fit.model, record, water, levels=0.9).table
numbers["annual radius"] = [st.annual_radius(river, record, water).epsilon]

# Paths and spells
models = st.scenarios(river, flood, drought)
path = st.simulate(drought.model, 5, 24, 1)
series = path.to_series(2031)
numbers["path"] = [path.step, path.values.size, series.index[0].year]
tables["spells"] = st.spells(path, 20)
tables["spell summary"] = st.spell_summary(tables["spells"])
tables["observed spells"] = st.compare_spells(models, ["10%", 30], record, 5, 1).table
tables["extremes"] = st.extremes(models, 24, 20, 1)
tables["models"] = st.compare_models(models, record)
numbers["observed"] = [len(st.spells(record, 20)), st.spells(record, 20)["duration"].max()]

figures = [plots.validation(tables["validation"]), plots.band(tables["band"], record)]


def labels(table):
    """The names of the columns, and of the rows where they have any."""
    rows = [row for row in table.index if isinstance(row, str)]
    return {"columns": [str(column) for column in table.columns], "rows": rows}


def arguments(function):
    """The names that may be given by position, in order, and all names."""
    parameters = inspect.signature(function).parameters.values()
    by_position = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
    return {"by position": by_position, "all": [each.name for each in parameters]}


public = {
    f"{module.__name__}.{name}": getattr(module, name) for module in (st, plots) for name in module.__all__
}
classes = [st.Record, st.SupOU, st.River, st.Divergence, st.RegularizedWeight, st.ConstantWeight, st.Explorer]
found = {
    "numbers": {name: np.array(values, dtype=float).tolist() for name, values in numbers.items()},
    "tables": {name: labels(table) for name, table in tables.items()},
    "arguments": {
        name: arguments(each) for name, each in public.items() if inspect.isfunction(each) or each in classes
    },
}
if __name__ == "__main__":
    print(json.dumps(found, indent=1, ensure_ascii=False))
