"""List, check and write cases."""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd

from reconfig.api.given import Case, Data, Files, Names
from reconfig.api.loading import load, load_grid
from reconfig.distribution.overview import overview
from reconfig.formats import bundled
from reconfig.formats.case import write_case
from reconfig.formats.template import example_network
from reconfig.result import Result
from reconfig.transmission import Grid, grid_overview


def cases() -> pd.DataFrame:
    """The bundled cases: `name`, `description`, and the `variants` that may follow the name after a colon."""
    rows = [
        (name, case["description"], " ".join(case["variants"]))
        for name, case in bundled.index()["cases"].items()
    ]
    return pd.DataFrame(rows, columns=["name", "description", "variants"])


def template(dest: str | os.PathLike[str], *, overwrite: bool = False, transmission: bool = False) -> None:
    """Write a small case with every table and column: a workbook if `dest` ends in .xlsx, else a folder."""
    example = (
        bundled.read_bundled("two-area:pss").update("settings", "name", value="my-grid")
        if transmission
        else example_network()
    )
    write_case(example, Path(dest).expanduser(), overwrite=overwrite, blanks=True)


def check(
    case: Case,
    *,
    kind: str | None = None,
    feeder: Names = None,
    rates_per: str | None = None,
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
) -> Result:
    """Check a case and give its totals. Raises `InputError` with every fault found."""
    network = load(
        case,
        kind=kind,
        feeder=feeder,
        rates_per=rates_per,
        dynamics=dynamics,
        ignore_model=ignore_model,
        data=data,
        typical_rates=typical_rates,
    )
    return Result._of(grid_overview(network) if isinstance(network, Grid) else overview(network))


def convert(
    case: Case,
    dest: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    kind: str | None = None,
    feeder: Names = None,
    rates_per: str | None = None,
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
) -> Result:
    """Write a case as a workbook, if `dest` ends in .xlsx, or else as a folder. Returns its totals.

    If `dest` ends in .dyr, only the dynamic models of a transmission case are written.
    """
    network = load(
        case,
        kind=kind,
        feeder=feeder,
        rates_per=rates_per,
        dynamics=dynamics,
        ignore_model=ignore_model,
        data=data,
        typical_rates=typical_rates,
    )
    path = Path(dest).expanduser()
    if path.suffix.lower() == ".dyr":
        from reconfig.formats.dyr_writer import write_dyr

        write_dyr(load_grid(network), path, overwrite)
    else:
        write_case(network, path, overwrite=overwrite)
    return check(network)
