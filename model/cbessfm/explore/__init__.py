"""Runs, sweeps, the noise model, the search and the studies."""
