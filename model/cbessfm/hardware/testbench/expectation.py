"""The packets that a block still has to give, and the verdict on those that it gave."""

from collections.abc import Iterable, Sequence
from itertools import islice

from cbessfm.hardware.testbench.packets import BeatFormat, Difference, Packet


class Mismatch(AssertionError):
    """A beat that came is not the one that was expected."""

    def __init__(self, difference: Difference) -> None:
        super().__init__(difference.text)
        self.difference = difference


class Expectation:
    """The part of a scoreboard that does not import the model, which is slow to load."""

    def __init__(self, output: BeatFormat) -> None:
        self.output = output
        self.beats_compared = 0
        self._expected: list[Packet] = []

    @property
    def beats_expected(self) -> int:
        """The number of beats that have not been compared yet."""
        return sum(map(len, self._expected))

    def expect_packets(self, packets: Iterable[Packet]) -> None:
        """Adds to what must come out."""
        self._expected += packets

    def forget(self) -> None:
        """Drops what was expected, as after a reset."""
        self._expected = []

    def compare(self, actual: Sequence[Packet], *, has_last: bool = True, note: str = "") -> None:
        """Raises AssertionError unless `actual` is exactly all that was expected.

        `note` is the message if the beats are right as far as they go, but too few or too many.
        """
        expected, beats, came = self._expected, self.beats_expected, sum(map(len, actual))
        self.forget()
        if not beats:
            raise AssertionError("there is nothing to compare")
        actual = actual if has_last else _joined(actual, expected)
        if difference := self.output.find_difference(expected, actual):
            raise Mismatch(difference)
        if came != beats or note:
            raise AssertionError(note or f"output beats: expected {beats}, actual {came}")
        self.beats_compared += beats


def _joined(beats: Sequence[Packet], like: Sequence[Packet]) -> list[Packet]:
    """Joins single beats into packets as long as those of `like`, and drops what is left over."""
    rest, packets = iter(beats), []
    for size in map(len, like):
        if len(group := list(islice(rest, size))) == size:
            columns = zip(*((beat.data, beat.keep, beat.user) for beat in group), strict=True)
            packets.append(Packet(*([word for part in each for word in part] for each in columns)))
    return packets
