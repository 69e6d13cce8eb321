"""A message names arguments in Python, and flags on the command line."""

import ast
import inspect
import re
import shlex
from pathlib import Path

import pytest

import cbessfm
from cbessfm.support.flags import with_flags
from command_line import cbessfm as command

PACKAGE = Path(cbessfm.__file__).parent
FUNCTIONS = [getattr(cbessfm, name) for name in cbessfm.__all__ if name.islower()]
ARGUMENTS = {name for function in FUNCTIONS for name in inspect.signature(function).parameters}


def sentences():
    """Yields each text outside the command line's own modules, but for the docstrings."""
    for path in PACKAGE.rglob("*.py"):
        if path.parent.name != "cli" and path.name != "flags.py":
            nodes = list(ast.walk(ast.parse(path.read_text())))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                if isinstance(node, ast.Constant) and node not in docstrings:
                    yield path.name, str(node.value)


def test_no_message_names_a_flag_or_an_argument_that_no_function_has():
    flags = "|".join(name.replace("_", "-") for name in (*ARGUMENTS, "set"))
    named = set()
    for file, text in sentences():
        # A flag alone is a word of a command, such as the one that reproduces a failure.
        assert " " not in text or not re.search(rf"--({flags})(?![\w-])", text), (file, text)
        named.update(re.findall(r"`([a-z_]+)=", text))
    assert "tx" in named and named <= ARGUMENTS


@pytest.mark.parametrize(
    ("function", "arguments", "options", "in_python", "on_the_command_line"),
    [
        ("regress", {"hang_cycles": 0}, "--hang-cycles 0", "`hang_cycles=` ", "--hang-cycles "),
        ("train", {"iterations": 3}, "--iterations 3 -o d", "`per_step=True`", "with --per-step\n"),
        ("sweep", {"vary": "dbp.steps=3..1"}, "--vary dbp.steps=3..1 -o d", "`vary=", "--vary dbp"),
        (
            "run",
            {"model": "golden", "noise_budget": True},
            "--model golden --noise-budget",
            'use `model="fixed"`',
            "use --model fixed\n",
        ),
    ],
)
def test_an_error_suits_its_caller(
    function, arguments, options, in_python, on_the_command_line, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(cbessfm.InputError, match=in_python):
        getattr(cbessfm, function)("small", **arguments)
    assert on_the_command_line in command(function, "small", *options.split()).err


def test_a_design_key_becomes_an_option_that_a_shell_takes_whole():
    assert shlex.split(with_flags("`capture.rx=X I,$y`")) == ["--set", "capture.rx=X I,$y"]
    assert with_flags("the extra `rtl`, or `a = 1`") == "the extra `rtl`, or `a = 1`"
