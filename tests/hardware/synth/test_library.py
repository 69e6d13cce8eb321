import bz2
import gzip
import lzma

import numpy as np
import pytest

from cbessfm.design import InputError
from cbessfm.hardware.synth.timing_power.liberty import evaluate, read_liberty
from cbessfm.hardware.synth.timing_power.library import Library, UntimedError
from made_up_cells import library_text, made_up_library


def library_of(folder, *texts, dont_use=()):
    paths = [folder / f"cells {number}.lib" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(text)
    return Library.read(paths, dont_use)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("A + B C", lambda a, b, c: a | (b & c)),
        ("A ^ B * C", lambda a, b, c: (a ^ b) & c),
        ("!A & (B | C)'", lambda a, b, c: ~a & ~b & ~c),
        ("(A !B)+(!(C)*1)|0", lambda a, b, c: (a & ~b) | ~c),
    ],
)
def test_functions_follow_the_precedence_of_liberty(function, expected):
    signals = {name: np.arange(8) >> bit & 1 == 1 for bit, name in enumerate("ABC")}
    assert np.array_equal(evaluate(function, signals), expected(*signals.values()))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_files_in_other_units_join_to_the_same_library(tmp_path, pack):
    gates = library_text(("INV", "BUF", "NAND2", "NOR2"), large_units=True)
    joined = library_of(tmp_path, pack(gates), library_text(("DFF",)))
    assert joined.text == made_up_library(tmp_path).text


@pytest.mark.parametrize("content", [None, b"", b"\x1f\x8b\x08", b"BZh", b"library(empty) { }"])
def test_what_is_no_library_is_refused_by_name(tmp_path, content):
    path = tmp_path / "my cells.lib"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"my cells\.lib"):
        read_liberty(path)


def test_cells_are_left_out_by_pattern_or_by_the_library(tmp_path):
    text = library_text().replace(b"area : 4;", b"area : 4; dont_use : true;")
    assert set(library_of(tmp_path, text, dont_use=["NO*"]).gates) == {"INV", "NAND2"}
    with pytest.raises(InputError, match="no cell is named like 'nor2'"):
        library_of(tmp_path, text, dont_use=["nor2"])


def test_two_corners_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"cells 1.lib defines the cell INV again"):
        library_of(tmp_path, library_text(), library_text(large_units=True))
    lower = library_text(("DFF",)).replace(b"voltage : 2", b"voltage : 1.8")
    with pytest.raises(InputError, match=r"for 1.8 V and 2 V"):
        library_of(tmp_path, library_text(("INV",)), lower)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (library_text()[:-20], "damaged"),
        (library_text().replace(b"!(A B)", b"!(A Z)"), "cell NAND2"),
        (library_text(("INV", "BUF")), "no plain D flip-flop"),
        (library_text().replace(b'clocked_on : "CK"', b'clocked_on : "!CK"'), "no plain D"),
        (library_text().replace(b"cell_rise", b"other").replace(b"cell_fall", b"x"), "no tables"),
        (library_text().replace(b"area : 3;", b""), "no area for NAND2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_library_that_cannot_be_timed_says_why(tmp_path, text, cause):
    with pytest.raises(UntimedError, match=cause):
        library_of(tmp_path, text)
