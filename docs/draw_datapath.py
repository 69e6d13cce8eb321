"""Draws both forms of the datapath from `cbessfm.fixed.chain`: draw_datapath.py FOLDER"""

import sys
from collections.abc import Iterator
from pathlib import Path

from cbessfm import Design
from cbessfm.fixed import build_plan
from cbessfm.fixed.chain import Node, Port, describe

SHORT_FRAMES = {
    "dbp.framing": "step",
    "dbp.subbands": 1,
    "dbp.block": "auto",
    "dbp.overlap": "auto",
}
FORMS = {"datapath-link.svg": {}, "datapath-step.svg": SHORT_FRAMES}

BOX_WIDTH, BOX_HEIGHT, GAP, ROW_PITCH, MARGIN = 84, 40, 52, 112, 16
INK, FAINT, SPECTRUM = "#1f2328", "#8c959f", "#b3480a"
LEAF_FILL, PARENT_FILL = "#ffffff", "#dbe9f9"


def text(x: float, y: float, words: str, size: int = 13, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y:g}" font-size="{size}" text-anchor="{anchor}">{words}</text>'


def line(points: list[tuple[float, float]], colour: str, dashes: str = "none") -> str:
    path = " ".join(f"{x:g},{y:g}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-dasharray="{dashes}"/>'


def arrow(start: float, end: float, y: float, is_spectrum: bool, is_framed: bool) -> Iterator[str]:
    colour = SPECTRUM if is_spectrum else INK
    for offset in (-1.5, 1.5) if is_framed else (0,):
        yield line([(start, y + offset), (end - 8, y + offset)], colour)
    head = f"{end:g},{y:g} {end - 9:g},{y - 5:g} {end - 9:g},{y + 5:g}"
    yield f'<polygon points="{head}" fill="{colour}"/>'


def stream(port: Port, start: float, y: float) -> Iterator[str]:
    yield from arrow(start, start + GAP, y, port.is_spectrum, port.frame > 0)
    yield text(start + GAP / 2 - 2, y - 9, str(port.format), 11)


def box(node: Node, left: float, y: float, note: str) -> Iterator[str]:
    yield (
        f'<rect x="{left:g}" y="{y - BOX_HEIGHT / 2:g}" width="{BOX_WIDTH}" height="{BOX_HEIGHT}" '
        f'rx="4" fill="{PARENT_FILL if node.parts else LEAF_FILL}" stroke="{INK}"/>'
    )
    yield text(left + BOX_WIDTH / 2, y + (-1 if note else 4), node.plan.kind)
    if note:
        yield text(left + BOX_WIDTH / 2, y + 13, note, 10)


def shown(parent: Node) -> list[Node]:
    """Its parts, where the first step stands for all."""
    return [part for part in parent.parts if not part.step]


def row_width(parent: Node) -> float:
    return len(shown(parent)) * (BOX_WIDTH + GAP) + GAP


def rows(parent: Node, centre: float, y: float) -> Iterator[str]:
    """The parts of `parent`, and below them those of each part that has its own."""
    parts, start = shown(parent), centre - row_width(parent) / 2
    for index, part in enumerate(parts):
        left = start + GAP + index * (BOX_WIDTH + GAP)
        yield from stream(part.inputs[-1], left - GAP, y)
        note = "with a table" if part.plan.table else ""
        if part.step != parent.step:
            note = f"{len(parent.plan.steps)} in a row"
        yield from box(part, left, y, note)
        if len(part.inputs) > 1:  # the signal itself, which passes the other parts by
            tap, middle, edge = start + 10, left + BOX_WIDTH / 2, y + BOX_HEIGHT / 2
            yield line([(tap, y), (tap, edge + 18), (middle, edge + 18), (middle, edge)], INK)
            head = f"{middle:g},{edge:g} {middle - 5:g},{edge + 9:g} {middle + 5:g},{edge + 9:g}"
            yield f'<polygon points="{head}" fill="{INK}"/>'
        if part.parts:
            below, reach = y + ROW_PITCH, row_width(part) / 2 - GAP
            for x, to in (left, centre - reach), (left + BOX_WIDTH, centre + reach):
                yield line([(x, y + BOX_HEIGHT / 2), (to, below - BOX_HEIGHT / 2)], FAINT, "3 3")
            yield from rows(part, centre, below)
    last = parts[-1].output if parent.path else parent.output
    yield from stream(last, start + row_width(parent) - GAP, y)


def legend(y: float) -> Iterator[str]:
    kinds = [("free-running samples", False, False), ("frames in time", False, True)]
    for index, (label, *style) in enumerate([*kinds, ("frames in frequency", True, True)]):
        left = MARGIN + 200 * index
        yield from arrow(left, left + 36, y, *style)
        yield text(left + 42, y + 4, label, 12, "start")


def picture(design: Design) -> str:
    """The SVG of a design's blocks, with the format of each stream."""
    top = describe(build_plan(design))
    parents = [node for node in top.walk() if node.parts]
    width = max(map(row_width, parents)) + 2 * MARGIN
    height = (1 + max(len(node.path) for node in parents)) * ROW_PITCH + MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height}" '
        f'viewBox="0 0 {width:g} {height}" font-family="sans-serif" fill="{INK}">',
        f'<rect width="{width:g}" height="{height}" fill="#ffffff"/>',
        *rows(top, width / 2, MARGIN + BOX_HEIGHT / 2),
        *legend(height - MARGIN),
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


def pictures() -> dict[str, str]:
    """Each file's name and text."""
    return {name: picture(Design.load("paper", values)) for name, values in FORMS.items()}


if __name__ == "__main__":
    for name, svg in pictures().items():
        Path(sys.argv[1], name).write_text(svg)
