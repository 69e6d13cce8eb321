"""Beats that the vectors cannot express: null ones, and those that break the port's rules."""

import subprocess

import numpy as np
import pytest

from cbessfm import FixedModel
from cbessfm.hardware.hls.build import build_bench
from cbessfm.hardware.hls.sources import hls_files
from hardware_matrix import matrix_design

# Reads a capture as lines of TDATA, TKEEP and TLAST, and prints the same and then the flags.
PROGRAM = b"""
#include <iostream>
#include "top.cpp"
int main() {
  cbessfm::InputAxis::Port in;
  cbessfm::OutputAxis::Port out;
  for (unsigned long long data, keep, last; std::cin >> data >> keep >> last;) {
    cbessfm::InputAxis::Beat beat;
    beat.data = data, beat.keep = keep, beat.strb = keep, beat.last = last;
    in.write(beat);
  }
  while (!in.empty()) cbessfm_top(in, out);
  while (!out.empty()) {
    const auto beat = out.read();
    std::cout << beat.data.to_uint64() << ' ' << beat.keep.to_uint() << ' ' << beat.last << '\\n';
  }
  std::cout << cbessfm::simulation::input_flags() << '\\n';
}
"""
FULL, BAD_KEEP, INPUT_WRAPPED = 0xF, 2, 4
NULL_IN, NULL_OUT = (0xA5A5A5A5, 0, 1), (0, 0, 1)


class Top:
    def __init__(self, values):
        self.model = FixedModel(matrix_design("no-steps-no-overlap", {"bits.all": 6} | values))
        files = hls_files(self.model) | {"bench/main.cpp": b"", "bench/datapath.cpp": PROGRAM}
        self.program = build_bench(files)

    def capture(self, samples):
        """The beats in and out, with no TLAST."""
        codes = np.random.default_rng(samples).integers(-32, 32, (4, samples))
        return [
            [(word, FULL, 0) for word in np.ascontiguousarray(c.T, "i1").view("<u4")[:, 0].tolist()]
            for c in (codes, self.model.blocks["top"](codes))
        ]

    def run(self, beats):
        text = "".join(f"{data} {keep} {last}\n" for data, keep, last in beats)
        done = subprocess.run(self.program, input=text, capture_output=True, text=True, check=True)
        lines = [
            tuple(map(int, line.split())) for line in done.stdout.splitlines() if line[0] < "A"
        ]
        assert ("warning" in done.stderr) == (lines[-1] != (0,))
        return lines[:-1], lines[-1][0]


def ended(beats):
    return [*beats[:-1], (*beats[-1][:2], 1)]


@pytest.fixture(
    scope="module", params=[{}, {"dbp.overlap": 3}, {"dbp.framing": "step", "dbp.steps": 1}]
)
def top(request):
    return Top(request.param)


def test_a_null_last_beat_adds_no_sample(top):
    sent, expected = [NULL_IN], [NULL_OUT]
    for samples in range(1, 25):
        beats_in, beats_out = top.capture(samples)
        sent += [*beats_in, NULL_IN]
        plan = top.model.plan
        has_left = plan.framing.overlap == 0 and samples % 8 == 0 and not plan.steps
        expected += [*beats_out, NULL_OUT] if has_left else ended(beats_out)
    assert top.run(sent) == (expected, 0)


def test_a_source_that_leaves_tkeep_low_loses_no_sample_but_is_flagged(top):
    sent, expected = map(ended, top.capture(20))
    assert top.run([(data, 0, last) for data, _, last in sent]) == (expected, BAD_KEEP)


def test_a_rail_that_is_out_of_range_is_flagged(top):
    sent, expected = map(ended, top.capture(20))
    sent[3] = (sent[3][0] ^ 1 << 31, FULL, 0)
    assert top.run(sent) == (expected, INPUT_WRAPPED)
