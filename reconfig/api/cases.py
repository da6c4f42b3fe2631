"""List, read, check and write cases."""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd

from reconfig.core.errors import InputError, Issue, suggest
from reconfig.distribution.network import Network
from reconfig.distribution.overview import overview
from reconfig.formats import bundled
from reconfig.formats.case import read_case, write_case
from reconfig.formats.template import example_network
from reconfig.result import Result

Case = Network | str | os.PathLike[str]


def cases() -> pd.DataFrame:
    """The bundled cases: `name`, `description`, and the `variants` that may follow the name after a colon."""
    rows = [
        (name, case["description"], " ".join(case["variants"]))
        for name, case in bundled.index()["cases"].items()
    ]
    return pd.DataFrame(rows, columns=["name", "description", "variants"])


def load(case: Case) -> Network:
    """Read and check a folder of CSV files, a workbook, or a bundled case such as `rbts-bus2:E`.

    A path that exists comes before a bundled name. Raises `InputError` with every fault found.
    """
    if isinstance(case, Network):
        return case
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"A case is a Network, a path or a bundled name, not {type(case).__name__}.")
    name = os.fspath(case)
    path = Path(os.path.expanduser(name))
    # A folder of results that is named after a bundled case must not hide it.
    if bundled.is_bundled(name) and (not os.path.exists(path) or (path / "result.json").exists()):
        return bundled.read_bundled(name)
    if name and os.path.exists(path):
        return read_case(path)
    hint = suggest(name, bundled.index()["cases"]) or " `reconfig cases` lists the bundled ones."
    raise InputError(Issue(f"There is no such folder, file or bundled case.{hint}", name))


def template(dest: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a small case with every table and column: a workbook if `dest` ends in .xlsx, else a folder."""
    write_case(example_network(), Path(dest).expanduser(), overwrite=overwrite, blanks=True)


def check(case: Case) -> Result:
    """Check a case and give its totals. Raises `InputError` with every fault found."""
    return Result._of(overview(load(case)))


def convert(case: Case, dest: str | os.PathLike[str], *, overwrite: bool = False) -> Result:
    """Write a case as a workbook, if `dest` ends in .xlsx, or else as a folder. Returns its totals."""
    network = load(case)
    write_case(network, Path(dest).expanduser(), overwrite=overwrite)
    return check(network)
