"""step: one step of backpropagation."""

from typing import ClassVar

from cbessfm.circuits.circuit import Circuit


class Step(Circuit):
    """Just its parts in series."""

    table_enables: ClassVar = {"mimo": "mimo_en_o"}
