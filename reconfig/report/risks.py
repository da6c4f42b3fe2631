"""The short tables of a simulation, and of plans that were simulated, for both the page and the text."""

from __future__ import annotations

import textwrap

import pandas as pd

from reconfig.core.outcome import Outcome
from reconfig.report.labels import estimate, label, quantity, shown, titled
from reconfig.report.parts import Listing, currency_of, table_of
from reconfig.report.plain import counted, number

_INDICES = ("saifi", "saidi_h", "caidi_h", "maifi", "dmic_h", "eens_mwh", "interruption_cost", "penalty")
_AMOUNTS = {
    "DMIC fines": ("dmic_fine", None),
    "Rates for FIC": ("fic_penalty", "fic_bonus"),
    "Rates for DIC": ("dic_penalty", "dic_bonus"),
    "Rates for DMIC": ("dmic_penalty", "dmic_bonus"),
    "Monthly compensation": ("compensation", None),
    "In all": ("penalty", "bonus"),
}
_STOPS = {
    "precision": "It stopped at the precision asked for",
    "years": "It stopped at the cap on years",
    "interrupted": "It was interrupted",
}


def effort(outcome: Outcome) -> str:
    run = outcome.run
    said = f"{counted(run['years'], 'year')} were simulated in {run['seconds']:.1f} s."
    if outcome.options["precision"] or run["stopped_by"] == "interrupted":
        said += f" {_STOPS[run['stopped_by']]}."
    if run["precision"]:
        said += f" Relative standard errors are within {number(100 * run['precision'], 2)} %."
    return said


def bad_year(outcome: Outcome) -> str:
    """Such as "1 year in 20"."""
    return f"1 year in {1 / (1 - outcome.options['tail']):,.3g}".replace("1e+03", "1,000")


def indices(outcome: Outcome) -> Listing:
    summary, level = outcome.summary, f"{100 * outcome.options['tail']:g} %"
    rows = []
    for key in (key for key in _INDICES if summary.get(key) or key in _INDICES[:2]):
        name, unit = label(key, currency_of(outcome))
        tails = (f"{key}_{end}" for end in ("quantile", "cvar"))
        rows.append(
            [
                name,
                estimate(summary, key),
                *(estimate(summary, one) * (one in summary) for one in tails),
                unit,
            ]
        )
    note = f"± is one standard error. {bad_year(outcome)} is worse than the quantile, and CVaR is their mean."
    return Listing("", ["Figure", "Mean", f"{level} quantile", f"{level} CVaR", "Unit"], rows, "<>>><", note)


def customers(outcome: Outcome) -> Listing:
    options = outcome.options
    meanings = {
        "cemi": f"{counted(options['cemi'], 'interruption')} or more",
        "celid_s": f"one interruption of {options['celid_s_h']:g} h or more",
        "celid_t": f"{options['celid_t_h']:g} h or more in all",
    }
    rows = [[label(key)[0], estimate(outcome.summary, key, 100), words] for key, words in meanings.items()]
    return Listing("Customers with a bad year", ["Index", "Share\n%", "Who have"], rows, "<><")


def limits(outcome: Outcome) -> Listing:
    rows, risks = [], table_of(outcome, "risks")
    for (index, limit), group in risks.groupby(["index", "limit"], sort=False) if len(risks) else ():
        worst = group.sort_values("probability", ascending=False, kind="stable").iloc[0]
        chance = estimate(worst.dropna().to_dict(), "probability", 100) if worst["events"] else "never seen"
        where = "system" if pd.isna(worst["load"]) else worst["load"] if worst["events"] else "any load"
        rows.append(
            [f"{label(index)[0]} over {limit:,g} {label(index, currency_of(outcome))[1]}", where, chance]
        )
    note = 'A risk is a share of years; for a duration, of interruptions. The table "risks" has every load.'
    return Listing("Risk of passing a limit", ["Limit", "Highest at", "Risk\n%"], rows, "<<>", note)


def amounts(outcome: Outcome) -> Listing:
    summary, unit = outcome.summary, label("penalty", currency_of(outcome))[1]
    rows = [
        [name, *(estimate(summary, key) if key and key in summary else "" for key in keys)]
        for name, keys in _AMOUNTS.items()
        if keys[0] in summary
    ]
    rows = rows[:1] if len(rows) == 2 else rows
    if "balance" not in summary:
        return Listing("Regulation", ["", f"Paid\n{unit}"], [row[:2] for row in rows], "<>")
    note = f"Earned less paid is {estimate(summary, 'balance')} {unit}."
    return Listing("Regulation", ["", f"Paid\n{unit}", f"Earned\n{unit}"], rows, "<>>", note)


def worst_loads(outcome: Outcome, most: int) -> Listing:
    loads = outcome.tables["loads"].query("outage_h_per_yr > 0").nlargest(most, "outage_h_per_yr")
    keys = ("interruptions_per_yr", "outage_h_per_yr", "longest_h", "dic_h_quantile")
    rows = [[row["id"], *(estimate(row, key) for key in keys)] for row in loads.to_dict("records")]
    header = ["Load", "FIC\nper yr", "DIC\nh/yr", "DMIC\nh", f"DIC, {bad_year(outcome)}\nh/yr"]
    return Listing("Longest without supply", header, rows, "<>>>>")


def ranking(outcome: Outcome, most: int = 10) -> Listing:
    """No rows if the search's plans were not simulated."""
    plans, rows = table_of(outcome, "ranking"), []
    if not len(plans):
        return Listing("", [], [], "")
    searched = "search_rank" in plans
    for row in plans.head(most).to_dict("records"):
        steps = (f"{action} {row[action]}" for action in ("close", "open") if row.get(action))
        words = row.get("plan") or ", ".join(steps) or "no change"
        if "plan" in row and row["rank"] > 1:
            words = min(words, _unlike(words, plans["plan"][0]), key=len)
        words = textwrap.shorten(words, 90, placeholder=" ...")
        behind = estimate(row, "behind") if row["rank"] > 1 else ""
        rows.append(
            [
                str(row["rank"]),
                estimate(row, "simulated"),
                behind,
                *[str(row.get("search_rank"))] * searched,
                words,
            ]
        )
    parts = {
        "cost": "interruption cost",
        "penalty": "penalty",
        "cost+penalty": "interruption cost and penalty",
    }
    what = parts[outcome.options["rank_by"] or "penalty"]
    what += ", with the devices' yearly cost" * outcome.options["minimize"].startswith("total-")
    note = f"All met the same {counted(outcome.options['years'], 'year')} of faults. ± is one standard error."
    header = [
        "Rank",
        titled("simulated", currency_of(outcome)),
        "Behind",
        *["In the search"] * searched,
        "Plan",
    ]
    return Listing(f"The best plans by simulated {what}", header, rows, ">" * (len(header) - 1) + "<", note)


def _unlike(plan: str, first: str) -> str:
    ours, theirs = plan.split("; "), first.split("; ")
    only = {
        "with": [one for one in ours if one not in theirs],
        "without": [one for one in theirs if one not in ours],
    }
    return "as 1, " + ", ".join(f"{word} {'; '.join(changes)}" for word, changes in only.items() if changes)


def penalty_saved(outcome: Outcome) -> str:
    """What a placement for least penalty costs and saves."""
    summary, currency = outcome.summary, currency_of(outcome)
    before, after = (
        shown("penalty", outcome.before["penalty"]),
        quantity("penalty", summary["penalty"], currency),
    )
    price = quantity("price", summary["price"], currency)
    return f"The plan costs {price} and takes the expected penalty from {before} to {after}."
