"""Real processes: several jobs, a cluster, kills, and two sweeps at once."""

import os
import runpy
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import reconfig as rc
from tests.support.cluster import cluster
from tests.support.sweeps import timeless, wait_for

SEARCH = {
    "study": "place",
    "cases": "rbts-bus6",
    "options": {"evaluations": 200, "minimize": "saidi", "max_devices": 3},
    "grid": {"solver": ["es", "de"]},
    "sample": {"scale.failure_rates": {"uniform": [0.5, 2]}},
    "samples": 1,
    "seeds": 2,
}
SCRIPT = """
import pathlib, time
import reconfig as rc

HERE, WORDS = pathlib.Path(__file__).parent, {"sets", "hash", "in", "another", "order"}

def study(x):
    while x == 3 and not (HERE / "go").exists():
        (HERE / "waiting").touch()
        time.sleep(0.02)
    return x * len(WORDS)

def sweep(out):
    return rc.sweep(study, grid={"x": [1, 2, 3, 4]}, out=out)

if __name__ == "__main__":
    sweep(HERE / "out")
"""


def test_a_second_sweep_is_refused_and_a_killed_one_resumes(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    sweep = runpy.run_path(str(script), run_name="script")["sweep"]
    first = subprocess.Popen([sys.executable, str(script)])
    try:
        wait_for((tmp_path / "waiting").exists)
        with pytest.raises(rc.InputError, match="Another sweep is at work"):
            sweep(tmp_path / "out")
    finally:
        first.kill()
        first.wait()
    (tmp_path / "go").touch()
    resumed = sweep(tmp_path / "out")
    assert resumed.run["reused"] == 2
    assert timeless(resumed).equals(timeless(sweep(None)))


@pytest.mark.slow
def test_two_jobs_give_the_same_table():
    alone = timeless(rc.sweep(**SEARCH))
    assert alone["objective"].nunique() > 1
    assert timeless(rc.sweep(**SEARCH, jobs=2)).equals(alone)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.slow
def test_a_run_that_kills_its_process_fails_alone():
    def study(x, jobs):
        return {"cores": jobs} if x else os.kill(os.getpid(), signal.SIGKILL)

    runs = rc.sweep(study, grid={"x": [0, 1, 2]}, jobs=2).tables["runs"]
    assert runs["status"].tolist() == ["failed", "done", "done"]
    assert "died" in runs["error"][0]
    assert runs["cores"][1:].tolist() == [1, 1]


def test_runs_do_not_overlap_in_one_process():
    def study(x):
        start_s = time.perf_counter()
        time.sleep(0.02)
        return {"start_s": start_s, "end_s": time.perf_counter()}

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda _: rc.sweep(study, grid={"x": [1, 2]}), range(2)))
    spans = sorted(
        span for one in results for span in one.tables["runs"][["start_s", "end_s"]].to_numpy().tolist()
    )
    times = [moment for span in spans for moment in span]
    assert times == sorted(times)


@pytest.mark.peer
def test_a_cluster_gives_the_same_table_also_when_a_worker_is_killed(tmp_path):
    pytest.importorskip("distributed")

    def study(case, solver, seed, **options):
        if (solver, seed) == ("de", 1) and (tmp_path / "armed").exists():
            (tmp_path / "pid").write_text(str(os.getpid()))
            (tmp_path / "armed").unlink()
            time.sleep(120)
        return rc.place(case, solver=solver, seed=seed, **options)

    own = SEARCH | {"study": study}
    alone, own_alone = timeless(rc.sweep(**SEARCH)), timeless(rc.sweep(**own))
    with cluster(tmp_path) as running, ThreadPoolExecutor(1) as pool:
        assert timeless(rc.sweep(**SEARCH, scheduler=running.address)).equals(alone)
        (tmp_path / "armed").touch()
        sweeping = pool.submit(rc.sweep, **own, scheduler=running.address, out=tmp_path / "out")
        wait_for(lambda: sweeping.done() or not (tmp_path / "armed").exists())
        (busy,) = [one for one in running.workers if one.pid == int(Path(tmp_path, "pid").read_text())]
        busy.kill()
        assert timeless(sweeping.result(timeout=120)).equals(own_alone)
