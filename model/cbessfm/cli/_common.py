"""What the command modules share."""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.api.inputs import NamedDesign, input_files
from cbessfm.api.result import Result
from cbessfm.design import Design


@dataclass(frozen=True)
class Outcome:
    """A command's result: `fields` for `--json`, `text` for people."""

    fields: dict[str, Any]
    text: str
    ok: bool = True  # False exits with 1: a mismatch, or a budget that cannot be met

    @classmethod
    def of(cls, result: Result) -> "Outcome":
        return cls(result.fields(), result.summary(), result.ok)


def as_named(design: Design, args: argparse.Namespace) -> NamedDesign:
    """The design with the words that named it on the command line."""
    return NamedDesign(design, args.design, args.set)


def input_paths(args: argparse.Namespace) -> list[Path]:
    """The files that this call reads, which no output may replace."""
    return input_files(args.design, getattr(args, "capture", None), getattr(args, "tx_file", None))
