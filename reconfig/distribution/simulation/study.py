"""The `simulate` study."""

from __future__ import annotations

import logging
import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import some
from reconfig.core.execution import Workers
from reconfig.core.outcome import Outcome, options_of, run_record
from reconfig.core.units import HOURS_PER_YEAR
from reconfig.distribution.cuts.listing import load_rows
from reconfig.distribution.demand import mean_mw
from reconfig.distribution.evaluation import transfer_caps
from reconfig.distribution.flow.figures import flow_figures
from reconfig.distribution.flow.scorer import Limits
from reconfig.distribution.network import Network
from reconfig.distribution.reliability.channels import Conventions
from reconfig.distribution.reliability.study import describe_loads, priced_in
from reconfig.distribution.simulation.figures import Figures
from reconfig.distribution.simulation.request import Request
from reconfig.distribution.simulation.setup import Setup
from reconfig.distribution.simulation.simulator import Simulator
from reconfig.distribution.simulation.stopping import LEAST_YEARS, USUAL_PRECISION, Ending, run_blocks

_MOST_DETAILED = 50
_log = logging.getLogger("reconfig")


def simulate_network(
    network: Network,
    request: Request,
    conventions: Conventions,
    regulation: pd.DataFrame,
    transfers: Limits | None,
    seed: int,
    workers: Workers,
) -> Outcome:
    started_s, loads, named = (
        study_clock_s(),
        describe_loads(network),
        load_rows(network, "watch", request.watch),
    )
    setup = Setup(network, request, conventions, regulation, pd.factorize(loads["feeder"])[0])
    transfer_mw: Floats | float = math.inf
    notes: list[str] = []
    if transfers is not None:
        transfer_mw, notes = transfer_caps(network, flow_figures(network).status, transfers)
    _log.info("working out the faults")
    ending = run_blocks(Simulator(network, setup, seed, transfer_mw=transfer_mw), request, loads, workers)

    figures = Figures(setup, ending.totals, loads, request.tail)
    summary, tables = figures.summary(), {"loads": figures.load_table(), "feeders": figures.feeder_table()}
    worst = np.argsort(-tables["loads"]["outage_h_per_yr"].to_numpy(), kind="stable")[:_MOST_DETAILED]
    detailed = np.array(named or np.sort(worst))
    tables |= {"risks": figures.risk_table()} if request.limit else {}
    tables |= {
        "quantiles": figures.quantile_table(detailed),
        "distributions": figures.distribution_table(detailed),
    }
    tables |= terms_table(setup) | {"running": ending.running}

    currency, priced = priced_in(network, summary["interruption_cost"] > 0)
    run = run_record(
        network.name,
        study_clock_s() - started_s,
        seed=seed,
        evaluations=ending.totals.years,
        stopped_by=ending.stopped_by,
    )
    options = options_of(request) | asdict(conventions) | setup.settings
    del options["settings"], options["cost_form"]
    options |= {
        "precision": request.precision or (None if request.years else USUAL_PRECISION),
        "limit": [f"{name}={limit:.15g}" for name, limit in request.limit] or None,
        "load": "hourly" if len(setup.curve) else "mean",
        "regulation": sorted(set(regulation["scheme"])) or None,
    }
    options |= (
        {"restoration": "capacity"} if transfers is None else {"restoration": "flow"} | asdict(transfers)
    )
    notes = [
        *_stop_warnings(ending, options["precision"]),
        *model_warnings(network, setup, regulation),
        *notes,
    ]
    run |= {"currency": currency, "years": ending.totals.years, "precision": ending.precision}
    return Outcome(
        "simulate", "done", summary, tables, run, {}, options, (*notes, *network.warnings, *priced), network
    )


def terms_table(setup: Setup) -> dict[str, pd.DataFrame]:
    return {"regulation": setup.regulation.dropna(axis=1, how="all")} if len(setup.regulation) else {}


def _stop_warnings(ending: Ending, precision: float | None) -> list[str]:
    years, reached = f"{ending.totals.years:,} years", f"{100 * ending.precision:.2g} %"
    if ending.stopped_by == "interrupted":
        return [f"The run was interrupted after {years}. The figures are those of these years."]
    if not math.isfinite(ending.precision):
        return [
            f"In {years}, something that is watched was seen fewer than 30 times, or never. Its standard "
            "error cannot be trusted, and a 0 does not mean that it cannot happen. Raise --years."
        ]
    if precision and ending.stopped_by == "years":
        if ending.precision <= precision:
            return [f"A precision counts only after {LEAST_YEARS} years, and the cap was {years}."]
        needed = float(f"{ending.totals.years * (ending.precision / precision) ** 2:.2g}")
        return [
            f"The cap of {years} came first: the relative standard error is {reached}, "
            f"not {100 * precision:g} %. That would take about {needed:,.0f} years."
        ]
    return []


def _storm_warnings(setup: Setup) -> list[str]:
    storms, hours, faults = setup.settings["storms_per_yr"], setup.settings["storm_h"], setup.hazards.fixed
    if not storms:
        unused = "The storm_share of the types is not used, because there are no storms."
        return [unused] * bool(faults.storm_share.any())
    if not (faults.storm_share.any() or setup.settings["storm_share"]):
        return ["No fault is tied to the storms. Give storm_share."]
    in_storms = HOURS_PER_YEAR / faults.up_h * faults.storm_share
    missed = in_storms**2 / storms * faults.repair_h / (faults.repair_h + hours)
    crowded = (
        "The storms are so few that a branch often meets another fault before its repair ends, and that "
        "one is lost. Yearly rates are therefore below the case's."
    )
    return [crowded] * bool(missed.sum() > 0.02 * (HOURS_PER_YEAR / faults.up_h).sum())


def model_warnings(network: Network, setup: Setup, regulation: pd.DataFrame) -> list[str]:
    """`regulation` is without its defaults."""
    notes, tables = [], network._tables
    if len(setup.curve):
        ratio = setup.mw.sum() * setup.curve.mean() / (mean_mw(tables["loads"]).sum() or math.nan)
        notes += [
            f"Under load_curve the mean demand is {100 * ratio:.1f} % of the sum of p_mw, so energy and cost "
            "differ from those of `evaluate`."
        ] * bool(abs(ratio - 1) > 0.02)
    elif len(tables["transfer_levels"]) and not len(tables["load_curve"]):
        notes.append("The table transfer_levels is not used, because the case has no load_curve.")
    notes += _storm_warnings(setup)
    if setup.hazards.bunches:
        notes.append(
            "Times to failure vary more than exponential ones, so bad years come in runs and the standard "
            "errors, which take years as independent, are too small. Compare several seeds."
        )
    unbilled = regulation["tariff_per_kwh"].isna() & regulation["monthly_bill"].isna()
    limits = (
        regulation[["fic", "dic_h", "dmic_h"]].isna()
        & setup.regulation[["fic", "dic_h", "dmic_h"]].notna().to_numpy()
    )
    if schemes := sorted(set(regulation["scheme"][unbilled | limits.any(axis=1)])):
        notes.append(
            f"Amounts under {some(schemes)} are illustrative: a built-in tariff or limit is used. The table "
            '"regulation" lists the terms.'
        )
    if "prodist" in set(regulation["scheme"]):
        notes.append(
            "Compensation is in the style of PRODIST. It has not been checked for compliance with it."
        )
    return notes
