"""Holds what the layers share: safe output files, optional extras, progress, caches and kernels."""
