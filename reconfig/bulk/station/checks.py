"""The checks of the station tables."""

from __future__ import annotations

from collections import Counter

import numpy as np

from reconfig.bulk.station.equipment import TYPICAL
from reconfig.bulk.station.parts import groups_in
from reconfig.bulk.station.schema import SWITCHES, TABLES, TERMINALS
from reconfig.core.errors import suggest
from reconfig.core.tables import CheckedTable, Tables
from reconfig.grid.scenarios import split_names


def check_stations(tables: Tables, unread: set[str]) -> None:
    """Record every fault."""
    if unread or not any(len(tables[table.name]) for table in TABLES):
        return
    if not all(table.has(*table.schema.column_names) for table in tables.values()):
        return
    parts, types, cuts = (tables[table.name] for table in TABLES)
    for table in (parts, cuts):
        table.refer("bus", set(tables["buses"]["id"]), "a bus")
    parts.refer("type", {*types["id"], *TYPICAL}, "a row of station_types")
    for column, rate in (
        ("repair_time_h", types["failure_rate_per_yr"] + types["passive_rate_per_yr"]),
        ("maintenance_time_h", types["maintenance_rate_per_yr"]),
    ):
        types.blame_all((rate > 0) & types.blank(column), column, "The rate needs this time. Enter one.")
    _check_nodes(parts)
    _check_terminals(parts, tables)
    _check_cuts(cuts, parts)


def _check_nodes(parts: CheckedTable) -> None:
    switch, known = np.isin(parts["kind"], SWITCHES), parts["kind"] != ""
    for column in ("node", "to_node"):
        parts.blame_all(switch & (parts[column] == ""), column, "A switch joins two nodes. Name both.")
    parts.blame_all(switch & (parts["node"] == parts["to_node"]), "to_node", "Name another node.")
    for column, usual in (("to_node", ""), ("state", "closed")):
        misplaced = known & ~switch & (parts[column] != usual)
        parts.blame_all(misplaced, column, "Only a breaker or a disconnector has this. Leave it blank.")
    ends = {"node": np.where(parts["node"] == "", parts["id"], parts["node"]), "to_node": parts["to_node"]}
    uses = Counter(pair for nodes in ends.values() for pair in zip(parts["bus"], nodes, strict=True))
    for column, nodes in ends.items():
        for row, (bus, node) in enumerate(zip(parts["bus"], nodes, strict=True)):
            if node and uses[bus, node] == 1:
                hint = suggest(node, {other for at, other in uses if at == bus} - {node, ""})
                cure = hint or " Join it to another part, or remove it."
                parts.blame(row, column, f'Nothing else is at the node "{node}".{cure}')


def _check_terminals(parts: CheckedTable, tables: Tables) -> None:
    branches, units = tables["branches"], tables["generators"]
    there: dict[tuple[str, str], set[str]] = {}
    for kind, table, column in (
        ("branch", branches, "from_bus"),
        ("branch", branches, "to_bus"),
        ("generator", units, "bus"),
    ):
        for name, bus in zip(table["id"], table[column], strict=True):
            there.setdefault((kind, bus), set()).add(name)
    seen = set()
    for row, part in enumerate(parts.frame.itertuples()):
        element = "" if part.kind == "load" else part.element or part.id
        if part.kind in ("branch", "generator"):
            if element not in (known := there.get((part.kind, part.bus), set())):
                cure = suggest(element, known) or " Enter the id of one that is."
                parts.blame(row, "element", f'"{element}" is no {part.kind} at bus {part.bus}.{cure}')
        elif part.element and part.kind:
            parts.blame(row, "element", "Only a branch or a generator has this. Leave it blank.")
        if part.kind in TERMINALS and (part.bus, part.kind, element) in seen:
            parts.blame(row, "element", f"This {part.kind} has a terminal already. Remove one of the two.")
        seen.add((part.bus, part.kind, element))


def _check_cuts(cuts: CheckedTable, parts: CheckedTable) -> None:
    """The terminals of a bus with no parts are named only when it is studied."""
    terminal, seen = np.isin(parts["kind"], TERMINALS), set()
    for row, cut in enumerate(cuts.frame.itertuples()):
        known = set(parts["id"][terminal & (parts["bus"] == cut.bus)])
        lost, groups = frozenset(split_names(cut.lost, known)), groups_in(cut.split, known)
        for column, names in (("lost", lost), ("split", frozenset().union(*groups))):
            for name in sorted(names - known) if known else ():
                cure = suggest(name, known) or " Put + between them."
                cuts.blame(row, column, f'"{name}" is no terminal of this station.{cure}')
        if not lost and not groups:
            cuts.blame(row, "lost", "Name the terminals that are lost, or fill in split.")
        if (cut.bus, lost, groups) in seen:
            cuts.blame(row, "lost", "An earlier row has this state. Remove one of the two.")
        seen.add((cut.bus, lost, groups))
