"""Reliability indices by load point, feeder and system, and what causes them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats, Ints
from reconfig.core.compiled import study_clock_s
from reconfig.core.outcome import Outcome, run_record
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.demand import mean_mw
from reconfig.distribution.network import Network
from reconfig.distribution.reliability import curves
from reconfig.distribution.reliability.channels import INDICES, Channels, Conventions, build_channels
from reconfig.distribution.reliability.devices import device_models
from reconfig.distribution.reliability.evaluator import Evaluator
from reconfig.distribution.reliability.islands import MOST_UNCERTAIN
from reconfig.distribution.reliability.layout import build_layout
from reconfig.distribution.sectors import unconverted

_BUILT_IN_DAMAGE = (
    "Interruption costs are illustrative: the case has no damage table, so Ontario Hydro's curves "
    "(US$, 1989) are used."
)


def evaluate_network(
    network: Network,
    conventions: Conventions,
    *,
    linear: bool = True,
    transfer_mw: Floats | float = math.inf,
    pairs: Callable[[Channels], tuple[Floats, Floats]] | None = None,
) -> Outcome:
    """With `linear` off, every block takes the general kernel. `transfer_mw` is as for `build_layout`.

    `pairs` gives what second-order cuts add, in the form of `totals` below.
    """
    started_s = study_clock_s()
    models, device_model = device_models(network)
    layout = build_layout(network, models, device_model, transfer_mw=transfer_mw)
    channels = build_channels(network, conventions, conventions.indices)
    evaluator = Evaluator(layout, models, channels, linear=linear)

    def totals(evaluator: Evaluator) -> tuple[Floats, Floats]:
        """[load, channel] per unit weight, and [element, channel] for the branches and then the devices."""
        node_hit, branch_share, slot_share = evaluator.details(layout.plan)
        hit, share = node_hit[layout.load_node], np.vstack([branch_share, slot_share[layout.device_slot]])
        more_hit, more_share = pairs(evaluator.channels) if pairs else (0.0, 0.0)
        return hit + more_hit, share + more_share

    (hit, share), cost = totals(evaluator), channels.of("interruption_cost")
    to_indices = np.column_stack([channels.of(name) for name in INDICES])
    load_cost = (hit * channels.weights) @ cost
    share = share @ to_indices
    if channels.mean_curves is not None:
        sustained_cost = (channels.mean_duration_cost(hit[:, 0], hit[:, 1]) * channels.weights) @ cost
        load_cost += sustained_cost
        by_hours = _by_hours(channels, np.nan_to_num(_ratio(sustained_cost, hit[:, 1])))
        share[:, -1] += totals(Evaluator(layout, models, by_hours, linear=linear))[1][:, 0]

    branch_share, device_share = np.split(share, [len(layout.branch_node)])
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
        tables["devices"] = _share_table(ids, device_share[fails])
    summary = {name: values[0] for name, values in _indices(loads, np.zeros_like(feeder)).items()}
    if conventions.penalty:
        summary["penalty"] = ((hit * channels.weights) @ channels.of("penalty")).sum()
    currency, priced = priced_in(network, bool(load_cost.any()))
    run = run_record(network.name, study_clock_s() - started_s) | {
        "currency": currency,
        "path": "linear"
        if evaluator.is_linear.all()
        else "mixed"
        if evaluator.is_linear.any()
        else "general",
    }
    warnings = (*network.warnings, *priced)
    if layout.generator_counts(layout.generators.availability < 1).max(initial=0) > MOST_UNCERTAIN:
        warnings += (
            f"A feeder has over {MOST_UNCERTAIN} local generators that may be down. A fixed sample of "
            f"{2**MOST_UNCERTAIN:,} of their states stands for all, which is good to a few percent.",
        )
    if hit[:, 1].max() > HOURS_PER_YEAR / 10:
        warnings += (
            f"Load {loads['id'].iloc[hit[:, 1].argmax()]} is out for {hit[:, 1].max():,.0f} h a year. "
            "Faults are taken one at a time, which overstates so large a figure: check the units of the "
            "rates and repair times.",
        )
    return Outcome("evaluate", "done", summary, tables, run, {}, asdict(conventions), warnings, network)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return np.divide(numerator, denominator, np.full(len(numerator), np.nan), where=denominator > 0)


def priced_in(network: Network, costly: bool) -> tuple[str, list[str]]:
    """The currency of the interruption costs, and a warning if they are not the case's own."""
    currency = network.settings["currency"]
    if not costly or len(network._tables["damage"]):
        return currency, []
    return "US$" if unconverted(currency) else currency, [_BUILT_IN_DAMAGE + unconverted(currency)]


def _by_hours(channels: Channels, cost_per_h: Floats) -> Channels:
    """Cost at mean duration belongs to no one fault, so each takes its part of the load's hours."""
    hours = curves.pack([curves.sustained(curves.HOURS, channels.threshold_h)])
    return replace(channels, index=("",), weights=cost_per_h[:, None], curves=hours, reclosing=np.zeros(1))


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


def describe_loads(network: Network, feeder: np.ndarray | None = None) -> pd.DataFrame:
    """The first columns of a result's table `loads`."""
    loads = network._tables["loads"][["id", "bus", "feeder", "customers", "p_mw"]]
    return loads.assign(feeder=_feeders(network)[0] if feeder is None else feeder)


def _load_table(network: Network, feeder: np.ndarray, hit: Floats, cost: Floats) -> pd.DataFrame:
    loads = describe_loads(network, feeder)
    return loads.assign(
        interruptions_per_yr=hit[:, 0],
        outage_h_per_yr=hit[:, 1],
        mean_duration_h=_ratio(hit[:, 1], hit[:, 0]),
        momentary_per_yr=hit[:, 2],
        eens_mwh=mean_mw(loads) * hit[:, 1],
        interruption_cost=cost,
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
