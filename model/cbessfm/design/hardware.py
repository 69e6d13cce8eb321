"""The `[hardware]` section: choices that change the circuit but none of its bits."""

from dataclasses import dataclass

from cbessfm.design.keys import boolean, choice, key, power_of_two


@dataclass(frozen=True)
class Hardware:
    """How the RTL is built. docs/rtl.md describes each key."""

    lanes: int = key(1, power_of_two(1, 1024))
    loadable_tables: bool = key(False, boolean)
    share_multipliers: bool = key(True, boolean)
    pipeline: str = key("fpga", choice("fpga", "asic"))

    @property
    def is_asic(self) -> bool:
        """Whether it has few registers and gated clocks, not many registers with enables."""
        return self.pipeline == "asic"
