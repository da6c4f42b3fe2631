"""The words and short tables of `adequacy`, which its text and its page share."""

from __future__ import annotations

from reconfig.bulk.severity import GRADE_WORDS
from reconfig.core.outcome import Outcome
from reconfig.report.labels import label, shown
from reconfig.report.parts import Listing, currency_of, table_of
from reconfig.report.plain import counted

_MEANINGS = {
    "lolp": "Probability of a shortfall",
    "lole_h": "Time with a shortfall",
    "lole_d": "Days whose peak is not met",
    "lolf": "Shortfalls",
    "lold_h": "Their mean length",
    "epns_mw": "Mean power not supplied",
    "eens_mwh": "Energy not supplied",
    "energy_index": "EPNS over the annual peak",
    "severity_min": "",
    "interruption_cost": "",
}
_METHODS = {"exact": "Exact", "shortcut": "Shortcut", "none": "No maintenance"}
_RISKS = ("lole_d", "lole_h", "eens_mwh")
_RISK_HEADER = ["\n".join(label(key)) for key in _RISKS]


def megawatts(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") if abs(value) >= 100 else f"{value:.4g}"


def studied(outcome: Outcome) -> str:
    summary, options = outcome.summary, outcome.options
    peak = f"{megawatts(summary['load_mw'])} MW"
    load = {
        "hourly": f"{counted(summary['period_h'], 'hourly load')} of up to {peak}",
        "peak": f"a load of {peak} all year",
        "line": f"a straight load curve from {peak} down",
    }[options["load"]]
    units = counted(len(table_of(outcome, "units")), "unit")
    scenarios = len(table_of(outcome, "scenarios"))
    over = f", over {scenarios:,} scenarios" if scenarios else ""
    return f"{units} with {megawatts(summary['installed_mw'])} MW, against {load}{over}"


def target(outcome: Outcome) -> tuple[str, float, str]:
    """The key of the index that has a target, its limit, and that with its unit."""
    key = "lole_d" if outcome.options["target_lole_h"] is None else "lole_h"
    limit = outcome.options[f"target_{key}"]
    return key, limit, f"{limit:g} {label(key)[1]}"


def carried(outcome: Outcome) -> str:
    key, limit, words = target(outcome)
    peak_mw, load_mw = outcome.summary["peak_carried_mw"], outcome.summary["load_mw"]
    if peak_mw is None:
        return f"{'Every' if outcome.summary[key] <= limit else 'No'} peak meets an LOLE of {words}."
    gap = f"{megawatts(abs(peak_mw - load_mw))} MW {'less' if peak_mw < load_mw else 'more'} than"
    gap = "which is" if peak_mw == load_mw else gap
    return f"At an LOLE of {words} the units carry a peak of {megawatts(peak_mw)} MW, {gap} the one studied."


def grade(outcome: Outcome) -> str:
    found = outcome.summary["severity_grade"]
    return f"Grade {found}: {GRADE_WORDS[found]} risk"


def index_listing(outcome: Outcome) -> Listing:
    rows = [
        [name, shown(key, outcome.summary[key]), unit, meaning]
        for key, meaning in (_MEANINGS | {"severity_min": grade(outcome)}).items()
        if outcome.summary[key] is not None
        for name, unit in [label(key, currency_of(outcome))]
    ]
    return Listing("Indices", ["Index", "Value", "Unit", "Meaning"], rows, "<><~")


def rule_names(outcome: Outcome) -> dict[str, str]:
    return {
        "percentage": f"Reserve of {outcome.options['reserve_pct']:g} %",
        "largest_unit": "Largest unit spare",
        "target_lole": f"LOLE of {target(outcome)[2]}",
    }


def rule_listing(outcome: Outcome) -> Listing:
    names = rule_names(outcome)
    rows = [
        [names[row["rule"]], megawatts(row["load_mw"]), shown("met", bool(row["met"]))]
        + [shown(key, row[key]) for key in _RISKS[:2]]
        for row in table_of(outcome, "rules").to_dict("records")
    ]
    header = ["Rule", "Peak\nMW", "Met", *_RISK_HEADER[:2]]
    return Listing("The peak that each rule allows, and the risk there", header, rows, "<><>>")


def maintenance_listing(outcome: Outcome) -> Listing:
    rows = [
        [_METHODS[row["method"]], *(shown(key, row[key]) for key in _RISKS)]
        for row in table_of(outcome, "maintenance").to_dict("records")
    ]
    return Listing("Maintenance", ["Method", *_RISK_HEADER], rows, "<>>>")
