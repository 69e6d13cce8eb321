"""Reads a folder of RTL, and accounts for every file in it that holds HDL."""

import codecs
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from cbessfm.design import InputError, Notice
from cbessfm.hardware.simulation.parsing import Include, Outline, Parsed, Parser, Unit, outline

_COMPILED = (".sv", ".v", ".sva", ".vlt")
_OTHER_VERILOG = (".svh", ".vh", ".svi", ".vi", ".svp", ".vp", ".vlog", ".verilog")
_VHDL = (".vhd", ".vhdl")
_FILE_LISTS = (".f", ".flist", ".vc")
_VHDL_ENTITY = re.compile(r"^\s*entity\s+(\w+)\s+is\b", re.IGNORECASE | re.MULTILINE)
_BACKUP = re.compile(r"(\.bak\d*|\.orig|\.old|~|#)$")
_VERSION_CONTROL = (".git", ".hg", ".svn")
_SNIFFED_BYTES = 1 << 13
# The plain benches that come with an export or with vectors.
_OWN_BENCHES = ("cbessfm_replay", "cbessfm_dpi")


@dataclass(frozen=True, eq=False)
class SourceFile:
    """A file that can be compiled on its own."""

    path: Path
    name: str  # its path in a build, free of characters that Verilator refuses
    is_users: bool
    parsed: Parsed
    outline: Outline

    @property
    def defines(self) -> dict[str, str]:
        """Maps each name that the file declares to its keyword, such as module or package."""
        return {unit.name: unit.sort for unit in self.parsed.units}

    @property
    def words(self) -> frozenset[str]:
        """The names that the file may refer to, whichever macros are defined."""
        return self.parsed.identifiers | self.outline.identifiers

    @property
    def included(self) -> set[Path]:
        """The files that it includes, directly or not, with links resolved."""
        return {include.target for include in self.parsed.includes}


class Folder:
    """The files below `root`. In a build their names start with `prefix`."""

    def __init__(self, root: Path, prefix: str, macros: Sequence[str], *, is_users: bool) -> None:
        if not root.is_dir():
            raise InputError(f"{root} is not a folder of RTL")
        self.root, self.prefix = root, prefix
        folders, self.paths = _walk(root)
        self._shown = {path.resolve(): path for path in reversed(self.paths)}
        compiled = {
            path.resolve(): path
            for path in reversed(self.paths)
            if path.suffix.lower() in _COMPILED and not path.name.startswith(".")
        }
        if not compiled:
            raise InputError(f"{root} holds no .sv or .v file")
        outlines = {path: outline(_text(path)) for path in sorted(compiled.values())}
        parser = Parser(folders, macros)
        parsed = {path: parser.parse(path) for path in outlines}
        # A build reads files of macros and packages first, so the rest are parsed again after them.
        first = [
            path
            for path, each in parsed.items()
            if path.suffix.lower() != ".vlt"
            and (each.is_blank or {unit.sort for unit in each.units} == {"package"})
            and "`define" in _text(path) + "".join(_text(i.target) for i in each.includes)
        ]
        self.includes: list[Include] = [
            include for each in parsed.values() for include in each.includes
        ]
        for path in parsed.keys() - first if first else ():
            later = parser.parse(path, after=first)
            self.includes += later.includes
            parsed[path] = later
        self.files = [
            SourceFile(path, self.name_of(path.resolve()), is_users, each, outlines[path])
            for path, each in parsed.items()
            if not any(unit.name.startswith(_OWN_BENCHES) for unit in each.units[:1])
        ]
        self.included = {include.target for include in self.includes}
        for path in compiled.keys() | self.included:
            if b"\0" in path.read_bytes():  # the tools would take it for empty
                raise InputError(f"{self.shown(path)} is UTF-16 or binary; save it as UTF-8")
        self.units = self._by_definition()
        accounted = compiled.keys() | self.included
        self._others = [path for path in self.paths if path.resolve() not in accounted]

    def name_of(self, resolved: Path) -> str:
        """Returns the path that a file has in a build."""
        if resolved in self._shown:
            name = f"{self.prefix}/{self._shown[resolved].relative_to(self.root)}"
            if re.fullmatch(r"[\w./-]+", name, re.ASCII):
                return name
        known = dict.fromkeys([*self._shown, *(include.target for include in self.includes)])
        return f"{self.prefix}/renamed_{list(known).index(resolved)}.sv"

    def shown(self, resolved: Path) -> Path:
        """Returns the path of a file as the user knows it, before links are resolved."""
        return self._shown.get(resolved, resolved)

    def contents(self, files: Iterable[SourceFile]) -> dict[str, bytes]:
        """Returns the text of `files` and of all that they include, by their paths in a build.

        Each `include is rewritten to that path. Verilator does not look beside the including file
        first, so it might otherwise take another file of the same name.
        """
        paths = {path for file in files for path in (file.path.resolve(), *file.included)}
        return {self.name_of(path): self._with_exact_includes(path) for path in sorted(paths)}

    def _with_exact_includes(self, path: Path) -> bytes:
        data = bytearray(path.read_bytes())
        own: list[Include] = [each for each in self.includes if each.holder == path]
        targets = {each.name_bytes: each.target for each in own if each.name_bytes}
        for (start, end), target in sorted(targets.items(), reverse=True):
            data[start:end] = f'"{self.name_of(target)}"'.encode()
        return bytes(data)

    def _by_definition(self) -> dict[str, SourceFile]:
        units: dict[str, SourceFile] = {}
        first: dict[str, Unit] = {}
        for file in self.files:
            for unit in file.parsed.units:
                if (earlier := first.setdefault(unit.name, unit)) != unit:
                    places = (f"{self.shown(u.path)}:{u.line}" for u in (earlier, unit))
                    raise InputError(
                        f"{unit.name} is defined both in {' and in '.join(places)}; "
                        "remove the one that is not to be tested"
                    )
                # Prefer the file that holds the unit's text to one that only includes it.
                if unit.name not in units or unit.path == file.path.resolve():
                    units[unit.name] = file
        return units

    def check_nothing_is_passed_over(self, shipped: Collection[str]) -> None:
        """Refuses a file that looks meant for a shipped module but does not replace it.

        Warns of every other file of HDL that is neither compiled nor included.
        """
        not_replaced = {name.lower(): name for name in shipped if name not in self.units}

        def refuse_if_meant(path: Path, names: Iterable[str], reason: str) -> None:
            for name in (path.name.lstrip(".").partition(".")[0], *sorted(names)):
                if meant := not_replaced.get(name.lower()):
                    raise InputError(f"{path} seems meant to replace {meant}, but {reason}")

        left: dict[str, list[str]] = defaultdict(list)  # by the reason
        for file in self.files:
            if file.path.suffix.lower() != ".vlt":
                reason = "does not define it: check the name, the syntax and any `ifdef around it"
                refuse_if_meant(file.path, {*file.outline.headings, *file.defines}, reason)
                hidden = sorted(file.outline.headings - self.units.keys())
                if file.outline.has_bind and not file.parsed.binds:
                    hidden.append("a bind")
                if hidden:
                    where = f"{', '.join(hidden)} in {file.path}"
                    left["an `ifdef or a syntax error hides them"].append(where)
        for path in self._others:
            suffix = path.suffix.lower()
            if not path.exists():
                left["the links lead nowhere"].append(str(path))
            elif suffix in _FILE_LISTS:
                self._report_unread_entries(path)
            elif suffix in _VHDL:
                refuse_if_meant(path, _VHDL_ENTITY.findall(_text(path)), "VHDL cannot be tested")
                left["VHDL is not read"].append(str(path))
            elif _holds_verilog(path):
                if not _BACKUP.search(path.name):
                    words = outline(_text(path))
                    reason = "is not compiled or included; name it *.sv, or move it elsewhere"
                    refuse_if_meant(path, words.headings, reason)
                    if words.has_bind:
                        raise InputError(f"{path} has a bind, but {reason}")
                left["nothing includes them"].append(str(path))
        for reason, names in left.items():
            warnings.warn(f"not tested, as {reason}: {'; '.join(names)}", Notice, stacklevel=3)

    def _report_unread_entries(self, file_list: Path) -> None:
        """Warns if a file list sets macros or names outside files, since no file list is read."""
        words = re.sub(r"(//|#).*", "", _text(file_list)).split()
        unread = [
            word
            for word in words
            if word.startswith(("+define+", "-D"))
            or (
                word.lower().endswith(_COMPILED + _VHDL)
                and (file_list.parent / word).resolve() not in self._shown
            )
        ]
        if unread:
            text = f"{file_list} is not read, so this has no effect: {' '.join(unread)}"
            warnings.warn(text, Notice, stacklevel=4)


def _text(path: Path, most_bytes: int = -1) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def _holds_verilog(path: Path) -> bool:
    """Tells whether a file is Verilog, by its suffix or else by its first word."""
    # Skip pipes, and binary files such as an editor's swap file.
    if not path.is_file() or "\0" in (start := _text(path, _SNIFFED_BYTES)):
        return False
    is_named_so = any(suffix.lower() in _COMPILED + _OTHER_VERILOG for suffix in path.suffixes)
    return is_named_so or outline(start).opens_as_hdl


def _walk(root: Path) -> tuple[list[Path], list[Path]]:
    """Lists all folders and files, and follows links so that none of the user's is missed."""
    files, waiting = [], [root]
    folders: dict[Path, Path] = {}
    for parent in waiting:
        if folders.setdefault(parent.resolve(), parent) is parent:
            for path in sorted(parent.iterdir()):
                if not path.is_dir():
                    files.append(path)
                elif path.name not in _VERSION_CONTROL:
                    waiting.append(path)
    return list(folders), sorted(files)
