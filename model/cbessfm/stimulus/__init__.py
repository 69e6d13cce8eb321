"""Stimulus for every block, and the count of the corner cases that it meets."""
