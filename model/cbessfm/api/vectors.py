"""Defines `cbessfm.write_vectors` and its result."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbessfm.api.inputs import CaptureSource, DesignSource, Place, Places, named_design, names
from cbessfm.api.result import Result
from cbessfm.design import InputError, Notice
from cbessfm.fixed import FixedModel
from cbessfm.hardware.manifests import replaceable_manifest
from cbessfm.hardware.simulation.replay import write_replay
from cbessfm.hardware.vectors import writing
from cbessfm.link import prepare
from cbessfm.stimulus.patterns import PATTERNS
from cbessfm.support.files import whole_folder


@dataclass(frozen=True, repr=False)
class VectorsResult(Result):
    """A folder of vectors and its `manifest`. A record is one stream of one block."""

    output: Path
    manifest: dict[str, Any]

    def records(self) -> list[dict[str, Any]]:
        return [
            {"block": block, "stream": name, **stream}
            for block, entry in self.manifest["blocks"].items()
            for name, stream in entry["streams"].items()
        ]

    def fields(self) -> dict[str, Any]:
        inputs = (row for row in self.records() if row["stream"] == "input")
        samples = {row["block"]: row["samples"] for row in inputs}
        return {"output": self.output, "source": self.manifest["source"], "samples": samples}

    def summary(self) -> str:
        first, *others = self.manifest["blocks"]
        blocks = f"{1 + len(others)} blocks" if others else first
        source = ", ".join(self.manifest["patterns"]) or "the capture"
        return f"wrote vectors for {blocks} to {self.output}, from {source}"


def write_vectors(
    design: DesignSource,
    capture: CaptureSource = None,
    *,
    output: Place,
    tx: Places | None = None,
    pattern: str | Iterable[str] = (),
    seed: int = 0,
    frames: int = 2,
    only: str | Iterable[str] = (),
) -> VectorsResult:
    """Write stimulus and expected output for the top and for each block.

    Parameters
    ----------
    design : a `Design`, a preset's name or a design file.
    capture, tx : the capture's files or a `RawCapture`, and a file of sent symbols.
    output : the folder.
    pattern, seed : directed stimulus in place of a capture, such as "impulse", "all" or
        "corners". "all" is every pattern of one frame, and so leaves the corners out.
    frames : of the capture for each block; the top gets all of it.
    only : instances or kinds of block.
    """
    source, folder = named_design(design), Path(output)
    asked = [name.strip().lower() for text in names(pattern) for name in text.split(",")]
    if capture is not None and asked:
        raise InputError("vectors come from a capture or from `pattern=`, not from both")
    patterns = [name for one in asked or ["all"] for name in (PATTERNS if one == "all" else [one])]
    replaceable_manifest(folder, writing.FORMAT_NAME, writing.FORMAT_VERSION)
    with whole_folder(folder, source.files_read(capture, tx)) as scratch:
        if capture is not None or (source.design.preset and not asked):
            settled, prepared = prepare(source.design, source.read_capture(capture, tx))
            was_open = source.design.capture.convention == "auto"
            if was_open and settled.capture.convention == "conjugate":
                text = "these vectors need RTL exported with `capture.convention=conjugate`"
                warnings.warn(text, Notice, stacklevel=2)
            model = FixedModel(settled)
            codes = model.quantise(prepared.rx)
        else:
            model, codes = FixedModel(source.design), None
        manifest = writing.write_vectors(
            model, scratch, codes, patterns=patterns, seed=seed, frames=frames, only=names(only)
        )
        write_replay(model, scratch, manifest)
    if stale := writing.unlisted_blocks(folder, manifest):
        more = f" and {len(stale) - 1} more" if len(stale) > 1 else ""
        text = f"{folder} still holds earlier vectors for {stale[0]}{more}, now unlisted"
        warnings.warn(text, Notice, stacklevel=2)
    return VectorsResult(folder, manifest)
