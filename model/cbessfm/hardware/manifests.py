"""Reads and writes the `manifest.json` at the top of a folder that cbessfm wrote."""

import json
from pathlib import Path
from typing import Any

from cbessfm.design import InputError
from cbessfm.design.versions import check_version

MANIFEST = "manifest.json"


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    (folder / MANIFEST).write_bytes(json.dumps(manifest, indent=1).encode() + b"\n")


def read_manifest(folder: Path, name: str, version: int) -> dict[str, Any] | None:
    """Read a manifest, or return None if its format is not `name`. A newer version is refused."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        return None
    if not isinstance(manifest, dict) or manifest.get("format") != name:
        return None
    if type(manifest.get("version")) is not int or manifest["version"] < 1:
        return None
    check_version(str(path), manifest["version"], version)
    return manifest


def replaceable_manifest(folder: Path, name: str, version: int) -> dict[str, Any]:
    """Read an earlier run's manifest, if any. One that cbessfm did not write is refused."""
    if not (folder / MANIFEST).is_file():
        return {}
    manifest = read_manifest(folder, name, version)
    if manifest is None:
        raise InputError(
            f"{folder / MANIFEST} is not of the format {name} and would be lost; "
            "choose another folder"
        )
    return manifest
