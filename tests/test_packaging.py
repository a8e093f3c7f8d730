"""Each way of installing agrees with the others, and an installed copy works away from the checkout."""

import csv
import os
import shutil
import subprocess
import sys
import tomllib

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
SYSTEMS = {
    "Linux": LINUX,
    "Windows": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "Intel Mac": {"sys_platform": "darwin", "platform_machine": "x86_64"},
    "Arm Mac": {"sys_platform": "darwin", "platform_machine": "arm64"},
}


@pytest.fixture
def project(checkout):
    return tomllib.loads((checkout / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.fixture
def pins(checkout):
    lines = (checkout / "constraints.txt").read_text().splitlines()
    return [line for line in lines if not line.startswith("#")]


def applying(lines, system):
    """The requirements that hold on a system with Python 3.11, as pairs of a name and its versions."""
    environment = system | {"python_version": "3.11", "python_full_version": "3.11.9"}
    return [
        (canonicalize_name(each.name), each.specifier)
        for each in map(Requirement, lines)
        if each.marker is None or each.marker.evaluate(environment)
    ]


def test_the_conda_environment_agrees_with_pyproject(checkout, project):
    *conda, pip = yaml.safe_load((checkout / "environment.yml").read_text())["dependencies"]
    assert pip == {"pip": ["--editable ."]}
    spelled = {name.replace("_", "-").replace("python-tzdata", "tzdata") for name in conda}
    everywhere = [line for line in project["dependencies"] if Requirement(line).marker is None]
    assert spelled == {*everywhere, "python>=3.11", "pip"}


def test_each_dependency_and_tool_is_pinned_where_the_tests_are_run(project, pins):
    tools = [line for extra in project["optional-dependencies"].values() for line in extra]
    needed = dict(applying(project["dependencies"] + tools, LINUX))
    assert set(needed) - set(dict(applying(pins, LINUX))) == {"supoutools"}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_pinned_versions_satisfy_pyproject(system, project, pins):
    pinned = dict(applying(pins, SYSTEMS[system]))
    for name, allowed in applying(project["dependencies"], SYSTEMS[system]):
        assert all(pin.version in allowed for pin in pinned.get(name, [])), name


def test_the_citation_names_this_version_and_licence(checkout, project):
    citation = yaml.safe_load((checkout / "CITATION.cff").read_text(encoding="utf-8"))
    assert [citation[key] for key in ("title", "version", "license")] == [
        project[key] for key in ("name", "version", "license")
    ]


def call(*command, **options):
    result = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=600, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def source(checkout, tmp_path_factory):
    """A copy of the working tree, so that uncommitted work is tested too."""
    copy = tmp_path_factory.mktemp("source")
    for name in ("supoutools", "notebooks", "data"):
        shutil.copytree(checkout / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(checkout / name, copy)
    return copy


def wheel(source, tmp_path):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path / "dist", source)
    return next((tmp_path / "dist").glob("*.whl"))


def git_url(source, tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    repository = shutil.copytree(source, tmp_path / "repository")
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for words in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        call(*git, *words, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("route", "words"),
    [(wheel, ["flat_brook", "--start", "2015"]), (git_url, ["--model", "kazarashi", "--notebooks", "work"])],
)
def test_an_installed_copy_runs_in_an_empty_folder(route, words, source, tmp_path):
    site, empty = tmp_path / "site", tmp_path / "empty"
    empty.mkdir()
    install = ("install", "--no-deps", "--no-index", "--no-build-isolation", "--target", site)
    call(sys.executable, "-m", "pip", *install, route(source, tmp_path))
    there = {"cwd": empty, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert call(sys.executable, "-c", "import supoutools; print(supoutools.__file__)", **there).startswith(
        str(site)
    )

    call(site / "bin" / "supoutools", "init", "work", **there)
    for folder in ("notebooks", "data"):
        shipped = {path.name for path in (source / folder).iterdir() if path.is_file()}
        assert {path.name for path in (empty / "work" / folder).iterdir()} == shipped

    for name in ("03_worst_case", "04_thresholds"):  # a user's edit, which only --notebooks picks up
        path = empty / "work" / "notebooks" / f"{name}.ipynb"
        notebook = nbformat.read(path, 4)
        notebook.cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
        nbformat.write(notebook, path)

    printed = call(
        site / "bin" / "supoutools",
        "run",
        *words,
        "--epsilon",
        "0.05",
        "--years",
        "5",
        "--out",
        "out",
        **there,
    )
    out = empty / "out"
    assert printed == f"{out / 'index.html'}\n" and (out / "index.html").is_file()
    with (out / "summary.csv").open(encoding="utf-8-sig") as file:
        rows = {row["side"]: row for row in csv.DictReader(file)}
    assert float(rows["lower"]["value"]) < float(rows["upper"]["benchmark"]) < float(rows["upper"]["value"])
    assert any(out.rglob("spells.csv")) == ("--notebooks" not in words)
    executed = list(out.rglob("*.ipynb"))
    assert len(executed) == 4
    assert not any("supoutools-" in path.read_text(encoding="utf-8") for path in executed), "a scratch path"
