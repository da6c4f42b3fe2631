"""What the text and the page of the stability studies both say. Short tables are `Listing`s."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report.labels import estimate, label
from reconfig.report.parts import Listing, table_of
from reconfig.report.plain import counted, more_rows, number

AIMS = {
    "worst-damping": "the greatest worst-case damping",
    "expected-damping": "the greatest expected damping",
    "instability": "the least probability of instability",
    "gain": "the least total gain",
}
_POLICIES = {
    "failure": "counted as failures",
    "drop": "left out",
    "redistribute": "shared among the other states",
    "lighter": "passed to the next lighter load",
}
_MOST_ROWS = 12


def percent(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None or math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def mode_name(mode: pd.Series) -> str:
    if not mode["imag"]:
        return f"the real mode of {mode['generators']}"
    return f"the {number(mode['frequency_hz'], 3)} Hz {mode['kind']} mode of {mode['generators']}"


def by_damping(modes: pd.DataFrame) -> pd.DataFrame:
    return modes.iloc[np.lexsort((-modes["real"], modes["damping_pct"].round(9)))] if len(modes) else modes


def limiting(outcome: Outcome) -> str:
    """A sentence on the least damped mode."""
    modes = by_damping(table_of(outcome, "modes"))
    if not len(modes):
        return "No mode lies in the band that was searched."

    def named(mode: pd.Series) -> str:
        return mode_name(mode) + f", in scenario {mode['scenario']}" * (outcome.summary["scenarios"] > 1)

    sentence, swinging = f"The least damped is {named(modes.iloc[0])}.", modes[modes["imag"] > 0]
    if not modes["imag"].iloc[0] and len(swinging):
        sentence += f" The least damped swing is {named(swinging.iloc[0])}."
    return sentence


def verdict(summary: Mapping[str, Any]) -> str:
    unstable, count, lost = (
        summary[key] for key in ("unstable_scenarios", "scenarios", "infeasible_scenarios")
    )
    if unstable:
        state = "Unstable" + f" in {unstable:,} of {count:,} scenarios" * (count > 1)
    else:
        state = "No unstable mode found" if summary["partial"] else "Stable"
        state += (
            f" in {count - lost:,} of {count:,} scenarios"
            if lost
            else f" in all {count:,} scenarios" * (count > 1)
        )
    damping = summary["min_damping_pct"]
    return state if damping is None else f"{state}: the least damping is {percent(damping)} %"


def mode_listing(outcome: Outcome, most: int = _MOST_ROWS) -> Listing:
    modes = by_damping(table_of(outcome, "modes"))
    several = outcome.summary["scenarios"] > 1
    telling = modes["kind"].isin(["inter-area", "local"]) | (modes["damping_pct"] < 50)
    listed = (modes[telling] if telling.any() else modes).head(most)
    rows = [
        [row.scenario] * several
        + [percent(row.damping_pct), f"{row.frequency_hz:.3f}", f"{row.real:+.4f}", row.kind, row.generators]
        for row in listed.itertuples()
    ]
    header = ["Scenario"] * several + ["Damping\n%", "Frequency\nHz", "Real part\n1/s", "Kind", "Who swings"]
    return Listing("The least damped modes", header, rows, "<" * several + ">>><<")


def scenario_listing(outcome: Outcome) -> Listing:
    table = table_of(outcome, "scenarios")
    worst = table.sort_values("min_damping_pct", na_position="first", kind="stable")
    keys = {
        "before_min_damping_pct": "Damping before",
        "min_damping_pct": "Least damping",
        "adjusted_damping_pct": "When retuned",
    }
    keys = {key: title for key, title in keys.items() if key in table}
    shares = [key for key in ("share_unstable", "share_infeasible") if key in table]
    rows = [
        [row["id"], number(100 * row["probability"], 3), *(percent(row[key]) for key in keys)]
        + [percent(100 * row[key], 1) for key in shares]
        + [
            row["status"].replace("_", " ")
            if row["status"] != "solved"
            else "unstable" * bool(row["margin"] > 0)
        ]
        for row in (table if len(table) <= _MOST_ROWS else worst.head(_MOST_ROWS)).to_dict("records")
    ]
    header = ["Scenario", "Probability\n%", *(f"{title}\n%" for title in keys.values())]
    header += [f"{key.removeprefix('share_').capitalize()} draws\n%" for key in shares]
    title = "Scenarios" if len(table) <= _MOST_ROWS else "The worst scenarios"
    return Listing(
        title,
        [*header, ""],
        rows,
        f"<{'>' * (len(header) - 1)}<",
        more_rows("scenarios", len(table), _MOST_ROWS),
    )


def site_listing(outcome: Outcome) -> Listing:
    sites = table_of(outcome, "sites")
    rows = [
        [row.generator, f"{row.score:.2f}", "has one" * bool(row.has_stabilizer)]
        for row in sites[sites["score"] >= 0.005].head(5).itertuples()
    ]
    note = "By the residues of the least damped rotor modes; 1 is the best site."
    return Listing("Where a stabilizer helps most", ["Generator", "Score", ""], rows, "<><", note)


def stabilizer_listing(outcome: Outcome) -> Listing:
    keys = ("gain", "t1_s", "t2_s", "t3_s", "t4_s", "hf_gain")
    rows = [
        [row["generator"], row["action"], row["model"], *(f"{row[key]:.4g}" for key in keys)]
        for row in table_of(outcome, "stabilizers").to_dict("records")
    ]
    header = ["Generator", "Action", "Model", "K", "T1\ns", "T2\ns", "T3\ns", "T4\ns", "HF gain"]
    title = "The nearest settings" if outcome.status == "infeasible" else "Settings"
    note = f"A new stabilizer takes the speed, with a washout of {outcome.options['washout_s']:g} s."
    return Listing(title, header, rows, "<<<>>>>>>", note * any(row[1] != "retune" for row in rows))


def index_listing(outcome: Outcome) -> Listing:
    summary, target = outcome.summary, outcome.options["target_pct"]
    failing = outcome.options["infeasible"] == "failure" and summary["probability_infeasible"]
    chances = {
        "probability_unstable": "Unstable" + ", or no operating point" * bool(failing),
        "probability_partial_success": f"Stable, with damping below {target:g} %",
        "probability_full_success": f"Damping of {target:g} % or more",
        "probability_infeasible": f"No operating point ({_POLICIES[outcome.options['infeasible']]})",
        "probability_unlisted": "Not studied",
        "adjusted_probability_unstable": "Unstable, when retuned for each state",
        "adjusted_probability_full_success": "On target, when retuned for each state",
    }
    rows = [
        [name, estimate(summary, key, 100), "% of the time"]
        for key, name in chances.items()
        if key in summary
    ]
    for key in (
        "expected_damping_pct",
        "median_damping_pct",
        "expected_margin",
        "median_margin",
        "expected_adjustment_gain",
    ):
        rows += [[label(key)[0], estimate(summary, key), label(key)[1]]] * (key in summary)
    note = "The margin is the largest real part. A median counts all states alike, however likely."
    note += " ± is one standard error." * bool(summary["samples"])
    return Listing("", ["Figure", "Value", ""], rows, "<><", note)


def studied(outcome: Outcome) -> str:
    summary = outcome.summary
    draws = f", each with {summary['samples']:,} random draws of its loads" if summary.get("samples") else ""
    return counted(summary["scenarios"], "scenario") + draws
