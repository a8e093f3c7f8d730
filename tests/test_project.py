"""The project's own rules: layers, declared dependencies, and docs that match the code."""

import ast
import re
import subprocess
import sys
import tomllib
from dataclasses import fields

import pytest
import yaml
from packaging.requirements import Requirement

import supoutools as st
from supoutools.batch.settings import Settings
from supoutools.views import plots

MAY_IMPORT = {
    "process": set(),
    "records": set(),
    "uncertainty": {"process"},
    "analysis": {"process", "records", "uncertainty"},
    "views": {"process", "records", "uncertainty", "analysis"},
    "batch": {"process", "records", "uncertainty", "analysis", "views"},
}
ONLY_IN = {"matplotlib": "views", "ipywidgets": "views", "papermill": "batch", "dask": "batch"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level <= 1, f"{path.name} reaches out of its layer by a relative import"
            yield [""] if node.level else node.module.split(".")


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(checkout, layer):
    for path in (checkout / "supoutools" / layer).glob("*.py"):
        for top, *rest in imports(path):
            assert ONLY_IN.get(top, layer) == layer, f"{path.name} imports {top}"
            if top == "supoutools" and rest:
                assert rest[0] in MAY_IMPORT[layer] | {layer}, f"{path.name} imports {rest[0]}"


def test_computing_loads_no_plotting_or_batch_library():
    code = "import sys, supoutools as st; st.fit, st.sweep, st.spells; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "scipy" in loaded.split()
    assert not set(ONLY_IN) & set(loaded.split())


@pytest.fixture
def dependencies(checkout):
    project = tomllib.loads((checkout / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"]


def test_the_conda_environment_agrees_with_pyproject(checkout, dependencies):
    *conda, pip = yaml.safe_load((checkout / "environment.yml").read_text())["dependencies"]
    assert pip == {"pip": ["--editable ."]}
    spelled = {name.replace("_", "-").replace("python-tzdata", "tzdata") for name in conda}
    assert spelled == {*dependencies, "python>=3.11", "pip"}


def test_the_pinned_versions_satisfy_pyproject(checkout, dependencies):
    lines = (checkout / "constraints.txt").read_text().lower().replace("_", "-").splitlines()
    pinned = dict(line.split("==") for line in lines if not line.startswith("#"))
    for requirement in map(Requirement, dependencies):
        assert pinned[requirement.name] in requirement.specifier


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


def test_links_in_the_docs_lead_somewhere(checkout):
    pages = [checkout / "README.md", *checkout.glob("docs/*.md"), *checkout.glob("data/*.md")]
    for page in pages:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
