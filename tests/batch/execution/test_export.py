import pytest
from bs4 import BeautifulSoup
from nbformat import v4

from supoutools.batch.execution.export import to_html

MARKUP = "<script>alert(1)</script>"


def page(*cells, title="title", failure=""):
    return BeautifulSoup(to_html(v4.new_notebook(cells=list(cells)), title, failure), "html.parser")


def shown(data):
    return v4.new_code_cell("x", outputs=[v4.new_output("display_data", data)])


def test_formulas_become_mathml():
    text = (
        r"Let $a_1 < b_1$ and" "\n\n" r"$$\int_0^\infty \varphi\,dz$$" "\n\n" r"\begin{align}x&=1\end{align}"
    )
    result = page(v4.new_markdown_cell(text))
    assert [formula["display"] for formula in result("math")] == ["inline", "block", "block"]
    assert result.math.text == "a1<b1"
    assert "∫" in result.text and "$" not in result.body.text


def test_a_broken_formula_is_shown_as_written():
    assert page(v4.new_markdown_cell(r"$\left( x^$")).code.text == r"\left( x^"


def test_exercises_stay_folded():
    details = page(
        v4.new_markdown_cell("<details><summary>Solution</summary>\n\n**Two**, $x$\n\n</details>")
    ).details
    assert not details.has_attr("open")
    assert details.strong.text == "Two" and details.math


def test_figures_are_inline_and_widgets_are_replaced():
    widget = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}, "text/plain": "Slider()"}
    result = page(shown({"image/png": "AAAA\n", "text/plain": "<Figure>"}), shown(widget))
    assert [tag["src"] for tag in result(src=True)] == ["data:image/png;base64,AAAA"]
    assert not result(["script", "link"])
    assert "JupyterLab" in result.text and "Slider" not in result.text


@pytest.mark.parametrize(
    "cell",
    [
        v4.new_code_cell(f"gauge = {MARKUP!r}"),
        v4.new_code_cell("x", outputs=[v4.new_output("stream", text=MARKUP)]),
        v4.new_code_cell("x", outputs=[v4.new_output("error", traceback=[f"\x1b[31m{MARKUP}\x1b[0m"])]),
        v4.new_markdown_cell(rf"$\text{{{MARKUP}}}$"),
        shown({"text/plain": MARKUP}),
    ],
)
def test_text_stays_text(cell):
    result = page(cell, title=MARKUP, failure=MARKUP)
    assert not result("script")
    assert result.text.count(MARKUP) == 3
