"""Sweeps of any design keys, with their table, plots and report. See docs/sweeps.md."""
