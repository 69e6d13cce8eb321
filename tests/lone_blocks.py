"""Blocks of the bit-true model with any plan, outside a datapath."""

from dataclasses import replace

from cbessfm.fixed import Port
from cbessfm.fixed.chain import Node


def lone(block, plan, *table, rails=4, frame=0):
    """An instance of the class `block`, named after it."""
    kind = block.__name__.lower()
    inputs = [Port("input", "input", plan.input, rails, frame)]
    if kind == "rotation":
        inputs.append(Port("phasor", "phasor", plan.factor, 2, frame))
    output = replace(inputs[0], name="output", tap=kind, format=plan.output)
    if kind == "intensity":
        output = replace(output, rails=1)
    return block(Node((kind,), kind, plan, tuple(inputs), output), *table)
