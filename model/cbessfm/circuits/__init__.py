"""Each block as a circuit: what is known of it beyond its bits. `blocks/NAME.py` states it all."""

from cbessfm.circuits.circuit import Circuit, circuit_of, circuits_of

__all__ = ["Circuit", "circuit_of", "circuits_of"]
