"""Parses the command line, runs one command, and turns its result into an exit status."""

import argparse
import contextlib
import importlib
import json
import math
import pkgutil
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import cbessfm
from cbessfm import __version__, cli
from cbessfm.api.inputs import NamedDesign
from cbessfm.api.result import Result
from cbessfm.cli._streams import forgiving_streams
from cbessfm.design import PRESETS, Design, InputError, Notice, parse_assignment
from cbessfm.support.flags import with_flags

JSON_VERSION = 1
_OWN_OPTIONS = ("command", "function", "design", "set", "json")  # not passed on as keywords
_FUNCTIONS = {"vectors": "write_vectors"}  # those that are not named as their command is


@forgiving_streams()
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, or else the process's own, and return its exit status."""
    args = _parse(list(sys.argv[1:] if argv is None else argv))
    try:
        # Whatever a library prints must not spoil the one JSON object on stdout.
        with warnings.catch_warnings(), contextlib.redirect_stdout(sys.stderr), _kill_as_ctrl_c():
            _show_each_notice_once()
            result = _call_function(args)
        fields = {"format_version": JSON_VERSION, **result.fields()}
        print(json.dumps(_plain(fields)) if args.json else with_flags(result.summary()))
    except (InputError, OSError, MemoryError) as error:
        print(f"cbessfm: error: {with_flags(str(error)) or 'out of memory'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        if hasattr(args.command, "IF_INTERRUPTED"):
            print(f"cbessfm: {args.command.IF_INTERRUPTED}", file=sys.stderr)
        print("cbessfm: interrupted", file=sys.stderr)
        return 130
    except Exception:
        # Python's own status for this is 1, which here means a mismatch.
        traceback.print_exc()
        print("cbessfm: internal error; please report it with the lines above", file=sys.stderr)
        return 70
    return 0 if result.ok else 1


def _call_function(args: argparse.Namespace) -> Result:
    """Load the design, and pass it with the other options to the command's function."""
    if hasattr(args.command, "before_design"):
        args.command.before_design(args)
    values = dict(map(parse_assignment, args.set))
    options = {name: value for name, value in vars(args).items() if name not in _OWN_OPTIONS}
    function = getattr(cbessfm, args.function)
    if "design" not in args:
        return function(values=values, **options)
    return function(NamedDesign(Design.load(args.design, values), args.design, args.set), **options)


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="cbessfm",
        description="CB-ESSFM digital backpropagation, from a golden model to verified hardware.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cbessfm {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    examples = []
    for found in pkgutil.iter_modules(cli.__path__):
        if found.name.startswith("_"):
            continue
        module = importlib.import_module(f"cbessfm.cli.{found.name}")
        examples.append(module.EXAMPLE)
        command = commands.add_parser(
            found.name,
            help=module.HELP,
            description=module.HELP,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # or a new option could break scripts that shorten an old one
        )
        _add_shared_arguments(command, module)
        module.add_arguments(command)
        command.set_defaults(command=module, function=_FUNCTIONS.get(found.name, found.name))
    parser.epilog = "\n  ".join(["examples:", *examples])
    try:
        if not argv or argv[0] not in commands.choices:
            return parser.parse_args(argv)
        # The parsing is intermixed, so that CAPTURE may also follow the options.
        args = commands.choices[argv[0]].parse_intermixed_args(argv[1:])
    except SystemExit as stop:
        named = [commands.choices[word] for word in argv if word in commands.choices]
        if stop.code and named:
            _after_usage_error(named[0], argv)
        raise
    if "capture" in args and len(args.capture) < 2:
        args.capture = args.capture[0] if args.capture else None
    return args


def _after_usage_error(command: argparse.ArgumentParser, argv: list[str]) -> None:
    """Let the command clear its earlier results, as it does before any other error."""
    if before_design := getattr(command.get_default("command"), "before_design", None):
        default = command.get_default("output")
        lenient = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        lenient.add_argument("-o", "--output", type=Path, nargs="?", const=default, default=default)
        lenient.set_defaults(design=None)
        with contextlib.suppress(InputError, OSError):
            before_design(lenient.parse_known_args(argv)[0])


def _add_shared_arguments(parser: argparse.ArgumentParser, module: ModuleType) -> None:
    if metavar := getattr(module, "DESIGN_NAME", "DESIGN"):
        parser.add_argument("design", metavar=metavar, help=f"a TOML file, or {', '.join(PRESETS)}")
    if module.TAKES_CAPTURE:
        parser.add_argument(
            "capture",
            metavar="CAPTURE",
            nargs="*",
            type=_input_path,
            help="received samples: a file, one for each rail, or a folder; a preset has its own",
        )
        parser.add_argument(
            "--tx",
            metavar="FILE",
            type=_input_path,
            help="the sent symbols, when they are not in CAPTURE",
        )
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a design key"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _input_path(text: str) -> Path:
    if not text:  # as from an unset variable; `Path` would take it for the current folder
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(text)


@contextlib.contextmanager
def _kill_as_ctrl_c() -> Iterator[None]:
    """Treat `kill` as Ctrl-C, so that unfinished files are removed and workers are stopped."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _show_each_notice_once() -> None:
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"cbessfm: warning: {with_flags(str(message))}", file=sys.stderr)

    warnings.simplefilter("always", Notice)
    warnings.showwarning = show


def _plain(value: Any) -> Any:
    """Convert a value to the types of strict JSON. NaN and infinity become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(name): _plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, str):
        return with_flags(value)
    return str(value) if isinstance(value, Path) else value
