"""The static timer and the power estimate, for a netlist of a Liberty library's cells."""
