"""Each block as a circuit. `blocks/NAME.py` states all that is known of it beyond its bits."""

from cbessfm.circuits.circuit import Circuit, circuit_of, circuits_of

__all__ = ["Circuit", "circuit_of", "circuits_of"]
