"""Reliability indices by load point, feeder and system, and what causes them."""

from __future__ import annotations

import math
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import study_clock_s
from reconfig.core.outcome import Outcome, run_record
from reconfig.distribution.demand import HOURS_PER_YEAR, mean_mw
from reconfig.distribution.network import Network
from reconfig.distribution.reliability import curves
from reconfig.distribution.reliability.channels import INDICES, Conventions, build_channels
from reconfig.distribution.reliability.devices import device_models
from reconfig.distribution.reliability.evaluator import Evaluator
from reconfig.distribution.reliability.layout import build_layout
from reconfig.distribution.sectors import unconverted

_BUILT_IN_DAMAGE = (
    "Interruption costs are illustrative: the case has no damage table, so Ontario Hydro's curves "
    "(US$, 1989) are used."
)


def evaluate_network(
    network: Network, conventions: Conventions, *, linear: bool = True, transfer_mw: Floats | float = math.inf
) -> Outcome:
    """With `linear` off, every block takes the general kernel. `transfer_mw` is as for `build_layout`."""
    started_s = study_clock_s()
    models, device_model = device_models(network._tables["devices"])
    layout = build_layout(network, models, device_model, transfer_mw=transfer_mw)
    channels = build_channels(network, conventions)
    evaluator = Evaluator(layout, models, channels, linear=linear)
    node_hit, branch_share, slot_share = evaluator.details(layout.plan)
    hit, cost = node_hit[layout.load_node], channels.of("interruption_cost")
    to_indices = np.column_stack([channels.of(name) for name in INDICES])
    load_cost = (hit * channels.weights) @ cost
    branch_share, slot_share = branch_share @ to_indices, slot_share @ to_indices
    if channels.mean_curves is not None:
        sustained_cost = (channels.mean_duration_cost(hit[:, 0], hit[:, 1]) * channels.weights) @ cost
        load_cost += sustained_cost
        by_branch, by_slot = _share_by_hours(
            evaluator, np.nan_to_num(_ratio(sustained_cost, hit[:, 1])), linear
        )
        branch_share[:, -1] += by_branch
        slot_share[:, -1] += by_slot

    load_feeder, branch_feeder = _feeders(network)
    loads = _load_table(network, load_feeder, hit, load_cost)
    feeder, feeders = pd.factorize(load_feeder)
    tables = {
        "loads": loads,
        "feeders": pd.DataFrame({"id": feeders, **_indices(loads, feeder)}),
        "branches": _share_table(network._tables["branches"]["id"], branch_share, feeder=branch_feeder),
    }
    fails = models.failure_rate_per_yr[device_model] > 0
    if fails.any():
        ids = network._tables["devices"]["id"][fails]
        tables["devices"] = _share_table(ids, slot_share[layout.device_slot[fails]])
    summary = {name: values[0] for name, values in _indices(loads, np.zeros_like(feeder)).items()}
    run = run_record(network.name, study_clock_s() - started_s) | {
        "currency": network.settings["currency"],
        "path": "linear"
        if evaluator.is_linear.all()
        else "mixed"
        if evaluator.is_linear.any()
        else "general",
    }
    warnings = network.warnings
    if load_cost.any() and not len(network._tables["damage"]):
        warnings += (_BUILT_IN_DAMAGE + unconverted(run["currency"]),)
        run["currency"] = "US$" if unconverted(run["currency"]) else run["currency"]
    if hit[:, 1].max() > HOURS_PER_YEAR / 10:
        warnings += (
            f"Load {loads['id'].iloc[hit[:, 1].argmax()]} is out for {hit[:, 1].max():,.0f} h a year. "
            "Faults are taken one at a time, which overstates so large a figure: check the units of the "
            "rates and repair times.",
        )
    return Outcome("evaluate", "done", summary, tables, run, {}, asdict(conventions), warnings, network)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return np.divide(numerator, denominator, np.full(len(numerator), np.nan), where=denominator > 0)


def _share_by_hours(evaluator: Evaluator, cost_per_h: Floats, linear: bool) -> tuple[Floats, Floats]:
    """Cost at mean duration belongs to no one fault, so each takes its part of the load's hours."""
    hours = curves.pack([curves.sustained(curves.HOURS, evaluator.channels.threshold_h)])
    channels = replace(
        evaluator.channels, index=("",), weights=cost_per_h[:, None], curves=hours, reclosing=np.zeros(1)
    )
    details = Evaluator(evaluator.layout, evaluator.models, channels, linear=linear).details(
        evaluator.layout.plan
    )
    return details.branch_share[:, 0], details.slot_share[:, 0]


def _feeders(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """The feeder of each load and of each branch."""
    wiring, loads = network._wiring, network._tables["loads"]
    bus_head, branch_head = wiring.feeder_heads()
    head, given = bus_head[wiring.load_bus], loads["feeder"].to_numpy(object)
    names = np.append(wiring.branches.to_numpy(object), "")
    # A feeder whose loads all carry one label goes by that label.
    labels = pd.Series(given)[(given != "") & (head >= 0)].groupby(head[(given != "") & (head >= 0)])
    agreed = labels.first()[labels.nunique() == 1]
    names[agreed.index] = agreed.to_numpy(object)
    found = np.where(head >= 0, names[head], loads["bus"].to_numpy(object))
    return np.where(given != "", given, found), names[branch_head]


def _load_table(network: Network, feeder: np.ndarray, hit: Floats, cost: Floats) -> pd.DataFrame:
    loads = network._tables["loads"]
    return pd.DataFrame(
        {
            "id": loads["id"],
            "bus": loads["bus"],
            "feeder": feeder,
            "customers": loads["customers"],
            "p_mw": loads["p_mw"],
            "interruptions_per_yr": hit[:, 0],
            "outage_h_per_yr": hit[:, 1],
            "mean_duration_h": _ratio(hit[:, 1], hit[:, 0]),
            "momentary_per_yr": hit[:, 2],
            "eens_mwh": mean_mw(loads) * hit[:, 1],
            "interruption_cost": cost,
        }
    )


def _indices(loads: pd.DataFrame, group: Ints) -> dict[str, Floats]:
    """The IEEE 1366 indices of each group of load points."""

    def total(name: str, weight: Floats | float = 1.0) -> Floats:
        return np.bincount(group, loads[name].to_numpy(float) * weight).astype(float)

    customers, eens_mwh = total("customers"), total("eens_mwh")
    count, hours, momentary = (
        total(name, loads["customers"].to_numpy(float))
        for name in ("interruptions_per_yr", "outage_h_per_yr", "momentary_per_yr")
    )
    return {
        "saifi": _ratio(count, customers),
        "saidi_h": _ratio(hours, customers),
        "caidi_h": _ratio(hours, count),
        "maifi": _ratio(momentary, customers),
        "asai": 1 - _ratio(hours, customers) / HOURS_PER_YEAR,
        "eens_mwh": eens_mwh,
        "aens_kwh": _ratio(1000 * eens_mwh, customers),
        "interruption_cost": total("interruption_cost"),
        "customers": customers,
        "p_mw": np.bincount(group, mean_mw(loads)).astype(float),
    }


def _share_table(ids: pd.Series, shares: Floats, **labels: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"id": ids.to_numpy(object), **labels, **dict(zip(INDICES, shares.T, strict=True))})
