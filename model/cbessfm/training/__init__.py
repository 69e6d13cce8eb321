"""Trains a design's coefficients on a capture."""
