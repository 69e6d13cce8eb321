"""Blocks of the bit-true model with any plan, outside a datapath."""

from dataclasses import replace

from cbessfm.fixed import Port
from cbessfm.fixed.chain import Node


def lone(block, plan, *table, rails=4, frame=0):
    """An instance of the class `block`, named after its kind."""
    signal = Port("input", "input", plan.input, rails, frame)
    phasor = Port("phasor", "phasor", getattr(plan, "factor", None), 2, frame)
    inputs = plan.input_ports(phasor if phasor.format else signal, signal)
    output = replace(plan.output_port(signal), name="output", tap=plan.kind)
    return block(Node((plan.kind,), plan, inputs, output), *table)
