"""The public functions. Each command is one of them, with the same names for the same things."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from reconfig.core.errors import InputError, Issue, require_number, suggest
from reconfig.distribution.network import Network
from reconfig.distribution.overview import overview
from reconfig.distribution.schema import split_kinds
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


def evaluate(
    case: Case, *, durations: str = "fixed", cost_form: str = "per-fault", momentary_min: float = 5.0
) -> Result:
    """Work out the reliability indices by load point, feeder and system, and each branch's share of them.

    Args:
        durations: how long a load is out if switching after s hours, or repair after r, brings it back.
            "fixed" is min(s, r). "race" is s r / (s + r), the mean of the earlier of two exponential times.
        cost_form: "per-fault" prices each interruption at its own duration; "mean-duration" prices all of
            a load's sustained interruptions at their mean.
        momentary_min: an interruption of this many minutes or less is momentary.

    >>> round(evaluate("rbts-bus2").summary["saidi_h"], 4)
    3.6126
    """
    from reconfig.distribution.reliability.channels import Conventions
    from reconfig.distribution.reliability.study import evaluate_network

    conventions = Conventions(durations, cost_form, momentary_min)
    return Result._of(evaluate_network(load(case), conventions))


def place(
    case: Case,
    *,
    minimize: str = "total-cost",
    budget: float | None = None,
    max_devices: int | None = None,
    max_saidi_h: float | None = None,
    max_saifi: float | None = None,
    max_in_series: int | None = None,
    kinds: str | Iterable[str] | None = None,
    upgrades: bool = True,
    moves: bool = False,
    max_fuse_mw: float = 1.0,
    fuses_anywhere: bool = False,
    curve: bool = False,
    curve_points: int = 25,
    solver: str = "auto",
    gap: float = 1e-6,
    evaluations: int | None = None,
    time_limit: float | None = None,
    amend: Callable[[Any], object] | None = None,
    seed: int = 1,
    jobs: int | None = None,
    durations: str = "fixed",
    cost_form: str = "per-fault",
    momentary_min: float = 5.0,
) -> Result:
    """Choose where to put which device, and prove how far from optimal the plan can be.

    Args:
        minimize: "cost" (of interruptions, a year), "total-cost" (that plus the devices' yearly cost),
            "saidi", "saifi" or "eens".
        budget: cap on the sum of prices.
        max_devices: cap on the number of additions, upgrades and moves.
        max_saidi_h, max_saifi: caps on the system's indices.
        max_in_series: cap on the protective devices on any path from a source.
        kinds: the kinds of the catalog that may be bought. Upgrades need "remote_switch".
        upgrades: whether switches, ties, breakers and reclosers may get remote control.
        moves: whether existing devices may move to a candidate site.
        max_fuse_mw: the most peak load that a new fuse may have below it.
        fuses_anywhere: lift the rule that fuses go only on laterals.
        curve: add the table `curve`, the best plan at each budget up to that of the answer.
        curve_points: the most budgets to solve for it. The tree program gives them all.
        solver: "auto", "milp", "tabu", "dp" or "exhaustive".
        gap: the MILP stops once it has proved this relative gap.
        evaluations: cap on the plans scored.
        time_limit: seconds. By default 50, and none for "dp" and "exhaustive".
        amend: called with the Pyomo model before it is solved, to add constraints or fix variables.
        seed: of the tabu search.
        jobs: cores to use; by default all. The answer does not depend on it.
        durations, cost_form, momentary_min: as for `evaluate`.

    >>> result = place("rbts-bus6", minimize="saidi", max_devices=2)
    >>> result.status, len(result.tables["changes"])
    ('optimal', 2)
    """
    from reconfig.distribution.placement.request import Request
    from reconfig.distribution.placement.study import place_devices
    from reconfig.distribution.reliability.channels import Conventions

    request = Request(
        minimize=minimize,
        budget=budget,
        max_devices=max_devices,
        max_saidi_h=max_saidi_h,
        max_saifi=max_saifi,
        max_in_series=max_in_series,
        kinds=None if kinds is None else tuple(split_kinds(kinds) if isinstance(kinds, str) else kinds),
        upgrades=upgrades,
        moves=moves,
        max_fuse_mw=max_fuse_mw,
        fuses_anywhere=fuses_anywhere,
        solver=solver,
        gap=gap,
        evaluations=evaluations,
        time_limit=time_limit,
        curve=curve,
        curve_points=curve_points,
    )
    conventions = Conventions(durations, cost_form, momentary_min)
    require_number("seed", seed, whole=True)
    require_number("jobs", jobs, least=1, whole=True)
    return Result._of(place_devices(load(case), request, conventions, seed, jobs, amend))
