"""The one description of the datapath: its blocks, how they connect, and what each stream holds.

The order of the blocks is that of the fields of the plans in `plan.py`. Everything else that needs
the chain walks the tree that `describe` gives.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbessfm.design import InputError
from cbessfm.fixed.formats import Format
from cbessfm.fixed.plan import DatapathPlan

Stream = NDArray[Any]
"""Integer codes, shape (rails, samples)."""

SIGNAL_RAILS = 4


class _Leaf(NamedTuple):
    rails: int | None = None  # of its output, if not those of its input
    table: str | None = None  # the name of its table among a step's
    saturates: bool = True


_LEAVES = {
    "framer": _Leaf(saturates=False),
    "deframer": _Leaf(saturates=False),
    "fft": _Leaf(),
    "ifft": _Leaf(),
    "gvd": _Leaf(table="gvd"),
    "intensity": _Leaf(rails=1),
    "matrix": _Leaf(table="mimo"),
    "fir": _Leaf(table="fir"),
    "exponential": _Leaf(rails=2, table="exponential"),
    "rotation": _Leaf(),
}


@dataclass(frozen=True)
class Port:
    """One stream into or out of a block."""

    name: str
    tap: str  # the key of this signal among a run's taps
    format: Format
    rails: int
    frame: int  # samples a frame; 0 for a free-running stream of any length
    is_spectrum: bool = False

    def checked(self, codes: ArrayLike, owner: str) -> Stream:
        """`codes` as a stream, if they fit this port of the block `owner`."""
        label = f"the {self.name} of {owner}"
        try:
            stream = np.asarray(codes)
        except ValueError:
            raise InputError(f"the rails of {label} differ in length") from None
        if stream.dtype.kind not in "iu":
            raise InputError(f"{label} takes integer codes, not {stream.dtype}")
        if stream.ndim != 2 or len(stream) != self.rails or stream.shape[1] == 0:
            raise InputError(f"{label} must have shape ({self.rails}, n), not {stream.shape}")
        if self.frame and stream.shape[1] % self.frame:
            raise InputError(f"{label} takes whole frames of {self.frame}, not {stream.shape[1]}")
        low, high = int(stream.min()), int(stream.max())
        if low < self.format.min_code or high > self.format.max_code:
            raise InputError(f"{label} has codes from {low} to {high}, outside {self.format}")
        return stream if stream.dtype == np.int32 else stream.astype(np.int64, copy=False)


@dataclass(frozen=True, eq=False)
class Node:
    """A block's place in the datapath, with no arithmetic and no table contents."""

    path: tuple[str, ...]  # through the plans, such as ("step0", "nlpr", "mimo", "fft")
    kind: str
    plan: Any
    inputs: tuple[Port, ...]
    output: Port
    parts: tuple["Node", ...] = ()

    @property
    def name(self) -> str:
        return self.output.tap

    @property
    def module(self) -> str:
        """The name of its file in `circuits/blocks/`, `rtl/` and `hls/src/`."""
        if self.kind == "rotation" and self.inputs[1].rails == 1:
            return "small_rotation"
        is_stream_form = self.kind in ("step", "nlpr") and not self.output.frame
        return f"stream_{self.kind}" if is_stream_form else self.kind

    @property
    def step(self) -> int | None:
        """The number of the step that it is, or is in."""
        first = self.path[0] if self.path else ""
        return int(first.removeprefix("step")) if first.startswith("step") else None

    @property
    def is_packed(self) -> bool:
        """Whether each of its complex words holds two real samples."""
        return "mimo" in self.path[:-1]

    @property
    def table(self) -> str | None:
        """The name, among its step's tables, of the one that it reads."""
        return None if self.parts else _LEAVES[self.kind].table

    @property
    def places(self) -> tuple[str, ...]:
        """The blocks in it that can saturate, in the order of their flags."""
        leaves = (node for node in self.walk() if not node.parts)
        return tuple(leaf.name for leaf in leaves if _LEAVES[leaf.kind].saturates)

    def walk(self) -> Iterator["Node"]:
        """It and all blocks inside it, in the order that the data meets them."""
        yield self
        for part in self.parts:
            yield from part.walk()


def describe(plan: DatapathPlan) -> Node:
    """The top, with every block inside it."""
    source = Port("input", "input", plan.input, SIGNAL_RAILS, 0)
    parts = _series((), plan.parts, source)
    return Node((), "top", plan, (source,), _output("top", source, plan.output), parts)


def _series(path: tuple[str, ...], plans: dict[str, Any], source: Port) -> tuple[Node, ...]:
    """Each block feeds the next. The rotation alone also takes the signal, from `source`."""
    nodes, previous = [], source
    for field, plan in plans.items():
        inputs: tuple[Port, ...] = (replace(previous, name="input"),)
        if field == "rotation":
            inputs = (replace(source, name="input"), replace(previous, name="phasor"))
        nodes.append(_node((*path, field), plan, *inputs))
        previous = nodes[-1].output
        if field == "deframer":  # what follows gets the capture's samples, not whole hops
            previous = replace(previous, tap=f"{previous.tap}.cut", frame=0)
    return tuple(nodes)


@lru_cache(maxsize=4096)
def _node(path: tuple[str, ...], plan: Any, *inputs: Port) -> Node:
    kind, source = path[-1].rstrip("0123456789"), inputs[0]
    name = ".".join(part for part in path[:-1] if part != "nlpr") + "." * (len(path) > 1) + path[-1]
    if kind in ("framer", "deframer"):
        frame = plan.block if kind == "framer" else plan.hop
        return Node(path, kind, plan, inputs, _output(name, source, source.format, frame=frame))
    if kind in _LEAVES:
        rails = _LEAVES[kind].rails or source.rails
        is_spectrum = source.is_spectrum != (kind in ("fft", "ifft"))
        output = _output(name, source, plan.output, rails=rails, is_spectrum=is_spectrum)
        return Node(path, kind, plan, inputs, output)
    inside = source
    if kind == "mimo":
        inside = Port("output", f"{name}.pack", source.format, 2, source.frame // 2)
    parts = _series(path, {field.name: getattr(plan, field.name) for field in fields(plan)}, inside)
    return Node(path, kind, plan, inputs, _output(name, source, parts[-1].output.format), parts)


def _output(name: str, source: Port, word: Format, **changes: Any) -> Port:
    return replace(source, name="output", tap=name, format=word, **changes)
