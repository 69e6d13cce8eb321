"""What is known of each kind of block beyond its bits. `kinds/NAME.py` has all of it for NAME."""

from cbessfm.kinds.kind import Kind, circuit_of, circuits_of

__all__ = ["Kind", "circuit_of", "circuits_of"]
