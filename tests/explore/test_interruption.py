import os
import signal
import subprocess
import sys

import pytest

from waiting import has_ended, wait_until

STORED = 8
SWEEP = ["sweep", "small", "--vary", "bits.data=7..14", "--vary", "bits.gvd=6..10"]
# The real command, which signals its whole process group as a terminal does, at a known moment.
SCRIPT = f"""
import itertools, os, sys, psutil
from cbessfm.cli._main import main
from cbessfm.explore.executor.store import ResultStore

put, count = ResultStore.put, itertools.count(1)

def put_and_signal(*arguments):
    put(*arguments)
    if next(count) == {STORED}:
        workers = psutil.Process().children()
        print(*(worker.pid for worker in workers), file=sys.__stdout__, flush=True)
        os.killpg(0, int(sys.argv[1]))

ResultStore.put = put_and_signal
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_loses_no_point_and_leaves_nothing_behind(
    command, read_rows, own_store, no_drawing, tmp_path, number
):
    out = tmp_path / "results" / "out"
    out.mkdir(parents=True)
    (out / "sweep.csv").write_text("earlier")
    stopped = subprocess.run(
        [sys.executable, "-c", SCRIPT, str(int(number)), *SWEEP, "-o", out, "--workers", "2"],
        env=os.environ | {"CBESSFM_CACHE": str(own_store.parents[1])},
        capture_output=True,
        text=True,
        start_new_session=True,
        # A shell's background job inherits SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert stopped.returncode in ((-9,) if number == signal.SIGKILL else (130, 143))
    assert "Traceback" not in stopped.stderr
    workers = list(map(int, stopped.stdout.split()))
    assert len(workers) == 2
    wait_until(lambda: all(map(has_ended, workers)), "the workers to end")
    assert sorted(out.parent.rglob("*")) == [out, out / "sweep.csv"]
    assert (out / "sweep.csv").read_text() == "earlier"

    _, resumed, _ = command(*SWEEP, "-o", out, "--workers", 1)
    assert STORED - 1 <= resumed["reused"] < 40  # one was the golden run
    assert [row["error"] for row in read_rows(out)] == [""] * 40
