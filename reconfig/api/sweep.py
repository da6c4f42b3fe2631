"""`sweep`"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import reconfig
from reconfig.api.given import Case
from reconfig.api.loading import load
from reconfig.core.errors import InputError, suggest
from reconfig.core.execution import Workers
from reconfig.core.threads import core_count
from reconfig.result import Result

if TYPE_CHECKING:
    from reconfig.sweeps.study import Study


def sweep(
    study: str | os.PathLike[str] | Callable[..., Any],
    cases: Case | Iterable[Case] | Mapping[str, Case] | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    grid: Mapping[str, Any] | None = None,
    sample: Mapping[str, Any] | None = None,
    samples: int | None = None,
    seeds: int | Iterable[int] | None = None,
    figures: str | Iterable[str] | None = None,
    compare: str | None = None,
    seed: int | None = None,
    jobs: int | str | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Result:
    """Run a study on every case, point of a grid, point of a random sample and seed. See the table `runs`.

    A run that fails is recorded, and the rest go on. Ctrl-C gives the runs that are done.

    Args:
        study: a study's name; or a function that takes a case and options, and returns a `Result`, a dict of
            numbers or a number; or a TOML file, which then holds the arguments from `cases` to `compare`.
        cases: one case, a list, or a dict that names them. A function of your own may do without.
        options: what is the same in every run. A name is that of an option, or of a change to the data:
            "scale.failure_rates", "scale.loads.p_mw" or "set.devices.switching_time_h[kind=switch]".
        grid: a list of values for each such name.
        sample: a law for each such name: `{"uniform": [0.5, 2]}`, "log_uniform", "integer" or "choice".
        samples: the number of points to draw. More points keep the earlier ones.
        seeds: of the runs: a list, or how many, counting from `seed`.
        figures: the columns to plot and analyze. Solvers are compared on the first.
        compare: the axis of the grid whose values are compared; by default "solver".
        seed: of the sample, and the first of the runs. By default the file's, or 1.
        jobs: so many processes, or "all", with one core each. By default the runs take turns in this one.
        scheduler: the address of a Dask cluster, which then does the runs.
        out: the folder that gets each run as it ends, and then the result. A rerun does only what is missing
            there. For `name.toml` it is by default `name-results`, beside it.

    >>> runs = sweep("evaluate", "rbts-bus2", grid={"scale.failure_rates": [1, 1.5]}).tables["runs"]
    >>> runs["saifi"].round(4).tolist()
    [0.2482, 0.3723]
    """
    from reconfig.sweeps.design import design_of, read_file
    from reconfig.sweeps.inputs import Inputs
    from reconfig.sweeps.outcome import TABLES, outcome_of
    from reconfig.sweeps.paths import NamedPaths
    from reconfig.sweeps.plan import plan
    from reconfig.sweeps.runner import run_all
    from reconfig.sweeps.store import made_files, opened
    from reconfig.sweeps.toml_text import at_lines

    keys: dict[str, Any] = {"cases": cases, "options": options, "grid": grid, "sample": sample}
    keys |= {"samples": samples, "seeds": seeds, "figures": figures, "compare": compare}
    workers, file = Workers(_processes(jobs), scheduler), _file(study)
    folder = Path(out).expanduser() if out is not None else file and file.with_name(f"{file.stem}-results")
    if file and (given := [key for key, value in keys.items() if value is not None]):
        raise InputError(f"{given[0]} cannot be given beside a file. Put it in {file}.")
    with _blaming(file):
        keys = read_file(file) if file else keys | {"study": study}
        with at_lines(keys.get("lines", {})):
            chosen = _study(keys["study"], keys.get("cases") is not None)
        design = design_of(chosen, keys if seed is None else keys | {"seed": seed})
        paths = NamedPaths(folder, made_files(folder) if folder else ())
        inputs = Inputs(chosen, load, file.parent if file else Path(), paths)
        runs = plan(design, inputs)
    with opened(folder, TABLES) if folder else nullcontext() as store:
        started_s = time.perf_counter()
        done = run_all(chosen, runs, workers, store)
        if store is not None:
            store.note_made(paths.made())
        result = Result._of(outcome_of(design, inputs, runs, done, time.perf_counter() - started_s, folder))
        if folder:
            result.save(folder)
    return result


def _processes(jobs: int | str | None) -> int | None:
    if isinstance(jobs, str) and jobs != "all":
        raise InputError(f'jobs is "{jobs}"; give a whole number of 1 or more, or "all".')
    return core_count() if isinstance(jobs, str) else jobs


def _file(study: object) -> Path | None:
    if isinstance(study, os.PathLike) or (isinstance(study, str) and study.lower().endswith(".toml")):
        return Path(os.path.expanduser(study))
    return None


def _study(given: Any, has_cases: bool) -> Study:
    """The studies are found in the public API, so a new one needs no entry here."""
    from reconfig.sweeps.study import Study, is_study

    name = given if isinstance(given, str) else getattr(given, "__name__", None)
    public = getattr(reconfig, str(name)) if name in reconfig.__all__ else None
    if public and is_study(public) and (isinstance(given, str) or given is public):
        return Study(public, own=False, takes_case=True)
    if callable(given):
        return Study(given, own=True, takes_case=has_cases)
    known = [one for one in reconfig.__all__ if is_study(getattr(reconfig, one))]
    raise InputError(
        f'There is no study "{given}".{suggest(str(given), known)} Choose from: {", ".join(known)}.'
    )


@contextmanager
def _blaming(file: Path | None) -> Iterator[None]:
    """Name the sweep's file in each fault that names no other."""
    try:
        yield
    except InputError as error:
        if file is None:
            raise
        raise InputError(replace(issue, file=issue.file or str(file)) for issue in error.issues) from None
