"""What a SystemVerilog file declares, names and includes, as the slang front end reads it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from cbessfm.support.extras import require_extra

require_extra("pyslang", "rtl")

import pyslang  # noqa: E402
from pyslang.parsing import Lexer, PreprocessorOptions, Token, TokenKind  # noqa: E402
from pyslang.syntax import SyntaxKind, SyntaxTree  # noqa: E402

_UNITS = {
    SyntaxKind.ModuleDeclaration: "module",
    SyntaxKind.PackageDeclaration: "package",
    SyntaxKind.InterfaceDeclaration: "interface",
    SyntaxKind.ProgramDeclaration: "program",
    SyntaxKind.CheckerDeclaration: "checker",
    SyntaxKind.UdpDeclaration: "primitive",
}
_OPENERS = (TokenKind.ModuleKeyword, TokenKind.MacromoduleKeyword, TokenKind.PackageKeyword)
_LIFETIMES = (TokenKind.AutomaticKeyword, TokenKind.StaticKeyword)


@dataclass(frozen=True)
class Unit:
    """A module, a package or the like."""

    name: str
    sort: str
    path: Path  # of the file that holds its text, with links resolved
    line: int
    ports: tuple[str, ...]


@dataclass(frozen=True)
class Include:
    """An `include directive, and the file that it leads to."""

    holder: Path
    name_bytes: tuple[int, int] | None  # where `holder` has the name; None if a macro gives it
    target: Path


@dataclass(frozen=True)
class Outline:
    """What lexing alone finds in a text, even in inactive branches and around syntax errors."""

    identifiers: frozenset[str]
    headings: frozenset[str]  # the names after `module` and `package`
    has_bind: bool
    opens_as_hdl: bool


@dataclass(frozen=True)
class Parsed:
    """A file after preprocessing, with all that it includes."""

    units: tuple[Unit, ...]
    identifiers: frozenset[str]
    binds: frozenset[tuple[str, str]]  # the target, and what is bound into it
    includes: tuple[Include, ...]
    is_blank: bool  # it holds only directives and comments


def outline(text: str) -> Outline:
    """Lexes `text`, which need not be SystemVerilog."""
    manager, memory, faults = (
        pyslang.SourceManager(),
        pyslang.BumpAllocator(),
        pyslang.Diagnostics(),
    )
    options = pyslang.parsing.LexerOptions()
    options.maxErrors = len(text) + 1
    lexer = Lexer(manager.assignText(text), memory, faults, manager, options)
    tokens = []
    while (token := lexer.lex()).kind != TokenKind.EndOfFile:
        if token.kind not in _LIFETIMES:
            tokens.append(token)
    starts = (*_OPENERS, TokenKind.BindKeyword, TokenKind.Directive, TokenKind.ImportKeyword)
    return Outline(
        identifiers=frozenset(t.valueText for t in tokens if t.kind == TokenKind.Identifier),
        headings=frozenset(
            name.valueText
            for keyword, name in pairwise(tokens)
            if keyword.kind in _OPENERS and name.kind == TokenKind.Identifier
        ),
        has_bind=any(token.kind == TokenKind.BindKeyword for token in tokens),
        opens_as_hdl=bool(tokens) and tokens[0].kind in starts,
    )


class Parser:
    """Reads files with the macros that a simulator or a synthesis tool defines."""

    def __init__(self, include_folders: Sequence[Path] = (), macros: Sequence[str] = ()) -> None:
        self.manager = pyslang.SourceManager()
        options = PreprocessorOptions()
        options.additionalIncludePaths = list(include_folders)
        options.predefines = list(macros)
        self._options = pyslang.Bag([options])

    def tree(self, paths: Sequence[Path]) -> Any:
        """Parses `paths` as one compilation unit."""
        buffers = [self.manager.readSource(path) for path in paths]
        return SyntaxTree.fromBuffers(buffers, self.manager, self._options)

    def parse(self, path: Path, after: Sequence[Path] = ()) -> Parsed:
        """Reads `path` with the macros that the files in `after` leave defined."""
        tree, own = self.tree([*after, path]), path.resolve()
        identifiers, binds = set(), set()

        def note(part: Any) -> None:
            if isinstance(part, Token):
                if part.kind == TokenKind.Identifier:
                    identifiers.add(part.valueText)
            elif part.kind == SyntaxKind.BindDirective:
                bound = part.instantiation.getFirstToken().valueText
                binds.add((part.target.getFirstToken().valueText, bound))

        members = [m for m in tree.root.members if self._files(m.getFirstToken())[-1:] == [own]]
        units = []
        for member in members:
            member.visit(note)
            if member.kind in _UNITS:
                header = getattr(member, "header", member)
                ports = tuple(_port_names(header)) if header is not member else ()
                holder = self._files(member.getFirstToken())[0]
                line = self.manager.getLineNumber(header.name.location)
                units.append(Unit(header.name.valueText, _UNITS[member.kind], holder, line, ports))
        includes = tuple(
            self._include(each)
            for each in tree.getIncludeDirectives()
            if each.buffer and self._files(each.syntax.directive)[-1:] == [own]
        )
        return Parsed(tuple(units), frozenset(identifiers), frozenset(binds), includes, not members)

    def _files(self, token: Any) -> list[Path]:
        """Lists the file that holds `token`, then the file that includes that one, and so on."""
        files, place = [], token.location
        while place and (place := self.manager.getFullyExpandedLoc(place)).buffer:
            files.append(Path(self.manager.getFullPath(place.buffer)).resolve())
            place = self.manager.getIncludedFrom(place.buffer)
        return files

    def _include(self, found: Any) -> Include:
        name = found.syntax.fileName
        is_plain = self.manager.isFileLoc(name.location)
        span = (name.range.start.offset, name.range.end.offset) if is_plain else None
        target = Path(self.manager.getFullPath(found.buffer.id)).resolve()
        return Include(self._files(found.syntax.directive)[0], span, target)


def _port_names(header: Any) -> Iterator[str]:
    for port in getattr(header.ports, "ports", ()):
        if port.kind == SyntaxKind.ImplicitAnsiPort:
            yield port.declarator.name.valueText
        elif port.kind == SyntaxKind.ImplicitNonAnsiPort:
            yield port.expr.getFirstToken().valueText
        elif port.kind in (SyntaxKind.ExplicitAnsiPort, SyntaxKind.ExplicitNonAnsiPort):
            yield port.name.valueText
