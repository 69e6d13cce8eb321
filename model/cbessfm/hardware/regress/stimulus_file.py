"""The JSON file in which a regression hands a block's stimuli to the simulator's Python."""

import json
from pathlib import Path
from typing import Any

from cbessfm.hardware.testbench.packets import Packet


def write_stimuli(path: Path, stimuli: dict[str, Any]) -> None:
    """Writes `stimuli` as JSON. They may also hold packets, bytes and integer keys."""
    path.write_text(json.dumps(stimuli, default=_encoded))


def read_stimuli(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text(), object_hook=_decoded)


def _encoded(value: Packet | bytes) -> dict[str, Any]:
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    # Beats are written in hex, since Python refuses to write a very wide one in decimal.
    return {"packet": [[f"{word:x}" for word in column] for column in vars(value).values()]}


def _decoded(entries: dict[str, Any]) -> Any:
    if "bytes" in entries:
        return bytes.fromhex(entries["bytes"])
    if "packet" in entries:
        return Packet(*([int(word, 16) for word in column] for column in entries["packet"]))
    return {int(key) if key.isdigit() else key: value for key, value in entries.items()}
