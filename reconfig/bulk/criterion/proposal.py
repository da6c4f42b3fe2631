"""What other thresholds would grant, which of them grant most, and up to which load."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, astuple
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.criterion.decisions import Evidence, Thresholds
from reconfig.core.arrays import Bools, Floats

_RANGE_MIN, _RANGE_PCT = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100), (1, 5, 25, 100)
_MOST_RISES = 60
_SAME = 1e-9


def propose(
    table: pd.DataFrame, limits: Thresholds, risk_limit_min: float | None
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary and the tables of a table of outages, which gets its decisions."""
    evidence = Evidence.of(table)
    granted, rules = evidence.decided(limits)
    table = table.assign(decision=np.where(granted, "grant", "deny"), rule=rules)
    plain = table["deterministic"]

    def figures(grants: Bools) -> dict[str, Any]:
        added_min = np.maximum(evidence.delta_min[grants & ~evidence.urgent], 0)
        return {
            "granted": int(grants.sum()),
            "admitted_min": added_min.sum(),
            "worst_admitted_min": added_min.max(initial=0),
        }

    def row(name: str, one: Thresholds) -> dict[str, Any]:
        return {"criterion": name} | asdict(one) | figures(evidence.decided(one)[0])

    risk_limit_min = figures(granted)["admitted_min"] if risk_limit_min is None else risk_limit_min
    best = row("recommended", _recommended(evidence, limits, risk_limit_min))
    rows = [row("in force", limits), best]
    rows += [{"criterion": "deterministic"} | figures((plain == "grant").to_numpy())] * bool(
        (plain != "").all()
    )
    rows += [
        row("other", Thresholds(*one))
        for one in product(_RANGE_MIN, _RANGE_MIN, _RANGE_PCT)
        if one[0] <= one[1]
    ]
    summary = {"outages": len(table), **figures(granted), "denied": int((~granted).sum())}
    summary["granted_deterministic"] = int((plain == "grant").sum()) if (plain != "").all() else None
    summary["risk_limit_min"] = risk_limit_min
    summary |= {f"recommended_{key}": value for key, value in best.items() if key != "criterion"}
    tables = {"outages": table, "thresholds": pd.DataFrame(rows)}
    if table["load_mw"].nunique() > 1:
        tables["highest_loads"] = _highest_loads(table[~evidence.urgent])
    return summary, tables


def _recommended(evidence: Evidence, limits: Thresholds, risk_limit_min: float) -> Thresholds:
    """Those that grant most within the limit; then admit least; then differ least from those in force."""
    open_ = ~(evidence.urgent | evidence.breaks)
    order = np.argsort(evidence.delta_min[open_], kind="stable")
    delta_min, rho_pct = (
        evidence.delta_min[open_][order],
        np.minimum(evidence.rho_pct, evidence.rho_redispatch_pct)[open_][order],
    )
    cuts = np.array(sorted({limits.grant_below_min, limits.deny_above_min, *_between(delta_min)}))
    under, upto = (np.searchsorted(delta_min, cuts, side) for side in ("left", "right"))
    added_min, most_min = np.maximum(delta_min, 0), risk_limit_min * (1 + _SAME) + _SAME
    # Smallest first grants most. Only the rise can part equals at the limit, so theirs are never thinned out.
    last_min = delta_min[np.cumsum(added_min) > most_min][:1]
    rises = list(_between(rho_pct))
    rises = rises[:: len(rises) // _MOST_RISES + 1]
    rises += _between(
        rho_pct[np.isclose(delta_min, last_min[0], rtol=1000 * _SAME, atol=0)] if len(last_min) else last_min
    )
    ranked = []
    for rho in (limits.rho_below_pct, *rises):
        risk, mild_risk, mild = (
            np.append(0, np.cumsum(one)) for one in (added_min, added_min * (rho_pct < rho), rho_pct < rho)
        )
        low, before = np.arange(len(cuts)), risk[under] - mild_risk[under]
        widest = np.searchsorted(mild_risk[upto], most_min - before, "right") - 1
        for high in (low, widest, np.full(len(cuts), np.searchsorted(cuts, limits.deny_above_min))):
            count, admitted = under + mild[upto[high]] - mild[under], before + mild_risk[upto[high]]
            allowed = (high >= low) & (admitted <= most_min)
            for at in np.flatnonzero(allowed & (count == count[allowed].max(initial=0))).tolist():
                found = (float(cuts[at]), float(cuts[high[at]]), float(rho))
                changes = abs(np.subtract(found, astuple(limits)))
                ranked.append(
                    (
                        -count[at],
                        float(f"{admitted[at]:.9g}"),
                        np.count_nonzero(changes),
                        changes.sum(),
                        found,
                    )
                )
    return Thresholds(*min(ranked)[-1]) if ranked else Thresholds(0.0, 0.0, 0.0)


def _between(values: Floats) -> Iterator[float]:
    """The roundest number in each gap of the positive values, and in those at either end."""
    ends = [0.0, *np.unique(values[(values > _SAME) & np.isfinite(values)]).tolist()]
    for low, high in pairwise([*ends, 10 * ends[-1] + 2]):
        if high > low * (1 + 1000 * _SAME):
            for decimals in range(-math.floor(math.log10(high)), 20):
                if (
                    inside := round(
                        (math.floor(low * (1 + _SAME) * 10.0**decimals) + 1) / 10.0**decimals, decimals
                    )
                ) < high * (1 - _SAME):
                    yield inside
                    break


def _highest_loads(table: pd.DataFrame) -> pd.DataFrame:
    """The highest level at which an outage is granted, as it is at every lighter one."""
    table = table.assign(at=pd.factorize(table["id"])[0]).sort_values(["at", "load_mw"], kind="stable")
    found = pd.DataFrame(index=pd.Index(table["id"].unique(), name="id"))
    for prefix, column in (("", "decision"), ("deterministic_", "deterministic")):
        denied_mw = (
            table["load_mw"].where(table[column] != "grant", np.inf).groupby(table["at"]).transform("min")
        )
        tops = table[table["load_mw"] < denied_mw].drop_duplicates("id", keep="last").set_index("id")
        found[[prefix + key for key in ("load_mw", "load_factor", "lighter_h")]] = tops[
            ["load_mw", "load_factor", "lighter_h"]
        ].reindex(found.index)
    return found.reset_index()
