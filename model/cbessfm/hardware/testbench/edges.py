"""The timing cases: what can happen to a beat at the edge of a frame or a capture."""

EDGE_BEATS = ("first", "second", "last")


def edge_key(port: str, event: str, beat: str) -> str:
    """Names the count of an "idle", a "stall" or a "reset" at the "input" or the "output"."""
    return f"{port} {event} {beat}"


def edges_at(beat: int, is_last: bool) -> list[str]:
    """Tells which of `EDGE_BEATS` the beat with this index in its packet is."""
    return [
        name
        for name, is_it in zip(EDGE_BEATS, (beat == 0, beat == 1, is_last), strict=True)
        if is_it
    ]
