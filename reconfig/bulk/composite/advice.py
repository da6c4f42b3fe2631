"""What the reader of a composite study's figures should know."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from reconfig.bulk.composite.estimates import LEAST_FAILURES
from reconfig.bulk.composite.request import Request
from reconfig.bulk.composite.run import Run
from reconfig.bulk.composite.sampling import USUAL_PRECISION
from reconfig.bulk.composite.singles import least_variance
from reconfig.bulk.composite.tally import Counter
from reconfig.core.errors import some


def warnings(
    counter: Counter, request: Request, run: Run, summary: Mapping[str, Any], singles: pd.DataFrame
) -> list[str]:
    notes, conditions = [], counter.bench.conditions
    kinds = {one.kind == "generator" for condition in conditions for one in condition.odds.components}
    if not request.fail and len(kinds) < 2:
        what = "Nothing" if not kinds else "No branch" if True in kinds else "No generator"
        notes.append(f"{what} has outage data, and so none fails. Give some with data, or use typical_rates.")
    notes += _of_case(counter, request)
    intact = singles[singles["outage"] == "nothing"]
    for row in intact.head(3).itertuples():
        where = f" in scenario {row.scenario}" * (len(conditions) > 1)
        if row.shed_mw > 0:
            notes.append(
                f"With nothing out{where}, {row.shed_mw:.4g} MW is shed at the highest load ({row.problems})."
            )
        elif pd.isna(row.shed_mw):
            notes.append(
                f"With nothing out{where}, there is no solution at the highest load ({row.problems})."
            )
        else:
            notes.append(f"With nothing out{where}, the schedule already needs correcting ({row.problems}).")
    if summary["states_unsolved"]:
        notes.append(
            f"No solver finished {summary['states_unsolved']:,} of the states, of probability "
            f"{summary['unsolved_probability']:.3g}. They are in no index, and in lolp_upper as failures."
        )
    if summary["uncured_probability"]:
        notes.append(
            f"With probability {summary['uncured_probability']:.3g}, overvoltage is left that the controls "
            "cannot cure. No load is shed for it. Check the units' vm_pu, or allow redispatch or switching."
        )
    if summary["uncounted_eens_mwh"]:
        notes.append(
            f"Another {summary['uncounted_eens_mwh']:.4g} MWh is shed at buses that the indices leave out."
        )
    if not counter.has_frequency:
        bare = sorted(
            {
                one.id
                for condition in conditions
                for one in condition.odds.components
                if one.rates_per_yr is None
            }
        )
        needs = f"rates for {some(bare)}" if bare else "the table scenario_transitions"
        notes.append(f"Frequencies and durations are left out. They need {needs}.")
    if not run.samples:
        return notes + _of_listing(summary)
    return [*notes, *_of_sampling(request, run, summary), *_of_rare_outages(counter, request, run, summary)]


def _of_rare_outages(
    counter: Counter, request: Request, run: Run, summary: Mapping[str, Any]
) -> Iterator[str]:
    """A sample cannot know what it missed, but the single outages are judged whether drawn or not."""
    if request.importance or not (run.samples and run.singles and summary["states_with_shedding"]):
        return
    if not any(looks[0].shed_mw[0] > 0 for looks in run.singles):  # or their shedding is not their own
        variance = least_variance(counter.bench.conditions, run.singles, counter.load) / run.samples
        if (error_mwh := np.sqrt(variance) * counter.load.period_h) > 2 * summary["eens_mwh_se"]:
            yield (
                "The sample missed rare outages that shed much (see single_outages), so EENS is likely too "
                f"low, and its standard error is nearer {error_mwh:.3g} MWh. Use importance, or more samples."
            )


def _of_case(counter: Counter, request: Request) -> Iterator[str]:
    conditions, period_h = counter.bench.conditions, counter.load.period_h
    if not 8736 <= period_h <= 8784:
        yield (
            f"The load curve has {period_h:,.0f} hours. Figures given for a year are for those hours, "
            "severity and its grade among them."
        )
    if abs((total := sum(one.probability for one in conditions)) - 1) > 1e-6:
        yield f"The scenarios' probabilities add up to {total:.6g}. The indices are not rescaled."
    prices, buses = np.mean(counter.prices, axis=0), conditions[0].system.circuit.buses
    if np.isnan(prices).any() and (prices > 0).any():
        unpriced = some(list(buses[np.isnan(prices)]))
        yield f"There is no interruption cost, since bus {unpriced} has no cost_per_mwh."
    links = conditions[0].system.tables["linked_changes"]
    harms = (links["action"] == "open") | ((links["action"] == "load_mw") & (links["value"] > 0))
    if request.order is None and counter.has_frequency and len(late := links[harms & (links["delay_h"] > 0)]):
        yield (
            f"If the delayed change linked to {some(list(late['outage'].unique()))} starts a shedding, "
            "sampled frequencies miss it. Give order to count it."
        )


def _of_listing(summary: Mapping[str, Any]) -> list[str]:
    left = 1 - summary["coverage"]
    note = (
        f"The states left out have probability {left:.3g}, and the LOLP found is {summary['lolp']:.3g}. "
        "The indices may be far too low. Raise the order, or sample instead."
    )
    return [note] * bool(left > max(summary["lolp"] / 10, 1e-12))


def _of_sampling(request: Request, run: Run, summary: Mapping[str, Any]) -> list[str]:
    failures = summary["states_with_shedding"]
    cure = "Give more samples" + ("" if request.importance or request.watch else ", or use importance")
    notes = ["The run was interrupted. The figures are those of the samples drawn by then."] * (
        run.stopped_by == "interrupted"
    )
    if not failures:
        bound = (
            f": LOLP is below {summary['lolp_upper']:.3g}, at 95 % confidence"
            if summary["lolp_upper"]
            else ""
        )
        return [*notes, f"No failure was seen in {run.samples:,} samples{bound}. {cure}."]
    if failures < LEAST_FAILURES:
        return [*notes, f"Only {failures} of the samples failed, so the standard errors are rough. {cure}."]
    asked = request.precision or (None if request.samples else USUAL_PRECISION)
    if asked and run.stopped_by == "samples":
        reached = f"{100 * summary['precision']:.2g} %, not the {100 * asked:g} % asked"
        notes.append(
            f"Sampling stopped at its cap of {run.samples:,}, with a precision of {reached}. {cure}."
        )
    return notes
