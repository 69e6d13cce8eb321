"""Captures as they are stored: the readers of their files, and those of the presets."""
