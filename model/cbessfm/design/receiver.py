"""The `[receiver]` section: the instrument that measures the SNR after every model."""

from dataclasses import dataclass

from cbessfm.design.keys import choice, key


@dataclass(frozen=True)
class Receiver:
    kind: str = key("ideal", choice("ideal", "adaptive"))
