"""Generates the RTL's parameters, tables, register map and harnesses."""
