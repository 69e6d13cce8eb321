"""Writes outputs whole or not at all, and never over an input."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cbessfm.design import InputError
from cbessfm.support.scratch import remove_abandoned, scratch_folder, scratch_name


def check_output(path: Path, inputs: Iterable[Path] = (), *, folder: bool = False) -> None:
    """Refuse, before any work, an output that cannot be written or that is one of `inputs`."""
    if os.path.islink(os.path.realpath(path)):
        raise InputError(f"output {path} is a link that leads back to itself")
    for source in inputs:
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"output {path} is also an input; choose another name")
    if path.exists() and not (path.is_dir() if folder else path.is_file()):
        raise InputError(f"output {path} exists and is not a {'folder' if folder else 'file'}")
    start = path.resolve() if folder else path.resolve().parent
    existing = next(place for place in (start, *start.parents) if place.exists())
    if not existing.is_dir():
        raise InputError(f"cannot write {path}: {existing} is not a folder")
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def output_file(
    output: str | os.PathLike[str] | None, inputs: Iterable[Path], suffix: str = ""
) -> Path | None:
    """Check an optional output file as `check_output` does, and that it has this suffix."""
    if output is None:
        return None
    path = Path(output)
    check_output(path, inputs)
    if suffix and path.suffix.lower() != suffix:
        raise InputError(f"output {path} will be in the {suffix} format, so name it {suffix}")
    return path


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    target = path.resolve()
    with _scratch_in(target.parent, path) as folder:
        yield folder / target.name
        (folder / target.name).replace(target)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file whole."""
    with whole_file(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text whole, with its line ends as they are."""
    write_bytes(path, text.encode())


@contextmanager
def whole_folder(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `path` if the block succeeds.

    Other files in `path` stay as they are.
    """
    sources = list(inputs)
    check_output(path, sources, folder=True)
    target = path.resolve()
    is_new = not target.exists()
    if not is_new:
        remove_abandoned(target.parent)  # left by a run from before the folder existed
    with _scratch_in(target.parent if is_new else target, path) as scratch:
        yield scratch
        if is_new:
            try:
                scratch.replace(target)
                return
            except OSError:
                if not target.is_dir():  # else another run has made it in the meantime
                    raise
        names = sorted(f.relative_to(scratch) for f in scratch.rglob("*") if f.is_file())
        for name in names:
            check_output(target / name, sources)
        for name in names:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).replace(target / name)


@contextmanager
def _scratch_in(parent: Path, output: Path) -> Iterator[Path]:
    """Yield an empty folder under `parent`, and turn an `OSError` into an `InputError`."""
    remove_abandoned(parent)
    scratch = scratch_name(parent)
    try:
        with scratch_folder(scratch) as folder:
            yield folder
    except OSError as error:
        raise _failure(error, output, scratch) from None


def _failure(error: OSError, path: Path, scratch: Path) -> InputError:
    """Describe a failure, naming the file at fault if that is not the output itself."""
    if isinstance(error.filename, str | os.PathLike):
        culprit, target = Path(error.filename), path.resolve()
        is_own = any(map(culprit.is_relative_to, (scratch, target))) or culprit in target.parents
        if not is_own:
            return InputError(f"cannot use {culprit}: {error.strerror}")
    return InputError(f"cannot write {path}: {error.strerror or error}")
