"""The project's own rules: layers, declared dependencies, and docs that match the code."""

import ast
import inspect
import re
import subprocess
import sys
from collections import Counter
from dataclasses import fields
from graphlib import TopologicalSorter

import nbformat
import pytest

import supoutools as st
from supoutools.batch.settings.parameters import Settings
from supoutools.process.measures.contract import Measure
from supoutools.uncertainty import grid
from supoutools.views import plots

LAYERS = [
    "numerics",
    "process",
    "uncertainty",
    "records",
    "analysis",
    "rivers",
    "workflow",
    "views",
    "paper",
    "batch",
]
MAY_IMPORT = {layer: set(LAYERS[:place]) for place, layer in enumerate(LAYERS)} | {"records": {"numerics"}}
CORE = LAYERS[:3]
ONLY_IN = {"matplotlib": "views", "ipywidgets": "views", "papermill": "batch", "dask": "batch"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path.name} has a relative import"
            yield node.module.split(".")


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(checkout, layer):
    for path in (checkout / "supoutools" / layer).rglob("*.py"):
        for top, *rest in imports(path):
            owner = "views" if path.name == "figures.py" else layer  # the paper's figures
            assert ONLY_IN.get(top, owner) == owner, f"{path.name} imports {top}"
            if top == "supoutools" and rest:
                assert rest[0] in MAY_IMPORT[layer] | {layer}, f"{path.name} imports {rest[0]}"


@pytest.mark.slow
def test_no_modules_import_each_other_in_a_circle(checkout):
    """Imports inside functions and for type checking count too."""
    modules = {
        ".".join(path.relative_to(checkout).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (checkout / "supoutools").rglob("*.py")
    }
    needs = {name: set() for name in modules}
    for name, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module in modules:
                members = [f"{node.module}.{alias.name}" for alias in node.names]
                needs[name] |= {member if member in modules else node.module for member in members}
    assert len(list(TopologicalSorter(needs).static_order())) == len(modules)


def test_no_two_files_of_the_package_share_a_name(checkout):
    names = Counter(path.name for path in (checkout / "supoutools").rglob("[!_]*.py"))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("layer", CORE)
def test_the_core_names_no_river(checkout, layer):
    words = re.compile(
        r"m³|m3/s|\b(rivers?|gauges?|flows?|floods?|droughts?|discharges?|seasons?|wetness)\b", re.I
    )
    for path in (checkout / "supoutools" / layer).rglob("*.py"):
        text = re.sub(
            r"^KAZARASHI = .*?\"\"\".*?\"\"\"", "", path.read_text(encoding="utf-8"), flags=re.S | re.M
        )
        assert [line for line in text.splitlines() if words.search(line)] == [], path.name


WITHOUT_RIVERS = """
import sys
sys.modules["supoutools.rivers"] = None
import supoutools as st

for record in (st.example("geomagnetic").between(2000, 2009), st.example("flat_brook").between(2000, 2009)):
    fit = st.fit(record, method="distribution")
    assert repr(fit) and fit.checks is not None
    divergence = st.Divergence(1, st.RegularizedWeight(W=1, size_power=1))
    epsilon = st.calibrate(fit, record, divergence, levels=0.9, replicates=100, seed=1).table.epsilon[0]
    assert st.upper_bound(fit, divergence, epsilon).value > fit.model.mean
    bound = st.upper_bound(fit, divergence, epsilon, quantile=0.99)
    assert len(st.spells(st.simulate(bound.model, years=5, step=24, seed=1), "90%")) > 1
    assert len(st.compare_spells(st.scenarios(fit, bound), "90%", record, years=10, seed=1).table)
    st.save_model(fit, "model.json")
    loaded = st.load_model("model.json")
    assert loaded == fit.model and loaded.quantity == record.quantity
try:
    st.River
except ImportError:
    print("without rivers")
"""


@pytest.mark.slow
def test_a_series_is_fitted_bounded_simulated_saved_and_loaded_without_rivers(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_RIVERS], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.stdout == "without rivers\n", done.stderr


@pytest.mark.slow
def test_computing_loads_no_plotting_or_batch_library():
    code = "import sys, supoutools as st; st.fit, st.sweep, st.spells; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "scipy" in loaded.split()
    assert not set(ONLY_IN) & set(loaded.split())


@pytest.mark.slow
def test_the_example_in_the_readme_prints_what_it_says(checkout, tmp_path, monkeypatch, capsys):
    readme = (checkout / "README.md").read_text(encoding="utf-8")
    code, printed = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", readme, re.S).groups()
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_every_public_name_exists_and_is_in_the_manual(checkout):
    api = (checkout / "docs/api.md").read_text(encoding="utf-8")
    for module in (st, plots):
        for name in module.__all__:
            assert getattr(module, name) is not None
            assert re.search(rf"`{name}\b", api), name
    notebooks = (checkout / "docs/notebooks.md").read_text(encoding="utf-8")
    assert [field.name for field in fields(Settings) if f"`{field.name}`" not in notebooks] == []


def public_callables():
    for module in (st, plots, grid):
        yield from (found for name in module.__all__ if callable(found := getattr(module, name)))


@pytest.mark.parametrize("public", [*public_callables()], ids=lambda public: public.__name__)
def test_a_public_name_documents_its_parameters_and_has_an_example(public):
    assert "Examples\n--------\n" in inspect.getdoc(public)
    functions = [public]
    if inspect.isclass(public):
        methods = inspect.getmembers(public, lambda one: inspect.isfunction(one) or inspect.ismethod(one))
        # What the solvers ask of a measure is internal.
        functions = [method for name, method in methods if name[0] != "_" and not issubclass(public, Measure)]
    for function in functions:
        described = re.findall(r"^([\w*, \\]+) : ", inspect.getdoc(function), re.M)
        assert set(inspect.signature(function).parameters) - {"self"} <= set(
            re.findall(r"\w+", str(described))
        )


def test_the_notebooks_use_only_what_the_api_page_lists(checkout):
    listed = set(re.findall(r"`(\w+)", (checkout / "docs/api.md").read_text(encoding="utf-8")))
    for path in checkout.glob("notebooks/*.ipynb"):
        code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
        modules = set(re.findall(r"^(?:from|import) (supoutools[\w.]*)", code, re.M))
        assert modules <= {"supoutools", "supoutools.views", "supoutools.paper"}, path.name
        owners = "st|plots|lesson|question|tables|scorecard|figures"
        assert set(re.findall(rf"\b(?:{owners})\.(\w+)", code)) <= listed, path.name


def test_links_in_the_docs_lead_somewhere(checkout):
    pages = [checkout / "README.md", *checkout.glob("docs/**/*.md"), *checkout.glob("data/*.md")]
    for page in pages:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
