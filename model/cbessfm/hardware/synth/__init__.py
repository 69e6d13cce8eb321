"""Synthesises the RTL with Yosys, and places and routes it with nextpnr."""
