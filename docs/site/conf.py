"""Sphinx's settings for `make docs`. The source is the checkout, so links work there as well."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parent))

from notebook_runs import with_output

CONTENTS = {
    "Start here": ["tutorial", "concepts", "glossary", "notebooks"],
    "Guides": [
        *("data", "forecasts", "selling", "markets", "owner", "site", "strategies", "experiments"),
        "equilibrium",
        *("long-studies", "figures", "export", "python", "own-bidder", "stepping"),
    ],
    "Reference": ["scenario", "results", "models", "synthetic", "api"],
    "Background": ["validation", "performance", "references", "architecture"],
}

project = html_title = "stackbid"
release = installed_version("stackbid")
extensions = ["myst_nb", "api_pages"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "out*", "results", "tests"]  # not even searched

myst_heading_anchors = 4  # as GitHub spells them; a link to a missing one is a warning
nb_execution_mode = "off"  # `with_output` runs them
smartquotes = False  # it would turn the two hyphens of a flag into a dash

default_role = "code"  # for a name between backticks in a docstring
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_inherit_docstrings = add_module_names = False
autodoc_typehints = "none"  # NumPy's aliases would be spelt out, and bury the names
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = False


def _toctree(pages: list[str], caption: str = "") -> str:
    options = [":hidden:", ":glob:", *([f":caption: {caption}"] if caption else [])]
    return "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def _complete(app: Sphinx, name: str, source: list[str]) -> None:
    """Add what the checkout leaves out: the navigation, and the notebooks' output."""
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            source[0] += _toctree([f"docs/{page}" for page in pages], caption)
    elif name == "docs/notebooks":
        source[0] += _toctree(["/notebooks/*"])
    elif name.startswith("notebooks/"):
        source[0] = with_output(Path(app.env.doc2path(name)))


def _front_page(app: Sphinx, error: Any) -> None:
    if error is None:
        (app.outdir / "index.html").write_bytes((app.outdir / f"{root_doc}.html").read_bytes())


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
    app.connect("build-finished", _front_page)
