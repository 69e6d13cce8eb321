import itertools
import os
import subprocess
import sys

import numpy as np
import pytest

from cbessfm.design import InputError, Notice
from cbessfm.explore.executor import Executor
from point_functions import die_once, holder, scaled, square
from waiting import has_ended, wait_until


@pytest.mark.parametrize("workers", [1, 2])
def test_a_failing_point_is_reported_and_the_rest_go_on(workers):
    with Executor(workers) as executor:
        results = {r.point: r for r in executor.map(square, [3, -1, 4, -2, 5])}
        assert [results[n].value for n in (3, 4, 5)] == [9, 16, 25]
        assert [results[n].index for n in (3, -1, 5)] == [0, 1, 4]
        assert results[-1].error == "minus one is refused"
        assert results[-2].error == "ZeroDivisionError: by design"
        again = {r.point: r.reused for r in executor.map(square, [3, -1, 6])}
        assert again == {3: True, -1: False, 6: False}
        with pytest.raises(InputError, match="minus one"):
            executor.values(square, [2, -1])


def test_a_dead_worker_is_replaced_and_only_a_deadly_point_fails(tmp_path):
    with Executor(2) as executor:
        assert executor.values(die_once, [str(tmp_path / "died")]) == ["survived"]
        results = {r.point: r for r in executor.map(square, [-3, *range(10)])}
    assert "died 2 times, last with status -9" in results[-3].error
    assert [results[n].value for n in range(10)] == [n * n for n in range(10)]


def test_workers_and_their_copy_of_a_shared_value_last_from_batch_to_batch():
    with Executor(2) as executor:
        handle = executor.share(np.arange(1000))
        batches = [[(handle, (batch, n)) for n in range(4)] for batch in range(10)]
        seen = {tuple(found) for batch in batches for found in executor.values(holder, batch)}
    with pytest.raises(KeyError):
        _ = handle.value
    pids = {pid for pid, _ in seen}
    assert len(seen) == len(pids) <= 2
    assert os.getpid() not in pids
    assert all(map(has_ended, pids))


def test_a_stored_result_is_exact_and_follows_the_shared_values_content():
    samples = np.array([[0.1 + 0.2j, 1 / 3]], dtype=np.complex64)

    def run(value, **options):
        with Executor(1, **options) as executor:
            return next(executor.map(scaled, [(executor.share(value), 3)]))

    first, second = run(samples), run(samples.copy())
    assert (first.reused, second.reused) == (False, True)
    assert second.value["samples"].dtype == np.complex64
    assert np.array_equal(second.value["samples"], samples * 3)
    assert not run(samples + 1e-6).reused
    assert not run(samples, reuse=False).reused


def test_a_stored_point_repeats_its_notice():
    with Executor(1) as executor:
        for _ in range(2):
            with pytest.warns(Notice, match="minus four"):
                assert executor.values(square, [-4]) == [16]


def test_points_are_read_only_a_few_ahead():
    points = itertools.count()
    with Executor(2) as executor:
        assert len(list(itertools.islice(executor.map(square, points), 20))) == 20
    assert next(points) <= 28


def test_a_busy_worker_ends_when_its_parent_is_killed(tmp_path):
    marker = tmp_path / "pid"
    script = (
        "import sys, point_functions; from cbessfm.explore.executor import Executor; "
        "Executor(2).values(point_functions.hang, sys.argv[1:])"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script, marker], env=environment) as parent:
        try:
            wait_until(marker.exists, "the point to start")
        finally:
            parent.kill()
    assert wait_until(lambda: has_ended(int(marker.read_text())), "the worker to end")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"workers": 0}, "from 1 to"), ({"workers": 2, "scheduler": "x"}, "cannot go with")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Executor(**options)
