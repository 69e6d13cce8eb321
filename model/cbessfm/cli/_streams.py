"""Lets a command finish after its reader has gone, as in `cbessfm run ... | head -1`."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


class _Forgiving:
    """A stream that discards all further text after an error of the `forgiven` kind."""

    def __init__(self, stream: TextIO, forgiven: type[OSError]) -> None:
        self._stream, self._forgiven = stream, forgiven

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            # Python would try the text again as it exits, and then change the exit status.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not isinstance(error, self._forgiven):
                raise
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextlib.contextmanager
def forgiving_streams() -> Iterator[None]:
    """Ignore a closed pipe on stdout and any error on stderr. A full disk still fails stdout."""
    with (
        open(os.devnull, "w") as nowhere,  # for a stream that was closed from the start
        contextlib.redirect_stdout(_Forgiving(sys.stdout or nowhere, BrokenPipeError)),
        contextlib.redirect_stderr(_Forgiving(sys.stderr or nowhere, OSError)),
    ):
        yield
