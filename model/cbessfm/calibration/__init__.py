"""Fits a design's nominal figures to a recording."""
