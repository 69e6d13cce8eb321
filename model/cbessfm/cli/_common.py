"""Declares the options of every command that runs many points."""

import argparse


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
