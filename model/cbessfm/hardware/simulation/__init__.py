"""Builds and runs the RTL in Verilator."""
