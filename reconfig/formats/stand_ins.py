"""What the readers of transmission files put in place of what a case cannot hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.errors import some
from reconfig.core.graphs import components

JUMPER_PU = 1e-4  # PSS/E's threshold for a line of no impedance
CONVERTER_MVAR_PER_MW = 0.5


def settle_slacks(buses: Mapping[str, Any], island: Ints, unit_at: Ints, pmax_mw: Floats) -> list[str]:
    """Give each island that has a source one slack bus: the first with a unit, or else the largest plant.

    Changes the arrays `type`, `p_mw` and `q_mvar` of `buses`, and returns notes. The units are in service.
    """
    kind, count = buses["type"], len(island)
    has_unit, given = np.bincount(unit_at, minlength=count) > 0, kind == "slack"
    plant_mw = np.bincount(unit_at, pmax_mw, count)
    order = np.lexsort((np.where(given, 0, -plant_mw), ~given, ~has_unit))
    order = order[(has_unit | given)[order]]
    slack = np.zeros(count, bool)
    slack[order[np.unique(island[order], return_index=True)[1]]] = True
    kind[given], kind[slack] = "pv", "slack"
    lost = ~np.isin(island, island[slack]) & ((buses["p_mw"] != 0) | (buses["q_mvar"] != 0)) & slack.any()
    notes = {
        "bus {} is a second slack bus in its island, and is taken as pv.": given & ~slack & has_unit,
        "slack bus {} has no generator in service, and is taken as pv.": given & ~slack & ~has_unit,
        "bus {} has the largest plant of an island with no slack, and becomes one.": slack & ~given,
        f"no generator can reach bus {{}}. That load, {buses['p_mw'][lost].sum():.6g} MW, is left out.": lost,
    }
    buses["p_mw"][lost] = buses["q_mvar"][lost] = 0
    return [text.format(some(buses["id"][where].tolist())) for text, where in notes.items() if where.any()]


def settle_slacks_of_rows(
    by_id: Mapping[Any, dict[str, Any]], branches: list[dict[str, Any]], generators: list[dict[str, Any]]
) -> list[str]:
    """The same for tables held as rows, whose `in_service` is blank or "no"."""
    buses, index = list(by_id.values()), {bus: i for i, bus in enumerate(by_id)}
    closed = [row for row in branches if not row.get("in_service")]
    ends = np.array([[index[row[end]] for row in closed] for end in ("from_bus", "to_bus")], int)
    running = [row for row in generators if not row.get("in_service")]
    columns = {name: np.array([bus[name] for bus in buses], float) for name in ("p_mw", "q_mvar")}
    columns |= {name: np.array([str(bus[name]) for bus in buses], object) for name in ("id", "type")}
    notes = settle_slacks(
        columns,
        components(len(buses), *ends),
        np.array([index[row["bus"]] for row in running], int),
        np.array([row["pmax_mw"] for row in running], float),
    )
    for name in ("type", "p_mw", "q_mvar"):
        for bus, value in zip(buses, columns[name].tolist(), strict=True):
            bus[name] = value
    return notes
