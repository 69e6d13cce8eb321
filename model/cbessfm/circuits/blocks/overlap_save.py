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

Cycles = NDArray[np.int64]
"""The cycle of each beat of a stream, with no stall."""


def cost(framer: Circuit) -> Parts:
    """Counts the register between the framer and the pipeline."""
    return framer.costs.register * framer.beat_bits


def pipeline_latency(blocks: Sequence[Circuit]) -> int:
    """Counts the cycles from the framer's output to the deframer's input."""
    return 1 + sum(block.latency() for block in blocks[1:-1])


def departures(blocks: Sequence[Circuit], arrivals: Cycles) -> Cycles:
    """Finds when beats leave the deframer, for those that the known `arrivals` determine."""
    framer, deframer = blocks[0], blocks[-1]
    plan, lanes = framer.plan, framer.lanes
    framed = _leaving_framer(framer, arrivals)
    if not len(framed):
        return framed

    # A gap within a frame halts the pipeline, whereas one between frames passes through it.
    # `ticks` is the time of each beat on the pipeline's own clock, which skips the halts.
    gaps = np.diff(framed, prepend=0) - 1
    gaps[:: plan.block // lanes] = 0
    halts = np.cumsum(gaps)
    ticks = framed - halts

    # An output beat is complete with the framed beat that brings its last sample.
    frames, kept = np.divmod(np.arange(lanes - 1, len(framed) * lanes, lanes), plan.hop)
    completing = (frames * plan.block + plan.lead + kept) // lanes
    # The deframer's latency includes the wait for the first such beat, and its FIFO.
    to_fifo = pipeline_latency(blocks) + deframer.latency() - completing[0] - FIFO_LATENCY
    written = ticks[completing[completing < len(framed)]] + to_fifo

    # Convert back to real cycles. Stop at the last known beat, as later halts are unknown.
    written = written[written <= ticks[-1]]
    return written + halts[np.searchsorted(ticks, written, "right") - 1] + FIFO_LATENCY


def _leaving_framer(framer: Circuit, arrivals: Cycles) -> Cycles:
    """Finds when each beat leaves the framer, for those whose samples have all arrived."""
    plan, lanes = framer.plan, framer.lanes
    beats = np.arange((len(arrivals) * lanes // plan.hop + 1) * plan.block // lanes)
    frames, positions = np.divmod(beats * lanes, plan.block)
    last_samples = np.maximum(frames * plan.hop - plan.lead + positions + lanes - 1, 0)
    needed = np.maximum.accumulate(last_samples // lanes)  # the input beat that each waits for
    ready = arrivals[needed[needed < len(arrivals)]]
    # Each leaves when it is ready, but at least one cycle after the one before it.
    beats = beats[: len(ready)]
    return np.maximum.accumulate(ready - beats) + beats + framer.latency()


def first_departure(departures_of: Callable[[Cycles], Cycles]) -> int:
    """Finds the latency for a source that has a beat in every cycle."""
    beats = 1024
    while not len(found := departures_of(np.arange(beats))):
        beats *= 4
    return int(found[0])


def hls_frames(blocks: Sequence[Circuit]) -> int:
    """Counts the most frames that these blocks hold in the HLS."""
    lag, processes = np.sum([block.hls_lag() for block in blocks], axis=0)
    return int(lag + processes * HLS_PIPELINE_ALLOWANCE) // blocks[0].plan.block + 2
