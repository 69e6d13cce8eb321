"""The RTL under test: the shipped sources, an exported folder, or the user's own modules."""

import os
import re
import shutil
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cbessfm.design import InputError, Notice
from cbessfm.fixed import FixedModel
from cbessfm.hardware.rtl.sources import write_rtl
from cbessfm.hardware.simulation.build import Sources

TOP_MODULE, DESIGN_PACKAGE = "cbessfm_top", "cbessfm_design_pkg"
_COMPILED, _INCLUDED = (".sv", ".v", ".vlt"), (".svh", ".vh", ".h", ".inc")
_VHDL = (".vhd", ".vhdl")
_TABLES = (".hex", ".dat", ".mem", ".txt")
_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)
_DEFINITION = re.compile(r"(?<![-\w])(module|package|interface)\s+(?:automatic\s+|static\s+)?(\w+)")


def without_comments(text: str) -> str:
    """Strings stay, and so does every line number."""
    return _COMMENT_OR_STRING.sub(
        lambda found: found[0] if found[0][0] == '"' else " " + "\n" * found[0].count("\n"), text
    )


@dataclass(frozen=True)
class SourceFile:
    path: Path
    name: str  # its path in a build, which Verilator can always take
    data: bytes
    is_users: bool

    @cached_property
    def code(self) -> str:
        return _COMMENT_OR_STRING.sub(" ", self.data.decode(errors="replace"))

    @cached_property
    def defines(self) -> dict[str, str]:
        """The keyword (module, package or interface) by name."""
        return {name: sort for sort, name in _DEFINITION.findall(self.code)}

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(re.findall(r"\w+", self.code))


class Rtl:
    """The sources of one regression, and the folder in which its simulations find their tables.

    A folder with the design's package is an export, and is taken as it is. In any other, the
    user's modules and tables stand in for the shipped ones of the same name.
    """

    def __init__(self, model: FixedModel, scratch: Path, users: Path | None = None) -> None:
        self.generated = self.tables = scratch / "generated"
        self.generated.mkdir()
        write_rtl(model, self.generated)
        shipped = _read(self.generated, "rtl", is_users=False)
        self.shipped = _by_definition(shipped)
        self.users = users
        self.own_tables: list[Path] = []  # that stand in for generated ones, or add to them
        files = [] if users is None else _read(users, "own", is_users=True)
        self.is_export = any(DESIGN_PACKAGE in file.defines for file in files)
        if users is not None and self.is_export:
            files = _read(users, "rtl", is_users=True)  # unchanged, it shares the shipped build
        self._headers = [
            file
            for file in files
            if file.path.suffix in _INCLUDED
            and any(os.fsencode(f'{file.path.name}"') in other.data for other in files)
        ]
        self.own = _by_definition(file for file in files if file.path.suffix in _COMPILED)
        # Macros and Verilator's control files define nothing that a name could lead to.
        candidates = files if self.is_export else [*shipped, *files]
        self._first = [f for f in candidates if f.path.suffix in _COMPILED and not f.defines]
        self.units = self.own if self.is_export else self.shipped | self.own
        if users is None:
            return
        if not self.own.keys() & self.shipped.keys():
            raise InputError(
                f"{users} defines no module that the design uses; a module is tested under "
                f"the name of the one that it replaces, such as {TOP_MODULE} or cbessfm_gvd"
            )
        if self.is_export:
            self.tables = self.own[DESIGN_PACKAGE].path.parent
        else:
            self.tables = Path(shutil.copytree(self.generated, scratch / "tables"))
            self.own_tables = [path for path in _walk(users) if path.suffix in _TABLES]
            for path in self.own_tables:
                for name in (path.relative_to(users), Path(path.name)):
                    (self.tables / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, self.tables / name)

    def needed_by(self, text: str) -> list[SourceFile]:
        """The files that `text` refers to, directly or not, each after those that it needs."""
        found: dict[str, SourceFile] = {}
        seen: set[str] = set()

        def visit(words: Iterable[str]) -> None:
            for word in sorted(self.units.keys() & words):
                file = self.units[word]
                if file.name not in seen:
                    seen.add(file.name)
                    visit(file.words)
                    found[file.name] = file

        visit(re.findall(r"\w+", without_comments(text)))
        if any(file.is_users for file in found.values()):
            visit(word for header in self._headers for word in header.words)
        return sorted(found.values(), key=lambda file: "package" not in file.defines.values())

    def sources(self, top: str, bench: dict[str, str]) -> Sources:
        """What builds the module `top` of the `bench` files."""
        files = [*self._first, *self.needed_by("\n".join(bench.values()))]
        data = {file.name: file.data for file in (*files, *self._headers)}
        data |= {name: text.encode() for name, text in bench.items()}
        return Sources(data, [*(file.name for file in files), *bench], top)

    @cached_property
    def top_ports(self) -> list[str]:
        if TOP_MODULE not in self.units:
            raise InputError(f"{self.users} does not define the module {TOP_MODULE}")
        code = re.split(rf"\bmodule\s+{TOP_MODULE}\b", self.units[TOP_MODULE].code)[1]
        code = re.sub(r"\bimport\b[^;]*;|`(ifn?def|elsif)\s+\w+|`(else|endif)", " ", code)
        header = code.partition(";")[0]
        # Parameters, ranges and attributes go, from the inside out; the port list is left.
        inner = r"\[[^\[\]]*\]|\(\*.*?\*\)|\([^()]*\)(?=\s*\S)"
        while (shorter := re.sub(inner, " ", header)) != header:
            header = shorter
        return re.findall(r"(\w+)\s*(?:=[^,]*)?[,)]", header)

    @property
    def has_foreign_top(self) -> bool:
        """A top that owes nothing to the generated package has a timing of its own."""
        uses = (file.defines for file in self.needed_by(TOP_MODULE))
        return TOP_MODULE in self.own and not any(DESIGN_PACKAGE in names for names in uses)


def _walk(folder: Path) -> list[Path]:
    """Every file, behind links too: a shipped module would stand in for one that is missed."""
    files, folders, seen = [], [folder], set()
    for parent in folders:
        if (place := parent.resolve()) not in seen:
            seen.add(place)
            for path in sorted(parent.iterdir()):
                if path.is_dir():
                    folders.append(path)
                elif not path.name.startswith("."):
                    files.append(path)
    return sorted(files)


def _read(folder: Path, prefix: str, *, is_users: bool) -> list[SourceFile]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder of RTL")
    files = []
    for number, path in enumerate(_walk(folder)):
        name = f"{prefix}/{path.relative_to(folder)}"
        if path.suffix in _COMPILED and not re.fullmatch(r"[\w./-]+", name, re.ASCII):
            name = f"{prefix}/renamed_{number}{path.suffix}"
        if path.suffix.lower() in _VHDL:
            warnings.warn(f"the VHDL in {folder} is not tested", Notice, stacklevel=2)
        if path.suffix in _COMPILED + _INCLUDED and path.name != "replay_setup.sv":
            files.append(SourceFile(path, name, path.read_bytes(), is_users))
    if not any(file.path.suffix in _COMPILED for file in files):
        raise InputError(f"{folder} holds no .sv or .v file")
    return files


def _by_definition(files: Iterable[SourceFile]) -> dict[str, SourceFile]:
    units: dict[str, SourceFile] = {}
    for file in files:
        for name in file.defines:
            if name in units:
                raise InputError(
                    f"{name} is defined both in {units[name].path} and in {file.path}; "
                    "remove the one that is not to be tested"
                )
            units[name] = file
    return units
