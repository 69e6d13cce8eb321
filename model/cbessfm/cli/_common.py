"""What the command modules share."""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.design import PRESETS


@dataclass(frozen=True)
class Outcome:
    """A command's result: `fields` for `--json`, `text` for people."""

    fields: dict[str, Any]
    text: str
    ok: bool = True  # False exits with 1: a mismatch, or a budget that cannot be met


def input_paths(args: argparse.Namespace) -> list[Path]:
    """The files that this call reads, which no output may replace."""
    design = None if args.design in PRESETS else args.design
    paths = [] if design is None else [Path(design)]
    for role, argument in (("rx", "capture"), ("tx", "tx_file")):
        if source := getattr(args, argument, None):
            from cbessfm.link.files.paths import files_read  # its package is slow to import

            paths += files_read(source, role)
    return paths
