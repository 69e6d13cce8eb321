"""Which blocks a regression runs."""

from collections.abc import Collection, Sequence

from cbessfm.design import InputError
from cbessfm.fixed import FixedModel
from cbessfm.hardware.simulation.rig import Hookup, hook_up
from cbessfm.hardware.simulation.sources import Rtl
from cbessfm.hardware.vectors.naming import distinct_blocks, select_blocks
from cbessfm.hardware.vectors.stored import StoredVectors


def choose_blocks(
    model: FixedModel,
    rtl: Rtl,
    only: Sequence[str],
    stored: StoredVectors | None,
    lanes: int | None,
) -> list[Hookup]:
    """Chooses the blocks to run. Finding none, in all or for a name in `only`, is an error."""
    names = _in_store(model, only, stored) if stored else distinct_blocks(model, only)
    top_ports = rtl.top_ports if "top" in names else []
    hookups = [hook_up(model, name, top_ports, lanes) for name in names]
    if rtl.users is None or rtl.is_export:
        return hookups
    bound_into = {target for target, _ in rtl.binds}
    hookups = [
        hookup
        for hookup in hookups
        if any(
            (file.is_users and "module" in file.defines.values()) or bound_into & {*file.defines}
            for file in rtl.needed_by(hookup.source or hookup.module)
        )
    ]
    if (missed := left_out(model, only, [hookup.name for hookup in hookups])) or not hookups:
        raise InputError(f"no module in {rtl.users} is part of {missed or 'this design'}")
    return hookups


def left_out(model: FixedModel, only: Sequence[str], names: Collection[str]) -> str:
    """Lists the entries of `only` that select none of the blocks `names`, as text."""
    return ", ".join(
        asked for asked in only if set(select_blocks(model, [asked])).isdisjoint(names)
    )


def _in_store(model: FixedModel, only: Sequence[str], stored: StoredVectors) -> list[str]:
    if foreign := [name for name in stored.blocks if name not in model.blocks]:
        raise InputError(
            f"{stored.folder} has vectors for {foreign[0]}, which this design lacks; they were "
            f"made with {stored.differences(model.design) or 'another design'}"
        )
    if missed := left_out(model, only, stored.blocks):
        raise InputError(f"{stored.folder} has no vectors for {missed}")
    return [name for name in select_blocks(model, only) if name in stored.blocks]
