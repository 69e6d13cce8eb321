import os
import subprocess
import sys

SHARED = """
from cbessfm.support.jit import njit

@njit
def offset():
    return {}
"""
KERNELS = """
import shared
from cbessfm.support.jit import cached_kernels

@cached_kernels(shared.__file__)
def add(x):
    return x + shared.offset()

print(add(10), len(add.stats.cache_hits))
"""


def test_a_kernel_is_cached_until_code_that_it_shares_changes(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)

    def run(offset):
        (tmp_path / "shared.py").write_text(SHARED.format(offset))
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output(
            [sys.executable, "kernels.py"], cwd=tmp_path, env=environment
        )

    assert [run(offset).split() for offset in (1, 1, 2)] == [
        [b"11", b"0"],
        [b"11", b"1"],
        [b"12", b"0"],
    ]


def run_kernels(folder, **variables):
    (folder / "kernels.py").write_text(KERNELS)
    (folder / "shared.py").write_text(SHARED.format(1))
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "kernels.py"]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def test_a_read_only_install_without_a_home_uses_our_cache_or_none(tmp_path):
    # A file in a folder's place stops even root.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    homeless = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    ours = homeless | {"CBESSFM_CACHE": str(tmp_path / "cache")}
    assert [run_kernels(tmp_path, **ours) for _ in range(2)] == [["11", "0"], ["11", "1"]]
    assert run_kernels(tmp_path, **homeless, CBESSFM_CACHE="") == ["11", "0"]


def test_a_damaged_kernel_is_compiled_and_cached_again(tmp_path):
    run_kernels(tmp_path)
    for suffix in ("nbc", "nbi"):
        [path] = tmp_path.glob(f"__pycache__/*.{suffix}")
        path.write_bytes(path.read_bytes()[:40])
        assert run_kernels(tmp_path) == ["11", "0"]
    assert run_kernels(tmp_path) == ["11", "1"]
