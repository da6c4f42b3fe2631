"""List, read, check and write cases."""

from __future__ import annotations

import os
import re
from numbers import Real
from pathlib import Path

import pandas as pd

from reconfig.core.errors import InputError, Issue, require_number, suggest
from reconfig.distribution.network import Network
from reconfig.distribution.overview import overview
from reconfig.formats import bundled
from reconfig.formats.case import read_case, write_case
from reconfig.formats.template import example_network
from reconfig.result import Result

Case = Network | str | os.PathLike[str]
_SWITCH_SHARE = 0.3


def cases() -> pd.DataFrame:
    """The bundled cases: `name`, `description`, and the `variants` that may follow the name after a colon."""
    rows = [
        (name, case["description"], " ".join(case["variants"]))
        for name, case in bundled.index()["cases"].items()
    ]
    return pd.DataFrame(rows, columns=["name", "description", "variants"])


def load(case: Case) -> Network:
    """Read and check a folder of CSV files, a workbook, or a bundled case such as `rbts-bus2:E`.

    `synthetic:2000` and `synthetic:2000:7` stand for `synthetic(2000)` and `synthetic(2000, seed=7)`.
    A path that exists comes before a bundled name. Raises `InputError` with every fault found.
    """
    if isinstance(case, Network):
        return case
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"A case is a Network, a path or a bundled name, not {type(case).__name__}.")
    name = os.fspath(case)
    path = Path(os.path.expanduser(name))
    # A folder of results that is named after a bundled case must not hide it.
    if not os.path.exists(path) or (path / "result.json").exists():
        if bundled.is_bundled(name):
            return bundled.read_bundled(name)
        if name.split(":")[0].lower() == "synthetic":
            return _named_synthetic(name)
    if name and os.path.exists(path):
        return read_case(path)
    hint = suggest(name, bundled.index()["cases"]) or " `reconfig cases` lists the bundled ones."
    raise InputError(Issue(f"There is no such folder, file or bundled case.{hint}", name))


def synthetic(
    branches: int = 500,
    *,
    seed: int = 1,
    feeders: int | None = None,
    loads: int | None = None,
    ties: int | None = None,
    switch_share: float = _SWITCH_SHARE,
) -> Network:
    """Make up a radial 11 kV network with coordinates, impedances, failure rates, devices and loads.

    `branches` counts lines, transformers and ties. `feeders`, `loads` and `ties` are met exactly, and follow
    the size if left out. `switch_share` is the share of trunk branches with a switch; at 1, every branch of
    every loop has one. The same arguments give the same network.

    >>> summary = check(synthetic(2900, feeders=4, loads=760)).summary
    >>> summary["branches"], summary["feeders"], summary["loads"]
    (2900, 4, 760)
    """
    from reconfig.distribution.synthetic.build import build
    from reconfig.distribution.synthetic.size import size_of

    size = size_of(branches, feeders, loads, ties)
    if seed is None:
        raise InputError("seed is None; give a whole number of 0 or more.")
    require_number("seed", seed, whole=True)
    if not isinstance(switch_share, Real) or not 0 <= float(switch_share) <= 1:
        raise InputError(f"switch_share is {switch_share!r}; give a number from 0 to 1.")
    share = None if switch_share == _SWITCH_SHARE else switch_share
    options = {"feeders": feeders, "loads": loads, "ties": ties, "switch_share": share}
    given = ", ".join(f"{key}={value}" for key, value in options.items() if value is not None)
    return build(f"synthetic:{branches}:{seed}" + (f" ({given})" if given else ""), size, switch_share, seed)


def _named_synthetic(name: str) -> Network:
    if not (match := re.fullmatch(r"synthetic:([0-9]{1,20})(?::([0-9]{1,20}))?", name.lower())):
        cure = "as in synthetic:2000, or the branches and a seed, as in synthetic:2000:7."
        raise InputError(Issue(f"Give the number of branches in digits, {cure}", name))
    return synthetic(int(match[1]), seed=int(match[2] or 1))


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
