"""The result of a sweep, put together from the records of its runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from reconfig.core.errors import some
from reconfig.core.outcome import Outcome, run_record
from reconfig.sweeps import advice
from reconfig.sweeps.axes import plain
from reconfig.sweeps.comparison import compare
from reconfig.sweeps.design import Design
from reconfig.sweeps.inputs import Inputs
from reconfig.sweeps.plan import Run
from reconfig.sweeps.runner import Done
from reconfig.sweeps.sensitivity import sensitivity, spread
from reconfig.sweeps.table import Tidy
from reconfig.sweeps.work import blank_record

TABLES = (
    "runs", "spread", "sensitivity", "solvers", "rank_tests", "ranking", "warnings", "inputs", "versions",
)  # fmt: skip


def outcome_of(
    design: Design, inputs: Inputs, runs: Sequence[Run], done: Done, seconds: float, folder: Path | None
) -> Outcome:
    missing = blank_record("missing")
    tidy = Tidy(design, runs, [done.records.get(run.key, missing) for run in runs])
    figures = tidy.chosen()
    tables = {"runs": tidy.frame}
    if figures:
        tables |= {"spread": spread(tidy, figures), "sensitivity": sensitivity(tidy, figures)}
        if any(axis.name == design.compare and len(axis.values) > 1 for axis in design.grid):
            tables |= compare(tidy, figures[0])
    tables = {name: table for name, table in (tables | _provenance(tidy, inputs)).items() if len(table)}
    counts = Counter(tidy.frame["status"])
    summary = {"runs": len(runs), "finished": len(runs) - counts["failed"] - counts["missing"]}
    summary |= {status: counts[status] for status in ("infeasible", "failed", "missing")}
    currencies = {record["run"]["currency"] for record in tidy.records if record["run"].get("currency")}
    run = run_record(
        some(list(design.cases), 3),
        seconds,
        seed=design.seed,
        evaluations=int(tidy.frame["evaluations"].sum()),
        stopped_by="interrupted" if done.interrupted else "finished",
    )
    run |= {
        "currency": currencies.pop() if len(currencies) == 1 else "",
        "reused": sum(one.key in done.reused for one in runs),
        "folder": folder and str(folder),
    }
    warnings = (
        *advice.of_the_runs(tidy, done, folder),
        *advice.of_the_design(tidy, inputs.prints.opaque),
        *(advice.of_the_paths(inputs.paths) if folder else ()),
        *(advice.of_the_comparison(tidy, figures[0]) if "solvers" in tables else ()),
        *advice.of_the_tables(tables),
    )
    return Outcome(
        "sweep", "done", summary, tables, run, options=_options(design, figures), warnings=warnings
    )


def _provenance(tidy: Tidy, inputs: Inputs) -> dict[str, pd.DataFrame]:
    warned = Counter(warning for record in tidy.records for warning in dict.fromkeys(record["warnings"]))
    versions = Counter(pair for record in tidy.records for pair in record["versions"].items())
    read = [(*names, found) for names, found in inputs.found.items()]
    return {
        "warnings": pd.DataFrame(warned.most_common(), columns=["warning", "runs"]),
        "inputs": pd.DataFrame(read, columns=["kind", "name", "hash"]),
        "versions": pd.DataFrame(
            [(*pair, count) for pair, count in versions.items()], columns=["library", "version", "runs"]
        ),
    }


def _options(design: Design, figures: list[str]) -> dict[str, Any]:
    """Under the keys of a sweep file."""
    return {
        "study": design.study.name,
        "cases": [label for label, case in design.cases.items() if case is not None] or None,
        "options": plain(design.fixed) or None,
        "grid": {axis.name: plain(axis.values) for axis in design.grid} or None,
        "sample": {axis.name: axis.law for axis in design.sample} or None,
        "samples": design.points if design.sample else None,
        "seeds": None if design.seeds == [None] else design.seeds,
        "figures": figures or None,
        "compare": design.compare,
    }
