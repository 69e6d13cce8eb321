"""A netlist of library cells as arrays, for timing and simulation."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import InputError
from cbessfm.hardware.synth.netlist import CLOCK, CLOCK_GATE, MEMORY_CELL
from cbessfm.hardware.synth.timing_power.cells import Cell
from cbessfm.hardware.synth.timing_power.library import Library

Nets = NDArray[np.int64]
"""Numbers of nets. 0 and 1 are the constants."""


@dataclass(frozen=True)
class Macro:
    """A memory, with the parameters and ports of Yosys's `$mem_v2`."""

    name: str
    parameters: dict[str, str]
    pins: dict[str, Nets]

    def number(self, parameter: str) -> int:
        return int(self.parameters[parameter].replace("x", "0") or "0", 2)

    def bits(self, parameter: str, count: int) -> list[bool]:
        """Lowest first."""
        return [bit == "1" for bit in reversed(self.parameters[parameter].zfill(count))]


@dataclass(frozen=True, eq=False)
class Circuit:
    """Instances of cells: the flip-flops first, then each gate after all that drive it.

    A flip-flop stands in at every port and memory pin, so that paths to and from them are timed.
    Another takes the enable of each clock gate, whose area, set-up time and power are much alike.
    """

    cells: tuple[Cell, ...]
    names: tuple[str, ...]
    kinds: NDArray[np.int64]  # indices of `cells`
    inputs: Nets  # by instance and pin; the pins that a cell lacks are on net 0
    outputs: Nets
    stand_ins: int  # the first so many instances
    flip_flops: int  # with those
    ports: dict[str, Nets]
    macros: tuple[Macro, ...]
    clock_gates: Nets  # the enable and the output of each
    nets: int

    @classmethod
    def of(cls, module: Mapping[str, Any], library: Library) -> "Circuit":
        """From a module as Yosys writes it in JSON."""
        ports = {name: _nets(port["bits"]) for name, port in module["ports"].items()}
        cells = {cell.name: cell for cell in (library.flip_flop, *library.gates.values())}
        rows: dict[bool, list[tuple[str, str, list[int], int]]] = {True: [], False: []}
        macros, gates = [], {}
        for name, instance in module["cells"].items():
            pins = instance["connections"]
            if instance["type"] == MEMORY_CELL:
                buses = {pin: _nets(bits) for pin, bits in pins.items()}
                macros.append(Macro(name, instance["parameters"], buses))
            elif instance["type"] == CLOCK_GATE:
                gates[name] = [_net(pins[pin][0]) for pin in ("en_i", "clk_i", "clk_o")]
            else:
                cell = cells[instance["type"]]
                inputs = [_net(pins[pin][0]) for pin in cell.inputs]
                rows[cell.is_flip_flop].append((name, cell.name, inputs, pins[cell.output][0]))

        clock, flip_flop = int(ports[CLOCK][0]), library.flip_flop.name
        clocks = {clock, *(output for _, source, output in gates.values() if source == clock)}
        if other := next((row[0] for row in rows[True] if row[2][1] not in clocks), None):
            raise InputError(f"{other} is not clocked by {CLOCK}, so it cannot be timed")
        edge = list(_edge(module, ports, macros))
        used = (*(row[3] for row in rows[True] + rows[False]), *(net for _, net, _ in edge))
        fresh = itertools.count(1 + max(*used, *clocks))
        rows[True] += [(name, flip_flop, pins[:2], next(fresh)) for name, pins in gates.items()]
        stand_ins = [
            (name, flip_flop, [0 if enters else net, clock], net if enters else next(fresh))
            for name, net, enters in edge
        ]
        names, types, pin_lists, driven = zip(*stand_ins, *rows[True], *rows[False], strict=True)
        widest, numbers = max(map(len, pin_lists)), {name: i for i, name in enumerate(cells)}
        wired = np.array([pins + [0] * (widest - len(pins)) for pins in pin_lists])
        flip_flops, nets = len(stand_ins) + len(rows[True]), next(fresh)
        order = _in_order(wired, np.array(driven), flip_flops, nets)
        return cls(
            cells=tuple(cells.values()),
            names=tuple(names[i] for i in order),
            kinds=np.array([numbers[name] for name in types])[order],
            inputs=wired[order],
            outputs=np.array(driven)[order],
            stand_ins=len(stand_ins),
            flip_flops=flip_flops,
            ports=ports,
            macros=tuple(macros),
            clock_gates=np.array([pins[::2] for pins in gates.values()], np.int64).reshape(-1, 2),
            nets=nets,
        )

    @property
    def clock(self) -> int:
        return int(self.ports[CLOCK][0])

    @property
    def clocks(self) -> Nets:
        return np.append(self.clock_gates[:, 1], self.clock)

    def own_instances(self) -> Iterator[tuple[Cell, NDArray[np.int64]]]:
        """Each cell that is used, with its instances, less the stand-ins."""
        own = self.kinds[self.stand_ins :]
        for kind in np.unique(own):
            yield self.cells[kind], self.stand_ins + np.flatnonzero(own == kind)

    def loads_ff(self) -> NDArray[np.float64]:
        """By net and edge: the pins that it drives. Wires add nothing."""
        pin_ff = np.zeros((len(self.cells), self.inputs.shape[1], 2))
        for kind in np.unique(self.kinds):
            pin_ff[kind, : len(self.cells[kind].inputs)] = self.cells[kind].pin_ff
        each = pin_ff[self.kinds].reshape(-1, 2).T
        return np.stack([np.bincount(self.inputs.ravel(), ff, self.nets) for ff in each], axis=1)

    def verilog(self, module: str) -> str:
        """With the stand-ins, and one ideal clock as its only port. Instance 5 is named `i5`."""
        names = {0: "1'b0", 1: "1'b1", **dict.fromkeys(self.clocks.tolist(), CLOCK)}
        lines = [f"module {module} ({CLOCK});", f"input {CLOCK};"]
        lines += [f"wire n{net};" for net in self.outputs]
        rows = zip(self.kinds.tolist(), self.inputs.tolist(), self.outputs.tolist(), strict=True)
        for index, (kind, inputs, output) in enumerate(rows):
            cell = self.cells[kind]
            pins = (*zip(cell.inputs, inputs, strict=False), (cell.output, output))
            wired = ", ".join(f".{pin}({names.get(net, f'n{net}')})" for pin, net in pins)
            lines.append(f"{cell.name} i{index} ({wired});")
        return "\n".join([*lines, "endmodule\n"])


def _net(bit: int | str) -> int:
    return bit if isinstance(bit, int) else int(bit == "1")


def _nets(bits: list[int | str]) -> Nets:
    return np.array([_net(bit) for bit in bits], np.int64)


def _edge(
    module: Mapping[str, Any], ports: dict[str, Nets], macros: list[Macro]
) -> Iterator[tuple[str, int, bool]]:
    """Each net that enters or leaves the logic: its name, its number, and whether it enters."""
    buses = [
        (f"port {n}", nets, module["ports"][n]["direction"] == "input") for n, nets in ports.items()
    ]
    for macro in macros:
        for pin, nets in macro.pins.items():
            if not pin.endswith("CLK"):
                buses.append((f"memory {macro.name} {pin}", nets, pin == "RD_DATA"))
    for name, nets, is_source in buses:
        # Yosys gives each bit of a word a write enable of its own, where a macro has one pin.
        for net, index in {net: index for index, net in enumerate(nets.tolist())}.items():
            if net not in (0, 1, ports[CLOCK][0]):
                yield f"{name}[{index}]", net, is_source


def _in_order(inputs: Nets, outputs: Nets, flip_flops: int, nets: int) -> NDArray[np.int64]:
    is_known = np.ones(nets, bool)
    is_known[outputs[flip_flops:]] = False
    levels, waiting = [np.arange(flip_flops)], np.arange(flip_flops, outputs.size)
    while waiting.size:
        is_ready = is_known[inputs[waiting]].all(axis=1)
        if not is_ready.any():
            raise InputError("the netlist holds a loop of logic")
        is_known[outputs[waiting[is_ready]]] = True
        levels.append(waiting[is_ready])
        waiting = waiting[~is_ready]
    return np.concatenate(levels)
