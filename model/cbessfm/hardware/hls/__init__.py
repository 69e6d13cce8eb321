"""Generates, compiles and runs the HLS C++."""
