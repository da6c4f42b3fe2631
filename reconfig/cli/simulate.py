"""`reconfig simulate`"""

from typing import Annotated

import typer

from reconfig.cli.options import (
    Case,
    Data,
    Durations,
    Feeder,
    Jobs,
    Json,
    Momentary,
    Out,
    RatesPer,
    Regulation,
    Restoration,
    Scheduler,
    Seed,
    TransferLoading,
    TransferMaxVm,
    TransferMinVm,
    option,
)
from reconfig.cli.output import run_command

_LAWS = "exponential|lognormal|weibull|fixed"
_Cv = Annotated[float | None, option("Standard deviation over mean, for lognormal and weibull.", "RATIO")]


def simulate(
    context: typer.Context,
    case: Case,
    years: Annotated[int | None, option("Years to simulate; with --precision, the most.", "N")] = None,
    precision: Annotated[
        float | None, option("Stop at this relative standard error. Without --years: 0.01.", "FRACTION")
    ] = None,
    precision_of: Annotated[
        list[str] | None, option("What must reach it: a system index, loads or risks. Repeatable.", "NAME")
    ] = None,
    limit: Annotated[
        list[str] | None,
        option(
            "Give the risk of passing it. Indices: fic, dic, dmic, duration, saifi, saidi, eens, cost, "
            "penalty. Repeatable.",
            "INDEX=VALUE",
        ),
    ] = None,
    tail: Annotated[float, option("Level of the quantile and the CVaR.", "FRACTION")] = 0.95,
    cemi: Annotated[int, option("CEMI counts customers with so many interruptions or more.", "N")] = 3,
    celid_s_h: Annotated[float, option("CELID-s counts those with one this long.", "HOURS")] = 4.0,
    celid_t_h: Annotated[float, option("CELID-t counts those out for this long in all.", "HOURS")] = 6.0,
    watch: Annotated[
        list[str] | None, option("Give this load's distributions. Repeatable. Default: the worst 50.", "LOAD")
    ] = None,
    regulation: Regulation = None,
    load: Annotated[
        str | None, option("Default: hourly, if the case has a load curve.", "mean|hourly")
    ] = None,
    curve_basis: Annotated[str, option("What the load curve multiplies.", "peak|mean")] = "peak",
    failure_law: Annotated[
        str | None, option("This and the next ten replace the case's settings.", _LAWS)
    ] = None,
    failure_cv: _Cv = None,
    repair_law: Annotated[str | None, option("Law of repair times.", _LAWS)] = None,
    repair_cv: _Cv = None,
    switching_law: Annotated[str | None, option("Law of switching times.", _LAWS)] = None,
    switching_cv: _Cv = None,
    storms_per_yr: Annotated[float | None, option("Spells of adverse weather a year.", "N")] = None,
    storm_h: Annotated[float | None, option("Their mean length.", "HOURS")] = None,
    storm_share: Annotated[float | None, option("Part of all faults that falls in them.", "FRACTION")] = None,
    storm_repair_factor: Annotated[
        float | None, option("Multiplies repairs that begin in one.", "FACTOR")
    ] = None,
    stuck_probability: Annotated[
        float | None, option("Chance that protection fails to trip.", "FRACTION")
    ] = None,
    second_order: Annotated[bool, option("Let a fault do more harm while another is being repaired.")] = True,
    durations: Durations = "fixed",
    momentary_min: Momentary = 5.0,
    restoration: Restoration = "capacity",
    min_vm_pu: TransferMinVm = None,
    max_vm_pu: TransferMaxVm = None,
    max_loading_pct: TransferLoading = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    data: Data = None,
    feeder: Feeder = None,
    rates_per: RatesPer = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Simulate a feeder's years: their spread, risks and fines."""
    run_command(context)
