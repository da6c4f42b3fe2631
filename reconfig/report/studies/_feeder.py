"""What the studies of distribution feeders share."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from reconfig.core.outcome import Outcome
from reconfig.report import charts, risks
from reconfig.report.diagram.draw import diagram
from reconfig.report.labels import goal, label, quantity, shown
from reconfig.report.parts import Card, Chart, Listing, Section, currency_of, numbers, table_of
from reconfig.report.plain import more_rows

MOST_LISTED = 25
_MEANINGS = {
    "saifi": "Sustained interruptions of the average customer",
    "saidi_h": "Time without supply of the average customer",
    "caidi_h": "Length of the average interruption",
    "maifi": "Momentary interruptions of the average customer",
    "asai": "Share of the year with supply",
    "eens_mwh": "Expected energy not supplied",
    "interruption_cost": "What interruptions cost the customers",
    "annual_cost": "Price spread over the devices' life, plus upkeep",
    "total_cost": "Interruptions and changes together",
    "penalty": "What the regulation makes the utility pay, by simulation",
    "loss_kw": "Power lost in the branches",
    "loss_mwh": "The same over a year",
    "vmin_pu": "At any bus",
    "vmax_pu": "At any bus",
    "max_loading_pct": "Of any branch, against its rating",
}
_OF_FAULTS = ("saifi", "saidi_h", "caidi_h", "maifi", "asai", "eens_mwh", "interruption_cost")
_FLOWS = {
    "converged": "Losses and voltages come from a balanced AC power flow of the normal state.",
    "diverged": "There are no losses or voltages, because the power flow diverges.",
    "meshed": "There are no losses or voltages, because the network has closed loops.",
}


def has_faults(outcome: Outcome) -> bool:
    return any(
        figures.get(key)
        for figures in (outcome.summary, outcome.before)
        for key in _OF_FAULTS
        if key != "asai"
    )


def _before(outcome: Outcome, key: str) -> float | None:
    if key == "annual_cost":
        return 0.0
    return outcome.before.get("interruption_cost" if key == "total_cost" else key)


def telling(outcome: Outcome, keys: Iterable[str]) -> list[str]:
    """The figures that exist and say something: indices do not if nothing fails."""
    unused = () if has_faults(outcome) else _OF_FAULTS
    return [
        key
        for key in dict.fromkeys(keys)
        if outcome.summary.get(key) is not None
        and key not in unused
        and (key != "maifi" or outcome.summary[key] or outcome.before.get(key))
    ]


def _change_pct(outcome: Outcome, key: str) -> float | None:
    old, new = _before(outcome, key), outcome.summary.get(key)
    return 100 * (new - old) / abs(old) if old and new is not None else None


def _signed(change_pct: float | None) -> str:
    if change_pct is None:
        return ""
    if abs(change_pct) < 1e-7:
        return "no change"
    size = f"{abs(change_pct):.1f}" if abs(change_pct) >= 0.1 else f"{abs(change_pct):.1g}"
    return f"{'+' if change_pct > 0 else chr(0x2212)}{size if abs(change_pct) >= 0.001 else '0.0'} %"


def cards(outcome: Outcome, keys: Iterable[str]) -> list[Card]:
    found = []
    for key in telling(outcome, keys)[:4]:
        (name, unit), change = label(key, currency_of(outcome)), _change_pct(outcome, key)
        note, trend = _MEANINGS.get(key, ""), ""
        if change is not None:
            note = _signed(change)
            if note != "no change":
                note += f" from {shown(key, _before(outcome, key))}"
                trend = "better" if (change > 0) == (key == "vmin_pu") else "worse"
        found.append(Card(name, shown(key, outcome.summary[key]), unit, note, trend))
    return found


def effect(outcome: Outcome) -> str:
    """What the plan does to its aim, to end a sentence such as "Add 2 devices to ..."."""
    key, name = goal(outcome.options.get("minimize"))
    change = _change_pct(outcome, key)
    if change is not None and change <= -0.05:
        return f"cut {name} by {-change:.1f} %"
    if change is not None and change >= 0.05:  # today's network breaks a limit, or has closed loops
        return f"meet the limits, which raises {name} by {change:.1f} %"
    return f"bring {name} to {quantity(key, outcome.summary.get(key), currency_of(outcome))}"


def indices(outcome: Outcome) -> Listing:
    rows = []
    for key in telling(outcome, _MEANINGS):
        name, unit = label(key, currency_of(outcome))
        values = [shown(key, outcome.summary[key])]
        if outcome.before:
            change = "" if key == "asai" else _signed(_change_pct(outcome, key))
            values = [shown(key, _before(outcome, key)), *values, change]
        rows.append([name, *values, unit, _MEANINGS[key]])
    header = ["Before", "After", "Change"] if outcome.before else ["Value"]
    return Listing("", ["Figure", *header, "Unit", "Meaning"], rows, f"<{'>' * len(header)}<~")


def network(outcome: Outcome) -> Section:
    if outcome.network is None:
        return Section("Network", note="There is no diagram: this result was read back without its network.")
    return Section("Network", [diagram(outcome)])


def spreads(outcome: Outcome) -> list[Chart]:
    found, loads, buses = [], table_of(outcome, "loads"), table_of(outcome, "buses")
    if has_faults(outcome) and len(loads):
        customers = numbers(loads, "customers")
        weights, of = (customers, "customers") if customers.sum() > 0 else (np.ones(len(loads)), "loads")
        drawing = charts.spread(outcome, "loads", "outage_h_per_yr", weights, of, worst=1)
        found.append(Chart("outages", f"Outage time across {of}", "", drawing))
    if (numbers(buses, "vm_pu") > 0).any():
        drawing = charts.spread(outcome, "buses", "vm_pu", np.ones(len(buses)), "buses", worst=-1)
        found.append(Chart("voltages", "Voltage across buses", "", drawing))
    return found


def comparison(outcome: Outcome) -> Section:
    return Section("Before and after", spreads(outcome), [indices(outcome)])


def simulated(outcome: Outcome) -> Section:
    return Section("Simulated plans", listings=[one for one in [risks.ranking(outcome)] if one.rows])


def switching(outcome: Outcome, prefix: str = "") -> list[Listing]:
    steps = table_of(outcome, "switching")
    rows = [
        [
            f"{prefix}{row.step}",
            row.action.capitalize(),
            row.id,
            row.kind.replace("_", " "),
            row.branch,
            row.bus,
        ]
        for row in steps.head(MOST_LISTED).itertuples()
    ]
    closes = any(row[1] == "Close" for row in rows)
    note = "Each closing comes before its opening, so that no load is dropped. " * closes
    note += more_rows("switching", len(steps), MOST_LISTED)
    header = ["Step", "Action", "Device", "Kind", "Branch", "At bus"]
    return [Listing("Switching order", header, rows, "#<<<<<", note)] if rows else []


def assumptions(outcome: Outcome) -> list[str]:
    at_a_time = "one or two faults" if outcome.options.get("second_order") else "one fault"
    faults = [
        f"Indices are long-run yearly means, taken {at_a_time} at a time and at mean load.",
        "Protection always operates, and is taken to be coordinated.",
    ]
    flow = _FLOWS.get(outcome.run.get("flow", ""))
    if "levels" in outcome.tables:
        flow = f"{flow} Losses are the mean over the load levels; voltage and loading are the worst."
    return faults * has_faults(outcome) + ([flow] if flow else [])
