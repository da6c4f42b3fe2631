"""Threads leave the process as they found it."""

import logging
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy  # noqa: F401  (it loads BLAS)
import pytest
from threadpoolctl import threadpool_info

from reconfig.core.execution import Workers
from reconfig.core.threads import run_slices
from reconfig.core.threads_blas import one_blas_thread
from tests.support.cluster import cluster


def test_no_slice_still_runs_after_ctrl_c():
    left, ended = threading.Event(), []

    def work(worker, _):
        if not worker:
            raise KeyboardInterrupt
        left.wait(0.1)
        ended.append(worker)

    with pytest.raises(KeyboardInterrupt):
        run_slices(work, 2, 2)
    assert ended == [1]
    left.set()


def test_blas_keeps_one_thread_until_the_last_of_two_overlapping_studies_ends():
    def most():
        return max(one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas")

    if (before := most()) == 1:
        pytest.skip("BLAS has one thread anyway")
    second = one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        with one_blas_thread():
            other.submit(second.__enter__).result()
        during = other.submit(most).result()
        other.submit(second.__exit__, None, None, None).result()
    assert (during, most()) == (1, before)


@pytest.mark.peer
def test_studies_that_share_a_cluster_leave_its_log_its_settings_and_the_warnings_alone(tmp_path):
    pytest.importorskip("distributed")
    from dask import config

    with cluster(tmp_path, 1) as running, ThreadPoolExecutor(4) as pool:
        workers, log = Workers(scheduler=running.address), logging.getLogger("distributed.client")
        before = log.disabled, list(log.filters), list(warnings.filters)
        assert list(pool.map(lambda n: sum(workers.in_order(abs, [-n, 1])), range(12))) == list(range(1, 13))
        assert (log.disabled, log.filters, warnings.filters) == before
        assert config.get("scheduler", None) is None
