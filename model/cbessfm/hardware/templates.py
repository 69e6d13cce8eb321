"""Fills in the Jinja templates that lie beside the SystemVerilog."""

from functools import cache
from typing import Any

import jinja2

from cbessfm.support.places import source_folder


def render(name: str, /, **values: Any) -> str:
    """The text of the template `rtl/<name>` with these values."""
    return _template(name).render(values)


@cache
def _template(name: str) -> jinja2.Template:
    return jinja2.Template(
        (source_folder("rtl") / name).read_text(encoding="utf-8"),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
