"""Ties that only the map shows.

Distributors file each feeder as a tree, so an open device's far side is often a connection point that nothing
else names. The line that it would close onto ends at the same pole, under another name.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from reconfig.core.graphs import components
from reconfig.formats.bdgd.codes import ENDS, KINDS, NO_POINT
from reconfig.formats.bdgd.geodatabase import Geodatabase
from reconfig.formats.bdgd.geometry import Point, bus_points, ends_of, in_meters, padded_box

REACH_M = 2.0
_CARRYING = {"line": "SSDMT", "switch": "UNSEMT", "regulator": "UNREMT"}


def neighbors(base: Geodatabase, own: pd.DataFrame) -> pd.DataFrame:
    """What the feeders that are not read have in the area of those that are."""
    parts = [own.iloc[:0]]
    for _, shapes in own.groupby("CTMT")["shape"]:
        if box := padded_box(shapes, 2 * REACH_M):
            # Only what joins the far end of a line shows which way it is drawn.
            crossing = base.read("SSDMT", ["COD_ID"], geometry=True, box=box)["shape"]
            box = padded_box([*shapes, *crossing], 2 * REACH_M)
            for kind, layer in _CARRYING.items():
                rows = base.read(layer, ("COD_ID", "CTMT", *ENDS, "P_N_OPE"), geometry=True, box=box)
                parts.append(
                    rows[~rows["CTMT"].isin(own["CTMT"].unique()) & ~_is_open(rows)].assign(type=kind)
                )
    return pd.concat(parts, ignore_index=True).drop_duplicates(["type", "COD_ID", *ENDS])


def with_stubs_moved(links: pd.DataFrame) -> pd.DataFrame:
    """Some files hang the span before a tie on the last switch, far away. The column `moved` marks those.

    A span moves to where it is drawn only if no device lies between, so no outage changes: only the flow.
    """
    links, drawn = links.assign(moved=False), _Map(links)
    fixed = links[links["type"].isin(["line", "regulator"])]
    codes, buses = pd.factorize(fixed[ENDS].to_numpy(object).ravel())
    zone = dict(zip(buses, components(len(buses), codes[::2], codes[1::2]), strict=True))
    for tip_side, root_side in (ENDS, ENDS[::-1]):
        stubs = fixed[(fixed[tip_side].map(drawn.degree) == 1) & (fixed[root_side].map(drawn.degree) > 1)]
        for row, tip, root, shape in stubs[[tip_side, root_side, "shape"]].itertuples():
            here = {bus for point in ends_of(shape) or () for bus in drawn.buses_at(point)}
            found = [bus for bus in here - {tip} if zone.get(bus) == zone[root]]
            # Another such span is no place to hang from: the two could end up on each other alone.
            if root not in here and len(found) == 1 and len(drawn.points[found[0]]) == 1:
                links.loc[row, [root_side, "moved"]] = found[0], True
    return links


def with_ties(links: pd.DataFrame, others: pd.DataFrame, feeders: pd.DataFrame) -> pd.DataFrame:
    """Move the loose ends of open devices to the line at their pole. The column `mapped` marks them."""
    links, every = links.assign(mapped=False), pd.concat([links, others], ignore_index=True)
    named = set(every.loc[~_is_open(every), ENDS].to_numpy().ravel()) | set(feeders["PAC_INI"])
    shared = every[ENDS].stack().value_counts()
    named = (named | set(shared.index[shared > 1])) - set(NO_POINT)
    # A device of unknown type may switch a capacitor bank, which is no tie.
    devices = links[_is_open(links) & links["TIP_UNID"].isin(KINDS) & ~links[ENDS].isin(named).all(axis=1)]
    if not len(devices):
        return links
    drawn, kv = _Map(every), feeders["kv"].dropna().to_dict()
    owner, degree = drawn.owner, drawn.degree
    for row, *ends, shape in devices[[*ENDS, "shape"]].itertuples():
        here = drawn.buses_at(point[0]) if (point := ends_of(shape)) else []
        if not named.intersection(ends):
            found = here if len(here) <= 2 and len({kv.get(owner[bus]) for bus in here}) == 1 else []
        elif (near := ends[0] if ends[0] in named else ends[1]) in owner:
            here = [bus for bus in here if bus != near and kv.get(owner[bus]) == kv.get(owner[near])]
            found = [bus for bus in here if degree[bus] == 1]
            # A line that ends at a device may also meet another feeder in mid-run. Other lines just pass by.
            if not found and degree[near] == 1:
                found = [bus for bus in here if owner[bus] != owner[near]]
            found = found if len(found) == 1 else []
        else:
            continue
        loose = [side for side, bus in zip(ENDS, ends, strict=True) if bus not in named]
        for side, bus in zip(loose, found, strict=False):
            links.loc[row, [side, "mapped"]] = bus, True
    return links


class _Map:
    """The buses of the links that carry medium voltage in the normal state."""

    def __init__(self, links: pd.DataFrame) -> None:
        links = links[~_is_open(links) & (links["type"] != "transformer")]
        buses = links[ENDS].to_numpy(object).ravel()
        self.degree = pd.Series(buses).value_counts().to_dict()
        self.owner = dict(zip(buses, np.repeat(links["CTMT"].to_numpy(object), 2), strict=True))
        self.points = {bus: at for bus, at in bus_points(links).items() if bus not in NO_POINT}
        self._buses = [bus for bus, at in self.points.items() for _ in at]
        places = np.array([point for at in self.points.values() for point in at]).reshape(-1, 2)
        self._meters = in_meters(places) if len(places) else np.ones(2)
        self._tree = KDTree(places * self._meters)

    def buses_at(self, point: Point) -> list[str]:
        return sorted(
            {self._buses[one] for one in self._tree.query_ball_point(point * self._meters, REACH_M)}
        )


def _is_open(links: pd.DataFrame) -> pd.Series:
    return links["P_N_OPE"].isin(["A", "a"])
