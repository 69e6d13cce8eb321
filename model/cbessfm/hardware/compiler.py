"""Finds the C++ compiler, for the HLS bench and for Verilator's output alike."""

import os
import shlex

from cbessfm.support.extras import require_tool


def compiler_command() -> list[str]:
    """Return $CXX, which may hold options or a launcher such as ccache, or else g++."""
    program, *options = shlex.split(os.environ.get("CXX", "")) or ["g++"]
    return [require_tool(program, "g++"), *options]
