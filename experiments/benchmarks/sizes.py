"""The main studies at 1, 10 and 100 times the usual size, as whole commands, with peak memory."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

from .timing import Run, command, each, header, python, row, run, sized

CAP_S = 60
UNITS = {"feeders": "branches", "units": "units", "grid": "buses", "machines": "buses"}
# The command, the function of `cases` that writes its case, and the usual size.
STUDIES = [
    ("evaluate", "feeders", 1000),
    ("simulate --years 1000", "feeders", 1000),
    ("place --time-limit 10", "feeders", 1000),
    ("reconfigure --time-limit 10", "feeders", 1000),
    ("adequacy", "units", 30),
    ("composite --order 1", "grid", 20),
    ("n11 " + " ".join(f"--outage {bus}-{bus + 1}-1" for bus in range(3)), "grid", 20),
    ("modes", "machines", 20),
]


def cell(done: Run) -> str:
    if done.failure:
        return done.failure
    status = re.search(r'"status": "(\w+)"', done.output)[1]
    return f"{done.seconds:.1f} s, {done.peak_mb:,.0f} MB" + ("" if status == "done" else f", `{status}`")


def studies() -> None:
    factors = each(1, 10, 100)
    header("Command", "Usual size", *(f"{factor} x" for factor in factors))
    with tempfile.TemporaryDirectory() as scratch:
        for words, kind, usual in STUDIES:
            size, cells = sized(usual, min(usual, 60)), []
            for factor in factors:
                case = Path(scratch, f"{kind}-{factor}")
                if not case.exists():
                    run(*python(f"cases.{kind}", str(case), size * factor)).checked()
                if factor == sized(1, None):  # so that no timed run compiles
                    command(*words.replace("limit 10", "limit 2").split(), case, cap_s=CAP_S)
                cells.append(cell(command(*words.split(), case, "--json", cap_s=sized(CAP_S, 300))))
            name = "`n11`, three requests" if words.startswith("n11") else f"`{words}`"
            row(name, f"{size:,} {UNITS[kind]}", *cells)
