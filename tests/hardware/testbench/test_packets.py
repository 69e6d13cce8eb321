import subprocess
import sys

import numpy as np
import pytest

from cbessfm import FixedModel, InputError
from cbessfm.hardware.regress.stimulus_file import read_stimuli, write_stimuli
from cbessfm.support.places import source_folder
from cbessfm.testbench import BeatFormat, Packet, Scoreboard
from hardware_matrix import matrix_design

CODES = np.array([[1, -2, 3], [-1, 0x7FF, -0x800]])


@pytest.mark.parametrize(
    ("whole_bytes", "packet"),
    [
        (True, Packet([0x07FF_FE_FFFF_01, 0xA5A5_A5_F800_03], [0x3F, 0x07], [0, 0])),
        (False, Packet([0x7FF_E_FFF_1, 0xA5A_5_800_3], [0b11, 0b01], [0, 0])),
    ],
)
def test_beats_worked_out_by_hand(whole_bytes, packet):
    beats = BeatFormat((4, 12), ("a", "b"), lanes=2, frame=0, whole_bytes=whole_bytes)
    assert beats.pack(CODES, fill=0xA5) == [packet]
    assert np.array_equal(beats.unpack([packet]), CODES)
    assert beats.first_difference(beats.pack(CODES), [packet]) == ""
    wrong = beats.pack(CODES + np.array([[0, 0, 0], [0, 0, 1]]))
    assert beats.first_difference(beats.pack(CODES), wrong) == (
        "sample 2 (capture 0, position 2), rail b: expected -2048, actual -2047"
    )


@pytest.mark.parametrize("design", ["loadable", "short-frames"])
def test_every_block_has_a_scoreboard(design):
    model = FixedModel(matrix_design(design))
    for name, block in model.blocks.items():
        scoreboard = Scoreboard(model, name, whole_bytes=False)
        codes = scoreboard.pattern("random", frames=2)
        assert np.array_equal(scoreboard.input.unpack(scoreboard.expect(*codes)), np.vstack(codes))
        scoreboard.compare([Packet(p.data, [], []) for p in scoreboard.output.pack(block(*codes))])
        assert scoreboard.beats_compared > 0 == scoreboard.beats_expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: Scoreboard(model, "gdv"), "there is no block gdv"),
        (lambda model: Scoreboard(model, "gvd", lanes=3), "do not divide"),
        (lambda model: Scoreboard(model).pattern("noise"), "no pattern 'noise'"),
        (lambda model: Scoreboard(model).expect(), "takes codes for input"),
        (lambda model: Scoreboard(model).expect(np.zeros((4, 8))), "integer codes"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call(FixedModel(matrix_design("no-steps-no-overlap")))


def test_the_widest_beats_pass_through_the_stimulus_file(tmp_path):
    stimuli = {"in": [Packet([1 << 20000], [3], [0])], "image": b"\0\xff", "words": {16: -1}}
    write_stimuli(tmp_path / "rig.json", stimuli)
    assert read_stimuli(tmp_path / "rig.json") == stimuli


def test_our_benches_import_outside_a_regression_and_without_the_model():
    code = "import sys, rtl_tb.top; sys.exit('cbessfm.fixed' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=source_folder("rtl_tb").parent, check=True)
