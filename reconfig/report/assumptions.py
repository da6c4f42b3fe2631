"""The options of a study, in words."""

from __future__ import annotations

from typing import Any

from reconfig.core.outcome import Outcome
from reconfig.report.labels import GOALS, quantity, shown
from reconfig.report.parts import currency_of
from reconfig.report.plain import counted
from reconfig.report.proof import candidate
from reconfig.report.swings import AIMS

# "{}" takes the value. A dict has a sentence for each value that needs one.
_WORDS: dict[str, str | dict[Any, str]] = {
    "budget": "The changes may cost at most {}.",
    "max_severity_min": "The severity as built should be under {} system-min.",
    "max_delta_severity_min": "The outage of a branch should add less than {} system-min.",
    "max_devices": "The number of devices added, upgraded or moved is at most {}.",
    "max_operations": "The number of switching operations is at most {}.",
    "max_saidi_h": "SAIDI may be at most {} h/yr.",
    "max_saifi": "SAIFI may be at most {} interruptions/yr.",
    "max_in_series": "The number of protective devices in series is at most {}.",
    "min_vm_pu": "No voltage may be below {} pu.",
    "max_vm_pu": "No voltage may be above {} pu.",
    "max_loading_pct": "No branch may carry more than {} % of its rating.",
    "power_flow": {False: "The search did not solve the power flow of the plans that it tried."},
    "flow": {"dc": "The DC flow leaves out losses, voltages and reactive power."},
    "encoding": {"groups": "Each open point stays within its own group of switches."},
    "kinds": "Only these kinds may be bought: {}.",
    "upgrades": {True: "Existing devices may get remote control.", False: "No device may be upgraded."},
    "moves": {True: "Existing devices may be moved.", False: "Existing devices stay where they are."},
    "reconfigure": {True: "Open points may move too."},
    "max_fuse_mw": "A new fuse goes only on a lateral, with at most {} MW of peak load below it.",
    "fuses_anywhere": {True: "A new fuse may go anywhere."},
    "time_limit": "The search was allowed {} s.",
    "evaluations": "The search was allowed to score {}.",
    "durations": {
        "fixed": "A load that switching can restore is out for the lesser of the switching and repair times.",
        "race": "A load that switching can restore is out until the earlier of two random times, "
        "for switching and for repair.",
    },
    "as_opendss": {
        True: "Faults are counted as by OpenDSS's RelCalc: a permanent fault interrupts every customer below "
        "the nearest protective device until its repair. There is no switching, tie or temporary fault."
    },
    "second_order": {True: "A fault can do more harm while another is being repaired."},
    "cost_form": {
        "per-fault": "Each interruption is priced at its own duration.",
        "mean-duration": "A load's sustained interruptions are priced at their mean duration.",
    },
    "momentary_min": "An interruption of at most {} min is momentary: it counts in MAIFI and cost, "
    "not in SAIFI, SAIDI or EENS.",
    "objective": {key: f"The aim is {aim}." for key, aim in AIMS.items()},
    "dynamics": "The dynamic models come from {}.",
    "ignore_model": "These models are left out: {}.",
    "scenario": "Of their class, only these scenarios are studied: {}.",
    "outage": "These outages are studied too: {}.",
    "contingencies": {1: "Single outages are studied.", 2: "Single and double outages are studied."},
    "load_model": "Unless a bus has its own model, loads are of {}.",
    "reactive_limits": {
        True: "Generators are held to their reactive limits in the power flow.",
        False: "Generators hold their voltage whatever reactive power that takes.",
    },
    "target_pct": "The target is a damping of {} %.",
    "max_sites": "The number of stabilizers that may change is at most {}.",
    "max_hf_gain": "No stabilizer's gain at high frequency may pass {}.",
    "oscillatory_only": {True: "Real modes do not count."},
    "infeasible": {
        "failure": "A state with no operating point counts as a failure.",
        "drop": "A state with no operating point is left out, and the rest are not rescaled.",
        "redistribute": "The probability of states with no operating point is shared among the rest.",
        "lighter": "The probability of states with no operating point passes to the next lighter load level.",
    },
    "load": {
        "peak": "The load stays at its peak for all 8,760 hours of the year.",
        "hourly": "The load follows its curve, hour by hour.",
        "line": "The load duration curve is straight. LOLE in days reads it as that of the daily peaks.",
    },
    "peak_mw": "The annual peak is set to {} MW.",
    "min_load_mw": "The lowest load is {} MW.",
    "hourly_mw": "The hourly loads come from {}.",
    "load_factor": "The loads are multiplied by {}.",
    "maintenance": {
        "exact": "A unit that the case plans maintenance for is left out of those weeks' outage tables.",
        "shortcut": "Maintenance lowers the capacity, but not the outages, which overstates the risk.",
        "none": "No unit is away for maintenance.",
    },
    "uncertainty_pct": "The forecast peak is normal, with a standard deviation of {} %, in seven classes.",
    "uncertainty_weights": {"rounded": "The probabilities of those classes are rounded to three digits."},
    "load_change": {
        "scale": "With another peak, all loads change in proportion.",
        "shift": "With another peak, all loads change by as many MW.",
    },
    "target_lole_d": "The target is an LOLE of {} d/yr.",
    "target_lole_h": "The target is an LOLE of {} h/yr.",
    "reserve_pct": "The percentage rule asks for a reserve of {} % of the load.",
    "cost_per_mwh": "Each MWh not supplied costs {}.",
    "step_mw": "The outage table has steps of {} MW.",
    "data": "Data was added from {}.",
    "typical_rates": {True: "Blank outage data is filled with typical figures."},
    "period": "Outages start and end with a {}.",
    "max_outages": "The number of requests that are out at once is at most {}.",
    "load_levels": "The hours are clustered into {} load levels.",
    "limits": {"normal": "Normal limits hold after a failure.", "emergency": "Emergency limits hold."},
    "redispatch": {
        True: "Units may be redispatched.",
        False: "Units may fall from their schedule, but only those at the slack bus may rise.",
    },
    "taps": {True: "Taps may move within their range."},
    "shunts": {True: "Shunts may move within their range.", False: "Shunts are fixed."},
    "switching": {True: "Lines may be opened against overvoltage."},
    "monitor": "Limits and shedding count only in these areas: {}.",
    "control": "Corrections are made only in these areas: {}.",
    "exclude_radial": {True: "Radially fed loads are left out."},
    "requests": {True: "The requests are the case's own."},
    "already_out": "These are out in the reference too: {}.",
    "radial": {False: "Branches whose loss splits the reference network are no second contingencies."},
    "exclude": "These are no second contingencies: {}.",
    "screening": {"approximate": "Pairs that are harmless in DC are not solved in AC."},
    "grant_below_min": "An outage that adds less than {} system-min is granted.",
    "deny_above_min": "One that adds more than {} system-min is denied.",
    "rho_below_pct": "Between them, the severity under emergency limits must rise by less than {} %.",
    "fail": "Only these may fail: {}.",
    "cuts": {True: "The load shed in each state comes from the table station_cuts."},
    "restoration": {
        "capacity": "A transfer through a tie is limited by the tie's capacity, not by the power flow.",
        "flow": "A transfer through a tie counts only as far as voltage and loading allow.",
    },
}
_OF_FAULTS = {"durations", "cost_form", "momentary_min", "restoration", "second_order"}
_OF_FLOW = {"min_vm_pu", "max_vm_pu", "max_loading_pct"}


def in_words(outcome: Outcome) -> tuple[list[str], list[str]]:
    """Sentences, and the remaining options as they would be typed."""
    options = {key: value for key, value in outcome.options.items() if value is not None}
    unused = _OF_FAULTS if outcome.before.get("saifi", outcome.summary.get("saifi")) == 0 else set()
    unused = unused | ({"max_fuse_mw"} if options.get("fuses_anywhere") else set())
    if outcome.run.get("flow") == "no_data" or options.get("power_flow") is False:
        unused |= _OF_FLOW
    unused |= set() if options.get("uncertainty_pct") else {"uncertainty_pct", "uncertainty_weights"}
    unused |= {"load_factor"} if options.get("load_factor") in (1, [1]) else set()
    unused |= {"shunts"} if options.get("flow") == "dc" else set()
    unused |= {"outage"} if outcome.study == "n11" else set()
    unused |= {"durations", "momentary_min", "restoration"} if options.get("as_opendss") else set()
    sentences, rest = [], []
    for key, value in options.items():
        words = _WORDS.get(key)
        if key == "minimize":
            sentences.append(_aim(value))
        elif key == "against":
            sentences.append(f"The front sets that against {_named(value)}.")
        elif key == "seed" and outcome.run.get("seed") == value:
            continue  # the page names it already
        elif words is None:
            rest.append(f"{key} = {_typed(value)}")
        elif key not in unused:
            text = _phrase(outcome, key, value)
            sentence = words.format(text) if isinstance(words, str) else words.get(value, "")
            if key in _OF_FLOW and outcome.study == "evaluate":
                sentence = f"{sentence.removesuffix('.')} after a transfer."
            sentences.append(sentence)
    return [sentence for sentence in sentences if sentence], rest


def _phrase(outcome: Outcome, key: str, value: Any) -> str:
    if key == "budget":
        return quantity(key, value, currency_of(outcome))
    if key == "cost_per_mwh":
        return f"{_typed(value)} {currency_of(outcome)}".strip()
    if key == "evaluations":
        return counted(value, candidate(outcome))
    if key == "load_model":
        real, *reactive = (
            f"constant impedance, current and power in the shares {one}" if "/" in one else f"constant {one}"
            for one in map(str.strip, value.split(","))
        )
        return f"{real} in MW, and {reactive[0]} in Mvar" if reactive else real
    return _typed(value)


def _typed(value: Any) -> str:
    return f"{value:,g}" if isinstance(value, float) else shown("", value)


def _aim(minimize: str) -> str:
    if minimize == "total-cost":
        return "The aim is to minimize the total cost a year: that of interruptions plus that of the changes."
    return f"The aim is to minimize {_named(minimize)}."


def _named(aim: str) -> str:
    return GOALS[aim][1] if aim in GOALS else f"the weighted sum {aim}"
