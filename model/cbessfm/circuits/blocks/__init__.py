"""A file for each block, named like its RTL module, with its timing, cost, noise and parameters."""
