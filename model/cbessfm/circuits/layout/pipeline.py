"""What `hardware.pipeline` decides: where the registers stand, and so the latencies."""

from dataclasses import dataclass

from cbessfm.design.hardware import Hardware


@dataclass(frozen=True)
class Pipeline:
    """The cycles of the RTL's shared modules. The generated package states the same."""

    is_asic: bool
    control_lead: int  # cycles by which `valid` runs ahead of the data inside a transform
    table_latency: int
    multiply_latency: int
    cast_latency: int

    def fpga_cycles(self, cycles: int) -> int:
        """Returns `cycles` for an FPGA, and 0 for an ASIC, which lacks those registers."""
        return 0 if self.is_asic else cycles

    def rotate_latency(self, lanes: int) -> int:
        """Counts the cycles through cbessfm_rotate_lanes."""
        return self.fpga_cycles(lanes.bit_length() // 2)


FPGA = Pipeline(False, control_lead=3, table_latency=2, multiply_latency=3, cast_latency=2)
ASIC = Pipeline(True, control_lead=1, table_latency=1, multiply_latency=2, cast_latency=1)


def pipeline_of(hardware: Hardware) -> Pipeline:
    return ASIC if hardware.is_asic else FPGA
