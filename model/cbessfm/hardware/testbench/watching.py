"""Counts the timing cases on a port of a user's own bench."""

from collections import Counter

import cocotb
from cocotb.triggers import RisingEdge

from cbessfm.hardware.testbench.edges import edge_key, edges_at
from cbessfm.hardware.testbench.packets import BeatFormat
from cbessfm.hardware.testbench.ports import Driver, Monitor


def watch_edges(side: str, port: Driver | Monitor, beats: BeatFormat, counts: Counter[str]) -> None:
    """Starts adding to `counts` the events at the edges of packets, at the "input" or "output"."""
    cocotb.start_soon(_watch(side, port, -(-beats.frame // beats.lanes), counts))


async def _watch(side: str, port: Driver | Monitor, frame_beats: int, counts: Counter[str]) -> None:
    def is_high(role: str, absent: bool = False) -> bool:
        return port.signals[role].value == 1 if role in port.signals else absent

    def count(event: str, edges: list[str]) -> None:
        counts.update(edge_key(side, event, edge) for edge in edges)

    beat, was_idle, was_stalled, was_held = 0, False, False, port.is_held
    while True:
        await RisingEdge(port.clock)
        is_valid, is_ready = is_high("tvalid"), is_high("tready", absent=True)
        is_last = is_high("tlast", absent=beat == frame_beats - 1)
        edges = edges_at(beat, is_last)
        if port.is_held:
            # A driver withdraws its beat as soon as the reset rises, so tvalid may be low already.
            if not was_held and (is_valid or not was_idle):
                # The idles and stalls so far were on beats that will never be compared.
                for key in [key for key in counts if key.startswith(side) and "reset" not in key]:
                    del counts[key]
                count("reset", edges)
            beat = 0
        elif is_valid:
            if was_idle:
                count("idle", edges)
            if not is_ready and not was_stalled:
                count("stall", edges)
            if is_ready:
                beat = 0 if is_last else beat + 1
        was_idle, was_stalled, was_held = not is_valid, is_valid and not is_ready, port.is_held
