"""A second way to a circuit's energy: every edge of every cell is looked up in the state that the
cell really has. The product works from averages instead, and takes a gate's inputs as independent.
"""

from collections import defaultdict

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from cbessfm.hardware.synth.mapping import map_for_speed
from cbessfm.hardware.synth.netlist import elaborate
from cbessfm.hardware.synth.synthesis import block_sources
from cbessfm.hardware.synth.timing_power.simulator import Simulator
from cbessfm.hardware.synth.timing_power.timing import time_circuit
from cbessfm.hardware.synth.timing_power.workload import received_codes, steady_cycles
from cbessfm.hardware.synth.tools import Runner

_MOST_CYCLES = 1024


def cycle_energy_pj(model, block, library):
    runner = Runner()
    _, circuit = map_for_speed(runner, elaborate(runner, block_sources(model, block)), library)
    slews_ps, (_, codes) = time_circuit(circuit).slews_ps, received_codes(model, None)
    simulator = Simulator(circuit)
    cycles = steady_cycles(simulator, model, block, codes)
    waves = np.array([simulator.values.copy() for counts in cycles if counts])
    assert len(waves) <= _MOST_CYCLES, "take a block with shorter frames"
    loads_ff, total_fj = circuit.loads_ff(), 0.0
    for cell, instances in circuit.own_instances():
        nets = circuit.inputs[instances, : len(cell.inputs)]
        output = circuit.outputs[instances]
        pins, result = waves[:, nets].astype(np.int16), waves[:, output].astype(np.int16)
        # Each rise draws C V^2 from the supply.
        total_fj += (np.diff(result, axis=0) > 0).sum(0) @ loads_ff[output, 0] * cell.volts**2
        if cell.is_flip_flop:
            total_fj += pins[1:, :, 1].sum() * cell.pin_ff[1, 0] * cell.volts**2
            pins = _in_four_phases(pins[..., 0], pins[..., 1], result ^ cell.truth[0])
        total_fj += _inside_fj(cell, pins, slews_ps[nets], loads_ff[output])
    return total_fj / (len(waves) - 1) / 1000


def _in_four_phases(data, has_edge, held):
    """The clock rises and the output follows; then the data changes before the clock falls, or in
    every other cycle after it."""
    early = (np.arange(len(data) - 1) % 2)[:, None]
    high = has_edge[:-1]
    phases = [
        (data[:-1], 0 * high, held[:-1]),
        (data[:-1], high, held[1:]),
        (np.where(early, data[1:], data[:-1]), high * early, held[1:]),
        (data[1:], 0 * high, held[1:]),
    ]
    return np.array(phases).transpose(2, 0, 3, 1).reshape(-1, data.shape[1], 3)


def _inside_fj(cell, pins, slews_ps, loads_ff):
    states = (pins << np.arange(pins.shape[2], dtype=np.int16)).sum(axis=2)
    moves = np.diff(cell.truth[states].astype(np.int8), axis=0)
    steps = np.diff(pins, axis=0)
    # A flip-flop's conditions are on its state before the edge.
    state = states[:-1] if cell.is_flip_flop else states[1:]
    covered = defaultdict(lambda: np.zeros(cell.truth.size, bool))
    causes = defaultdict(lambda: np.zeros((2, *moves.shape), np.float32))
    total_fj = 0.0
    for energy in sorted(cell.energies, key=lambda energy: energy.when is None):
        when = ~covered[energy.event] if energy.when is None else energy.when
        covered[energy.event] |= when
        table, direction, step = energy.energy_fj, 1 - 2 * energy.edge, steps[..., energy.pin]
        look_up = RegularGridInterpolator(
            (table.slews_ps, table.second), table.values, bounds_error=False, fill_value=None
        )
        load = loads_ff[:, energy.edge]
        rising, falling = (look_up((slews_ps[:, energy.pin, edge], load)) for edge in (0, 1))
        spent = np.where(step > 0, rising, falling)
        if energy.moves_output:
            happens = (moves == direction) & (step != 0) & when[state]
            causes[energy.edge, energy.supply] += [happens * spent, happens]
        else:
            is_alone = (moves == 0) | cell.is_flip_flop
            total_fj += spent[(step == direction) & is_alone & when[state]].sum()
    # Inputs that change together share the output's edge.
    return total_fj + sum(
        (spent / np.maximum(n, 1)).sum(dtype=float) for spent, n in causes.values()
    )
