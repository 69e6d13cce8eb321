"""Capture files: a reader for each format lists its arrays, and `selection` picks among them."""
