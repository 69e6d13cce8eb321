"""Turns the names that a user gives into blocks of a design."""

import difflib
from collections.abc import Sequence

from cbessfm.design import InputError
from cbessfm.fixed import FixedModel
from cbessfm.hardware.rtl.harness import block_tables
from cbessfm.stimulus.recipe import recipe_of


def select_blocks(model: FixedModel, only: Sequence[str]) -> list[str]:
    """Lists the blocks that `only` names, or all. A kind names every instance, `top.fft` one."""
    blocks = model.blocks
    chosen: set[str] = set()
    for asked in only:
        found = {
            name for name, block in blocks.items() if asked in (name, f"top.{name}", block.kind)
        }
        if not found:
            kinds = sorted({block.kind for block in blocks.values()})
            close = difflib.get_close_matches(asked, [*blocks, *kinds], 1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise InputError(
                f"this design has no block {asked!r}{hint}: "
                f"name an instance, such as {list(blocks)[len(blocks) // 2]}, "
                f"or a kind: {', '.join(kinds)}"
            )
        chosen |= found
    return [name for name in blocks if name in chosen or not only]


def distinct_blocks(model: FixedModel, only: Sequence[str]) -> list[str]:
    """Picks from `select_blocks` one of each set of equal circuits, and all that are named.

    A circuit is picked again if its table lets it reach a corner case that the others' do not.
    With `only` the top may not run, so every other table is a reason to pick it.
    """
    chosen = []
    reached: dict[object, set[tuple[int, str]]] = {}  # by circuit: the rails and names of the cases
    names = select_blocks(model, only)
    # A bypassed step's tables are trivial, so its blocks stand for others only if they must.
    for name in sorted(names, key=lambda name: name in model.bypassed_blocks):
        block = model.blocks[name]
        if name in only or f"top.{name}" in only:
            chosen.append(name)
            continue
        tables = tuple(block_tables(model, name)) if only else ()
        circuit = block.kind, block.plan, block.output.format, tables
        goals = recipe_of(model, name).goals if block.plan.table else []
        reachable = {(goal.rail, goal.case.name) for goal in goals if not goal.why_unreachable}
        if circuit not in reached or not reachable <= reached[circuit]:
            chosen.append(name)
            reached.setdefault(circuit, set()).update(reachable)
    return sorted(chosen, key=names.index)
