"""step: one step of backpropagation."""

from typing import ClassVar

from cbessfm.circuits.circuit import Circuit


class Step(Circuit):
    """A step whose parts are simply in series."""

    table_enables: ClassVar = {"mimo": "mimo_en_o"}
    rtl_array: ClassVar = "Steps"  # the array of the generated package that holds its plan
    # Each field of `bases_t` in cbessfm_pkg.sv is a slot that holds the address of one table.
    table_slots: ClassVar = {"gvd": "gvd", "mimo": "mimo", "exponential": "exponential"}

    def slot_tables(self) -> dict[str, str]:
        """Maps each slot to the full name of its table, or to "" if this step lacks that table."""
        names = {block.plan.table: block.table_name for block in self.walk()}
        return {slot: names.get(table, "") for slot, table in self.table_slots.items()}

    def hls_lag(self) -> tuple[int, int]:
        lag, processes = super().hls_lag()
        return lag, processes + 1  # with the one that duplicates the signal
