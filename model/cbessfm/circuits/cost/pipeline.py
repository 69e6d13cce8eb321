"""What `hardware.pipeline` decides: where registers stand, and what they are made of."""

from dataclasses import dataclass

from cbessfm.circuits.cost.units import FLIP_FLOP, NOTHING, REGISTER, Parts
from cbessfm.design.hardware import Hardware


@dataclass(frozen=True)
class Pipeline:
    """The cycles of the RTL's shared modules. The generated package states the same."""

    is_asic: bool
    control_lead: int  # by which valid runs ahead of the data inside a transform
    table_latency: int
    multiply_latency: int
    cast_latency: int

    @property
    def register(self) -> Parts:
        """A bit of a register that stalls: by its enable, or by a gated clock."""
        return FLIP_FLOP if self.is_asic else REGISTER

    @property
    def fpga_register(self) -> Parts:
        """A bit of a register that an ASIC goes without."""
        return NOTHING if self.is_asic else REGISTER

    def fpga_cycles(self, cycles: int) -> int:
        """The cycles of such registers."""
        return 0 if self.is_asic else cycles


FPGA = Pipeline(False, control_lead=3, table_latency=2, multiply_latency=3, cast_latency=2)
ASIC = Pipeline(True, control_lead=1, table_latency=1, multiply_latency=2, cast_latency=1)


def pipeline_of(hardware: Hardware) -> Pipeline:
    return ASIC if hardware.is_asic else FPGA
