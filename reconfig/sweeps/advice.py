"""What to bear in mind when using a sweep's table."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import pandas as pd

from reconfig.core.errors import some, suggest
from reconfig.report.plain import counted
from reconfig.sweeps.paths import NamedPaths
from reconfig.sweeps.runner import Done
from reconfig.sweeps.table import Tidy, differ

_MOST_QUOTED = 3
_FEWEST_SEEDS = 5  # with fewer, three solvers cannot differ at the 5 % level, however far apart they are


def of_the_runs(tidy: Tidy, done: Done, folder: Path | None) -> Iterator[str]:
    frame, total = tidy.frame, len(tidy.frame)
    if done.interrupted:
        left = int((frame["status"] == "missing").sum())
        cure = f"Run it again to go on from {folder}" if folder else "With out, a rerun would go on from here"
        yield f"The sweep was interrupted with {left:,} of {total:,} runs still to do. {cure}."
    if len(errors := frame["error"][frame["status"] == "failed"]):
        first = f"The first: {errors.iloc[0]}"
        yield f"{len(errors):,} of {total:,} runs failed, and a rerun tries them again. {first}"
    if count := int((frame["status"] == "infeasible").sum()):
        yield f"{count:,} of {total:,} runs found nothing feasible."
    if infinite := [record["infinite"] for record in tidy.records if record["infinite"]]:
        names = some(list(dict.fromkeys(name for names in infinite for name in names)))
        yield (
            f"{len(infinite):,} of {total:,} runs gave an infinite number as {names}. They rank last where "
            "solvers are compared; the other tables and the plots leave that number out."
        )
    if count := int((frame["stopped_by"] == "time_limit").sum()):
        yield (
            f"{count:,} of {total:,} runs stopped at a time limit, so their figures depend on the machine "
            "and its load. A cap on evaluations can be repeated."
        )
    if done.damaged:
        yield f"{counted(done.damaged, 'stored run')} could not be read, and had to be done again."


def of_the_design(tidy: Tidy, opaque: Collection[str]) -> Iterator[str]:
    design, numeric = tidy.design, tidy.numeric
    if opaque:
        yield f"A rerun will not notice changes inside objects of these types: {some(sorted(opaque))}."
    for name in design.figures:
        if numeric and name not in numeric:
            hint = suggest(name, numeric) or f" They have: {some(numeric, 12)}."
            yield f'figures: The runs have no number "{name}".{hint}'
    if design.seed != 1 and not design.sample and design.seeds[0] not in (None, design.seed):
        yield "seed has no effect, since seeds is a list and nothing is sampled. Give seeds as a count."
    if numeric and design.compare and len(design.seeds) < _FEWEST_SEEDS and design.seeds != [None]:
        yield f"With {counted(len(design.seeds), 'seed')}, a rank test can show little. Use 10 or more."
    whole = not any(record["infinite"] for record in tidy.records)
    if numeric and whole and not tidy.frame["status"].isin(["failed", "missing", "infeasible"]).any():
        cubes = [tidy.cube(name) for name in numeric if name not in ("seconds", "evaluations")]
        for number, axis in enumerate(design.grid, start=1):
            idle = cubes and not any(differ(cube, number) for cube in cubes)
            if idle and len(axis.values) > 1 and axis.name != design.compare:
                yield f"{axis.name} changed no figure in any run."


def of_the_paths(paths: NamedPaths) -> Iterator[str]:
    if paths.unread:
        names = some([f'"{name}"' for name in sorted(paths.unread)])
        yield (
            f"A rerun will not notice changes in {names}: such a folder is too large, or holds the current "
            "one. Give the files that are read as options."
        )
    if changed := paths.changed():
        yield (
            f"{some(changed)} changed during the sweep, so a rerun does these runs again. "
            "If that is output of your function, delete it first: files that the runs create are no input."
        )


def of_the_comparison(tidy: Tidy, figure: str) -> Iterator[str]:
    if tidy.is_sampled(figure) and len(tidy.design.seeds) > 1:
        yield (
            f"{figure} is estimated from samples that change with the seed, so its quartiles and rank tests "
            "include that noise. Hits are counted within each seed."
        )


def of_the_tables(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    versions = tables.get("versions", pd.DataFrame(columns=["library"]))
    if mixed := versions["library"][versions["library"].duplicated()].unique().tolist():
        yield f"The runs were made with several versions of {some(mixed)}; see the table versions."
    if "warnings" in tables:
        for warning, runs in tables["warnings"][["warning", "runs"]].head(_MOST_QUOTED).to_numpy():
            yield f"In {counted(runs, 'run')}: {warning}"
        if (more := len(tables["warnings"]) - _MOST_QUOTED) > 0:
            yield f"The table warnings has {more:,} more."
