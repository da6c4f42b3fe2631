"""Whole commands beside the least that Python must do for them, and the time to write large results."""

from __future__ import annotations

import tempfile
from pathlib import Path

from .timing import Run, command, header, python, row, run, sized

_READ = (
    "import sys, pathlib, numba, pandas; [pandas.read_csv(f) for f in pathlib.Path(sys.argv[1]).iterdir()]"
)


def median_run(*arguments: object) -> Run:
    runs = sorted((run(*arguments).checked() for _ in range(sized(3, 1))), key=lambda one: one.seconds)
    return runs[len(runs) // 2]


def overhead() -> None:
    with tempfile.TemporaryDirectory() as large:
        run(*python("cases.limited_ties", large, count := sized(400, 2))).checked()
        imports = "import numba and pandas", ["-c", "import numba, pandas"]
        reads = "that, and read the files", ["-c", _READ, large]
        header("Command", "Seconds", "Peak MB", "Peer", "Its seconds", "Ours over peer")
        for label, words, (peer, peer_words) in [
            ("`--help`", ["--help"], ("start Python", ["-c", "pass"])),
            ("`evaluate rbts-bus2`", ["evaluate", "rbts-bus2"], imports),
            ("`place rbts-bus6`", ["place", "rbts-bus6"], imports),
            (f"`evaluate`, {500 * count:,} branches", ["evaluate", large], reads),
            ("the same with `--json`", ["evaluate", large, "--json"], reads),
        ]:
            ours, theirs = median_run("-m", "reconfig", *words), median_run(*peer_words)
            ratio = f"{ours.seconds / theirs.seconds:.1f}"
            row(label, f"{ours.seconds:.2f}", f"{ours.peak_mb:.0f}", peer, f"{theirs.seconds:.2f}", ratio)


def writing() -> None:
    count = sized(100_000, 100)
    header(f"A chain of {count:,} branches and loads", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch, "chain")
        run(*python("cases.deep_feeder", str(case), count)).checked()
        row("`evaluate`", *command("evaluate", case).cells())
        row("`evaluate --out`", *command("evaluate", case, "--out", Path(scratch, "out")).cells())
        row("`convert` to a workbook", *command("convert", case, Path(scratch, "chain.xlsx")).cells())
