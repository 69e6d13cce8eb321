"""The scenarios that every block goes through."""

import itertools

from .rig import Rig


async def back_to_back(rig: Rig) -> None:
    """Every directed pattern with no gap between frames: bits, latency and rate."""
    await rig.run(rig.stimuli["patterns"], timed=True)


async def stalls_and_idles(rig: Rig) -> None:
    rig.pause(idle=0.3, stall=0.3)
    await rig.run(rig.stimuli["mixed"], rig.stimuli["signal"])


async def stall_on_last_beat(rig: Rig) -> None:
    """The last beat must wait, with no input left to push it out and none of it lost."""
    stimulus = rig.stimuli["signal"]
    rig.monitor.hold_beat.value = sum(map(len, stimulus["outputs"])) - 1
    await rig.run(stimulus)
    assert int(rig.monitor.held.value) > 0, "the last beat was never stalled"


async def reset_in_mid_block(rig: Rig) -> None:
    """Once as the first frame goes in and once as it comes out. Nothing of it may remain."""
    loud = rig.stimuli["loud"]
    for counter, packets in ((rig.monitor.beats_in, "inputs"), (rig.monitor.beats_out, "outputs")):
        rig.source.send(loud["inputs"])
        beats = min(len(loud[packets][0]), rig.block["frame_beats"])
        reached = await rig.wait_for(counter, beats // 2 | 1, exactly=True)
        assert reached, f"hangs: nothing moved for {rig.block['hang_cycles']} cycles"
        await rig.reset()
        rig.check_flags()
    await rig.run(rig.stimuli["signal"], timed=True)


async def reset_at_any_moment(rig: Rig) -> None:
    """At random moments while the pipeline fills and drains, more often if it is short."""
    span = (rig.block["latency"] or 0) + 2 * rig.block["frame_beats"] + 8
    for _ in range(max(1, min(6, 1500 // span))):
        rig.source.send(rig.stimuli["mixed"]["inputs"])
        await rig.cycles(rig.random.randint(1, span))
        await rig.reset()
        await rig.run(rig.stimuli["signal"])


async def overflow(rig: Rig) -> None:
    """Flags rise only where the model saturates, stay up, and fall when cleared."""
    for name in ("quiet", "loud", "quiet"):
        await rig.run(rig.stimuli[name])
    await rig.clear_flags()
    rig.check_flags()


async def gaps_between_frames(rig: Rig) -> None:
    """A frame may start at any moment while the one before it drains."""
    frame = rig.block["frame_beats"]
    gaps = [1, 2, frame // 2 + 1, frame + 1, *(rig.random.randint(1, 2 * frame) for _ in range(2))]
    await rig.run(rig.stimuli["patterns"], gaps=gaps)


async def slow_source(rig: Rig) -> None:
    rig.pause(idle=0.7, stall=0)
    await rig.run(rig.stimuli["long"], *rig.stimuli["lengths"])


async def slow_sink(rig: Rig) -> None:
    rig.pause(idle=0, stall=0.7)
    await rig.run(rig.stimuli["long"], *rig.stimuli["lengths"])


async def full_pipeline(rig: Rig) -> None:
    """A capture that is still going in well after it has begun to come out."""
    await rig.run(rig.stimuli["long"], timed=True)


async def steady_source(rig: Rig) -> None:
    """A source that cannot wait, such as a converter, at the highest rate that the ports carry."""
    hop, block = rig.block["hop_of_block"]
    rig.source.pause(cycle * hop % block >= hop for cycle in itertools.count())
    await rig.run(rig.stimuli["long"])
    if rig.block["latency"] is None:
        return
    waits, beats = int(rig.monitor.source_waits.value), int(rig.monitor.beats_in.value)
    assert not waits, f"a source at the steady rate had to wait for {waits} cycles"
    cycles = int(rig.monitor.last_in.value) - int(rig.monitor.first_in.value)
    assert abs(cycles - (beats - 1) * block / hop) < 1, "the source did not keep to the steady rate"


async def capture_lengths(rig: Rig) -> None:
    """Captures from one sample up, ending on either side of each edge, one after another."""
    await rig.run(*rig.stimuli["lengths"])


RESETS = (reset_in_mid_block, reset_at_any_moment)
HANDSHAKES = (back_to_back, stalls_and_idles, stall_on_last_beat, *RESETS)
ARITHMETIC = (*HANDSHAKES, gaps_between_frames, overflow)
FRAMING = (*HANDSHAKES, capture_lengths, slow_source, slow_sink)
