"""Stimulus and expected output for the top and for each block, from the bit-true model."""

import difflib
import hashlib
import io
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm.design import InputError
from cbessfm.fixed import Block, FixedModel, Port, Probe
from cbessfm.hardware.manifests import write_manifest
from cbessfm.hardware.vectors.hex_text import Stream, encode_hex, hex_digits
from cbessfm.stimulus.patterns import PATTERNS, make_pattern
from cbessfm.stimulus.recipe import RAIL_NAMES, joined, recipe_of

FORMAT_NAME, FORMAT_VERSION = "cbessfm-vectors", 1


@dataclass(frozen=True)
class Vector:
    """What goes into one block, and what must come out."""

    name: str
    block: Block
    inputs: tuple[Stream, ...]
    expected: Stream
    saturations: dict[str, int]

    @classmethod
    def of(cls, name: str, block: Block, inputs: Sequence[Stream]) -> "Vector":
        probe = Probe()
        expected = block(*inputs, probe=probe)
        counts = dict(sorted(probe.saturations.items()))
        return cls(name, block, tuple(inputs), expected, counts)


def stream_ports(block: Block) -> dict[str, Port]:
    """The ports by the stem of their file: input, perhaps phasor, and expected."""
    inputs = zip(("input", "phasor"), block.inputs, strict=False)
    return {**dict(inputs), "expected": block.output}


def select_blocks(model: FixedModel, only: Sequence[str]) -> list[str]:
    """The blocks that `only` names, or all. A kind gives every instance; `top.fft` is just one."""
    blocks = model.blocks
    chosen: set[str] = set()
    for asked in only:
        found = {
            name for name, block in blocks.items() if asked in (name, f"top.{name}", block.kind)
        }
        if not found:
            kinds = sorted({block.kind for block in blocks.values()})
            close = difflib.get_close_matches(asked, [*blocks, *kinds], 1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise InputError(
                f"this design has no block {asked!r}{hint}: "
                f"name an instance, such as {list(blocks)[len(blocks) // 2]}, "
                f"or a kind: {', '.join(kinds)}"
            )
        chosen |= found
    return [name for name in blocks if name in chosen or not only]


def make_vectors(
    model: FixedModel,
    codes: Stream | None = None,
    *,
    patterns: Sequence[str] = PATTERNS,
    seed: int = 0,
    frames: int = 2,
    only: Sequence[str] = (),
) -> Iterator[Vector]:
    """From a capture's `codes`, or else one frame of each pattern at each block's own ports.

    The top gets the whole capture, and each block what reaches it in the first `frames` frames.
    """
    for pattern in patterns:
        if pattern not in PATTERNS:
            raise InputError(f"there is no pattern {pattern!r}; choose from {', '.join(PATTERNS)}")
    if seed < 0 or frames < 1 or not patterns:
        raise InputError("vectors need a seed from 0, a frame or more, and a pattern or more")
    names = select_blocks(model, only)
    taps: dict[str, Stream] = {}
    if codes is not None and names != ["top"]:
        # One whole block more, so that the frames kept do not see where the capture was cut.
        framing = model.plan.framing
        taps = model.run_codes(codes[:, : frames * framing.hop + framing.block], taps=True).taps
    for name in names:
        block = model.blocks[name]
        recipe = recipe_of(model, name)
        samples = recipe.frame_samples
        if codes is None:
            inputs = list(joined(make_pattern(recipe, each, samples, seed) for each in patterns))
        elif name == "top":
            inputs = [codes]
        else:
            inputs = [taps[port.tap][:, : frames * samples] for port in block.inputs]
        yield Vector.of(name, block, inputs)


def write_vectors(
    model: FixedModel,
    folder: Path,
    codes: Stream | None = None,
    *,
    patterns: Sequence[str] = PATTERNS,
    seed: int = 0,
    frames: int = 2,
    only: Sequence[str] = (),
) -> dict[str, Any]:
    """Writes `make_vectors` of these arguments into `folder`, and returns the manifest."""
    blocks = {
        vector.name: _write_block(vector, folder)
        for vector in make_vectors(
            model, codes, patterns=patterns, seed=seed, frames=frames, only=only
        )
    }
    manifest = {
        "format": FORMAT_NAME,
        "version": FORMAT_VERSION,
        "source": "patterns" if codes is None else "capture",
        "patterns": list(patterns) if codes is None else [],
        "seed": seed,
        "layout": "one sample a line; rail 0 in the low bits; two's complement",
        "design": model.design.to_toml(),
        "blocks": blocks,
    }
    write_manifest(folder, manifest)
    return manifest


def unlisted_blocks(folder: Path, manifest: dict[str, Any]) -> list[str]:
    """Those whose vectors an earlier run left in `folder`."""
    found = {path.parent.name for path in folder.glob("*/expected.hex")}
    found |= {"top"} if (folder / "expected.hex").exists() else set()
    return sorted(found - manifest["blocks"].keys())


def _write_block(vector: Vector, root: Path) -> dict[str, Any]:
    prefix = "" if vector.name == "top" else f"{vector.name}/"
    (root / prefix).mkdir(parents=True, exist_ok=True)

    def write(name: str, data: bytes) -> dict[str, str]:
        (root / prefix / name).write_bytes(data)
        return {"file": prefix + name, "sha256": hashlib.sha256(data).hexdigest()}

    ports = stream_ports(vector.block)
    arrays = dict(zip(ports, (*vector.inputs, vector.expected), strict=True))
    streams = {}
    for stem, port in ports.items():
        streams[stem] = {
            **write(f"{stem}.hex", encode_hex(arrays[stem], port.format.width)),
            "samples": arrays[stem].shape[1],
            "frame": port.frame,
            "order": "frequency, bit-reversed" if port.is_spectrum else "time",
            "rails": list(RAIL_NAMES[port.rails]),
            "format": str(port.format),
            "width": port.format.width,
            "frac": port.format.frac,
            "hex_digits": hex_digits(port.rails, port.format.width),
        }
    return {
        "kind": vector.block.kind,
        "streams": streams,
        "arrays": write("vectors.npz", _npz(arrays)),
        "saturations": vector.saturations,
    }


def _npz(arrays: dict[str, Stream]) -> bytes:
    """As `numpy.savez_compressed`, but with no date in it."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            member = io.BytesIO()
            np.save(member, np.ascontiguousarray(array, "<i8"))
            entry = zipfile.ZipInfo(f"{name}.npy", (1980, 1, 1, 0, 0, 0))
            archive.writestr(entry, member.getvalue(), zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()
