"""Answers go to standard output; progress, warnings and errors to standard error."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

import reconfig
from reconfig.core.errors import InputError
from reconfig.core.progress import show_progress

if TYPE_CHECKING:
    from reconfig.result import Result

BAD_INPUT, NOTHING_FEASIBLE = 2, 3


@contextmanager
def clear_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None


def run_command(context: typer.Context, searching: bool = False, dynamics: list[str] | None = None) -> None:
    """Call the public function of the command's name. Common flags that it does not take have no effect."""
    study, given = getattr(reconfig, str(context.info_name)), context.params
    taken = inspect.signature(study).parameters
    options = {name: value for name, value in given.items() if name in taken}
    case, out = given[next(iter(taken))], given.get("out")
    run_study(lambda: study(**options), case, given["as_json"], out and Path(out), searching, dynamics)


def run_study(
    study: Callable[[], Result],
    case: str,
    as_json: bool,
    out: Path | None,
    searching: bool = False,
    dynamics: list[str] | None = None,
) -> Result:
    with clear_errors():
        if out is not None:
            from reconfig.formats.results import check_destination

            check_destination(out.expanduser(), searching, Path(case).expanduser(), dynamics)
        with show_progress():
            result = study()
        try:
            if out is not None:
                result.save(out)
        finally:  # the answer is not lost if the folder cannot be written
            print(result.to_json() if as_json else result, flush=True)
    for warning in result.warnings:
        if as_json or warning not in str(result):
            print(f"warning: {warning}", file=sys.stderr)
    if out is not None:
        print(f"wrote {'the folder ' * bool(out.suffix)}{out}", file=sys.stderr)
    if result.status == "infeasible":
        raise typer.Exit(NOTHING_FEASIBLE)
    return result
