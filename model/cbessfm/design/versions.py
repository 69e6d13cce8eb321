"""The check of a stored format's version."""

from cbessfm.design.errors import InputError


def check_version(label: str, version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{label}'s format version must be a whole number from 1, not {version!r}")
    if version > newest:
        raise InputError(
            f"{label} has format version {version}, but this cbessfm reads up to {newest}: "
            "upgrade cbessfm"
        )
