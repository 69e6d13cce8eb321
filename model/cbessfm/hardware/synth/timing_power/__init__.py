"""Times a netlist of a Liberty library's cells, and estimates its power."""
