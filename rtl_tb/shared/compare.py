"""Compares what came out with what should have, and names the first difference."""

from collections.abc import Iterator
from typing import Any

# A packet ends with tlast. It is three lists with an entry a beat: tdata, tkeep and tuser.
Packet = tuple[list[int], list[int], list[int]]


def _rails(word: int, block: dict[str, Any]) -> Iterator[int]:
    """Every rail of a beat, with its extension bits, which must be right too."""
    for _ in range(block["lanes"]):
        for width in block["output_rails"]:
            bits = -(-width // 8) * 8
            code = word & ((1 << bits) - 1)
            yield code - (code >> (bits - 1) << bits)
            word >>= bits


def first_difference(expected: list[Packet], actual: list[Packet], block: dict[str, Any]) -> str:
    """An empty string if the packets that have arrived are right."""
    lanes, names = block["lanes"], block["rail_names"]
    start = 0  # sample number of the packet's first
    sample_bytes = sum(-(-width // 8) for width in block["output_rails"])
    for number, (want, got) in enumerate(zip(expected, actual, strict=False)):
        place = f"{block['packet']} {number}"
        for beat, (word, keep, got_word, got_keep) in enumerate(
            zip(want[0], want[1], got[0], got[1], strict=False)
        ):
            if not block["pads_with_zeros"]:
                got_word &= (1 << 8 * keep.bit_length()) - 1
            if word != got_word:
                pairs = enumerate(zip(_rails(word, block), _rails(got_word, block), strict=True))
                index, right, wrong = next((i, a, b) for i, (a, b) in pairs if a != b)
                position = beat * lanes + index // len(names)
                return (
                    f"sample {start + position} ({place}, position {position}), "
                    f"rail {names[index % len(names)]}: expected {right}, actual {wrong}"
                )
            if keep != got_keep:
                return f"{place}, beat {beat}, tkeep: expected {keep:#x}, actual {got_keep:#x}"
        if len(want[0]) != len(got[0]):
            return f"{place}, beats up to tlast: expected {len(want[0])}, actual {len(got[0])}"
        if block["kind"] == "framer" and want[2][-1] != got[2][-1]:
            return f"{place}, tuser: expected {want[2][-1]}, actual {got[2][-1]}"
        start += sum(keep.bit_count() for keep in want[1]) // sample_bytes
    return ""
