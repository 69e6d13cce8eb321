from cbessfm.hardware.simulation.coverage import Coverage


def point(file, line, branch, lines, count, instance="a"):
    keys = {"f": file, "l": line, "n": 3, "o": branch, "S": lines, "h": instance}
    return "C '" + "".join(f"\1{k}\2{v}" for k, v in keys.items()) + f"' {count}\n"


def test_a_line_is_covered_once_each_of_its_branches_ran_somewhere(tmp_path):
    first, second = tmp_path / "first.dat", tmp_path / "second.dat"
    first.write_text(
        "# SystemC::Coverage-3\n"
        + point("x.sv", 1, "block", "1-2,6", 9)
        + point("x.sv", 3, "if", "3", 4)
        + point("x.sv", 3, "else", "", 0)
        + point("bench.sv", 1, "block", "1", 0)
    )
    second.write_text(point("x.sv", 3, "else", "", 2, instance="b"))
    coverage, names = Coverage(), {"x.sv": "rtl/x.sv"}
    assert coverage.percent() is None
    coverage.read(first, names)
    assert coverage.percent() == 75
    coverage.read(second, names)
    assert coverage.lcov() == (
        "SF:rtl/x.sv\nDA:1,9\nDA:2,9\nDA:3,2\nDA:6,9\nLF:4\nLH:4\nend_of_record\n"
    )
