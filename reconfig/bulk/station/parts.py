"""A station as a list of parts, read from a case or written into one."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import pandas as pd

from reconfig.bulk.station.equipment import Library, Odds
from reconfig.bulk.station.schema import SWITCHES, TERMINALS
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, Issue, some
from reconfig.grid.circuit import in_service
from reconfig.grid.scenarios import split_names

Partition = frozenset[frozenset[str]]  # the live groups of terminals. A terminal in none is lost


class Part(NamedTuple):
    """A row of `station_parts`, with its blanks resolved."""

    id: str
    kind: str
    node: str
    to_node: str = ""
    state: str = "closed"
    element: str = ""
    type: str = ""


Station = tuple[Part, ...]


def terminals_of(station: Sequence[Part]) -> list[Part]:
    return [part for part in station if part.kind in TERMINALS]


def groups_in(text: str, known: Collection[str]) -> Partition:
    return frozenset(frozenset(split_names(one.strip(), known)) for one in text.split("/") if one.strip())


def own_station(case: TableCase, bus: str) -> Station:
    """Empty if the case has none there."""
    table = case._tables["station_parts"]
    station = tuple(
        Part(
            row.id,
            row.kind,
            row.node or row.id,
            row.to_node,
            row.state,
            row.element or row.id * (row.kind in ("branch", "generator")),
            row.type,
        )
        for row in table[table["bus"] == bus].itertuples()
    )
    have = {(part.kind, part.element) for part in station}
    missing = [
        f"{one.kind} {one.element}".strip()
        for one in connected_at(case, bus)
        if (one.kind, one.element) not in have
    ]
    if station and missing:
        message = f"The station at bus {bus} has no terminal for its {some(missing)}. Add a row for each."
        raise InputError(Issue(message, 'table "station_parts"'))
    return station


def connected_at(case: TableCase, bus: str) -> list[Part]:
    """A terminal for each branch and unit in service at the bus in some scenario, and one for its load."""
    buses, branches, units, changes = (
        case._tables[name] for name in ("buses", "branches", "generators", "changes")
    )
    there = (branches["from_bus"] == bus) | (branches["to_bus"] == bus)
    switched = changes[changes["column"] == "in_service"]  # with no terminal, it would bypass the station
    found = []
    for kind, name, table, here in (
        ("branch", "branches", branches, there),
        ("generator", "generators", units, units["bus"] == bus),
    ):
        ever = in_service(table) | table["id"].isin(switched["id"][switched["table"] == name])
        found += [(kind, element) for element in table["id"][here & ever]]
    changed = (changes["table"] == "buses") & (changes["id"] == bus) & (changes["column"] == "p_mw")
    if buses.loc[buses["id"] == bus, ["p_mw", "q_mvar"]].fillna(0).to_numpy().any() or changed.any():
        found.append(("load", ""))
    terminals: dict[str, Part] = {}
    for kind, element in found:
        name = unused(element or "load", terminals)
        terminals[name] = Part(name, kind, name, element=element)
    return list(terminals.values())


def unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name


def odds_of(part: Part, library: Library) -> Odds:
    if part.kind == "branch" and not part.type:
        return library.of_branch(part.element).odds(False)
    return library.of_type(part.type or part.kind).odds(part.kind == "breaker")


def part_table(station: Station) -> pd.DataFrame:
    table = pd.DataFrame(station)
    return table.assign(state=table["state"].where(table["kind"].isin(SWITCHES), ""))


def with_station(case: TableCase, bus: str, station: Station) -> TableCase:
    """Columns of the user's own stay with the parts that keep their name."""
    table = case._tables["station_parts"]
    own = table[table["bus"] == bus].drop(columns=list(Part._fields[1:]))
    rows = part_table(station).assign(bus=bus).merge(own, how="left", on=["id", "bus"])
    frames = [table[table["bus"] != bus], rows[list(table.columns)]]
    return case.replace(station_parts=pd.concat([one.astype(object) for one in frames if len(one)]))
