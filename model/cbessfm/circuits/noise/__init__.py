"""The errors of casts and tables, which the blocks report to the noise model."""
