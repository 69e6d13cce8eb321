"""Wraps any block of the RTL in the same stream ports, for benches and for synthesis."""

from dataclasses import dataclass
from functools import cache

import jinja2

from cbessfm.design import InputError
from cbessfm.fixed import Block, FixedModel
from cbessfm.hardware.rtl import latency
from cbessfm.hardware.rtl.registers import saturation_places
from cbessfm.hardware.rtl.stages import lay_out
from cbessfm.hardware.rtl.tables import Table, link_tables, twiddle_tables
from cbessfm.support.places import source_folder

HARNESS_MODULE = "cbessfm_harness"

_OUTER_PLANS = {"fft": "FirstFft", "gvd": "LastGvd", "ifft": "LastIfft"}
_NLPR_PARTS = ("intensity", "mimo", "exponential", "rotation")
_TABLE_KINDS = ("gvd", "matrix", "exponential")
_AXIL_PORTS = (
    *(("input", name, 32) for name in ("awaddr", "wdata", "araddr")),
    *(("input", name, 3) for name in ("awprot", "arprot")),
    ("input", "wstrb", 4),
    *(("input", name, 1) for name in ("awvalid", "wvalid", "bready", "arvalid", "rready")),
    *(("output", name, 1) for name in ("awready", "wready", "bvalid", "arready", "rvalid")),
    *(("output", name, 2) for name in ("bresp", "rresp")),
    ("output", "rdata", 32),
)


@dataclass(frozen=True)
class HarnessPorts:
    lanes: int
    input_rails: tuple[int, ...]  # bits of each rail of one sample
    output_rails: tuple[int, ...]
    places: tuple[str, ...]  # in the order of the flags
    latency: int  # cycles from the first input beat to the first output beat
    frame_beats: int


def harness_ports(model: FixedModel, name: str, lanes: int | None = None) -> HarnessPorts:
    """`lanes` sets frames side by side in a transform that already takes a frame a beat."""
    block, hardware = _block(model, name), model.design.hardware
    is_packed = ".mimo." in name
    own_lanes = latency.word_lanes(hardware.lanes) if is_packed else hardware.lanes
    frame = model.plan.framing.block // (2 if is_packed else 1)
    lanes = lanes or own_lanes
    if lanes != own_lanes and not (
        block.kind in ("fft", "ifft") and own_lanes == frame < lanes and lanes.bit_count() == 1
    ):
        raise InputError(f"{name} has {own_lanes} lanes in this design and cannot take {lanes}")
    return HarnessPorts(
        lanes=lanes,
        input_rails=tuple(port.format.width for port in block.inputs for _ in range(port.rails)),
        output_rails=(block.output.format.width,) * block.output.rails,
        places=saturation_places(block),
        latency=_latency(model, block, own_lanes),
        frame_beats=max(frame // lanes, 1),
    )


def block_latency(model: FixedModel, name: str) -> int:
    return harness_ports(model, name).latency


def block_tables(model: FixedModel, name: str) -> dict[str, int]:
    """The .hex files that a block reads, each with the bits in one of its lines."""
    block, hardware = _block(model, name), model.design.hardware
    twiddles, tables = twiddle_tables(model.plan, hardware), _link_tables(model, block)
    for part in block.walk():
        if part.kind in ("fft", "ifft"):
            lanes = harness_ports(model, part.name).lanes
            stages = lay_out(part.plan, lanes, hardware.share_multipliers)
            tables += [twiddles[s.twiddles] for s in stages if s.twiddles in twiddles]
    return {table.file: table.row_bits for table in tables}


def harness_source(
    model: FixedModel,
    name: str,
    lanes: int | None = None,
    module: str = HARNESS_MODULE,
    bus: bool = False,
) -> str:
    """The wrapper's SystemVerilog, to be compiled after the files of `write_rtl`.

    `bus` brings out the register bus of an inner block's tables, which are otherwise never written.
    """
    block, ports = _block(model, name), harness_ports(model, name, lanes)
    step = name.partition(".")[0]
    return _template().render(
        module=module,
        block=block,
        ports=ports,
        plan=_plan_expression(name),
        in_bytes=sum(_whole_bytes(bits) for bits in ports.input_rails),
        out_bytes=sum(_whole_bytes(bits) for bits in ports.output_rails),
        whole_bytes=_whole_bytes,
        flags=max(len(ports.places), 1),
        tables={table.name.rpartition("_")[2]: table for table in _link_tables(model, block)},
        bases=f"StepBases[{step.removeprefix('step')}]" if step.startswith("step") else None,
        bus=bus and block.kind != "top" and bool(_link_tables(model, block)),
        axil_ports=_AXIL_PORTS,
    )


def _block(model: FixedModel, name: str) -> Block:
    if name not in model.blocks:
        raise InputError(f"there is no block {name}; this design has {', '.join(model.blocks)}")
    return model.blocks[name]


def _latency(model: FixedModel, block: Block, lanes: int) -> int:
    hardware = model.design.hardware
    match block.kind:
        case "fft" | "ifft":
            return latency.fft(block.plan, lanes, hardware)
        case "matrix":
            return latency.matrix(model.blocks[block.name.rpartition(".")[0]].plan, hardware)
        case "framer":
            return latency.framer(hardware)
        case "gvd" | "intensity" | "exponential" | "rotation":
            return int(getattr(latency, block.kind.upper()))
        case _:
            return int(getattr(latency, block.kind)(block.plan, hardware))


def _link_tables(model: FixedModel, block: Block) -> list[Table]:
    tables = {table.name: table for table in link_tables(model)}
    readers = (part for part in block.walk() if part.kind in _TABLE_KINDS)
    return [tables[part.name.removesuffix(".matrix").replace(".", "_")] for part in readers]


def _plan_expression(name: str) -> str | None:
    """The block's plan, in the terms of the generated package."""
    step, *path = name.split(".")
    if not step.startswith("step"):
        return _OUTER_PLANS.get(name)
    if path and path[0] in _NLPR_PARTS:
        path.insert(0, "nlpr")
    return ".".join([f"Steps[{step.removeprefix('step')}]", *path])


def _whole_bytes(bits: int) -> int:
    return -(-bits // 8)


@cache
def _template() -> jinja2.Template:
    text = (source_folder("rtl") / "harness.sv.jinja").read_text(encoding="utf-8")
    return jinja2.Template(
        text,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
