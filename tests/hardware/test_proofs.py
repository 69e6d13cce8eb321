"""Each proof in proofs/ holds, and fails on a planted fault. `make signoff` adds more shapes."""

import pytest

from proving import CASES, FAULTS, prove


@pytest.mark.parametrize("block", CASES)
def test_the_proof_holds(block):
    assert prove(block, CASES[block][0]).broken is None


@pytest.mark.parametrize("block", FAULTS)
def test_a_planted_fault_breaks_it(block):
    fault = FAULTS[block][0]
    assert prove(block, CASES[block][0], fault).broken == fault[0]
