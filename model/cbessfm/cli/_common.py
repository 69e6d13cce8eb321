"""Declares the options that several commands share."""

import argparse
from pathlib import Path


def add_corners_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--corners",
        type=Path,
        metavar="FILE",
        help="routes and captures in place of CAPTURE: configure the chip for each, "
        "and judge it by the worst",
    )


def add_parallel_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=int, metavar="N", help="local processes (default: one per core)"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on Dask instead, as in tcp://127.0.0.1:8786"
    )
    parser.add_argument(
        "--fresh", action="store_true", help="compute every point again, even those stored"
    )
