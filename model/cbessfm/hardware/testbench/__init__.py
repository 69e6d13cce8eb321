"""The parts of a cocotb bench, for our benches and, as `cbessfm.testbench`, for users."""
