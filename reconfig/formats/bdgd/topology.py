"""Where each feeder starts, what hangs from it, and where its devices sit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from reconfig.core.errors import InputError, Issue
from reconfig.core.graphs import components
from reconfig.distribution.schema import PROTECTIVE_KINDS
from reconfig.distribution.wiring import Wiring
from reconfig.formats.bdgd.codes import ENDS
from reconfig.formats.bdgd.geodatabase import Geodatabase
from reconfig.formats.bdgd.notes import Notes


class Layout(NamedTuple):
    links: pd.DataFrame
    sources: pd.DataFrame
    devices: pd.DataFrame
    feeder_of: pd.Series  # by bus, for those that are supplied


def lay_out(
    base: Geodatabase, feeders: pd.DataFrame, links: pd.DataFrame, partial: bool, notes: Notes
) -> Layout:
    heads = _heads(feeders, links, notes)
    if not len(heads):
        message = "No feeder starts at a point of the network: PAC_INI of CTMT is on no segment or switch."
        raise InputError(Issue(message, base.file))
    links = _without_fixed_loops(_without_islands(links, heads, notes), heads, notes)
    links = links.assign(state=_states(links, heads, notes))
    sources = feeders.loc[heads.index, ["kv", "vm_pu"]].assign(bus=heads)
    switches = links[links["type"] == "switch"]
    wiring = _wiring(links, heads, switches.assign(branch=switches["id"], bus=switches["PAC_1"]))
    fed, fed_end = wiring.supply()
    if loops := wiring.loop_count():
        notes.append(f"Closed switches form loops ({loops:,}), which stay closed. `reconfigure` opens them.")
    head = wiring.feeder_heads()[0]
    filed = links["CTMT"].to_numpy(object)[head]
    owner = pd.Series(heads.index, heads).groupby(level=0).first()
    # Where feeders share a source, only the first element's own record tells them apart.
    alone = owner[~owner.index.isin(heads[heads.duplicated()])]
    by_source = (
        links["PAC_1"].map(alone).astype(object).combine_first(links["PAC_2"].map(alone).astype(object))
    )
    named = by_source.to_numpy(object)[head]
    feeder_of = pd.Series(np.where(pd.isna(named), filed, named), wiring.buses)[fed & (head >= 0)]
    feeder_of = pd.concat([feeder_of, owner])

    # A closed device sits at its supplied end. An open one sits at the other, so that its link is live.
    is_open, live = links["state"] == "open", links[ENDS].isin(set(feeder_of.index))
    at_first = np.where(is_open, live["PAC_2"], (fed_end < 0) | (fed_end % 2 == 0))
    devices = links.assign(
        branch=links["id"], id=links["name"], bus=links["PAC_1"].where(at_first, links["PAC_2"])
    )
    devices["feeder"] = links["PAC_1"].where(live["PAC_1"], links["PAC_2"]).map(feeder_of)
    loose = devices[is_open & (live["PAC_1"] != live["PAC_2"])]
    loose = loose[loose["bus"].map(links[ENDS].stack().value_counts()) == 1]
    backed = loose["bus"].isin(_on_other_feeders(base, feeders, loose["bus"]) if partial else ())
    notes.about(loose["id"][~backed], "Open devices with nothing beyond them restore no load")
    notes.about(loose["id"][backed], "Ties to feeders that are not read become backup supplies with no limit")
    backups = sources.reindex(loose["feeder"][backed]).assign(bus=loose["bus"][backed].to_numpy())
    devices["switchable"] = np.where(devices.index.isin(loose.index[backed]), "no", "")
    devices = pd.concat([devices[devices["type"] == "switch"], *_head_breakers(links, heads, notes)])
    columns = ["id", "kind", "branch", "bus", "state", "switchable", "remote", "feeder"]
    sources = pd.concat([sources, backups]).drop_duplicates("bus")[["bus", "kv", "vm_pu"]]
    return Layout(links, sources, devices[columns].reset_index(drop=True), feeder_of)


def _wiring(links: pd.DataFrame, heads: pd.Series, devices: pd.DataFrame) -> Wiring:
    branches = links[["id"]].assign(from_bus=links["PAC_1"], to_bus=links["PAC_2"])
    return Wiring.of(pd.DataFrame({"bus": heads.unique()}), branches, devices, pd.DataFrame({"bus": []}))


def _heads(feeders: pd.DataFrame, links: pd.DataFrame, notes: Notes) -> pd.Series:
    """The source bus by feeder. PAC_INI may be the line side of a breaker whose other end is loose."""
    degree = links[ENDS].stack().value_counts()
    starts = set(feeders["PAC_INI"])
    breakers = links[links["kind"].isin(["breaker", "recloser"]) & (links["state"] == "closed")]
    behind: dict[str, list[str]] = {}
    of_feeder: dict[str, list[str]] = {}
    for feeder, kind, *ends in breakers[["CTMT", "kind", *ENDS]].itertuples(index=False):
        for near, far in (ends, ends[::-1]):
            if degree[far] == 1 and far not in starts:
                behind.setdefault(near, []).append(far)
                of_feeder.setdefault(feeder, []).extend([far] * (kind == "breaker"))
    heads, moved = {}, []
    for feeder, start in feeders["PAC_INI"].items():
        if start in degree.index:
            heads[feeder] = behind[start][0] if len(behind.get(start, ())) == 1 else start
        elif len(of_feeder.get(feeder, ())) == 1:
            heads[feeder] = of_feeder[feeder][0]
            moved.append(feeder)
    notes.about(moved, "Feeders whose PAC_INI is not on the network start at their breaker")
    notes.about(
        feeders.index.difference(list(heads)), "Feeders whose PAC_INI is not on the network get no source"
    )
    return pd.Series(heads, dtype=object)


def _without_islands(links: pd.DataFrame, heads: pd.Series, notes: Notes) -> pd.DataFrame:
    ends, buses = pd.factorize(links[ENDS].to_numpy(object).ravel())
    part = components(len(buses), ends[::2], ends[1::2])
    joined = np.isin(part[ends[::2]], part[pd.Index(buses).isin(heads)])
    lost_km = links["COMP"][~joined].sum() / 1000
    notes.about(links["id"][~joined], f"Elements joined to no feeder, with {lost_km:,.3f} km, are left out")
    return links[joined].reset_index(drop=True)


def _joined(links: pd.DataFrame, heads: pd.Series, tried: pd.Series, given: pd.Series) -> pd.Series:
    """Which of the `tried` links, in order, join what the `given` ones and the sources leave apart."""
    parts = DisjointSet(links[ENDS].to_numpy(object).ravel())
    for first, second in (*((heads.iloc[0], bus) for bus in heads), *links.loc[given, ENDS].to_numpy(object)):
        parts.merge(first, second)
    return pd.Series(
        [parts.merge(*ends) for ends in links.loc[tried, ENDS].to_numpy(object)], links.index[tried], bool
    )


def _without_fixed_loops(links: pd.DataFrame, heads: pd.Series, notes: Notes) -> pd.DataFrame:
    """No switching could make these radial. Mostly they are one line or bank that is filed phase by phase."""
    fixed = links["type"] != "switch"
    needed = _joined(links, heads, fixed, fixed & False)
    spare = needed.index[~needed]
    lost_km = links["COMP"][spare].sum() / 1000
    notes.about(
        links["id"][spare], f"Elements that close a loop with no switch, with {lost_km:,.3f} km, are left out"
    )
    return links.drop(spare).reset_index(drop=True)


def _states(links: pd.DataFrame, heads: pd.Series, notes: Notes) -> pd.Series:
    state = links["state"].copy()
    if state.isna().any():
        needed = _joined(links, heads, state.isna(), state == "closed")
        for rows, taken, why in (
            (needed, "closed", "to feed what is beyond"),
            (~needed, "open", "to avoid a loop"),
        ):
            state[rows.index[rows]] = taken
            notes.about(
                links["name"][rows.index[rows]],
                f"Devices whose P_N_OPE is neither A nor F are taken as {taken}, {why}",
            )
    return state


def _on_other_feeders(base: Geodatabase, feeders: pd.DataFrame, buses: pd.Series) -> set[str]:
    if not len(buses):
        return set()
    segments = base.read("SSDMT", ("CTMT", *ENDS), any_of=dict.fromkeys(ENDS, tuple(buses)))
    return set(segments.loc[~segments["CTMT"].isin(feeders.index), ENDS].to_numpy().ravel())


def _head_breakers(links: pd.DataFrame, heads: pd.Series, notes: Notes) -> list[pd.DataFrame]:
    """A source with no breaker trips as a whole, which is only wrong if several feeders share it."""
    bus = links["PAC_1"].where(links["PAC_1"].isin(heads), links["PAC_2"])
    bare = bus.isin(heads) & ~links["kind"].isin(PROTECTIVE_KINDS) & (links["state"] == "closed")
    shared = bus.isin(heads[heads.duplicated()])
    notes.about(
        heads.index[heads.isin(bus[bare & ~shared])], "Feeders with no breaker at the head trip at the source"
    )
    rows = links[bare & shared]
    added = rows.assign(id="head:" + rows["id"], kind="breaker", branch=rows["id"], bus=bus[rows.index])
    notes.about(added["id"], "Breakers are added where feeders leave one bus without any")
    return [added.assign(switchable="", remote=False, feeder=rows["CTMT"])] if len(added) else []
