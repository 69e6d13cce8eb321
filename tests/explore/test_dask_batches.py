import pickle
from concurrent.futures import Future

import pytest
from distributed import KilledWorker

from cbessfm.explore.executor import dask_batches
from cbessfm.explore.executor.store import decode
from point_functions import square


class SteppedClient:
    """Runs each task only when told to. A batch that holds `deadly` kills its workers."""

    def __init__(self, deadly=None):
        self.deadly, self.tasks, self.batches = deadly, [], []

    def submit(self, function, pickles, pure):
        self.tasks.append((Future(), function, pickles))
        return self.tasks[-1][0]

    def run_all(self):
        while self.tasks:
            future, function, pickles = self.tasks.pop(0)
            self.batches.append([pickle.loads(job)[1] for job in pickle.loads(pickles)])
            if self.deadly in self.batches[-1]:
                future.set_exception(KilledWorker("task", None, 3))
            else:
                future.set_result(function(pickles))


def run(client, count):
    batcher = dask_batches.Batcher(client, lambda error: error)
    futures = [batcher.submit(square, number) for number in range(count)]
    client.run_all()
    replies = [future.result(timeout=0) for future in futures]
    return [reply.error or decode(reply.text)[0] for reply in replies]


@pytest.fixture(autouse=True)
def points_are_quick(monkeypatch):
    monkeypatch.setattr(dask_batches, "BATCH_S", 1e6)


def test_quick_points_share_a_task():
    client = SteppedClient()
    assert run(client, 100) == [number**2 for number in range(100)]
    assert list(map(len, client.batches)) == [1, 1, 32, 32, 32, 2]


def test_a_deadly_point_fails_without_the_rest_of_its_batch():
    expected = [number**2 for number in range(50)]
    expected[20] = "every worker that ran it died"
    assert run(SteppedClient(deadly=20), 50) == expected


def test_a_batch_that_turns_out_slow_hands_the_rest_back(monkeypatch):
    client = SteppedClient()
    batcher = dask_batches.Batcher(client, lambda error: error)
    batcher.submit(square, 0)
    client.run_all()
    futures = [batcher.submit(square, number) for number in range(1, 9)]
    monkeypatch.setattr(dask_batches, "BATCH_S", -1)
    batcher.resize(2)  # makes room while batches are still large
    client.run_all()
    assert [3, 4, 5] in client.batches
    assert [decode(future.result(timeout=0).text)[0] for future in futures] == [
        number**2 for number in range(1, 9)
    ]
