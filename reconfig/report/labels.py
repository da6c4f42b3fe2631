"""The words, units and digits for the keys of summaries and the columns of tables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from reconfig.report.plain import INDEX_LABELS, index_value, money, number

# "{money}" stands for the case's currency a year, and "{price}" for the currency.
_LABELS = INDEX_LABELS | {
    "id": ("Name", ""),
    "aens_kwh": ("AENS", "kWh/yr"),
    "p_mw": ("Demand", "MW"),
    "interruptions_per_yr": ("Interruptions", "per yr"),
    "momentary_per_yr": ("Momentary", "per yr"),
    "outage_h_per_yr": ("Outage time", "h/yr"),
    "loss_kw": ("Losses", "kW"),
    "loss_mwh": ("Energy lost", "MWh/yr"),
    "vm_pu": ("Voltage", "pu"),
    "vmin_pu": ("Lowest voltage", "pu"),
    "vmax_pu": ("Highest voltage", "pu"),
    "max_loading_pct": ("Highest loading", "%"),
    "price": ("Price", "{price}"),
    "budget": ("Budget", "{price}"),
    "annual_cost": ("Yearly cost of changes", "{money}"),
    "total_cost": ("Total cost", "{money}"),
    "cumulative_price": ("Spent so far", "{price}"),
    "max_delta_severity_min": ("Most added by an outage", "system-min"),
    "value_min": ("Value", "system-min"),
    "target_min": ("Target", "system-min"),
    "saving_per_yr": ("Saving", "{money}"),
    "against": ("Second objective", ""),
    "va_deg": ("Angle", "degrees"),
    "most_mw": ("Can deliver", "MW"),
    "real": ("Real part", "1/s"),
    "imag": ("Imaginary part", "rad/s"),
    "margin": ("Margin", "1/s"),
    "expected_margin": ("Expected margin", "1/s"),
    "median_margin": ("Median margin", "1/s"),
    "min_damping_pct": ("Least damping", "%"),
    "min_oscillatory_damping_pct": ("Least damping of a swing", "%"),
    "probability_unstable": ("Probability of instability", ""),
    "expected_adjustment_gain": ("Expected change of gain", ""),
    "hf_gain": ("High-frequency gain", ""),
    "se": ("Standard error", ""),
    "fic": ("FIC", "per yr"),
    "dic_h": ("DIC", "h/yr"),
    "dmic_h": ("DMIC", "h"),
    "failure_rate_per_km_yr": ("Failure rate", "per km and yr"),
    "longest_h": ("Longest (DMIC)", "h"),
    "cemi": ("CEMI", ""),
    "celid_s": ("CELID-s", ""),
    "celid_t": ("CELID-t", ""),
    "cvar": ("CVaR", ""),
    "penalty": ("Penalty", "{money}"),
    "total_penalty": ("Penalty and changes", "{money}"),
    "dmic_fine": ("DMIC fine", "{money}"),
    **{
        key: (key.capitalize(), "{money}")
        for key in ("bonus", "balance", "compensation", "simulated", "behind")
    },
    **{
        f"{index}_{side}": (f"{index.upper()} {side}", "{money}")
        for index in ("fic", "dic", "dmic")
        for side in ("penalty", "bonus")
    },
    "simulated_cost": ("Simulated interruption cost", "{money}"),
    "lolp": ("LOLP", ""),
    "lolp_at_peak": ("LOLP at that peak", ""),
    "lole_h": ("LOLE", "h/yr"),
    "lole_d": ("LOLE", "d/yr"),
    "epns_mw": ("EPNS", "MW"),
    "lolf": ("LOLF", "per yr"),
    "lolf_by_failures_per_yr": ("LOLF by failures", "per yr"),
    "lolf_by_steps_per_yr": ("LOLF by steps of load", "per yr"),
    "lold_h": ("LOLD", "h"),
    "severity_min": ("Severity", "system-min"),
    "delta_eens_mwh": ("Added EENS", "MWh"),
    "reference_severity_min": ("Severity with nothing out", "system-min"),
    "alone_severity_min": ("Added severity alone", "system-min"),
    "overlap_severity_min": ("Effect of overlaps", "system-min"),
    "cumulative": ("Probability of this or more", ""),
    "lolp_upper": ("LOLP at most", ""),
    "problem_probability": ("Probability of a problem", ""),
    "efficacy_pct": ("Efficacy of corrections", "%"),
    "delta_severity_min": ("Added severity", "system-min"),
    "delta_upper_min": ("Added severity at most", "system-min"),
    "rho_pct": ("Rise under emergency limits", "%"),
    "rho_redispatch_pct": ("Rise with redispatch", "%"),
    "lighter_h": ("Hours at or below", "per yr"),
    "n1_adherence": ("N-1 adherence", ""),
    "s_mva": ("Apparent flow", "MVA"),
    "q_mvar": ("Reactive power", "Mvar"),
    "eens_upper_mwh": ("EENS at most", "MWh/yr"),
    "q1": ("Q1", ""),
    "q3": ("Q3", ""),
    "p_value": ("p", ""),
    "p_holm": ("p, Holm", ""),
}
_UNITS = {
    "_per_yr": "per yr",
    "_yr": "yr",
    "_h": "h",
    "_min": "min",
    "_km": "km",
    "_kw": "kW",
    "_mw": "MW",
    "_mwh": "MWh",
    "_mva": "MVA",
    "_pu": "pu",
    "_hz": "Hz",
    "_pct": "%",
    "_s": "s",
    "_deg": "degrees",
    "_mvar": "Mvar",
}
_OF_A_FIGURE = {"_se": "standard error", "_quantile": "quantile", "_cvar": "CVaR"}
# The key of the summary behind each value of `minimize`, and its name within a sentence.
GOALS = {
    "total-cost": ("total_cost", "total cost"),
    "cost": ("interruption_cost", "interruption cost"),
    "investment": ("price", "the investment"),
    "saidi": ("saidi_h", "SAIDI"),
    "saifi": ("saifi", "SAIFI"),
    "eens": ("eens_mwh", "EENS"),
    "penalty": ("penalty", "expected penalty"),
    "total-penalty": ("total_penalty", "penalty plus cost of changes"),
    "losses": ("loss_kw", "losses"),
    "operations": ("operations", "the number of switching operations"),
}


def goal(minimize: str | None) -> tuple[str, str]:
    """A blend, or a user's own objective, has no key but `objective`."""
    return GOALS.get(minimize or "", ("objective", "the weighted objective"))


def label(key: str, currency: str = "") -> tuple[str, str]:
    """The name and unit of a key. One that is not listed is spelled out, with the unit of its suffix."""
    if key.startswith(("scale.", "set.", "option.")):  # an axis of a sweep
        return key, ""
    for prefix, pattern in (
        ("before_", "{} before"),
        ("after_", "{} after"),
        ("saves_", "{} saved"),
        ("recorded_", "{} recorded"),
    ):
        if key.startswith(prefix):
            name, unit = label(key.removeprefix(prefix), currency)
            return pattern.format(name), unit
    for suffix, words in _OF_A_FIGURE.items():
        if key.endswith(suffix):
            name, unit = label(key.removesuffix(suffix), currency)
            return f"{name}, {words}", unit
    if key in _LABELS:
        name, unit = _LABELS[key]
        return name, unit.format(money=f"{currency}/yr" if currency else "a year", price=currency)
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    words = key.removesuffix(suffix).replace("_", " ")
    return words[:1].upper() + words[1:], _UNITS.get(suffix, "")


def titled(key: str, currency: str = "") -> str:
    return ", ".join(filter(None, label(key, currency)))


def is_money(key: str) -> bool:
    key = key.removesuffix("_se").removesuffix("_quantile").removesuffix("_cvar")
    return key.endswith("cost") or _LABELS.get(key, ("", ""))[1] in ("{money}", "{price}")


def shown(key: str, value: Any) -> str:
    """One value, with the digits that suit its key."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(shown(key, one) for one in value)
    if value is not None and not isinstance(value, int | float):
        return str(value)
    if value and not 1e-5 <= abs(value) < 1e15 and not is_money(key):
        return f"{value:.4g}"
    if is_money(key) or isinstance(value, int) or key == "customers":
        return money(value)
    return number(value, 5) if key in ("loss_kw", "objective", "bound") else index_value(key, value)


def estimate(figures: Mapping[str, Any], key: str, scale: float = 1.0) -> str:
    """With its standard error, if it was sampled."""
    value, error = figures.get(key), figures.get(f"{key}_se")
    if value is None or math.isnan(value):
        return "-"
    if not error or math.isnan(error):
        return money(value) if is_money(key) else number(scale * value, 4)
    margin = number(scale * error, 2)
    return f"{scale * value:,.{len(margin.partition('.')[2])}f} ± {margin}"


def quantity(key: str, value: float | None, currency: str = "") -> str:
    return f"{shown(key, value)} {label(key, currency)[1]}".strip()
