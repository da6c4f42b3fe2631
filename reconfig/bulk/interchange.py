"""Shift a scenario's schedule between areas, until the flows on their ties meet their targets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reconfig.bulk.conditions import Condition, Scenario, rescheduled
from reconfig.bulk.events import States
from reconfig.bulk.judges import judge_of
from reconfig.bulk.state import Rules
from reconfig.core.arrays import Bools, Floats
from reconfig.core.errors import InputError
from reconfig.grid.circuit import filled, in_service
from reconfig.grid.scenarios import split_names

_MET_MW, _PROBE_MW, _STEPS = 1e-3, 0.5, 20


def tie_signs(
    tables: Mapping[str, pd.DataFrame], first: str, second: str | None, named: Sequence[str] = ()
) -> Floats:
    """By branch: 1 or -1 if its flow leaves area `first` for `second`, or for any other if that is None."""
    branches, area = tables["branches"], tables["buses"].set_index("id")["area"]
    start, end = (area[branches[side]].to_numpy(object) for side in ("from_bus", "to_bus"))
    if named:
        backward = ((end == first) & (start != first)) | ((start == second) & (end != second))
        return branches["id"].isin(named).to_numpy() * np.where(backward, -1.0, 1.0)
    outward, inward = (
        (near == first) & ((far != first) if second is None else (far == second))
        for near, far in ((start, end), (end, start))
    )
    return outward.astype(float) - inward


def with_interchanges(scenario: Scenario, base_mva: float, flow: str) -> Scenario:
    """By Newton's method on the flow before correction."""
    tables, units = scenario.tables, scenario.tables["generators"]
    trades = list(
        tables["interchanges"][tables["interchanges"]["scenario"].isin(scenario.parts)].itertuples()
    )
    if not trades:
        return scenario
    ids, area = (
        set(tables["branches"]["id"]),
        tables["buses"].set_index("id")["area"][units["bus"]].to_numpy(object),
    )
    signs = np.array(
        [tie_signs(tables, one.from_area, one.to_area, split_names(one.branches, ids)) for one in trades]
    )
    for trade in (trade for trade, row in zip(trades, signs, strict=True) if not row.any()):
        raise InputError(
            f"In interchanges, no branch joins area {trade.from_area} to {trade.to_area}. Name the branches."
        )
    size_mw, target_mw = (
        np.maximum(filled(units, "pmax_mw"), 0) * in_service(units),
        [one.p_mw for one in trades],
    )
    unlimited = replace(scenario, tables={**tables, "branches": tables["branches"].assign(rating_mva=np.nan)})

    def flows_mw(schedule_mw: Floats) -> Floats:
        condition = Condition.of(rescheduled(unlimited, schedule_mw), base_mva, Rules(), lambda _: False)
        return signs @ judge_of(condition, flow).judge(States.of([[]], 1.0), True).before.branch_mw[0]

    def shifted(schedule_mw: Floats, moves_mw: Floats) -> Floats:
        for trade, move_mw in zip(trades, moves_mw, strict=True):
            rising, falling = [area == trade.from_area, area == trade.to_area][:: 1 if move_mw > 0 else -1]
            schedule_mw = _shifted(schedule_mw, size_mw, rising, falling, abs(move_mw))
        return schedule_mw

    schedule_mw = _balanced(scenario, size_mw)
    for _ in range(_STEPS):
        miss_mw = target_mw - (now_mw := flows_mw(schedule_mw))
        if abs(miss_mw).max() < _MET_MW:
            return rescheduled(scenario, schedule_mw)
        probes_mw = np.where(miss_mw > 0, _PROBE_MW, -_PROBE_MW)
        slopes = (
            np.array([flows_mw(shifted(schedule_mw, one)) - now_mw for one in np.diag(probes_mw)]).T
            / probes_mw
        )
        if not np.isfinite(slopes).all() or abs(slopes).max() < 1e-6:
            break
        schedule_mw = shifted(schedule_mw, np.linalg.lstsq(slopes, miss_mw, rcond=1e-6)[0])
    trade, reached_mw = trades[worst := int(np.argmax(abs(miss_mw)))], now_mw[worst]
    why = "the power flow fails" if np.isnan(reached_mw) else f"the units reach {reached_mw:.1f} MW"
    raise InputError(
        f"In scenario {scenario.id}, the interchange from area {trade.from_area} to area {trade.to_area} "
        f"should be {trade.p_mw:g} MW, but {why}. Change its p_mw."
    )


def _balanced(scenario: Scenario, size_mw: Floats) -> Floats:
    """With the slack's units at what they really give, or they would seem to have room that they lack."""
    buses, units = scenario.tables["buses"], scenario.tables["generators"]
    schedule_mw = np.clip(filled(units, "p_mw"), 0, size_mw)
    at_slack = units["bus"].isin(buses["id"][buses["type"] == "slack"]).to_numpy()
    for movers in (at_slack, ~at_slack):
        need_mw = buses["p_mw"].sum() - schedule_mw.sum()
        room_mw = movers * (size_mw - schedule_mw if need_mw > 0 else schedule_mw)
        schedule_mw = schedule_mw + room_mw * np.clip(need_mw / (room_mw.sum() or np.inf), -1, 1)
    return schedule_mw


def _shifted(schedule_mw: Floats, size_mw: Floats, rising: Bools, falling: Bools, move_mw: float) -> Floats:
    room_mw, output_mw = rising * (size_mw - schedule_mw), falling * schedule_mw
    move_mw = min(move_mw, room_mw.sum(), output_mw.sum())
    return (
        schedule_mw + move_mw * (room_mw / room_mw.sum() - output_mw / output_mw.sum())
        if move_mw > 0
        else schedule_mw
    )
