"""Times a 1000-point sweep of the paper's design on one worker, on two, and on Dask."""

import argparse
import contextlib
import importlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import psutil

from cbessfm import Design
from cbessfm.explore.evaluate import run_trial
from cbessfm.explore.executor import Executor
from cbessfm.explore.sweep import points as sweep
from cbessfm.explore.sweep.axes import Axis
from cbessfm.explore.sweep.captures import RecordedCapture
from cbessfm.explore.sweep.table import sweep_csv
from cbessfm.hardware.cost.estimate import estimate_cost
from cbessfm.support.files import write_text
from reporting import describe_machine

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MEMORY_AT = (0.1, 0.5, 1.0)  # the shares of the points after which memory is sampled


def timed_trial(trial):
    started = time.thread_time()
    return run_trial(trial) | {"work_s": time.thread_time() - started}


def own_processes():
    return [psutil.Process(), *psutil.Process().children(recursive=True)]


class WatchedExecutor(Executor):
    """Adds up the CPU time inside points, and samples the memory of every process."""

    def __init__(self, points, **options):
        super().__init__(reuse=False, **options)
        self.sample_at = {round(share * points) for share in MEMORY_AT}
        self.work_s, self.memory_mb = 0.0, []

    def map(self, function, points):
        assert function is run_trial
        # Workers cannot import __main__.
        timed = importlib.import_module(Path(__file__).stem).timed_trial
        for done, result in enumerate(super().map(timed, points)):
            self.work_s += result.value["work_s"]
            if done in self.sample_at:
                self.memory_mb.append(sum(p.memory_info().rss for p in own_processes()) / 1e6)
            yield result

    def timed_cost(self, design):
        started = time.thread_time()
        cost = estimate_cost(design)
        self.work_s += time.thread_time() - started
        return cost


def measure(label, cores, plan, points, **options):
    def cpu_s():
        return sum(sum(process.cpu_times()[:2]) for process in own_processes())

    started_s, started_cpu_s = time.perf_counter(), cpu_s()
    with WatchedExecutor(points, **options) as executor:
        sweep.estimate_cost = executor.timed_cost
        rows = plan.run(executor)
        wall_s, used_s = time.perf_counter() - started_s, cpu_s() - started_cpu_s
    cells = (
        label,
        f"{points / wall_s:.1f}",
        f"{1000 * executor.work_s / points:.0f}",
        f"{1 - executor.work_s / (cores * wall_s):.1%}",
        f"{1 - executor.work_s / used_s:.1%}",
        ", ".join(f"{megabytes:.0f}" for megabytes in executor.memory_mb),
    )
    line = f"| {' | '.join(cells)} |"
    print(line, flush=True)
    return line, sweep_csv(plan, rows)


@contextlib.contextmanager
def dask_cluster(folder):
    from distributed import Client

    file = folder / "scheduler.json"
    worker = ["worker", "--nthreads", "1", "--no-nanny"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    # docs/cluster.md advises this.
    environment["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
    with contextlib.ExitStack() as cleanup:
        for words in (["scheduler", "--port", "0"], worker, worker):
            command = [sys.executable, "-m", "dask", *words, "--scheduler-file", file, *LOOPBACK]
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            cleanup.enter_context(process)
            cleanup.callback(process.kill)
        with Client(scheduler_file=file) as client:
            client.wait_for_workers(2, timeout=300)
            address = client.scheduler.address
        yield address


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("--hundreds", type=int, default=10, choices=range(1, 11), help="of points")
    args = parser.parse_args()
    points, load = 100 * args.hundreds, os.getloadavg()[0]
    texts = ("bits.data=7..16", "bits.twiddle=7..16", f"bits.gvd={17 - args.hundreds}..16")
    design = Design.load("paper")
    captures = RecordedCapture(design, None)
    plan = sweep.Sweep(design, list(map(Axis.parse, texts)), captures)
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(CBESSFM_CACHE=folder, DASK_TEMPORARY_DIRECTORY=folder)
        with Executor(1) as executor:  # so that no side pays for compiling the kernels
            sweep.Sweep(design, [Axis.parse("bits.all=7,16")], captures).run(executor)
        results = [
            measure("1 local worker", 1, plan, points, workers=1),
            measure("2 local workers", 2, plan, points, workers=2),
        ]
        with dask_cluster(Path(folder)) as address:
            results.append(measure("2 Dask workers", 2, plan, points, scheduler=address))
    lines, tables = zip(*results, strict=True)
    if len(set(tables)) > 1:
        sys.exit("the three sweeps gave different tables")
    table = "\n".join(lines)
    write_text(
        args.report,
        f"""# A sweep of {points} points

`make report-sweep-scale`, on {describe_machine()}, with a load average of
{load:.1f} at the start. It sweeps the `paper` preset on its own capture over
{", ".join(f"`{text}`" for text in texts)}, storing every point.
All three give the same `sweep.csv`.

| Run on | Points/s | Work, ms a point | Overhead, wall | Overhead, CPU | Memory, MB |
|---|---|---|---|---|---|
{table}

*Work* is the CPU time inside points: tables, the bit-true run, the SNR and the cost estimate.
*Overhead* is all the rest, start-up included, as a share of the workers' wall time and of the CPU
time of all processes. The first needs an idle machine. *Memory* is the resident size of all
processes together, Dask's scheduler included, after 10%, 50% and all of the points. It includes
the caches of tables and costs, which fill up to a fixed size. Drawing the report is left out.
""",
    )


if __name__ == "__main__":
    main()
