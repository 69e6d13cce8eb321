import contextlib
import itertools
import os
import socket
import subprocess
import sys

import numpy as np
import psutil
import pytest
from distributed import Client

from cbessfm.design import InputError
from cbessfm.explore.executor import Executor, dask_pool, jobs
from cbessfm.explore.executor.store import ResultStore
from point_functions import scaled, square
from waiting import wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SWEEP = ["sweep", "small", "--vary", "bits.data=7..14", "--vary", "dbp.block=64,128,256,512,1024"]


class Cluster:
    """A scheduler and workers as docs/cluster.md starts them, each in an empty folder."""

    def __init__(self, folder, cleanup):
        self.folder, self.cleanup, self.workers = folder, cleanup, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(file.exists, "the scheduler")
        self.client = cleanup.enter_context(Client(scheduler_file=file, set_as_default=False))
        self.address = self.client.scheduler.address

    def add_workers(self, count):
        total = len(self.client.nthreads()) + count
        options = (self.address, "--nthreads", "1", "--no-nanny")
        self.workers += [self._start("worker", *options) for _ in range(count)]
        self.client.wait_for_workers(total, timeout=300)

    def plugins(self):
        names = self.client.run_on_scheduler(
            lambda dask_scheduler: [*dask_scheduler.worker_plugins]
        )
        return [name for name in names if name.startswith("cbessfm")]

    def _start(self, *words):
        home = self.folder / f"{words[0]}-{len(list(self.folder.iterdir()))}"
        home.mkdir()
        private = {"CBESSFM_CACHE": str(home), "DASK_TEMPORARY_DIRECTORY": str(home)}
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *LOOPBACK],
            cwd=home,
            env=os.environ | private | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self.cleanup.enter_context(process)
        self.cleanup.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path_factory):
    with contextlib.ExitStack() as cleanup:
        yield Cluster(tmp_path_factory.mktemp("cluster"), cleanup)


def test_dask_gives_the_local_table_also_when_a_worker_is_killed(
    cluster, command, no_drawing, tmp_path, monkeypatch
):
    def table(name, *options):
        status, fields, error = command(*SWEEP, "-o", tmp_path / name, "--fresh", *options)
        assert status == 0, error
        assert (fields["points"], fields["failed"], fields["reused"]) == (40, 8, 0)
        return (tmp_path / name / "sweep.csv").read_bytes()

    cluster.add_workers(2)
    for process in (cluster.scheduler, *cluster.workers):
        sockets = psutil.Process(process.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    local = table("local", "--workers", 1)
    assert table("dask", "--scheduler", cluster.address) == local

    put, count = ResultStore.put, itertools.count(1)

    def put_and_kill(*arguments):
        put(*arguments)
        if next(count) == 6:
            cluster.workers[0].kill()

    monkeypatch.setattr(ResultStore, "put", put_and_kill)
    assert table("killed", "--scheduler", cluster.address) == local
    assert cluster.workers[0].wait() == -9
    assert cluster.plugins() == []


def test_a_cluster_that_changes_under_a_run(cluster):
    with Executor(scheduler=cluster.address) as crashed:
        crashed.share(np.zeros(1))
        crashed._pool._client.close()  # as a kill would: without releasing what it shared
    wait_until(lambda: crashed._pool._client.id not in clients_of(cluster), "it to be missed")
    assert len(cluster.plugins()) == 1

    with Executor(scheduler=cluster.address) as executor:
        assert cluster.plugins() == []
        handle = executor.share(np.arange(3))
        cluster.add_workers(1)
        [late] = executor.values(scaled, [(handle, 2)])
        assert late["samples"].tolist() == [0, 2, 4]
        errors = {result.point: result.error for result in executor.map(square, [-1, 2])}
        assert errors == {-1: "minus one is refused", 2: None}

        cluster.client.run(lambda: setattr(jobs, "_MODEL", "an older one"))
        with pytest.raises(InputError, match="need the same cbessfm"):
            executor.values(square, [3])

        cluster.scheduler.kill()
        with pytest.raises(InputError, match="lost the Dask scheduler"):
            executor.values(square, [4])


def clients_of(cluster):
    return cluster.client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.clients])


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(dask_pool, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            Executor(scheduler=address)
