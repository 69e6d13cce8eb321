"""Holds what leaves a block to the bit-true model."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cbessfm.design import InputError
from cbessfm.fixed import FixedModel
from cbessfm.hardware.rtl.harness import harness_ports
from cbessfm.hardware.testbench.expectation import Expectation
from cbessfm.hardware.testbench.packets import BeatFormat, Packet
from cbessfm.hardware.vectors.hex_text import Stream
from cbessfm.hardware.vectors.patterns import PATTERNS, make_pattern
from cbessfm.hardware.vectors.writing import RAIL_NAMES, Vector, pattern_samples

if TYPE_CHECKING:
    from cbessfm.hardware.testbench.ports import Monitor

UNKEPT_BYTE = 0xA5  # what tkeep leaves out must be ignored


class Scoreboard(Expectation):
    """What one of `model.blocks` must give for the codes that are sent to it.

    `lanes` is the samples in a beat, by default those of the shipped block. With `whole_bytes`
    each rail is sign-extended to bytes, as on the top's ports; without, rails lie side by side.
    A block with two inputs takes both in one beat, the second in the higher rails of each lane.
    """

    def __init__(
        self,
        model: FixedModel,
        block: str = "top",
        *,
        lanes: int | None = None,
        whole_bytes: bool = True,
    ) -> None:
        self._ports = harness_ports(model, block)
        self.model, self.name, self.block = model, block, model.blocks[block]
        lanes, inputs = self._ports.lanes if lanes is None else lanes, self.block.inputs
        # The model's deframer gives whole hops; the hardware's joins them into the capture.
        frames = inputs[0].frame, 0 if self.block.kind == "deframer" else self.block.output.frame
        if lanes < 1 or any(frame % lanes and lanes % frame for frame in frames):
            raise InputError(f"{lanes} lanes do not divide the frames of {block}")
        names = [name for port in inputs for name in RAIL_NAMES[port.rails]]
        self.input = BeatFormat(self._ports.input_rails, names, lanes, frames[0], whole_bytes)
        rails, names = self._ports.output_rails, [*RAIL_NAMES[self.block.output.rails]]
        is_framer = self.block.kind == "framer"
        super().__init__(BeatFormat(rails, names, lanes, frames[1], whole_bytes, is_framer))
        self.saturations: Counter[str] = Counter()  # by place, over all that was expected

    def pattern(self, name: str = "random", frames: int = 1, seed: int = 0) -> tuple[Stream, ...]:
        """Codes for each input, from one of `PATTERNS`."""
        if name not in PATTERNS:
            raise InputError(f"there is no pattern {name!r}; choose from {', '.join(PATTERNS)}")
        if frames < 1 or seed < 0:
            raise InputError("a pattern needs a frame or more, and a seed from 0")
        return make_pattern(
            self.block, name, frames * pattern_samples(self.model, self.block), seed
        )

    def expect(self, *codes: ArrayLike) -> list[Packet]:
        """Runs the model on the codes of each input, and returns them as packets for a driver."""
        ports = self.block.inputs
        if len(codes) != len(ports):
            raise InputError(f"{self.name} takes codes for {' and '.join(p.name for p in ports)}")
        streams = [port.checked(each, self.name) for port, each in zip(ports, codes, strict=True)]
        vector = Vector.of(self.name, self.block, streams)
        inputs, outputs = self.packets(vector)
        self.expect_packets(outputs)
        self.saturations.update(vector.saturations)
        return inputs

    def packets(self, vector: Vector) -> tuple[list[Packet], list[Packet]]:
        """A vector as packets in and out. A capture's last frame has its samples in tuser."""
        sent = np.vstack(vector.inputs)
        inputs, outputs = self.input.pack(sent, UNKEPT_BYTE), self.output.pack(vector.expected)
        if self.block.kind in ("framer", "deframer"):
            is_framer = self.block.kind == "framer"
            capture, last = (sent, outputs[-1]) if is_framer else (vector.expected, inputs[-1])
            last.user = [(capture.shape[1] - 1) % self.model.plan.framing.hop + 1] * len(last)
        return inputs, outputs

    async def check(self, monitor: "Monitor", patience_cycles: int | None = None) -> None:
        """Waits for all that is expected, and raises AssertionError at the first difference.

        It gives up after `patience_cycles` with no whole packet, by default 16 times what the
        shipped block would need.
        """
        if (bits := len(monitor.signals["tdata"])) != self.output.bits:
            raise InputError(
                f"the output of {self.name} takes {self.output.bits} bits, but tdata has {bits}; "
                "check lanes and whole_bytes"
            )
        framing, beats = self.model.plan.framing, self.beats_expected
        frame_beats = -(-framing.block // self.output.lanes)
        cycles = self._ports.latency + 2 * frame_beats + beats * framing.block // framing.hop
        patience_cycles = patience_cycles or 16 * cycles + 1000
        actual = await monitor.collect(beats, patience_cycles, 2 * frame_beats + 8)
        came, note = sum(map(len, actual)), ""
        if monitor.is_in_packet:
            note = f"after {came} of {beats} output beats came more, with no tlast"
        elif came < beats:
            note = f"hangs: no packet for {patience_cycles} cycles, after {came} of {beats} beats"
        self.compare(actual, has_last="tlast" in monitor.signals, note=note)
