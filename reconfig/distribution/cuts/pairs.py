"""Second-order cuts: a fault that begins while another is being repaired."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.cuts.board import Board, Oracle
from reconfig.distribution.cuts.outcomes import Questions
from reconfig.distribution.reliability.channels import Channels
from reconfig.distribution.reliability.curves import tabulate
from reconfig.distribution.reliability.layout import sum_rows

_PAIRS_AT_A_TIME = 20_000


class Members(NamedTuple):
    """What can fail, in the order of the causes. An element is a branch, or after those a device."""

    cause: Ints
    rate_per_yr: Floats
    repair_time_h: Floats
    element: Ints

    @classmethod
    def of(cls, board: Board) -> Members:
        rates, model = board.layout.rates, board.layout.plan[board.slot]
        cause = np.append(board.branch_cause, board.device_cause)
        lasting_per_yr = rates.permanent_per_yr + rates.temporary_per_yr * board.temporary_lasts
        rate = np.append(lasting_per_yr, board.models.failure_rate_per_yr[model])
        repair_h = np.append(rates.repair_time_h, board.models.repair_time_h[model])
        rows = np.flatnonzero((cause >= 0) & (rate > 0))
        rows = rows[np.argsort(cause[rows], kind="stable")]
        return cls(cause[rows], rate[rows], repair_h[rows], rows)


class Cuts(NamedTuple):
    """A row for each pair of members and span of zones."""

    first: Ints
    second: Ints
    spans: Ints
    rate_per_yr: Floats
    repair_time_h: Floats  # until either is back


def ranges(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """All of each range of numbers, and which range each belongs to."""
    owner = np.arange(len(count)).repeat(count)
    return (first - np.cumsum(count) + count)[owner] + np.arange(len(owner)), owner


def _near_pairs(board: Board, only_block: int | None) -> Iterator[tuple[Ints, Ints]]:
    near = board.nearness
    causes = np.flatnonzero(near.on_loop)
    causes = causes[np.argsort(near.block[causes], kind="stable")]
    edges = np.searchsorted(near.block[causes], np.arange(board.layout.block_count + 1))
    for block in range(board.layout.block_count):
        own = causes[edges[block] : edges[block + 1]]
        others = near.neighbor[near.start[block] : near.start[block + 1]]
        if only_block is not None and block != only_block:
            others = others[others == only_block]
        partners = causes[ranges(edges[others], np.diff(edges)[others])[0]]
        stride = max(_PAIRS_AT_A_TIME // max(len(partners), 1), 1)
        for at in range(0, len(own), stride):
            row, column = np.nonzero(own[at : at + stride, None] < partners)
            yield own[at + row], partners[column]


def second_order_cuts(board: Board, members: Members, only_block: int | None = None) -> Iterator[Cuts]:
    """In batches. With `only_block`, some that leave that block alone are skipped."""
    oracle, edges = Oracle(board), np.searchsorted(members.cause, np.arange(len(board.causes.lost_tie) + 1))
    sizes = np.diff(edges)
    for one, other in _near_pairs(board, only_block):
        found = oracle.ask(Questions(one, other, np.zeros(len(one), np.int64), np.zeros(len(one), np.uint64)))
        pair = np.arange(len(one)).repeat(np.diff(found.start))
        work = np.cumsum(sizes[one[pair]] * sizes[other[pair]]) // (20 * _PAIRS_AT_A_TIME)
        for rows in np.split(np.arange(len(pair)), 1 + np.flatnonzero(np.diff(work))):
            first, owner = ranges(edges[one[pair[rows]]], sizes[one[pair[rows]]])
            rows = rows[owner]
            second, owner = ranges(edges[other[pair[rows]]], sizes[other[pair[rows]]])
            first, rows = first[owner], rows[owner]
            first_h, second_h = members.repair_time_h[first], members.repair_time_h[second]
            both_h = first_h + second_h
            rate = members.rate_per_yr[first] * members.rate_per_yr[second] * both_h / HOURS_PER_YEAR
            repair_h = first_h * second_h / np.where(both_h > 0, both_h, 1)
            yield Cuts(first, second, found.spans[rows], rate, repair_h)


def cut_values(board: Board, channels: Channels, cuts: Cuts) -> Floats:
    """[cut, channel]: what each adds in a year, for a load of unit weight."""
    values = np.zeros((len(cuts.first), len(channels.index)))
    for level in np.unique(cuts.spans[:, 2]):
        rows, switched_h = cuts.spans[:, 2] == level, board.models.level_time_h[level]
        values[rows] = tabulate(channels.curves, cuts.repair_time_h[rows], switched_h, channels.race)
    return values * cuts.rate_per_yr[:, None]


def second_order_totals(board: Board, channels: Channels) -> tuple[Floats, Floats]:
    """[load, channel] per unit weight, and [element, channel]. Each of a pair takes half of its harm."""
    members, zones, elements = Members.of(board), board.zone_count, len(board.branch_cause) + len(board.slot)
    below = np.cumsum(sum_rows(board.load_zone + 1, channels.weights, zones + 1), axis=0)
    steps, share = np.zeros((zones + 1, len(channels.index))), np.zeros((elements, len(channels.index)))
    for cuts in second_order_cuts(board, members):
        values, (start, stop, _) = cut_values(board, channels, cuts), cuts.spans.T
        half = values * (below[stop] - below[start]) / 2
        _add_rows(steps, np.append(start, stop), np.vstack([values, -values]))
        _add_rows(share, members.element[np.append(cuts.first, cuts.second)], np.vstack([half, half]))
    hit = np.cumsum(steps, axis=0)
    hit[hit < 1e-12 * abs(steps).max(axis=0)] = 0.0  # what is left of a span that has ended is rounding
    return hit[board.load_zone], share


def _add_rows(table: Floats, index: Ints, rows: Floats) -> None:
    distinct, which = np.unique(index, return_inverse=True)
    table[distinct] += sum_rows(which, rows, len(distinct))
