"""The parallel loop: order, warnings, and a real Dask cluster on loopback."""

import os
import threading
import warnings

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info

from pydimred import (
    DataWarning,
    DCovSDR,
    InputError,
    bootstrap_subspace,
    distance_covariance_test,
    select_dimension,
)
from pydimred.compute.parallel import on_cluster, run_all
from pydimred.compute.threads import thread_count
from pydimred.datasets import make_sdr_model
from pydimred.errors import collected_warnings


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    # Without a dashboard the scheduler still serves health checks, by default on a fixed port.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["threading", "loky", "dask"])
def backend(request):
    if request.param == "dask":
        request.getfixturevalue("client")
    with joblib.parallel_config(backend=request.param, n_jobs=2):
        yield


def test_results_come_in_order_with_the_shared_arguments_first():
    assert run_all(pow, range(4), 2, n_jobs=None) == [1, 2, 4, 8]
    assert run_all(pow, [], 2, n_jobs=2) == []


def test_a_progress_bar_counts_the_tasks(capsys):
    run_all(abs, range(3), n_jobs=1, verbose=True, description="Folds")
    assert "Folds: 100%" in capsys.readouterr().err


@pytest.mark.parametrize("n_jobs", [0, 1.5, "all"])
def test_a_meaningless_n_jobs_is_refused(n_jobs):
    with pytest.raises(InputError, match="`n_jobs`"):
        run_all(abs, range(3), n_jobs=n_jobs)


def test_warnings_of_workers_arrive_once_each_and_in_order(backend):
    def complain(task):
        warnings.warn(DataWarning(f"task {task}", in_r="in R"), stacklevel=1)
        return task

    with pytest.warns(DataWarning) as caught:
        assert run_all(complain, range(6), n_jobs=None) == list(range(6))
    assert [str(w.message) for w in caught] == [f"task {k}" for k in range(6)]
    assert caught[0].message.in_r == "in R"


def test_work_inside_a_worker_is_serial(backend):
    def threads(task):
        blas = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
        return max(*blas, thread_count(None), joblib.effective_n_jobs(2))

    assert run_all(threads, range(4), n_jobs=None) == [1] * 4


def test_an_error_in_a_worker_keeps_its_class(backend):
    def refuse(task):
        raise InputError("no good")

    with pytest.raises(InputError, match="no good"):
        run_all(refuse, range(2), n_jobs=None)


def test_overlapping_threads_collect_their_own_warnings_and_restore_the_filters():
    filters, barrier, seen = list(warnings.filters), threading.Barrier(2), {}

    def work(name):
        with collected_warnings() as caught:
            barrier.wait()
            warnings.warn(name, stacklevel=1)
            barrier.wait()
        seen[name] = list(map(str, caught))

    threads = [threading.Thread(target=work, args=(name,)) for name in "ab"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert seen == {"a": ["a"], "b": ["b"]}
    assert warnings.filters == filters


def test_a_scheduler_named_by_address_runs_the_tasks(client):
    with on_cluster(client.scheduler.address):
        processes = run_all(lambda task: os.getpid(), range(8), n_jobs=None)
    assert set(processes) <= set(client.run(os.getpid).values())


def test_an_address_of_the_wrong_form_is_explained():
    with pytest.raises(InputError, match="tcp://host:8786"), on_cluster("nonsense://"):
        pass


def test_shared_data_leaves_the_client_once(client):
    pickled = []

    class Data:
        def __reduce__(self):
            pickled.append(1)
            return np.arange, (50,)

    with joblib.parallel_config(backend="dask"):
        assert run_all(np.take, range(40), Data(), n_jobs=None) == list(range(40))
    assert len(pickled) == 1


X, y, _ = make_sdr_model("B", 1, 120, 6)
LOOPS = {
    "folds": lambda: select_dimension(DCovSDR(), X, y).path.to_numpy(),
    "starts": lambda: DCovSDR(n_components=2, n_init=6).fit(X, y).components_,
    "permutations": lambda: distance_covariance_test(X[:, 2:], y, n_permutations=999).p_value,
    "resamples": lambda: bootstrap_subspace(DCovSDR(n_components=2), X, y, n_resamples=30).lower,
}


def tasks_run(client):
    return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)


@pytest.mark.parametrize("loop", LOOPS)
def test_a_cluster_gives_the_serial_result_to_the_bit(client, loop):
    serial, before = LOOPS[loop](), tasks_run(client)
    with joblib.parallel_config(backend="dask"):
        assert_array_equal(LOOPS[loop](), serial)
    assert tasks_run(client) > before + 1


def test_losing_the_worker_that_holds_the_data_changes_nothing(client, tmp_path):
    marker = tmp_path / "died"

    class DieMidway(WorkerPlugin):
        """Ends the worker that first held the data, as it starts its second batch of resamples."""

        def setup(self, worker):
            self.started = []

        def transition(self, key, start, finish, **details):
            if finish == "executing":
                self.started.append(key)
            if len(self.started) == 3 and "unchanged" in self.started[0] and not marker.exists():
                marker.touch()
                os._exit(1)

    serial, processes = LOOPS["resamples"](), set(client.run(os.getpid).values())
    client.register_plugin(DieMidway())
    with joblib.parallel_config(backend="dask"):
        assert_array_equal(LOOPS["resamples"](), serial)
    assert marker.exists()
    assert processes - set(client.run(os.getpid).values())
