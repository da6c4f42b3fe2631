"""List, read, check and write cases."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from reconfig.core.cells import as_text
from reconfig.core.errors import InputError, Issue, require_flags, require_number, suggest
from reconfig.core.outcome import Outcome
from reconfig.distribution.network import Network
from reconfig.distribution.overview import overview
from reconfig.formats import bundled
from reconfig.formats.case import read_case, write_case
from reconfig.formats.template import example_network
from reconfig.result import Result
from reconfig.transmission import Grid, grid_overview

Case = Network | Grid | str | os.PathLike[str]
Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None
_Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]
Data: TypeAlias = _Data | Iterable[_Data] | None
Names = str | Iterable[str] | None
_SWITCH_SHARE = 0.3


def cases() -> pd.DataFrame:
    """The bundled cases: `name`, `description`, and the `variants` that may follow the name after a colon."""
    rows = [
        (name, case["description"], " ".join(case["variants"]))
        for name, case in bundled.index()["cases"].items()
    ]
    return pd.DataFrame(rows, columns=["name", "description", "variants"])


def load(
    case: Case,
    *,
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
) -> Network | Grid:
    """Read and check a folder of CSV files, a workbook, a raw or .m file, or a bundled case.

    A variant follows a colon, as in `rbts-bus2:E`.
    `synthetic:2000` and `synthetic:2000:7` stand for `synthetic(2000)` and `synthetic(2000, seed=7)`.
    A path that exists comes before a bundled name. Raises `InputError` with every fault found.

    Args:
        dynamics: a dyr file, or several, whose records replace the case's own models and each other's.
        ignore_model: the dyr models to leave out, each with a warning; "all" stands for every unknown one.
        data: columns or tables to add: a CSV file, a workbook, a folder, a DataFrame, or a dict of DataFrames
            by table. Of several, the later wins.
        typical_rates: fill the outage data that is still blank with typical figures, for a transmission case.
    """
    files, ignored = names("dynamics", dynamics), names("ignore_model", ignore_model)
    if ignored and not files:
        raise InputError("ignore_model applies to a dyr file. Give one with dynamics.")
    sources = data_sources(data)
    require_flags(typical_rates=typical_rates)
    network = _read(case)
    if typical_rates and isinstance(network, Network):
        message = (
            "Typical rates are for transmission cases. Give this one its rates with data, or a table types."
        )
        raise InputError(Issue(message, network.name))
    if files:
        from reconfig.formats.dyr import add_dynamics

        network = add_dynamics(load_grid(network), [Path(file).expanduser() for file in files], ignored)
    if sources or typical_rates:
        from reconfig.formats.data.complete import add_data

        network = add_data(network, sources, typical_rates)
    return network


def load_feeders(case: Case) -> Network:
    if isinstance(network := load(case), Grid):
        message = (
            "This is a transmission case, and the study needs a distribution case, with a table sources."
        )
        raise InputError(Issue(message, network.name))
    return network


def load_grid(
    case: Case,
    dynamics: Files = None,
    ignore_model: Names = None,
    *,
    data: Data = None,
    typical_rates: bool = False,
) -> Grid:
    if isinstance(grid := _read(case), Grid):
        grid = load(
            grid, dynamics=dynamics, ignore_model=ignore_model, data=data, typical_rates=typical_rates
        )
    if isinstance(grid, Network):
        message = (
            "This is a distribution case, and the study needs a transmission case, with a table generators."
        )
        raise InputError(Issue(message, grid.name))
    return grid


def with_files(outcome: Outcome, dynamics: Files, ignore_model: Names) -> Result:
    """The result, with the dyr files that went into it among its options."""
    given = {"dynamics": dynamics, "ignore_model": ignore_model}
    files = {key: list(names(key, value)) or None for key, value in given.items()}
    return Result._of(replace(outcome, options=files | dict(outcome.options)))


def with_data(outcome: Outcome, data: Data, typical_rates: bool) -> Outcome:
    """The outcome, with the added data that went into it among its options."""
    labels = [one if isinstance(one, str) else "a table in memory" for one in data_sources(data)]
    given = {"data": labels or None, "typical_rates": bool(typical_rates) or None}
    return replace(outcome, options=given | dict(outcome.options))


def data_sources(data: Data) -> tuple[str | pd.DataFrame | Mapping[str, Any], ...]:
    """One source or several, in a form that can be gone through more than once."""
    alone = isinstance(data, pd.DataFrame | Mapping) or not pd.api.types.is_list_like(data)
    given: Any = () if data is None else [data] if alone else data
    return tuple(one if isinstance(one, pd.DataFrame | Mapping) else names("data", [one])[0] for one in given)


def names(option: str, given: object) -> tuple[str, ...]:
    """An option that takes one name or several."""
    several = [] if given is None else given if pd.api.types.is_list_like(given) else [given]
    assert isinstance(several, Iterable)
    found = tuple(os.fspath(one) if isinstance(one, os.PathLike) else as_text(one) for one in several)
    if not all(found):
        raise InputError(f"{option} has a blank entry. Fill it in, or leave it out.")
    return found


def _read(case: Case) -> Network | Grid:
    if isinstance(case, Network | Grid):
        return case
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"A case is a Network, a Grid, a path or a bundled name, not {type(case).__name__}.")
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
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
) -> Result:
    """Check a case and give its totals. Raises `InputError` with every fault found."""
    network = load(case, dynamics=dynamics, ignore_model=ignore_model, data=data, typical_rates=typical_rates)
    return Result._of(grid_overview(network) if isinstance(network, Grid) else overview(network))


def convert(
    case: Case,
    dest: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
) -> Result:
    """Write a case as a workbook, if `dest` ends in .xlsx, or else as a folder. Returns its totals.

    If `dest` ends in .dyr, only the dynamic models of a transmission case are written.
    """
    network = load(case, dynamics=dynamics, ignore_model=ignore_model, data=data, typical_rates=typical_rates)
    path = Path(dest).expanduser()
    if path.suffix.lower() == ".dyr":
        from reconfig.formats.dyr_writer import write_dyr

        write_dyr(load_grid(network), path, overwrite)
    else:
        write_case(network, path, overwrite=overwrite)
    return check(network)
