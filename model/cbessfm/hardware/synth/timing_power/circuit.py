"""Holds a netlist of library cells as arrays, for timing and simulation."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbessfm.design import InputError
from cbessfm.hardware.synth.netlist import CLOCK, CLOCK_GATE, MEMORY_CELL
from cbessfm.hardware.synth.timing_power.cells import Cell
from cbessfm.hardware.synth.timing_power.library import Library

Nets = NDArray[np.int64]
"""Nets are numbered. Nets 0 and 1 hold those constant values."""
GATE_LEVELS = 2  # the gate of a step that can be bypassed drives those of its blocks


@dataclass(frozen=True)
class Macro:
    """A memory, with the parameters and ports of Yosys's `$mem_v2`."""

    name: str
    parameters: dict[str, str]
    pins: dict[str, Nets]

    def number(self, parameter: str) -> int:
        return int(self.parameters[parameter].replace("x", "0") or "0", 2)

    def bits(self, parameter: str, count: int) -> list[bool]:
        """Return a parameter's bits, the lowest first."""
        return [bit == "1" for bit in reversed(self.parameters[parameter].zfill(count))]


class _Instance(NamedTuple):
    name: str
    cell: str
    inputs: list[int]
    output: int


@dataclass(frozen=True, eq=False)
class Circuit:
    """Instances of cells: the flip-flops first, then each gate after all that drive it.

    A flip-flop stands in at every port and memory pin, so that paths to and from them are timed.
    A clock gate is modelled as a flip-flop too, since their area, set-up time and power are alike.
    """

    cells: tuple[Cell, ...]
    names: tuple[str, ...]
    kinds: NDArray[np.int64]  # indices of `cells`
    inputs: Nets  # by instance and pin; the pins that a cell lacks are on net 0
    outputs: Nets
    stand_ins: int  # their number; they are the first instances
    flip_flops: int  # their number, with the stand-ins
    ports: dict[str, Nets]
    macros: tuple[Macro, ...]
    clock_gates: Nets  # the enable, the source and the output of each
    nets: int

    @classmethod
    def of(cls, module: Mapping[str, Any], library: Library) -> "Circuit":
        """Build the circuit from a module as Yosys writes it in JSON."""
        ports = {name: _nets(port["bits"]) for name, port in module["ports"].items()}
        cells = {cell.name: cell for cell in (library.flip_flop, *library.gates.values())}
        registers: list[_Instance] = []
        logic: list[_Instance] = []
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
                group = registers if cell.is_flip_flop else logic
                group.append(_Instance(name, cell.name, inputs, pins[cell.output][0]))

        clock, flip_flop = int(ports[CLOCK][0]), library.flip_flop.name
        clocks = {clock}
        for _ in range(GATE_LEVELS):
            clocks |= {output for _, source, output in gates.values() if source in clocks}
        if other := next((each.name for each in registers if each.inputs[1] not in clocks), None):
            raise InputError(f"{other} is not clocked by {CLOCK}, so it cannot be timed")
        boundary = list(_boundary(module, ports, macros))
        used = [each.output for each in registers + logic] + [net for _, net, _ in boundary]
        fresh = itertools.count(1 + max(*used, *clocks))
        for name, (enable, source, _) in gates.items():
            registers.append(_Instance(name, flip_flop, [enable, source], next(fresh)))
        stand_ins = []
        for name, net, enters in boundary:
            data, output = (0, net) if enters else (net, next(fresh))
            stand_ins.append(_Instance(name, flip_flop, [data, clock], output))
        names, types, pin_lists, driven = zip(*stand_ins, *registers, *logic, strict=True)
        widest, numbers = max(map(len, pin_lists)), {name: i for i, name in enumerate(cells)}
        wired = np.array([pins + [0] * (widest - len(pins)) for pins in pin_lists])
        flip_flops, nets = len(stand_ins) + len(registers), next(fresh)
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
            clock_gates=np.array(list(gates.values()), np.int64).reshape(-1, 3),
            nets=nets,
        )

    @property
    def clock(self) -> int:
        return int(self.ports[CLOCK][0])

    @property
    def clocks(self) -> Nets:
        return np.append(self.clock_gates[:, 2], self.clock)

    def own_instances(self) -> Iterator[tuple[Cell, NDArray[np.int64]]]:
        """Yield each cell that is used, with its instances. Stand-ins are left out."""
        own = self.kinds[self.stand_ins :]
        for kind in np.unique(own):
            yield self.cells[kind], self.stand_ins + np.flatnonzero(own == kind)

    def loads_ff(self) -> NDArray[np.float64]:
        """Return the capacitance of the pins on each net, for each edge. Wires add nothing."""
        pin_ff = np.zeros((len(self.cells), self.inputs.shape[1], 2))
        for kind in np.unique(self.kinds):
            pin_ff[kind, : len(self.cells[kind].inputs)] = self.cells[kind].pin_ff
        each = pin_ff[self.kinds].reshape(-1, 2).T
        return np.stack([np.bincount(self.inputs.ravel(), ff, self.nets) for ff in each], axis=1)

    def verilog(self, module: str) -> str:
        """Write the netlist, stand-ins included, on one ideal clock. Instance 5 is named `i5`."""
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


def _boundary(
    module: Mapping[str, Any], ports: dict[str, Nets], macros: list[Macro]
) -> Iterator[tuple[str, int, bool]]:
    """Yield each net that enters or leaves the logic: its name, number, and whether it enters."""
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
    """Sort the instances: the flip-flops first, then each gate after all that drive it."""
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
