"""What lies around the blocks from a framer to its deframer, and when their beats leave.

A framer that another step feeds runs dry while that step drops its overlap, and its pipeline then
halts. So the latencies of such steps do not simply add up, and are found beat by beat.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cbessfm.circuits.blocks.deframer import FIFO_LATENCY
from cbessfm.circuits.circuit import HLS_PIPELINE_ALLOWANCE, Circuit
from cbessfm.circuits.cost.units import Parts
from cbessfm.fixed.chain import SIGNAL_RAILS

Cycles = NDArray[np.int64]
"""The cycle of each beat of a stream, with no stall."""


def cost(framer: Circuit) -> Parts:
    """The register between the framer and the pipeline."""
    return framer.pipeline.register * (
        framer.lanes * SIGNAL_RAILS * framer.node.output.format.width
    )


def pipeline_latency(blocks: Sequence[Circuit]) -> int:
    """From the framer's output to the deframer's input."""
    return 1 + sum(block.latency() for block in blocks[1:-1])


def departures(blocks: Sequence[Circuit], arrivals: Cycles) -> Cycles:
    """When beats leave the deframer, as far as those that reached the framer decide it."""
    framer, deframer = blocks[0], blocks[-1]
    plan, lanes = framer.plan, framer.lanes

    beats = np.arange((len(arrivals) * lanes // plan.hop + 1) * plan.block // lanes)
    frames, positions = np.divmod(beats * lanes, plan.block)
    needed = np.maximum(frames * plan.hop - plan.lead + positions + lanes - 1, 0) // lanes
    needed = np.maximum.accumulate(needed)
    known = needed < len(arrivals)
    beats, positions = beats[known], positions[known]
    framed = np.maximum.accumulate(arrivals[needed[known]] - beats) + beats + framer.latency()
    if not len(framed):
        return framed
    halts = np.cumsum((np.diff(framed, prepend=0) - 1) * (positions > 0))
    enabled = framed - halts  # the clock that the pipeline sees

    frames, kept = np.divmod(np.arange(lanes - 1, len(beats) * lanes, lanes), plan.hop)
    filling = (frames * plan.block + plan.lead + kept) // lanes
    cycles = pipeline_latency(blocks) + deframer.latency() - FIFO_LATENCY - filling[0]
    written = enabled[filling[filling < len(beats)]] + cycles
    written = written[written <= enabled[-1]]
    return written + halts[np.searchsorted(enabled, written, "right") - 1] + FIFO_LATENCY


def first_departure(departures_of: Callable[[Cycles], Cycles]) -> int:
    """The latency behind a source that has a beat in every cycle."""
    beats = 1024
    while not len(found := departures_of(np.arange(beats))):
        beats *= 4
    return int(found[0])


def hls_frames(blocks: Sequence[Circuit]) -> int:
    """The most frames that these blocks hold in the HLS."""
    lag, processes = np.sum([block.hls_lag() for block in blocks], axis=0)
    processes += sum(block.node.kind == "step" for block in blocks)  # each duplicates its signal
    framing = next(block.plan for block in blocks if block.node.kind == "framer")
    return int(lag + processes * HLS_PIPELINE_ALLOWANCE) // framing.block + 2
