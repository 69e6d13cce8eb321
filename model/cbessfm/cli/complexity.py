"""Declares the options of `cbessfm complexity`."""

import argparse

HELP = "count real operations per 2D symbol, by the paper's formulas"
EXAMPLE = "cbessfm complexity paper --set dbp.steps=5"
TAKES_CAPTURE = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add nothing, since the command takes only the shared arguments."""
