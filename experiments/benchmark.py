"""Times reconfig, and prints Markdown tables. Unix only.

With no part named, it runs peers, sizes and first_runs. Name a part (simulation), one of its tables
(simulation.scaling), or all.
"""

from __future__ import annotations

import argparse
import ast
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks.timing import QUICK, machine, python

# Each part is a module of `benchmarks`, and each table a function there. After a colon is what it imports.
PARTS = {
    "peers": "side_by_side",
    "sizes": "studies",
    "first_runs": "commands",
    "evaluator": "per_branch",
    "commands": "overhead writing",
    "simulation": "one_core scaling:distributed large coverage",
    "placement": "proofs counts limits",
    "opendss": "reclosers:dss",
    "reconfigure": "auto large milp heuristics tabu",
    "solvers": "beside_peers",
    "report": "page:playwright",
    "stability": "fitness:andes tuning:andes noise large",
    "adequacy": "fleets rounding",
    "composite": "studies",
    "ac": "shedding contingencies:pandapower large sampled",
    "n11": "tables",
    "schedule": "growth clustering",
    "expansion": "questions heuristics",
}
USUAL = ["peers", "sizes", "first_runs"]
NEEDS = {
    f"{part}.{table.partition(':')[0]}": table.partition(":")[2]
    for part, tables in PARTS.items()
    for table in tables.split()
}


def tables_of(name: str) -> list[str]:
    return [table for table in NEEDS if name in ("all", table, table.partition(".")[0])]


def list_parts() -> None:
    for part in PARTS:
        source = (Path(__file__).parent / "benchmarks" / f"{part}.py").read_text("utf-8")
        print(f"{part:12}{ast.get_docstring(ast.parse(source)).splitlines()[0]}")
        print(" " * 11, *tables_of(part))


def ran(table: str) -> bool:
    """In a process of its own, so that its memory and its failure are its own."""
    print(f"\n## {table}", flush=True)
    if NEEDS[table] and not find_spec(NEEDS[table]):
        print(f"\nSkipped: {NEEDS[table]} is not installed.")
        return True
    if code := subprocess.call([sys.executable, *python(table)]):
        print(f"\nFailed, with exit status {code}.")
    return not code


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=USUAL, metavar="PART")
    parser.add_argument("--list", action="store_true", help="name the parts and their tables")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, only to see that it runs")
    options = parser.parse_args()
    if options.list:
        return list_parts()
    if unknown := [name for name in options.parts if not tables_of(name)]:
        parser.error(f"no part is called {unknown[0]}: see --list")
    os.environ[QUICK] = "1" if options.quick else ""
    print(machine())
    failed = [table for name in options.parts for table in tables_of(name) if not ran(table)]
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
