"""The cases that ship with the package, and their published variants."""

from __future__ import annotations

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from reconfig.core.errors import InputError
from reconfig.distribution.network import Network
from reconfig.formats.case import read_case
from reconfig.transmission import Grid


def folder() -> Path:
    """Inside the package when installed from a wheel; beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "instances" if (package / "instances").is_dir() else package.parent / "instances"


@cache
def index() -> dict[str, Any]:
    return tomllib.loads((folder() / "index.toml").read_text(encoding="utf-8"))


def is_bundled(name: str) -> bool:
    return name.split(":")[0].lower() in index()["cases"]


def read_bundled(name: str) -> Network | Grid:
    """Read a name such as `rbts-bus2`, `rbts-bus2:B` or `rbts-bus2:E:cables`."""
    base, *asked = name.lower().split(":")
    offered = {variant.lower(): variant for variant in index()["cases"][base]["variants"]}
    if asked and not offered:
        raise InputError(f'{base} has no variants. Leave out ":{asked[0]}".')
    if unknown := [variant for variant in asked if variant not in offered]:
        raise InputError(f'{base} has no variant "{unknown[0]}". It has: {", ".join(offered.values())}.')
    variants = [index()["variants"][offered[variant]] for variant in asked]
    if len({variant["group"] for variant in variants}) < len(variants):
        raise InputError(f"The variants in {name} exclude each other. Keep one of them.")
    network = read_case(folder() / base)
    edits = [*index()["cases"][base].get("edits", ()), *(edit for one in variants for edit in one["edits"])]
    if not edits and not variants:
        return network
    tables = {table: frame.copy() for table, frame in network._tables.items()}
    for edit in edits:
        _apply(index()["edits"][edit.format(case=base)], tables)
    title = ":".join([base, *(offered[variant] for variant in asked)])
    return network.replace(**tables).update("settings", "name", value=title)


def _load_curve(name: str) -> pd.DataFrame:
    """One row an hour, from percentages for the weeks, the days and the hours."""
    curve = tomllib.loads((folder() / f"{name}.toml").read_text(encoding="utf-8"))
    seasons = [season for season, weeks in curve["seasons"] for _ in range(weeks)]
    factors = [
        round(week * day * hour / 1e6, 9)
        for week, season in zip(curve["weeks"], seasons, strict=True)
        for number, day in enumerate(curve["days"])
        for hour in curve["hours"][season]["weekday" if number < 5 else "weekend"]
    ]
    return pd.DataFrame({"factor": factors})


def _apply(steps: list[dict[str, Any]], tables: dict[str, pd.DataFrame]) -> None:
    for step in steps:
        frame = tables[step["table"]]
        rows = pd.Series(True, frame.index)
        for column, value in step.get("where", {}).items():
            rows &= frame[column] == value
        for column, value in step.get("set", {}).items():
            frame.loc[rows, column] = value
        if step.get("remove"):
            tables[step["table"]] = frame[~rows].copy()
        if "curve" in step:
            tables[step["table"]] = _load_curve(step["curve"])
        if "add" in step:
            tables[step["table"]] = pd.concat(
                [frame.astype(object), pd.DataFrame([step["add"]], dtype=object)]
            )
