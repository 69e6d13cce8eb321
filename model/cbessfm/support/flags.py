"""Rewrites a message for the command line, where arguments are flags.

Every error, warning and summary is written for Python. It names an argument or a design key in
backquotes with an equals sign, and the command line changes that as it prints:

    `clock_mhz=`          --clock-mhz
    `each=True`           --each
    `model="fixed"`       --model fixed
    `capture.rx=a,b`      --set capture.rx=a,b

A message from a worker or from the result store therefore suits both kinds of caller.
"""

import re
import shlex

_MENTION = re.compile(r"`([a-z][a-z0-9_.]*)=([^`]*)`")


def with_flags(message: str) -> str:
    """Return the message with each argument and design key spelt as the command line takes it."""
    return _MENTION.sub(_as_flag, message)


def _as_flag(mention: re.Match[str]) -> str:
    name, value = mention.groups()
    if "." in name:
        return "--set " + shlex.quote(f"{name}={value}")
    if name == "capture":  # it is given by position
        return "CAPTURE"
    flag = "--" + name.replace("_", "-")
    if value in ("", "True"):
        return flag
    return flag + " " + value.removeprefix('"').removesuffix('"')
