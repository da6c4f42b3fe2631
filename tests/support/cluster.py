"""A real Dask cluster on this machine, started as the manual says."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def cluster(folder, workers=2):
    """Gives its `address`, and its `scheduler` and `workers` as processes."""
    from distributed import Client

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen(command, cwd=Path(__file__).parents[2], **quiet))

    started, file = [], Path(folder, "scheduler.json")
    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        for _ in range(workers):
            options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
            start("worker", "--scheduler-file", str(file), *options)
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield SimpleNamespace(address=address, scheduler=started[0], workers=started[1:])
    finally:
        for process in started:
            process.kill()
            process.wait()
