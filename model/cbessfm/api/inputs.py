"""Accepts a design, a capture and a list of names in each form that the functions take."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from cbessfm.design import PRESETS, Design, InputError

if TYPE_CHECKING:
    from cbessfm.link import RawCapture

Place: TypeAlias = str | os.PathLike[str]
Places: TypeAlias = Place | Sequence[Place]
CaptureSource: TypeAlias = "Places | RawCapture | None"
"""Files as the commands take them, arrays in a `RawCapture`, or None for a preset's own."""


@dataclass(frozen=True)
class NamedDesign:
    """A design with the preset or file that it came from, and the `KEY=VALUE` that changed it."""

    design: Design
    source: Place | None = None
    assignments: Sequence[str] = ()

    @property
    def name(self) -> str:
        """The name to show in titles."""
        return Path(self.source or self.design.preset or "design").name

    @property
    def arguments(self) -> list[str]:
        """The words that name the design on a command line, or none if they are not known."""
        options = (word for text in self.assignments for word in ("--set", text))
        return [] if self.source is None else [os.fspath(self.source), *options]

    def files_read(self, capture: CaptureSource = None, tx: Places | None = None) -> list[Path]:
        """List the files of the design and of a capture, which no output may replace."""
        return input_files(self.source, capture, tx)

    def read_capture(self, capture: CaptureSource, tx: Places | None = None) -> "RawCapture":
        """Return the capture, and read it first if only its files were given."""
        from cbessfm.link import RawCapture, read_capture

        if not isinstance(capture, RawCapture):
            return read_capture(self.design, None if capture is None else _as_files(capture), tx)
        if tx is not None:
            raise InputError("`tx=` goes with a capture's files; a RawCapture has its own symbols")
        return capture


DesignSource: TypeAlias = Design | NamedDesign | Place
"""A design, the name of a preset, or the path of a design file."""


def named_design(source: DesignSource) -> NamedDesign:
    """Return the design, and read it first if only its name was given."""
    if isinstance(source, NamedDesign):
        return source
    if isinstance(source, Design):
        return NamedDesign(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a design is a Design, a preset or a path, not a {type(source).__name__}")
    return NamedDesign(Design.load(source), source)


def input_files(
    design: Place | None, capture: CaptureSource = None, tx: Places | None = None
) -> list[Path]:
    """List every file that reading this design and capture may open."""
    paths = [] if design is None or design in PRESETS else [Path(design)]
    for role, source in (("rx", capture), ("tx", tx)):
        if source is not None and (files := _as_files(source)):
            from cbessfm.captures.files.paths import files_read  # its package is slow to import

            paths += files_read(files, role)
    return paths


def names(given: str | Iterable[str]) -> list[str]:
    """Turn one name or several into a list."""
    return [given] if isinstance(given, str) else list(given)


def _as_files(source: "Places | RawCapture") -> Places | None:
    """Check that the source names files and return it, or return None for a capture in memory."""
    from cbessfm.link import RawCapture

    if isinstance(source, RawCapture):
        return None
    listed = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(item, str | os.PathLike) for item in listed):
        raise InputError(
            f"a capture is a path, several paths or a RawCapture, not a {type(source).__name__}; "
            "cbessfm.link.RawCapture(rx, tx) takes arrays"
        )
    if not listed or "" in listed:
        raise InputError("the name of the capture is empty")
    return source
