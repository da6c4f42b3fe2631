"""Wall time and peak memory of whole commands, beside the least that Python must do for them. Unix only."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import header, median_seconds, row

_MAKE = """
import sys, reconfig
from feeders import synthetic_tables
mix = {"fuse": 0.2, "switch": 0.08, "remote_switch": 0.01, "recloser": 0.005}
tables = synthetic_tables(400, 500, devices=mix, load_share=0.25, ties_each=4, capacity_share=0.4)
reconfig.convert(reconfig.Network(**tables | {"candidates": None}), sys.argv[1])
"""
_READ = (
    "import sys, pathlib, numba, pandas; [pandas.read_csv(f) for f in pathlib.Path(sys.argv[1]).iterdir()]"
)


def run(*arguments: str, **environment: str) -> float:
    """Runs Python and returns its peak memory in MB."""
    process = subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"python {' '.join(arguments)} failed")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1024)


def cold(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return run(*arguments, NUMBA_CACHE_DIR=empty)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own: a child's peak memory starts from its parent's.
        large = str(Path(scratch, "large"))
        run("-c", _MAKE, large, PYTHONPATH=str(Path(__file__).parent))
        imports = ("import numba and pandas", ["-c", "import numba, pandas"])
        header("Command", "Seconds", "Peak MB", "Peer", "Its seconds", "Ours over peer")
        for label, runner, words, (peer, peer_words) in [
            ("`--help`", run, ["--help"], ("start Python", ["-c", "pass"])),
            ("`evaluate rbts-bus2`", run, ["evaluate", "rbts-bus2"], imports),
            ("the same, first run", cold, ["evaluate", "rbts-bus2"], imports),
            ("`place rbts-bus6`", run, ["place", "rbts-bus6"], imports),
            (
                "`evaluate`, 200,000 branches",
                run,
                ["evaluate", large],
                ("that, and read the files", ["-c", _READ, large]),
            ),
            (
                "the same with `--json`",
                run,
                ["evaluate", large, "--json"],
                ("that, and read the files", ["-c", _READ, large]),
            ),
        ]:
            peak_mb: list[float] = []
            ours = median_seconds(lambda: peak_mb.append(runner("-m", "reconfig", *words)), 3)  # noqa: B023
            theirs = median_seconds(lambda: run(*peer_words), 3)  # noqa: B023
            row(label, f"{ours:.2f}", f"{peak_mb[-1]:.0f}", peer, f"{theirs:.2f}", f"{ours / theirs:.1f}")


if __name__ == "__main__":
    main()
