"""The sections and keys of a design: the data of a `Design`, without its methods."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cbessfm.design.bits import Bits
from cbessfm.design.capture import CaptureSettings
from cbessfm.design.coefficients import Coefficients
from cbessfm.design.dbp import Dbp
from cbessfm.design.hardware import Hardware
from cbessfm.design.link import Link, Signal
from cbessfm.design.receiver import Receiver
from cbessfm.design.simulation import Simulation

SECTIONS: dict[str, Any] = {
    "link": Link,
    "signal": Signal,
    "capture": CaptureSettings,
    "simulation": Simulation,
    "dbp": Dbp,
    "bits": Bits,
    "hardware": Hardware,
    "coefficients": Coefficients,
    "receiver": Receiver,
}
KEYS = (
    *(
        f"{name}.{f.name}"
        for name, section in SECTIONS.items()
        for f in dataclasses.fields(section)
    ),
    "bits.all",
)


@dataclass(frozen=True)
class Sections:
    """The values in force, and where they came from."""

    link: Link
    signal: Signal
    capture: CaptureSettings
    simulation: Simulation
    dbp: Dbp
    bits: Bits
    hardware: Hardware
    coefficients: Coefficients
    # The preset that it came from, whose bundled capture it may use.
    preset: str | None = dataclasses.field(default=None, compare=False)
    # Only what was stated, so that values left open are worked out again after a change.
    stated: Mapping[str, Any] = dataclasses.field(default_factory=dict, compare=False, repr=False)
    receiver: Receiver = Receiver()
    # The keys that the caller set, as against those that came with the file.
    chosen: frozenset[str] = dataclasses.field(
        default=frozenset(), compare=False, repr=False, metadata={"changes_results": False}
    )
