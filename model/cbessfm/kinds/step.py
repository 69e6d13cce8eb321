"""step: one step of backpropagation."""

from cbessfm.kinds.kind import Kind


class Step(Kind):
    """Just its parts in series."""
