"""The tables `paths` and `cuts`: why a load point loses supply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.errors import InputError, some, suggest
from reconfig.distribution.cuts.board import Board
from reconfig.distribution.cuts.pairs import Cuts, Members, cut_values, second_order_cuts
from reconfig.distribution.cuts.paths import MOST_PATHS, PathFinder
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.channels import Channels, Conventions, build_channels
from reconfig.distribution.reliability.evaluator import Evaluator


def load_rows(network: Network, option: str, names: Sequence[str]) -> list[int]:
    rows = {name: row for row, name in enumerate(network._tables["loads"]["id"])} if names else {}
    for name in (name for name in names if name not in rows):
        cure = suggest(name, rows) or " Give an id from the table loads."
        raise InputError(f'{option} names "{name}", which is not a load of the case.{cure}')
    return [rows[name] for name in dict.fromkeys(names)]


def explain_loads(
    network: Network, board: Board, conventions: Conventions, loads: Sequence[int], second_order: bool
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables, and warnings."""
    ids, finder = network._tables["loads"]["id"].to_numpy(object), PathFinder(network)
    paths = {ids[load]: finder.table(ids[load], load) for load in loads}
    many = [name for name, table in paths.items() if len(table) > MOST_PATHS]
    channels = build_channels(network, conventions, ("saifi", "saidi_h", "maifi"))
    names = np.concatenate(
        [network._tables[table]["id"].to_numpy(object) for table in ("branches", "devices")]
    )
    cuts = []
    for load in loads:
        cuts.append(_first_order(board, channels, names, load).assign(load=ids[load]))
        if second_order and board.load_zone[load]:
            cuts += [table.assign(load=ids[load]) for table in _second_order(board, channels, names, load)]
    listed = pd.concat(cuts, ignore_index=True)
    tables = {
        "paths": pd.concat([table[:MOST_PATHS] for table in paths.values()], ignore_index=True),
        "cuts": listed[["load", *listed.columns[:-1]]],
    }
    return tables, [f"Load {some(many)} has over {MOST_PATHS:,} paths; only so many are listed."] * bool(many)


def _first_order(board: Board, channels: Channels, names: np.ndarray, load: int) -> pd.DataFrame:
    """Each element's share of the indices, if this load were the only one."""
    weights = np.zeros_like(channels.weights)
    weights[load] = 1.0
    layout = board.layout
    details = Evaluator(layout, board.models, replace(channels, weights=weights)).details(layout.plan)
    repair_h = np.append(layout.rates.repair_time_h, board.models.repair_time_h[layout.plan[board.slot]])
    return _table(1, names, np.vstack([details.branch_share, details.slot_share[board.slot]]), repair_h)


def _second_order(board: Board, channels: Channels, names: np.ndarray, load: int) -> list[pd.DataFrame]:
    members, zone, tables = Members.of(board), board.load_zone[load], []
    for cuts in second_order_cuts(board, members, board.zone_block[zone]):
        own = Cuts._make(column[(cuts.spans[:, 0] <= zone) & (zone < cuts.spans[:, 1])] for column in cuts)
        first, second = np.sort(members.element[np.array([own.first, own.second])], axis=0)
        pairs = names[first] + "; " + names[second]
        tables.append(_table(2, pairs, cut_values(board, channels, own), own.repair_time_h))
    return [_worst_first(pd.concat(tables))] if tables else []


def _table(order: int, elements: np.ndarray, values: Floats, repair_h: Floats) -> pd.DataFrame:
    rows = values.any(axis=1)
    count, hours, momentary = values[rows].T
    mean_h = np.divide(hours, count, np.full(len(count), np.nan), where=count > 0)
    ended_by = np.select(
        [count == 0, mean_h >= repair_h[rows] * (1 - 1e-9)], ["momentary", "repair"], "switching"
    )
    table = {
        "order": np.full(len(count), order),
        "elements": elements[rows],
        "outcome": ended_by.astype(object),
        "interruptions_per_yr": count,
        "mean_duration_h": mean_h,
        "outage_h_per_yr": hours,
        "momentary_per_yr": momentary,
    }
    return _worst_first(pd.DataFrame(table))


def _worst_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("outage_h_per_yr", ascending=False, kind="stable")
