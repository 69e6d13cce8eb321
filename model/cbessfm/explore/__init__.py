"""Explores designs, by single runs, sweeps, the noise model, the search and the studies."""
