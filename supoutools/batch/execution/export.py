"""An executed notebook as one HTML page that needs no network and runs no script."""

import html
from functools import cache
from typing import Any
from xml.etree import ElementTree

from jinja2 import Environment, PackageLoader, Template
from latex2mathml.converter import convert_to_element
from nbconvert.filters.ansi import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer


def to_html(notebook: NotebookNode, title: str, failure: str = "") -> str:
    """Render ``notebook``, with formulas as MathML and figures inline. ``failure`` heads the page."""
    return _template().render(cells=notebook.cells, title=title, failure=failure)


@cache
def _template() -> Template:
    environment = Environment(loader=PackageLoader("supoutools.batch"), autoescape=True, trim_blocks=True)
    environment.filters.update(markdown=_markdown, python=_python, strip_ansi=strip_ansi)
    return environment.get_template(
        "notebook.html", globals={"colours": HtmlFormatter().get_style_defs("pre")}
    )


def _python(code: str) -> str:
    return highlight(code, PythonLexer(), HtmlFormatter(nowrap=True))


def _markdown(text: str, attachments: dict[str, Any] | None = None) -> str:
    renderer = _MathRenderer(escape=False, exclude_anchor_links=True, attachments=attachments)
    return MarkdownWithMath(renderer).render(text)


class _MathRenderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        return _mathml(rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


def _mathml(latex: str, display: str) -> str:
    try:
        formula = convert_to_element(latex, display=display)
    except Exception:  # latex2mathml's errors share no narrower base
        return f"<code>{html.escape(latex)}</code>"
    # Its own serialiser unescapes the whole result, which would turn \text{<b>} into markup.
    for element in formula.iter():
        element.text = element.text and html.unescape(element.text)
    return ElementTree.tostring(formula, encoding="unicode")
