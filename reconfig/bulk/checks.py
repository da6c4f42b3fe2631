"""The checks of the tables and columns that the reliability studies read."""

from __future__ import annotations

import numpy as np

from reconfig.bulk.units import transition_rates
from reconfig.core.cells import keyword
from reconfig.core.errors import suggest
from reconfig.core.markov import is_irreducible
from reconfig.core.tables import CheckedTable, Tables
from reconfig.grid.scenarios import split_names


def check_outages(tables: Tables, unread: set[str]) -> None:
    """Record every fault."""
    _check_units(tables["generators"])
    if unread or not all(table.has(*table.schema.column_names) for table in tables.values()):
        return
    ids = {name: set(tables[name]["id"]) for name in ("buses", "branches", "generators", "scenarios")}
    for name in ("unit_states", "unit_transitions", "unit_maintenance"):
        tables[name].refer("generator", ids["generators"], "a generator")
    weeks = tables["unit_maintenance"]
    for column in ("first_week", "last_week"):
        weeks.blame_all(weeks[column] % 1 > 0, column, "Enter a whole number of weeks.")
    weeks.blame_all(weeks["first_week"] > weeks["last_week"], "last_week", "This is before first_week.")
    _check_states(tables["unit_states"], tables["unit_transitions"])
    elements, common = ids["branches"] | ids["generators"], tables["common_mode"]
    check_lists(common, "elements", elements, "branch or generator")
    common.blame_all(
        np.isin(common["id"], list(elements)), "id", "A branch or generator has this id. Change it."
    )
    _check_links(tables["linked_changes"], ids, elements | set(common["id"]))
    _check_scenarios(tables, ids)


def _check_units(units: CheckedTable) -> None:
    twice = (units["forced_outage_rate"] > 0) & (units["failure_rate_per_yr"] > 0)
    units.blame_all(twice, "forced_outage_rate", "Give this or failure_rate_per_yr, not both.")
    on_demand = ~(units.blank("idle_h") & units.blank("need_h") & units.blank("start_failure_probability"))
    for column in ("idle_h", "need_h", "repair_time_h"):
        missing = on_demand & (units.blank(column) | (units[column] == 0))
        units.blame_all(missing, column, "A unit that is run on demand needs this. Enter a number above 0.")


def _check_states(states: CheckedTable, transitions: CheckedTable) -> None:
    moves = dict(list(transitions.frame.groupby("generator")))
    known = set(zip(states["generator"], states["state"], strict=True))
    sound = set(states["generator"][~states.frame.duplicated(["generator", "state"], keep=False)])
    sound -= set(states["generator"][states.frame.duplicated(["generator", "state"])])
    for column in ("from_state", "to_state"):
        for row, pair in enumerate(zip(transitions["generator"], transitions[column], strict=True)):
            if pair not in known:
                transitions.blame(row, column, f'Table "unit_states" gives {pair[0]} no state "{pair[1]}".')
                sound.discard(pair[0])
    transitions.blame_all(
        transitions["from_state"] == transitions["to_state"], "to_state", "Name another state."
    )
    for unit, rows in states.frame[states.frame["generator"].isin(sound)].groupby("generator"):
        given, last = rows["probability"], rows.index[-1]
        if unit not in moves and (given.isna().any() or abs(given.sum() - 1) > 1e-4):
            cure = "Give each state one, or give their rates in unit_transitions"
            states.blame(last, "probability", f"{unit}'s probabilities must add up to 1. {cure}.")
        elif unit in moves and given.notna().any():
            states.blame(
                last, "probability", f"The rates of {unit} fix its probabilities. Leave these blank."
            )
        elif unit in moves and not is_irreducible(transition_rates(rows["state"], moves[unit].fillna(1))):
            message = f"Not every state of {unit} can be reached from every other. Add the missing rate."
            transitions.blame(moves[unit].index[-1], "rate_per_yr", message)


def check_lists(table: CheckedTable, column: str, known: set[str], what: str) -> None:
    for row, text in enumerate(table[column]):
        for name in (name for name in split_names(text, known) if name not in known):
            table.blame(
                row, column, f'"{name}" is no {what}.{suggest(name, known) or " Put + between them."}'
            )


def _check_links(links: CheckedTable, ids: dict[str, set[str]], outages: set[str]) -> None:
    links.refer("outage", outages, "a branch, a generator or a common-mode event")
    switching = np.isin(links["action"], ["open", "close"])
    links.refer("target", ids["branches"] | ids["generators"], "a branch or a generator", switching)
    links.refer("target", ids["buses"], "a bus", np.isin(links["action"], ["shunt_mvar", "load_mw"]))
    links.refer("target", ids["generators"], "a generator", links["action"] == "generation_mw")
    links.blame_all(~switching & links.blank("value"), "value", "This action needs a value. Enter one.")


def _check_scenarios(tables: Tables, ids: dict[str, set[str]]) -> None:
    trades, moves = tables["interchanges"], tables["scenario_transitions"]
    trades.refer("scenario", ids["scenarios"], "a scenario")
    for column in ("from_area", "to_area"):
        trades.refer(column, set(tables["buses"]["area"]), "an area of the buses")
    trades.blame_all(trades["from_area"] == trades["to_area"], "to_area", "Name another area.")
    check_lists(trades, "branches", ids["branches"], "branch")
    classes = dict(zip(tables["scenarios"]["id"], map(keyword, tables["scenarios"]["class"]), strict=True))
    for column in ("from_scenario", "to_scenario"):
        moves.refer(column, ids["scenarios"], "a scenario")
    for row, (first, second) in enumerate(zip(moves["from_scenario"], moves["to_scenario"], strict=True)):
        if first in classes and second in classes and (first == second or classes[first] != classes[second]):
            moves.blame(row, "to_scenario", "Name another scenario of the same class.")
