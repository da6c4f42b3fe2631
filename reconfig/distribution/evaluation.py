"""The `evaluate` study: the reliability and the power flow of a network as it stands."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import InputError, require_choice, some
from reconfig.core.outcome import Outcome
from reconfig.distribution.cuts.board import Board
from reconfig.distribution.cuts.listing import explain_loads, load_rows
from reconfig.distribution.cuts.pairs import second_order_totals
from reconfig.distribution.flow import sweep
from reconfig.distribution.flow.circuit import build_circuit, missing_data
from reconfig.distribution.flow.figures import flow_figures
from reconfig.distribution.flow.scorer import FlowScorer, Limits
from reconfig.distribution.flow.transfers import transfer_limits_mw
from reconfig.distribution.forest.trace import Tasks
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.channels import Conventions
from reconfig.distribution.reliability.study import evaluate_network

# Is shown the best plans of a search, each with its yearly cost, and says which is the answer.
Chooser = Callable[[Iterable[tuple[Network, float]]], int]

_EMERGENCY = (0.9, 1.1, 100.0)


def transfer_limits(restoration: str, *given: float | None) -> Limits | None:
    """The limits on the flow after a transfer, from the options of `evaluate`."""
    require_choice("restoration", restoration, ("capacity", "flow"))
    if restoration == "flow":
        return Limits(
            *(usual if value is None else value for usual, value in zip(_EMERGENCY, given, strict=True))
        )
    if any(value is not None for value in given):
        raise InputError("Limits on voltage and loading apply only to transfers. Add --restoration flow.")
    return None


def evaluate_case(
    network: Network,
    conventions: Conventions,
    transfers: Limits | None = None,
    second_order: bool = False,
    explain: Sequence[str] = (),
) -> Outcome:
    started_s, explained = study_clock_s(), load_rows(network, "explain", explain)
    flow = flow_figures(network)
    tables, notes = dict(flow.tables), list(flow.warnings)
    options: dict[str, object] = {"restoration": "capacity"}
    transfer_mw: Floats | float = math.inf
    if transfers is not None:
        transfer_mw, more = transfer_caps(network, flow.status, transfers)
        tables["transfers"], notes = _transfer_table(network, transfer_mw), notes + more
        options = {"restoration": "flow"} | asdict(transfers)
    pairs = None
    if second_order or explained:
        board = Board(network, transfer_mw=transfer_mw)
        pairs = partial(second_order_totals, board) if second_order else None
        if explained:
            listed, more = explain_loads(network, board, conventions, explained, second_order)
            tables, notes = listed | tables, notes + more
    outcome = evaluate_network(network, conventions, transfer_mw=transfer_mw, pairs=pairs)
    options |= {"second_order": second_order, "explain": list(explain) or None}
    return replace(
        outcome,
        summary={**outcome.summary, **flow.summary},
        tables={**outcome.tables, "branches": outcome.tables["branches"].assign(**flow.by_branch), **tables},
        run={**outcome.run, "flow": flow.status, "seconds": study_clock_s() - started_s},
        options={**outcome.options, **options},
        warnings=(*outcome.warnings, *notes, *_left_out(network)),
    )


def _left_out(network: Network) -> list[str]:
    tables = network._tables
    sticks = network.settings["stuck_probability"] or (tables["devices"]["stuck_probability"] > 0).any()
    present = {
        "maintenance": len(tables["maintenance"]),
        "common-mode faults": len(tables["common_mode"]),
        "protection that fails to trip": sticks,
        "storms": network.settings["storms_per_yr"],
    }
    names = ", ".join(name for name, there in present.items() if there)
    return [f"The analytical figures leave out the case's {names}. `simulate` counts all."] * bool(names)


def with_before(after: Outcome, before: Outcome) -> dict[str, pd.DataFrame]:
    """The tables of a changed network, with what each load and bus had before."""
    tables = dict(after.tables)
    tables["loads"]["before_outage_h_per_yr"] = before.tables["loads"]["outage_h_per_yr"]
    if "buses" in tables and "buses" in before.tables:
        tables["buses"]["before_vm_pu"] = before.tables["buses"]["vm_pu"]
        tables["branches"]["before_loading_pct"] = before.tables["branches"]["loading_pct"]
    return tables


def transfer_caps(network: Network, status: str, limits: Limits) -> tuple[Floats, list[str]]:
    if status != "converged":
        reason = {
            "meshed": "the network has closed loops. Open them, as `reconfigure` does",
            "diverged": "it diverges in the normal state. Check kv and the units of p_mw and r_ohm",
        }.get(status) or missing_data(network)
        raise InputError(f"Restoration cannot respect the power flow, because {reason}.")
    wiring, scorer = network._wiring, FlowScorer(build_circuit(network), limits)
    state = scorer.circuit.state(wiring.device_end[wiring.device_open] // 2)
    broken = scorer.score_tasks(state[None], Tasks.whole(1, scorer.roots))[:, sweep.VIOLATION] > 1e-9
    notes = []
    if heads := list(wiring.branches[scorer.roots[broken]]):
        notes.append(
            f"The feeder of branch {some(heads)} breaks the limits in its normal state, before any transfer."
        )
    return transfer_limits_mw(network, scorer), notes


def _transfer_table(network: Network, transfer_mw: Floats) -> pd.DataFrame:
    """What the flow lets each tie deliver to each end of its branch. Blank: all that it can reach."""
    wiring = network._wiring
    ends = (wiring.device_end[wiring.device_open][:, None] ^ np.arange(2)).ravel()
    table = pd.DataFrame(
        {
            "id": network._tables["devices"]["id"].to_numpy(object)[wiring.device_open].repeat(2),
            "to_bus": wiring.buses[wiring.end_bus[ends]],
            "most_mw": np.where(np.isfinite(transfer_mw), np.maximum(transfer_mw, 0), np.nan).ravel(),
        }
    )
    return table[~np.isin(wiring.end_bus[ends], wiring.source_bus)].reset_index(drop=True)
