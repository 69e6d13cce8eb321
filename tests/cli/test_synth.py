import pytest

from command_line import cbessfm

# 1024 entries of two 12-bit rails, and three multipliers for each polarisation.
GVD = ("small", "--only", "gvd", "--set", "dbp.block=1024", "--set", "dbp.steps=0")


def figures(*words):
    answer = cbessfm("synth", *words, "--json")
    assert answer.status == 0, answer.err
    return answer.json


@pytest.mark.parametrize("target", ["xcup", "ecp5"])
def test_products_land_in_dsp_blocks_and_the_table_in_block_ram(target):
    found = figures(*GVD, "--target", target)
    assert (found["dsp"], found["memory_bits"], found["block_ram"]) == (6, 1024 * 24, 2)
    assert (found["multipliers_in_logic"], found["memory_bits_in_logic"]) == (0, 0)
    assert found["lut"] > 4 * 13 and found["ff"] > 4 * 13
    if target == "ecp5":
        assert found["fmax_mhz"] >= 100

    printed = cbessfm("synth", *GVD, "--target", target)
    assert (printed.status, printed.err) == (0, "")
    assert printed.out.startswith(f"gvd for {target} (cached)")
    assert ("critical path" in printed.out) == (target == "ecp5")


def test_a_kind_names_its_first_instance_and_asic_keeps_memory_apart():
    found = figures("small", "--only", "exponential", "--target", "asic")
    assert found["block"] == "step0.exponential"
    assert found["total_ge"] == found["area"] + found["memory_bits"] / 4
    assert (
        "gate equivalents" in cbessfm("synth", "small", "--only=exponential", "--target=asic").out
    )


def test_a_loadable_table_stays_a_ram_when_its_block_is_taken_alone():
    loadable = ("--set", "hardware.loadable_tables=true")
    found = figures("small", "--only", "exponential", "--target", "asic", *loadable)
    assert found["memory_ge"] == 256 * 24 * 1.5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("paper", "--target", "ecp5"), "does not fit the largest ECP5"),
        (("small", "--target", "xcup", "--only", "rotaton"), "did you mean rotation"),
        (("small", "--target", "xcup", "--liberty", "cells.lib"), "is for the target asic"),
        (("small", "--target", "asic", "--liberty", "absent.lib"), "absent.lib"),
        (("small", "--target", "xcup", "--only", "fft", "--only", "gvd"), "one block at a time"),
        (("small", "--target", "ecp5", "--seed", "-1"), "seed must be from 0"),
        (("small", "--target", "xcup", "--speed-grade", "8"), "are for the target ecp5"),
        (("small", "--target", "asic", "--seed", "0"), "are for the target ecp5"),
    ],
)
def test_bad_input_is_refused_before_any_tool_runs(words, message):
    printed = cbessfm("synth", *words)
    assert printed.status == 2
    assert message in printed.err
    assert "elaborating" not in printed.err
