"""step: one step of backpropagation."""

from typing import ClassVar

from cbessfm.kinds.kind import Kind


class Step(Kind):
    """Just its parts in series."""

    table_enables: ClassVar = {"mimo": "mimo_en_o"}
