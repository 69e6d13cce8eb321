"""The proofs on every shape and planted fault. `make test` has the first of each."""

import pytest

from proving import CASES, FAULTS, prove


@pytest.mark.parametrize(
    ("block", "values"), [(block, values) for block in CASES for values in CASES[block]], ids=str
)
def test_the_proof_holds(block, values):
    assert prove(block, values).broken is None


@pytest.mark.parametrize(
    ("block", "fault"), [(block, fault) for block in FAULTS for fault in FAULTS[block]], ids=str
)
@pytest.mark.parametrize("pipeline", ["fpga", "asic"])
def test_a_planted_fault_breaks_it(block, fault, pipeline):
    assert prove(block, CASES[block][0] | {"hardware.pipeline": pipeline}, fault).broken == fault[0]
