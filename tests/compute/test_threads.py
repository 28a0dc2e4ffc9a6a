import _thread
import signal
import subprocess
import sys
import threading
import time

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from pydimred import InputError
from pydimred.compute.threads import interruptibly, map_in_order, serial_blas, thread_count

FORK_AFTER_THREADS = """
import os, signal, numpy as np
from pydimred import DCovSDR
X = np.random.default_rng(0).normal(size=(2500, 4))
fit = lambda: [DCovSDR(1, n_init=k, n_jobs=2).fit(X, X[:, 0] ** 3).objective_ for k in (1, 2)]
expected = fit()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(0 if fit() == expected else 1)
raise SystemExit(os.wait()[1] != 0)
"""


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_results_come_in_the_order_of_the_tasks():
    def slower_when_earlier(task):
        time.sleep(0.002 * (9 - task))
        return task

    assert list(map_in_order(slower_when_earlier, range(10), 3)) == list(range(10))


def test_an_interrupt_leaves_the_remaining_tasks_unstarted():
    started = []

    def consume():
        for _ in map_in_order(started.append, range(1000), 2):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        consume()
    assert len(started) < 10


def test_the_environment_caps_the_default(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.delenv("_R_CHECK_LIMIT_CORES_", raising=False)
    assert thread_count(None) == thread_count(-1) == joblib.cpu_count()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert thread_count(None) == 1


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_kernels_are_serial_inside_a_joblib_loop(n_jobs):
    calls = [joblib.delayed(thread_count)(n_jobs)] * 2
    assert joblib.Parallel(2, backend="threading")(calls) == [1, 1]


@pytest.mark.parametrize("n_jobs", [0, 1.5, "all"])
def test_a_bad_number_of_cores_is_refused(n_jobs):
    with pytest.raises(InputError, match="`n_jobs`"):
        thread_count(n_jobs)


def test_blas_is_serial_within_a_fit_and_restored_after():
    with threadpool_limits(2):
        before = blas_threads()
        with serial_blas():
            with serial_blas():
                assert 1 in blas_threads()
            assert 1 in blas_threads()
        assert blas_threads() == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_a_forked_child_fits_after_its_parent_has_used_threads_and_workers():
    run = subprocess.run([sys.executable, "-c", FORK_AFTER_THREADS], check=False)
    assert run.returncode == 0


def test_ctrl_c_does_not_wait_for_a_long_call(request):
    # A job that a shell starts in the background ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    release, ended = threading.Event(), []

    def long_call(keys):
        _thread.interrupt_main()
        ended.append(release.wait(30))

    with pytest.raises(KeyboardInterrupt):
        interruptibly(long_call, (np.empty(2**19), np.empty(2**19)))
    assert not ended
    release.set()


@pytest.mark.parametrize("size", [3, 2**20])
def test_a_long_call_gives_its_result_or_its_error(size):
    values = np.zeros(size)
    assert interruptibly(np.add, values, 1, dtype=np.float32).sum() == size
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        interruptibly(np.log, values)
