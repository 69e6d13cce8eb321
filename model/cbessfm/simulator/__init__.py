"""Simulates a link: the transmitter, the fibre and the faults of a laboratory."""
