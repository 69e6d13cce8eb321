"""Which blocks a regression runs."""

from collections.abc import Sequence

from cbessfm.design import InputError
from cbessfm.fixed import FixedModel
from cbessfm.hardware.rtl.harness import block_tables
from cbessfm.hardware.simulation.rig import Hookup, hook_up
from cbessfm.hardware.simulation.sources import Rtl
from cbessfm.hardware.vectors.stored import StoredVectors
from cbessfm.hardware.vectors.writing import select_blocks


def choose_blocks(
    model: FixedModel,
    rtl: Rtl,
    only: Sequence[str],
    stored: StoredVectors | None,
    lanes: int | None,
) -> list[Hookup]:
    """Never none."""
    names = select_blocks(model, only)
    names = _in_store(model, names, stored) if stored else _distinct(model, names, only)
    top_ports = rtl.top_ports if "top" in names else []
    hookups = [hook_up(model, name, top_ports, lanes) for name in names]
    if rtl.users is None or rtl.is_export:
        return hookups
    hookups = [
        hookup
        for hookup in hookups
        if any(
            file.is_users and "module" in file.defines.values()
            for file in rtl.needed_by(hookup.source or hookup.module)
        )
    ]
    if not hookups:
        raise InputError(f"no module in {rtl.users} is part of {', '.join(only) or 'this design'}")
    return hookups


def _distinct(model: FixedModel, names: Sequence[str], only: Sequence[str]) -> list[str]:
    """One of each set of equal circuits. Without `only`, the top stands for their other tables."""
    chosen: dict[object, str] = {}
    for name in names:
        block = model.blocks[name]
        is_named = name in only or f"top.{name}" in only
        tables = tuple(block_tables(model, name)) if only else ()
        chosen.setdefault(name if is_named else (block.kind, block.plan, tables), name)
    return list(chosen.values())


def _in_store(model: FixedModel, names: Sequence[str], stored: StoredVectors) -> list[str]:
    if foreign := [name for name in stored.blocks if name not in model.blocks]:
        raise InputError(
            f"{stored.folder} has vectors for {foreign[0]}, which this design lacks; they were "
            f"made with {stored.differences(model.design) or 'another design'}"
        )
    found = [name for name in names if name in stored.blocks]
    if not found:
        raise InputError(f"{stored.folder} has no vectors for {', '.join(names)}")
    return found
