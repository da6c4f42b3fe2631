"""The checks of the tables of dynamics, scenarios and noise."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from reconfig.core.cells import keyword, parse_column
from reconfig.core.errors import some, suggest
from reconfig.core.tables import CheckedTable, Tables
from reconfig.grid.circuit import in_service
from reconfig.grid.scenarios import split_names
from reconfig.stability.loads import LOAD_MODEL_CURE, parse_load_model
from reconfig.stability.model import Model, is_reference
from reconfig.stability.models import MODELS
from reconfig.stability.schema import DEVICE_TABLES


def check_dynamics(tables: Tables, settings: Mapping[str, Any], unread: set[str]) -> None:
    """Record every fault."""
    if parse_load_model(settings["load_model"]) is None:
        row = [keyword(key) for key in tables["settings"]["key"]].index("load_model")
        tables["settings"].blame(row, "value", f"load_model: {LOAD_MODEL_CURE}")
    for row, text in enumerate(tables["buses"]["load_model"]):
        if text and parse_load_model(text) is None:
            tables["buses"].blame(row, "load_model", f'Found "{text}". {LOAD_MODEL_CURE}')
    for name in DEVICE_TABLES:
        _check_parameters(tables[name])
    if unread or not all(tables[name].has("id") for name in ("buses", "branches", "generators", "scenarios")):
        return
    _check_owners(tables)
    _check_scenarios(tables)
    _check_changes(tables)
    _check_noise(tables["noise"], tables["buses"])


def parameter_faults(model: Model, values: Mapping[str, Any]) -> Iterator[tuple[Any, str, str]]:
    """The rows at fault, the parameter and the message. Blank values are NaN."""
    for name in (*model.positive.split(), *model.required.split()):
        yield np.isnan(values[name]), name, f"{model.name} needs this. Enter a number."
    for name in model.positive.split():
        yield values[name] <= 0, name, f"{model.name} needs a number above 0 here."
    for name, choices in model.choices.items():
        wrong = ~np.isnan(values[name]) & ~np.isin(values[name], choices)
        yield wrong, name, f"Enter one of: {', '.join(map(str, choices))}."
    for low, high in (pair.split("<") for pair in model.rising.split()):
        wrong = (values[low] >= values[high]) & (values[high] > 0)
        yield wrong, low, f"This must be below {high}. Correct one of them."


def _check_parameters(table: CheckedTable) -> None:
    for key in sorted(set(table["model"]) & MODELS.keys()):
        model, own = MODELS[key], table["model"] == key
        for wrong, name, message in parameter_faults(model, {name: table[name] for name in model.parameters}):
            table.blame_all(own & wrong, name, message)
        spare = [name for name in table.schema.column_names[3:] if name not in model.parameters]
        if given := [name for name in spare if _is_filled(table[name][own])]:
            table.warn(f"{model.name} does not use {some(given)}.")


def _is_filled(cells: Any) -> bool:
    return bool((cells != "" if cells.dtype == object else abs(cells) > 0).any())


def _check_owners(tables: Tables) -> None:
    known = {"bus": set(tables["buses"]["id"]), "generator": set(tables["generators"]["id"])}
    for table in (tables[name] for name in DEVICE_TABLES):
        for column in filter(is_reference, table.schema.column_names):
            kind = column.rstrip("12")
            table.refer(column, known[kind], f"a {kind}")
    governors = tables["governors"]
    driven = np.isin(governors["generator2"], governors["generator"][in_service(governors.frame)])
    message = "That generator has a governor of its own. Remove one of the two."
    governors.blame_all(driven & in_service(governors.frame), "generator2", message)


def _check_scenarios(tables: Tables) -> None:
    scenarios, elements = tables["scenarios"], {*tables["branches"]["id"], *tables["generators"]["id"]}
    for row, (name, outages) in enumerate(zip(scenarios["id"], scenarios["outages"], strict=True)):
        if "/" in name:
            scenarios.blame(row, "id", "A slash joins the names of scenarios. Use another character.")
        for one in set(split_names(outages, elements)) - elements:
            scenarios.blame(row, "outages", f'"{one}" is no branch or generator.{suggest(one, elements)}')
    for name, rows in scenarios.frame.groupby(scenarios.frame["class"].map(keyword)):
        total = rows["probability"].sum()
        if total < 1 - 1e-4 and rows["probability"].notna().all():
            scenarios.warn(
                f'the probabilities of class "{name}" add up to {total:g}. The rest is not studied.'
            )
        if total > 1 + 1e-4:
            message = f'The probabilities of class "{name}" add up to {total:g}. They may not pass 1.'
            scenarios.blame(rows.index[-1], "probability", message)


def _check_changes(tables: Tables) -> None:
    changes, scenarios = tables["changes"], tables["scenarios"]
    classes = dict(zip(scenarios["id"], map(keyword, scenarios["class"]), strict=True))
    rows = {name: {key: i for i, key in enumerate(table.frame.iloc[:, 0])} for name, table in tables.items()}
    cells = zip(*(changes[column] for column in changes.schema.column_names), strict=True)
    for row, (scenario, name, key, column, value) in enumerate(cells):
        parts = [part.strip() for part in scenario.split("/")]
        if scenario and (unknown := [part for part in parts if part not in classes]):
            changes.blame(row, "scenario", f'"{unknown[0]}" is no scenario.{suggest(unknown[0], classes)}')
        elif scenario and len({classes[part] for part in parts}) < len(parts):
            changes.blame(row, "scenario", "Scenarios of one class never hold together. Keep one of them.")
        if not (name and key and column and value):
            continue
        columns = {
            one.name: one
            for one in tables[name].schema.columns
            if one.kind != "text" or (name, one.name) == ("buses", "type")
        }
        if key not in rows[name]:
            changes.blame(row, "id", f'Table "{name}" has no row "{key}".{suggest(key, rows[name])}')
        elif (column := keyword(column)) not in columns:
            changes.blame(row, "column", f'"{column}" cannot be changed in {name}.{suggest(column, columns)}')
        else:
            parsed, complaints = parse_column(columns[column], [value])
            fault = complaints.get(0) or _changed_fault(tables[name], rows[name][key], column, parsed[0])
            if fault:
                changes.blame(row, "value", fault)


def _changed_fault(table: CheckedTable, row: int, column: str, value: Any) -> str:
    if table.schema.name == "branches":
        shorted = column == "x_pu" and value == 0 and not table["r_pu"][row] > 0
        return "The branch would have no impedance. Enter one, such as 0.0001." * bool(shorted)
    if table.schema.name not in DEVICE_TABLES or not (model := MODELS.get(table["model"][row])):
        return ""
    if column not in (*model.parameters, "in_service"):
        return f"{model.name} has no {column}. Name one of its parameters."
    return f"{model.name} needs a number above 0 here." * bool(
        column in model.positive.split() and value <= 0
    )


def _check_noise(noise: CheckedTable, buses: CheckedTable) -> None:
    known = set(buses["id"])
    noise.refer("area", set(buses["area"]), "an area of the buses")
    for row, text in enumerate(noise["buses"]):
        for one in set(split_names(text, known)) - known:
            noise.blame(row, "buses", f'"{one}" is not a bus.{suggest(one, known)}')
    relative, absolute, kind = ~noise.blank("sd_pct"), ~noise.blank("sd_mw"), noise["kind"]
    noise.blame_all(~relative & ~absolute, "sd_pct", "Enter a standard deviation here or in sd_mw.")
    noise.blame_all(~relative & (kind != "load"), "sd_pct", "Shares vary by sd_pct. Enter it.")
    noise.blame_all(relative & absolute & (kind != "both"), "sd_mw", "Give sd_pct or this, not both.")
