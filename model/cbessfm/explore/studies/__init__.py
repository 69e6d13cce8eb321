"""Repeats the paper's studies. `make studies` runs this package."""
