"""A capture as it is stored, and the project's own `.npz` form of it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm.captures.stated_rate import StatedRate
from cbessfm.design import Design, InputError
from cbessfm.signals.arrays import Samples, checked_samples
from cbessfm.support.files import whole_file

FORMAT_VERSION = 1
VERSION_NAME = "cbessfm_capture_version"
SETTINGS_NAME = "cbessfm_simulated_with"
# A capture leaves these out of its settings, so that a seed gives the file that it always gave.
UNRECORDED_DEFAULTS = {
    "link.residual_ps_nm": 0.0,
    "link.slope_ps_nm2_km": "none",
    "link.power_offset_db": 0.0,
}


@dataclass(frozen=True, eq=False)
class RawCapture:
    """Samples at their own rate, scale and timing, and the sent symbols if they are known.

    Each has the shape (2, n), or (n,) for one polarisation, which is then stored with zeros as Y.
    One row of symbols may also be a pattern that was sent in both polarisations.
    """

    rx: Samples
    tx: Samples | None
    # Only a simulated capture knows these: design keys by their full names.
    simulated_with: Mapping[str, Any] = field(default_factory=dict)
    stated_rate: StatedRate | None = None  # what a recorded file says of its sample rate

    def __post_init__(self) -> None:
        rx, has_one_polarisation = _in_two_rows("rx", self.rx)
        object.__setattr__(self, "rx", rx)
        if self.tx is None:
            return
        tx, _ = _in_two_rows("tx", self.tx)
        if has_one_polarisation and tx[1].any():
            if not np.array_equal(tx[0], tx[1]):
                raise InputError(
                    "the samples are of one polarisation, but the sent symbols are of two. Give "
                    "samples of the shape (2, n), from all their files, or choose one row of "
                    "symbols, as with `capture.tx=tx:1`"
                )
            tx, _ = _in_two_rows("tx", tx[0])
        object.__setattr__(self, "tx", tx)

    @property
    def is_pristine(self) -> bool:
        """Whether `simulate` made it, with no impairments."""
        names = self.simulated_with
        return bool(names) and not any(name.startswith("simulation.") for name in names)

    @property
    def digest(self) -> str:
        """The SHA-256 of the present contents, in hex. It is never kept, as arrays can change."""
        digest = hashlib.sha256(json.dumps(dict(self.simulated_with), sort_keys=True).encode())
        if self.stated_rate:
            digest.update(repr(self.stated_rate.hz).encode())
        for array in (self.rx, self.tx):
            if array is not None:
                digest.update(f"{array.dtype}{array.shape}".encode())
                digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()


def _in_two_rows(name: str, values: Any) -> tuple[Samples, bool]:
    """Gives the checked signal with zeros for a missing Y, and whether Y was missing."""
    try:
        row = np.squeeze(values)
    except ValueError:  # its rows differ, which the check below says
        return checked_samples(name, values), False
    is_one_row = row.ndim == 1 and np.shape(values) != (2, 1)
    if is_one_row:
        values = np.stack([row, np.zeros_like(row)])
    return checked_samples(name, values), is_one_row


def link_values(design: Design) -> dict[str, Any]:
    """Returns the `[link]` and `[signal]` keys as they would be read back from JSON."""
    values = design.values().items()
    return json.loads(json.dumps({k: v for k, v in values if k.startswith(("link.", "signal."))}))


def write_capture(path: Path, raw: RawCapture) -> None:
    """Stores a capture in the project's own form."""
    arrays: dict[str, Any] = {
        VERSION_NAME: FORMAT_VERSION,
        SETTINGS_NAME: json.dumps(dict(raw.simulated_with)),
        "rx": raw.rx,
    }
    if raw.tx is not None:
        arrays["tx"] = raw.tx
    with whole_file(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **arrays)
