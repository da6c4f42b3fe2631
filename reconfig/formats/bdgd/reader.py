"""A BDGD file as a distribution case, calibrated to the interruptions that it records."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from reconfig.core.errors import some
from reconfig.distribution.calibration.fit import START_RATE_PER_KM_YR, START_REPAIR_H, fit, indices
from reconfig.distribution.calibration.targets import feeder_targets, history_of, usable
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.channels import Conventions
from reconfig.formats.bdgd.demand import POWER_FACTOR, read_loads
from reconfig.formats.bdgd.geodatabase import Geodatabase, opened
from reconfig.formats.bdgd.geometry import coordinates
from reconfig.formats.bdgd.links import electrical, read_feeders, read_links
from reconfig.formats.bdgd.notes import Notes
from reconfig.formats.bdgd.topology import Layout, lay_out
from reconfig.formats.imported import imported_case

_REMOTE_H, _MANUAL_H = 0.1, 1.0
_EXPECTED = {
    "UCBT": "low-voltage customers",
    "UCMT": "medium-voltage customers",
    "UNTRMT": "transformers",
    "UNSEMT": "switches or protection",
}


def read_bdgd(path: Path, feeder_ids: Sequence[str] = ()) -> Network:
    notes = Notes()
    with opened(path) as base:
        tables = _tables(base, feeder_ids, notes)
        notes[:0] = [
            f"Layer {layer} is missing or empty, so the case has no {what}."
            for layer, what in _EXPECTED.items()
            if layer not in base.filled
        ]
        if unread := base.unread():
            notes.append(f"These layers are ignored: {some(unread, 60)}.")
    name = path.resolve().name
    for suffix in (".zip", ".gdb"):
        name = name[: -len(suffix)] if name.lower().endswith(suffix) else name
    rough = imported_case(Network, tables, (), file=str(path), name=name)
    tables["branches"], fitted = _calibrated(rough)
    return imported_case(Network, tables, [*fitted, *notes], file=str(path), name=name)


def _tables(base: Geodatabase, chosen: Sequence[str], notes: Notes) -> dict[str, pd.DataFrame]:
    every = read_feeders(base, chosen, notes)
    feeders, partial = every[every["chosen"]], not every["chosen"].all()
    layout = lay_out(base, feeders, read_links(base, every, notes), partial, notes)
    loads, mix = read_loads(base, layout, list(feeders.index) if partial else None, notes)
    history = history_of(loads)
    return {
        "sources": layout.sources,
        "branches": _branches(base, feeders, layout, loads, notes),
        "devices": _devices(layout.devices, history, notes),
        "loads": loads,
        "load_mix": mix,
        "history": history,
        "buses": coordinates(layout.links, notes),
    }


def _branches(
    base: Geodatabase, feeders: pd.DataFrame, layout: Layout, loads: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    links = layout.links
    kv = links["PAC_1"].map(layout.feeder_of).combine_first(links["CTMT"]).map(feeders["kv"]).astype(float)
    ends = {"id": links["id"], "from_bus": links["PAC_1"], "to_bus": links["PAC_2"], "type": links["type"]}
    branches = pd.DataFrame(ends).join(electrical(base, links, kv, notes))
    # No change of open points could relieve these, so their ratings would make every state infeasible.
    mva = np.hypot(*loads.groupby("bus")[["p_mw", "q_mvar"]].sum().reindex(links["PAC_2"]).to_numpy(float).T)
    over = (links["type"] == "transformer") & (mva > 0.9 * branches["rating_mva"])
    notes.about(links["name"][over], "Transformers whose mean load is over 90 % of POT_NOM get no rating")
    notes.append(
        f"Demand is the year's mean, at a power factor of {POWER_FACTOR}. Transformers and regulators "
        "have no impedance or tap, and never fail."
    )
    return branches.assign(
        rating_mva=branches["rating_mva"].mask(over),
        failure_rate_per_yr=START_RATE_PER_KM_YR * branches["length_km"],
        repair_time_h=np.where(links["type"] == "line", START_REPAIR_H, np.nan),
    )


def _devices(devices: pd.DataFrame, history: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Switching must be quicker than the mean recorded interruption, or the fit would make it useless."""
    record = history[usable(history)].set_index("feeder")
    manual_h = (record["saidi_h"] / record["saifi"] / 2).clip(_REMOTE_H, _MANUAL_H).round(2)
    hours = devices["feeder"].map(manual_h).astype(float).fillna(_MANUAL_H)
    if len(devices):
        span = " to ".join(f"{one:g}" for one in sorted({hours.min(), hours.max()}))
        notes.append(
            f"The file has no switching times. They are taken as {_REMOTE_H} h by remote control and "
            f"{span} h by hand: half the feeder's mean recorded interruption, up to {_MANUAL_H:g} h."
        )
    hours = hours.mask(devices["remote"].astype(bool), _REMOTE_H)
    return devices.drop(columns=["remote", "feeder"]).assign(switching_time_h=hours)


def _calibrated(rough: Network) -> tuple[pd.DataFrame, list[str]]:
    """The branches, and what to say of their rates."""
    history, loads, notes = rough.history, rough.loads, Notes()
    branches, recorded = rough.branches, history["feeder"][usable(history)]
    if len(recorded) and (branches["length_km"] > 0).any():
        targets = feeder_targets(rough)
        found = fit(rough, targets, Conventions())
        branches = found.after.network.branches
        customers = loads.groupby("feeder")["customers"].sum()[targets.names].to_numpy()

        def mean(values: np.ndarray) -> str:
            known = ~np.isnan(values)
            return f"{np.average(values[known], weights=customers[known]):.4g}" if known.any() else "none"

        saifi, saidi_h = indices(found.after, targets)
        notes.append(
            "The file has no failure rates. Each feeder's rate per km and repair time are fitted to its "
            f"customers' FIC and DIC: SAIFI {mean(saifi)} (recorded {mean(targets.saifi)}) and SAIDI "
            f"{mean(saidi_h)} h (recorded {mean(targets.saidi_h)}). Means match by construction; `calibrate` "
            "shows the fit by load point."
        )
        notes.about(np.array(targets.names, object)[~found.met], "The fit misses the record of feeders")
    notes.about(
        sorted(set(loads["feeder"]) - set(recorded)),
        f"Feeders with no recorded interruption get an illustrative {START_RATE_PER_KM_YR} faults a year and "
        f"km, and repairs of {START_REPAIR_H:g} h",
    )
    return branches, notes
