"""The manual's signatures, flags and lists of files are those of the code."""

import ast
import inspect
import re

import nbformat
import pytest

import supoutools as st
from supoutools.batch.settings.parameters import PARAMETERS, RUNNING
from supoutools.batch.summary_rows import SUMMARY_COLUMNS
from supoutools.views import plots


def page(checkout, name):
    return (checkout / "docs" / name).read_text(encoding="utf-8")


def differences(shown, function):
    """How a parameter list misstates a function. ``...`` stands for a default, or for further parameters."""
    defined = {}
    exec(f"def stated({shown.removesuffix(', ...')}): pass", defined)
    stated = list(inspect.signature(defined["stated"]).parameters.values())
    real = list(inspect.signature(function).parameters.values())
    found = [
        str(told)
        for told, true in zip(stated, real, strict=False)
        if (told.name, told.kind) != (true.name, true.kind) or told.default not in (true.default, ...)
    ]
    found += [str(told) for told in stated[len(real) :]]
    if not shown.endswith(", ..."):
        found += [true.name for true in real[len(stated) :] if true.name != "ax"]
    return found


def test_the_signatures_on_the_api_page_are_the_codes(checkout):
    before, figures, after = re.split(r"## Figures|## \[In notebooks\]", page(checkout, "api.md"))
    for module, text in ((st, before + after), (plots, figures)):
        shown = [found for found in re.findall(r"`(\w+)\(([^`]+)\)`", text) if found[0] in module.__all__]
        assert len(shown) > 0.7 * len(module.__all__)
        for name, parameters in shown:
            assert differences(parameters, getattr(module, name)) == [], name


@pytest.mark.parametrize("shown", ["a, b=1", "a, *, b=2", "a", "a, *, b=1, c=2", "x, ..."])
def test_a_misstated_signature_is_noticed(shown):
    assert differences(shown, lambda a, *, b=1: None)


def test_every_flag_and_every_column_of_the_summary_is_described(checkout):
    text = page(checkout, "command-line.md")
    flags = [f"--{setting.key.replace('_', '-')}" for setting in (*PARAMETERS.values(), *RUNNING.values())]
    assert [name for name in (*flags, *SUMMARY_COLUMNS) if not re.search(f"`{name}[ `]", text)] == []


def kept_names(notebook):
    """The names that a notebook spells out in its calls of ``lesson.show`` and ``lesson.keep``."""
    cells = [cell.source for cell in nbformat.read(notebook, 4).cells if cell.cell_type == "code"]
    for node in ast.walk(ast.parse("\n".join(cells))):
        is_kept = isinstance(node, ast.Call) and ast.unparse(node.func) in ("lesson.show", "lesson.keep")
        if is_kept and isinstance(node.args[0], ast.Constant) and node.args[0].value:
            yield node.args[0].value


def test_every_output_of_a_lesson_is_listed(checkout):
    rows, remarks = page(checkout, "notebooks.md").split("## Outputs")[1].split("\n- ", 1)
    for notebook in checkout.glob("notebooks/0*.ipynb"):
        (row,) = [line for line in rows.splitlines() if line.startswith(f"| `{notebook.stem}`")]
        listed = set(re.findall(r"`(\w+)", row)) | set(re.findall(r"`(\w+)\.txt`", remarks))
        assert set(kept_names(notebook)) - listed == set(), notebook.name
