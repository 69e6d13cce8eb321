"""Every kind of block states every fact, and one that does not is named."""

import pytest

from cbessfm import Design, FixedModel
from cbessfm.circuits import Circuit, circuit_of, circuits_of
from cbessfm.circuits.blocks.intensity import Intensity
from cbessfm.fixed.chain import describe


def test_the_model_and_the_circuit_have_the_blocks_of_the_description():
    model = FixedModel(Design.load("small"))
    nodes = {node.name: node for node in describe(model.plan).walk()}
    assert list(model.blocks) == list(nodes) == list(circuits_of(model))
    for name, block in model.blocks.items():
        assert (block.inputs, block.output) == (nodes[name].inputs, nodes[name].output)


@pytest.mark.parametrize("fact", ["latency", "cost", "signature"])
def test_a_missing_fact_is_named(monkeypatch, fact):
    monkeypatch.setattr(Intensity, fact, getattr(Circuit, fact))
    with pytest.raises(NotImplementedError, match=f"intensity.py does not state `{fact}`"):
        getattr(circuit_of(Design.load("small")), fact)()
