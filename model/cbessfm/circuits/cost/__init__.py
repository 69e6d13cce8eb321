"""The parts that the cost model counts, and how many of them the shared RTL modules take."""
