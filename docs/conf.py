"""Sphinx's settings for `make docs`. The source folder is the root of the repository."""

import re
from typing import Any

from cbessfm import __version__, hardware

# autodoc does not see names that are imported on first use.
vars(hardware).update({name: getattr(hardware, name) for name in hardware.__all__})

project, release = "cbessfm", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "docs/**", "reports/**", "examples/**"]
exclude_patterns = ["**/.*"]  # such as the .pytest_cache of an example
myst_heading_anchors = 3
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "undoc-members": True}
html_show_copyright = False
html_theme_options = {"page_width": "80em"}


def add_contents(_app: Any, name: str, source: list[str]) -> None:
    """The sidebar follows the README's tables. Only links lead to the reports and examples."""
    if name == root_doc:
        for heading, table in re.findall(r"^\| ([^|\n]+) \|.*\n((?:\|.*\n)+)", source[0], re.M):
            if pages := re.findall(r"^\| \[.*?\]\((docs/\w+)\.md\)", table, re.M):
                lines = ["```{toctree}", ":hidden:", f":caption: {heading}", *pages, "```"]
                source[0] += "\n" + "\n".join(lines) + "\n"
        source[0] += "\n```{toctree}\n:hidden:\ndocs/api\n```\n"
    elif not name.startswith("docs/"):
        source[0] = "---\norphan: true\n---\n" + source[0]


def list_parameters(*event: Any) -> None:
    """The docstrings' sections hold `name : meaning`, where NumPy's style would have a type."""
    lines = event[-1]
    text = re.sub(r"^(\w+)\n-{3,}$", r"**\1**\n", "\n".join(lines), flags=re.M)
    text = re.sub(r"^(\w+(?:, \w+)*) : ", r"\1\n    ", text, flags=re.M)
    lines[:] = text.split("\n")


def setup(app: Any) -> None:
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", list_parameters)
