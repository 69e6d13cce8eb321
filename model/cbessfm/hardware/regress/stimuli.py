"""What the benches send and expect, worked out by the model and cut into AXI4-Stream beats."""

import itertools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from cbessfm.design import Design, Notice
from cbessfm.fixed import FixedModel
from cbessfm.hardware.rtl import registers
from cbessfm.hardware.simulation.rig import Hookup
from cbessfm.hardware.testbench.packets import Packet
from cbessfm.hardware.testbench.scoreboard import UNKEPT_BYTE, Scoreboard
from cbessfm.hardware.vectors.hex_text import Stream
from cbessfm.hardware.vectors.patterns import PATTERNS, make_pattern
from cbessfm.hardware.vectors.writing import Vector, pattern_samples

Stimulus = dict[str, Any]


def as_stimulus(model: FixedModel, hookup: Hookup, vector: Vector) -> Stimulus:
    """A vector as packets in and out, with the saturations that it must cause."""
    block, ports, framing = vector.block, hookup.ports, model.plan.framing
    sent = vector.inputs[0]
    inputs, outputs = Scoreboard(model, hookup.name, lanes=ports.lanes).packets(vector)
    saturations = [0] * len(ports.places)
    for place, count in vector.saturations.items():
        saturations[ports.places.index(place.partition(".level")[0])] += count
    frame_count = -(-sent.shape[1] // pattern_samples(model, block))
    cycles = sum(map(len, outputs))
    # A capture that ends inside its first frame need not wait for the rest of it.
    sets_latency = block.inputs[0].frame > 0 or sent.shape[1] > framing.block
    if any(part.kind == "deframer" for part in block.walk()):
        # Where the overlap is dropped the output has gaps, but each frame still takes its time.
        cycles = frame_count * ports.frame_beats + 2
    if inner := sum(part.kind == "nlpr" and not part.output.frame for part in block.walk()):
        # Each deframer holds a capture's last beat until its last frame ends, which halts the next.
        cycles += inner * (framing.block // framing.hop + 1) * ports.frame_beats
        sets_latency = (frame_count - 2) * ports.frame_beats > ports.latency
    return {
        "inputs": inputs,
        "outputs": outputs,
        "saturations": saturations,
        "frames": frame_count,
        "most_output_cycles": cycles,
        "sets_latency": sets_latency,
    }


class _Maker:
    def __init__(self, model: FixedModel, hookup: Hookup, seed: int) -> None:
        self.model, self.hookup = model, hookup
        self.block = model.blocks[hookup.name]
        self.frame = pattern_samples(model, self.block)
        if self.block.inputs[0].frame:
            self.frame = max(self.frame, hookup.ports.lanes)
        self._seeds = itertools.count(seed << 16)

    def streams(self, patterns: Sequence[str], samples: int = 0) -> list[Stream]:
        parts = [
            make_pattern(self.block, pattern, samples or self.frame, next(self._seeds))
            for pattern in patterns
        ]
        return [np.hstack(streams) for streams in zip(*parts, strict=True)]

    def stimulus(self, inputs: Sequence[Stream], kept: int | None = None) -> Stimulus:
        vector = Vector.of(self.hookup.name, self.block, inputs)
        if kept is not None:
            vector = Vector(vector.name, self.block, vector.inputs, vector.expected[:, :kept], {})
        return as_stimulus(self.model, self.hookup, vector)

    def capture(self, samples: int) -> Stimulus:
        if self.block.kind != "deframer":
            return self.stimulus(self.streams(["gaussian"], samples))
        frames = -(-samples // self.model.plan.framing.hop)
        return self.stimulus(self.streams(["random"] * frames), kept=samples)

    def null_ended(self, beats: int) -> Stimulus:
        """A capture of full beats and then a null one."""
        framing, samples = self.model.plan.framing, beats * self.hookup.ports.lanes
        stimulus = self.capture(samples or 1)
        if not samples:
            stimulus |= {"inputs": [Packet([], [], [])], "outputs": [Packet([], [], [])]}
            stimulus["saturations"] = [0] * len(stimulus["saturations"])
        null_beats = [(stimulus["inputs"][0], UNKEPT_BYTE)]
        has_left = framing.overlap == 0 and samples % framing.block == 0
        if not samples or (has_left and not self.model.plan.has_short_frames):
            null_beats.append((stimulus["outputs"][0], 0))  # no frame is left to carry the end
        for packet, data in null_beats:
            for column, value in zip(vars(packet).values(), (data, 0, 0), strict=True):
                column.append(value)
        return stimulus

    def whole_frames(self, rows: Stream) -> Stimulus:
        """`rows`, repeated up to a frame's end and dealt out to the input ports."""
        rows = rows[:, np.arange(rows.shape[1] + -rows.shape[1] % self.frame) % rows.shape[1]]
        return self.stimulus(np.split(rows, np.cumsum([p.rails for p in self.block.inputs])[:-1]))


def make_stimuli(model: FixedModel, hookup: Hookup, seed: int) -> dict[str, Any]:
    """By the names that the scenarios in `rtl_tb` ask for."""
    make = _Maker(model, hookup, seed)
    block, framing, lanes = make.block, model.plan.framing, hookup.ports.lanes
    stimuli: dict[str, Any] = {
        "patterns": make.stimulus(make.streams(PATTERNS)),
        "mixed": make.stimulus(make.streams(["random", "full-scale"])),
        "signal": make.stimulus(make.streams(["gaussian"])),
        "loud": make.stimulus(make.streams(["full-scale"])),
        "quiet": make.stimulus([stream >> 1 for stream in make.streams(["gaussian"])]),
    }
    if block.kind == "deframer" or not block.inputs[0].frame:
        hop = framing.hop
        lengths = [1, hop + 1, hop]
        if block.kind not in ("top", "step"):  # each capture costs them their whole latency
            edges = (lanes, framing.lead, hop, framing.block - framing.lead, framing.block, 2 * hop)
            lengths += sorted(
                {edge + by for edge in edges for by in (-1, 0, 1)} - {-1, 0, *lengths}
            )
        stimuli["lengths"] = [make.capture(length) for length in lengths]
        stimuli["signal"] = make.capture(framing.block + lanes + 1)
        if block.kind != "deframer" and len(PATTERNS) * hop <= framing.block:
            stimuli["patterns"] = make.stimulus(make.streams(PATTERNS, framing.block // 4))
        samples = 3 * (framing.overlap + 8 * lanes) + 2 * hop  # more than any buffer holds
        if block.kind in ("top", "step"):
            frames = hookup.ports.latency // hookup.ports.frame_beats + len(PATTERNS) + 1
            samples = max(samples, frames * hop)
        elif block.kind not in ("framer", "deframer"):  # idles must meet a full pipeline too
            filling = max(make.frame, hookup.ports.latency * lanes)
            stimuli["mixed"] = make.stimulus(make.streams(["random", "full-scale"], filling))
        stimuli["long"] = make.capture(samples)
    if block.kind in ("gvd", "matrix", "fir"):
        streams = [make.streams(["random"] * 2)[0] >> shift for shift in (1, 2)]
        stimuli["every_entry"] = make.stimulus([np.hstack(streams)])
    if block.kind == "exponential":
        cast = block.plan.address
        addresses = np.arange(cast.out.min_code, cast.out.max_code + 1)
        phases = addresses << cast.shift if cast.shift >= 0 else addresses >> -cast.shift
        limits = block.plan.input.min_code, block.plan.input.max_code
        stimuli["every_address"] = make.whole_frames(np.clip(phases, *limits)[None])
    if block.kind in ("intensity", "rotation"):
        formats = [port.format for port in block.inputs for _ in range(port.rails)]
        corners = itertools.product(*((f.min_code, 0, f.max_code) for f in formats))
        stimuli["extremes"] = make.whole_frames(np.array(list(corners)).T)
    if block.kind == "top" and model.design.hardware.loadable_tables:
        stimuli["registers"] = _register_layout(model)
        inputs = make.streams(["gaussian", "full-scale", "gaussian"])
        stimuli["links"] = [
            {
                "image": _bursts(registers.load_image(link)),
                "stimulus": _Maker(link, hookup, seed).stimulus(inputs),
            }
            for link in (FixedModel(other_link(model.design), threads=1), model)
        ]
    if block.kind == "top":
        hop_beats = -(-framing.hop // lanes)
        stimuli["null_ended"] = [make.null_ended(beats) for beats in (hop_beats, 0, 1)]
        stimuli["status"] = _status_layout(model)
    return stimuli


def other_link(design: Design) -> Design:
    """The same circuit for a shorter link at a higher power, which changes every table."""
    values = design.values()
    spans_km = np.multiply(values["link.span_km"], 0.75).tolist()
    changes = {"link.span_km": spans_km, "signal.power_dbm": design.signal.power_dbm + 2}
    changes |= {key: values[key] for key in ("dbp.block", "dbp.overlap", "dbp.side_taps")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        return design.with_values(changes | {"coefficients.use": False})


def _bursts(image: np.ndarray) -> list[tuple[int, bytes]]:
    """The writes of a load image, joined where their addresses follow on."""
    runs = np.split(image, np.flatnonzero(np.diff(image[:, 0].astype(np.int64)) != 4) + 1)
    return [(int(run[0, 0]), run[:, 1].astype("<u4").tobytes()) for run in runs]


def _status_layout(model: FixedModel) -> dict[str, Any]:
    return {
        "address": registers.STATUS,
        "control": registers.CONTROL,
        "bits": {name: 1 << bit for bit, name in enumerate(registers.STATUS_BITS)},
        "identity": (registers.IDENTITY, registers.IDENTITY_VALUE),
        "address_bits": registers.register_map(model).address_bits,
        "input_width": model.blocks["top"].inputs[0].format.width,
    }


def _register_layout(model: FixedModel) -> dict[str, Any]:
    layout, words = registers.register_map(model), dict(registers.load_image(model).tolist())
    ends = [(t.base, t.base + registers.ENTRY_BYTES * t.entries) for t in layout.tables]
    edges = [address for base, end in ends for address in (base, end - registers.WORD_BYTES)]
    beyond = [max(layout.counters.values()) + registers.WORD_BYTES, *(end for _, end in ends)]
    return {
        "counters": layout.counters,
        "control": registers.CONTROL,
        "constants": {
            registers.IDENTITY: registers.IDENTITY_VALUE,
            registers.LAYOUT: layout.signature,
        },
        "table_edges": {address: words[address] for address in edges},
        "table_widths": {table.base: table.width for table in layout.tables},
        "unmapped": [address for address in (*beyond, 0xFFFF_FFFC) if address not in words],
    }
