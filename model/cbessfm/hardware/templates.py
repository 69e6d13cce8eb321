"""Fills in the Jinja templates that lie beside the SystemVerilog."""

from typing import Any

import jinja2

from cbessfm.support.places import source_folder

# It compiles a template once, and again whenever its file changes.
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(source_folder("rtl")),
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    undefined=jinja2.StrictUndefined,
)


def render(name: str, /, **values: Any) -> str:
    """Fill in the template `rtl/<name>` with these values."""
    return _TEMPLATES.get_template(name).render(values)
