"""How Sphinx builds the site: ``make site``.

Sphinx reads from the top of the repository, so a relative link means the same on the site as in a clone.
"""

import hashlib
import os
import re
import shutil
from pathlib import Path

from docutils import nodes

import supoutools

DOCS = Path(__file__).parent
BUILD = DOCS / "_build"
WIDGET = "application/vnd.jupyter.widget-view+json"


def lesson_cache():
    """A folder named for all that the lessons' results depend on, but for their own cells."""
    digest = hashlib.sha256()
    for pattern in ("supoutools/**/*.py", "supoutools/**/*.toml", "data/*.csv", "constraints.txt"):
        for path in sorted(DOCS.parent.glob(pattern)):
            digest.update(path.read_bytes())
    return BUILD / f"lessons-{digest.hexdigest()[:12]}"


project = "supoutools"
release = supoutools.__version__
root_doc = "docs/index"
include_patterns = ["README.md", "data/README.md", "docs/**", "notebooks/*.ipynb"]
exclude_patterns = [".*", "**/.*", "docs/_build", "runs", "site"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.mathjax", "numpydoc", "sphinx-mathjax-offline"]

# Markdown, as GitHub and JupyterLab read it
myst_enable_extensions = ["amsmath", "dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
smartquotes = False  # they would turn the two hyphens of a flag into a dash

# The lessons run as they do for a person, since a batch run skips the cells that teach.
os.environ.pop("SUPOUTOOLS_BATCH", None)
os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # the kernel of this environment
os.environ["IPYTHONDIR"] = str(BUILD / "ipython")  # without the user's start-up scripts
os.environ["TQDM_DISABLE"] = "1"  # a finished page has no use for progress bars
nb_execution_cache_path = str(lesson_cache())
nb_execution_in_temp = True
nb_execution_show_tb = True
nb_execution_timeout = 900
nb_merge_streams = True
suppress_warnings = ["mystnb.unknown_mime_type"]  # the output in which a lesson carries its bounds
nb_ipywidgets_js = {}  # these scripts would come from the network

# The docstrings
autodoc_default_options = {"members": True, "inherited-members": "object, BaseException, tuple"}
autodoc_typehints = "none"  # the docstrings name the types
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "supoutools"
html_static_path = ["_static"]
html_css_files = ["site.css"]
templates_path = ["_templates"]
html_additional_pages = {"index": "front.html"}
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # a page that is opened from a folder may not read other pages


def add_menu(app, page, source):
    """Make the menu from the front page: each of its sections lists the pages that it is first to link to."""
    if page != root_doc:
        return
    listed = set()
    for section in source[0].split("\n## ")[1:]:
        links = re.findall(r"\]\(([^():#]+\.(?:md|rst|ipynb))\)", section)
        entries = [link for link in dict.fromkeys(links) if link not in listed]
        listed.update(entries)
        if any(link.endswith(".ipynb") for link in entries):
            entries = ["../notebooks/0*", *(link for link in entries if "notebooks/0" not in link)]
        options = [":hidden:", ":glob:", f":caption: {section.splitlines()[0]}"]
        source[0] += "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])


def replace_widgets(app, doctree):
    """Put a note where a lesson shows sliders, which need a running kernel."""
    for output in list(doctree.findall(nodes.container)):
        if output.get("mime_type") == WIDGET:
            text = "In JupyterLab, sliders and live figures appear here."
            output.parent.replace_self(nodes.paragraph(text=text, classes=["widget-note"]))


def remove_stale_caches(app):
    for folder in BUILD.glob("lessons-*"):
        if str(folder) != nb_execution_cache_path:
            shutil.rmtree(folder)


def setup(app):
    app.connect("builder-inited", remove_stale_caches)
    app.connect("source-read", add_menu)
    app.connect("doctree-read", replace_widgets)
