"""`reconfig sweep`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

import reconfig
from reconfig.cli.options import Json, option
from reconfig.cli.output import BAD_INPUT, run_study

INTERRUPTED = 130


def sweep(
    file: Annotated[
        Path, typer.Argument(metavar="FILE.toml", help="Names the study, its cases, and what to vary.")
    ],
    seed: Annotated[
        int | None, option("Seed of the sample, and the first of the runs. Default: the file's, or 1.", "N")
    ] = None,
    jobs: Annotated[
        str | None, option("Processes, with one core each. Default: only this one.", "N|all")
    ] = None,
    scheduler: Annotated[str | None, option("Do the runs on this Dask cluster.", "ADDRESS")] = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, option("Keep the runs, the tables and the report here. Default: FILE-results.", "DIR")
    ] = None,
) -> None:
    """Run a study over many cases, options, data and seeds. A rerun does only what is missing."""
    processes = int(jobs) if jobs is not None and jobs.isdecimal() else jobs
    try:
        result = run_study(
            lambda: reconfig.sweep(file, seed=seed, jobs=processes, scheduler=scheduler, out=out),
            str(file),
            as_json,
            out=None,  # the sweep writes its own folder, while it holds the lock
        )
    except KeyboardInterrupt:
        print(
            "The sweep was interrupted. Its finished runs are kept: run it again to go on.", file=sys.stderr
        )
        raise typer.Exit(INTERRUPTED) from None
    print(f"wrote {result.run['folder']}", file=sys.stderr)
    if result.run["stopped_by"] == "interrupted":
        raise typer.Exit(INTERRUPTED)
    if not result.summary["finished"]:
        print("error: every run failed.", file=sys.stderr)
        raise typer.Exit(BAD_INPUT)
