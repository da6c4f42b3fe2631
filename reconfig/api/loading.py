"""`load`, and the case of one kind that a study needs."""

from __future__ import annotations

import difflib
import os
from pathlib import Path

from reconfig.api.given import Case, Data, Files, Names, data_sources, names
from reconfig.api.synthetic import named_synthetic
from reconfig.core.errors import InputError, Issue, require_flags, suggest
from reconfig.distribution.network import Network
from reconfig.formats import bundled
from reconfig.formats.case import read_case
from reconfig.formats.pandapower import LIVE, is_net
from reconfig.formats.reading import Reading
from reconfig.transmission import Grid

_MOST_LISTED = 5000
_WRONG_KIND = {
    "distribution": "This is a transmission case. Give a distribution case, with a table sources.",
    "transmission": "This is a distribution case. Give a transmission case, with a table generators.",
}


def load(
    case: Case,
    *,
    kind: str | None = None,
    feeder: Names = None,
    rates_per: str | None = None,
    dynamics: Files = None,
    ignore_model: Names = None,
    data: Data = None,
    typical_rates: bool = False,
) -> Network | Grid:
    """Read and check a folder of CSV files, a workbook, a foreign file, a pandapower net, or a bundled case.

    A variant follows a colon, as in `rbts-bus2:E`.
    `synthetic:2000` and `synthetic:2000:7` stand for `synthetic(2000)` and `synthetic(2000, seed=7)`.
    A path that exists comes before a bundled name. Raises `InputError` with every fault found.

    Args:
        kind: "distribution" or "transmission", for a MATPOWER or pandapower case, which can be either.
        feeder: the feeder of a BDGD file to read, or several; by default all.
        rates_per: the length to which the fault rates of an OpenDSS script apply: "km", "mi", "kft", "m",
            "ft", or "own" for the unit of each line.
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
    kind = "transmission" if kind is None and files else kind
    network = _read(case, Reading(kind, names("feeder", feeder), rates_per))
    if kind is not None and isinstance(network, Grid) != (kind == "transmission"):
        raise InputError(Issue(_WRONG_KIND[kind], network.name))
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


def load_feeders(
    case: Case, *, data: Data = None, feeder: Names = None, rates_per: str | None = None
) -> Network:
    network = load(case, kind="distribution", feeder=feeder, rates_per=rates_per, data=data)
    assert isinstance(network, Network)
    return network


def load_grid(
    case: Case,
    dynamics: Files = None,
    ignore_model: Names = None,
    *,
    data: Data = None,
    typical_rates: bool = False,
) -> Grid:
    grid = load(
        case,
        kind="transmission",
        dynamics=dynamics,
        ignore_model=ignore_model,
        data=data,
        typical_rates=typical_rates,
    )
    assert isinstance(grid, Grid)
    return grid


def _read(case: Case, reading: Reading) -> Network | Grid:
    if isinstance(case, Network | Grid):
        reading.refuse_unused(case.name)
        return case
    if isinstance(case, dict) and is_net(case):
        from reconfig.formats.pandapower.reader import read_net

        reading.refuse_unused(LIVE)
        return read_net(case, reading.kind)
    if not isinstance(case, str | os.PathLike):
        forms = "a Network, a Grid, a pandapower net, a path or a bundled name"
        raise InputError(f"A case is {forms}, not {type(case).__name__}.")
    name = os.fspath(case)
    path = Path(os.path.expanduser(name))
    # A folder of results that is named after a bundled case must not hide it.
    if not os.path.exists(path) or os.path.exists(path / "result.json"):
        if bundled.is_bundled(name):
            return _read(bundled.read_bundled(name), reading)
        if name.split(":")[0].lower() == "synthetic":
            return _read(named_synthetic(name), reading)
    if name and os.path.exists(path):
        return read_case(path, reading)
    hint = _file_like(path) or suggest(name, bundled.index()["cases"])
    hint = hint or " `reconfig cases` lists the bundled ones."
    raise InputError(Issue(f"There is no such folder, file or bundled case.{hint}", name))


def _file_like(path: Path) -> str:
    """A hint at a file beside it whose name is a slip away, or has an ending that Windows hides."""
    try:
        beside = sorted(os.listdir(path.parent)[:_MOST_LISTED])
    except (OSError, ValueError):
        return ""
    close = difflib.get_close_matches(path.name[:100], beside, n=1, cutoff=0.85)
    close = close or [name for name in beside if name.rpartition(".")[0] == path.name]
    return f' Did you mean "{path.parent / close[0]}"?' if close and close[0] != path.name else ""
