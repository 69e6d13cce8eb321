"""Random pauses for either end of a stream."""

import random
from collections.abc import Iterator
from itertools import repeat


def random_pauses(share: float, seed: float, longest: int) -> Iterator[bool]:
    """Marks about this share of all cycles, singly and in runs of up to `longest`."""
    chance = random.Random(seed)
    while True:
        is_long = chance.random() < 1 / (longest + 4)
        is_paused = chance.random() < share
        yield from repeat(is_paused, chance.randint(1, longest) if is_long else 1)
