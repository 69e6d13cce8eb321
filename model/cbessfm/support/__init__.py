"""What the layers share: safe output files, optional extras, progress, caches, numba kernels."""
