"""Clocks, processes and tables. It imports nothing heavy: a child's peak memory starts from its parent's."""

from __future__ import annotations

import os
import platform
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import NamedTuple, TypeVar

QUICK = "RECONFIG_BENCHMARK_QUICK"
_T = TypeVar("_T")
_RSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


def sized(full: _T, quick: _T) -> _T:
    return quick if os.environ.get(QUICK) else full


def each(*cases: _T) -> Sequence[_T]:
    """All the cases, or with --quick the first."""
    return sized(cases, cases[:1])


def median_seconds(action: Callable[[], object], repeats: int = 5) -> float:
    """After one run that is not timed."""
    action()
    seconds = []
    for _ in range(sized(repeats, 1)):
        started = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def cpu_s(action: Callable[..., object], *arguments: object) -> float:
    started = time.process_time()
    action(*arguments)
    return time.process_time() - started


def peak_mb() -> float:
    """Of this process so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _RSS_PER_MB


class Run(NamedTuple):
    failure: str  # empty if it ended well
    seconds: float
    cpu_s: float
    peak_mb: float
    output: str  # its start

    def cells(self) -> list[str]:
        """Seconds and peak MB. A failure has no figures."""
        return [self.failure, ""] if self.failure else [f"{self.seconds:.1f}", f"{self.peak_mb:,.0f}"]

    def checked(self) -> Run:
        if self.failure:
            raise SystemExit(self.failure)
        return self


def run(*arguments: object, cap_s: float = 600, **environment: str) -> Run:
    """Runs Python, and ends it and its workers at the cap."""

    def end() -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)

    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=output,
            stderr=errors,
            env=os.environ | environment,
            process_group=0,
        )
        timer = threading.Timer(cap_s, end)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            end()
            raise
        finally:
            timer.cancel()
        seconds, failure = time.perf_counter() - started, ""
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode and seconds >= cap_s:
            failure = f"over {cap_s:g} s"
        elif process.returncode:
            failure = f"failed ({process.returncode})"
            print(*arguments, errors.read().decode(errors="replace")[-2000:], file=sys.stderr)
        start = output.read(20_000).decode(errors="replace")
    return Run(failure, seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / _RSS_PER_MB, start)


def command(*words: object, cap_s: float = 600, **environment: str) -> Run:
    return run("-m", "reconfig", *words, cap_s=cap_s, **environment)


def python(function: str, *arguments: object) -> list[str]:
    """The arguments with which Python calls `module.function` of this package."""
    module, name = function.split(".")
    reach = f"import sys; sys.path.insert(0, {str(Path(__file__).parents[1])!r})"
    return ["-c", f"{reach}; from benchmarks.{module} import {name}; {name}(*{arguments!r})"]


def machine() -> str:
    versions = [f"Python {platform.python_version()}"]
    for name in ("numba", "scipy", "highspy", "deap", "dss-python", "pandapower", "andes"):
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    cores = f"{os.cpu_count()} cores ({platform.machine()}), load {os.getloadavg()[0]:.1f}"
    return f"{cores}; {', '.join(versions)}."


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
