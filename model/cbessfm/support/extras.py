"""Names the optional package or system tool that is missing, and how to get it."""

import importlib.util
import shutil

from cbessfm.design import InputError


def require_extra(module: str, extra: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise InputError(
            f"this needs the package {module}, from the extra `{extra}`: "
            f"in a clone of cbessfm, run pip install '.[{extra}]'"
        )


def require_tool(tool: str, debian_package: str) -> str:
    """Return the path of a program on PATH, or name the package that has it."""
    found = shutil.which(tool)
    if found is None:
        raise InputError(
            f"this needs the program {tool} (Debian, Ubuntu: sudo apt-get install {debian_package})"
        )
    return found
