"""Lets every result print itself, show itself in a notebook, and become a table."""

import base64
import html
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from cbessfm.explore.drawing import default_settings, drawing
from cbessfm.support.extras import require_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result(ABC):
    """The outcome of one of cbessfm's functions. It prints as its command does."""

    @property
    def ok(self) -> bool:
        """Whether the result is free of a mismatch, and meets any budget."""
        return True

    @abstractmethod
    def summary(self) -> str:
        """Return the lines that the command prints."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""

    def records(self) -> list[dict[str, Any]]:
        """Return a table, with a dictionary for each row. By default `fields` is the only row."""
        return [self.fields()]

    def figures(self) -> "dict[str, Figure]":
        """Draw new matplotlib figures of the result, by name. Some results have none."""
        with default_settings():
            return self._draw()

    def images(self) -> dict[str, bytes]:
        """Return the figures as PNG files. A failure to draw them is only a `Notice`."""
        images = {}
        with drawing("the result's plots"):
            from cbessfm.explore.plot_style import png

            images = {name: png(figure) for name, figure in self._draw().items()}
        return images

    def to_dataframe(self) -> "DataFrame":
        """Return the records as a pandas DataFrame."""
        require_extra("pandas", "notebook")
        import pandas

        return pandas.DataFrame(self.records())

    def __bool__(self) -> bool:
        """Follow `ok`, so that `assert cbessfm.regress(...)` cannot pass on a mismatch."""
        return self.ok

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        images = (
            f'<img alt="{name}" style="max-width: min(100%, 50em)" '
            f'src="data:image/png;base64,{base64.b64encode(image).decode()}">'
            for name, image in self.images().items()
        )
        return f"<pre>{html.escape(self.summary())}</pre>{''.join(images)}"

    def _draw(self) -> "dict[str, Figure]":
        return {}
