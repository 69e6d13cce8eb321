"""Sweeps any design keys, and makes the table, plots and report. See docs/sweeps.md."""
