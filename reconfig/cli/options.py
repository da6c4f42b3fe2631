"""The options that commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar)


Case = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A CSV folder, a workbook, a bundled name, or a .dss, .gdb, .zip, .json, .m, .raw or .pwf file.",
    ),
]
Dest = Annotated[Path, typer.Argument(metavar="DEST", help="A workbook if it ends in .xlsx, else a folder.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a case that is already there.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, option("Write the report and the tables to this folder.", "DIR")]
Seed = Annotated[int, option("Seed of the random choices.", "N")]
NoSeed = Annotated[int, option("Has no effect: nothing here is random.", "N")]
Jobs = Annotated[int | None, option("Cores to use. Default: all.", "N")]
NoJobs = Annotated[int | None, option("Has no effect: one core is enough.", "N")]
Scheduler = Annotated[str | None, option("Draw the samples on this Dask cluster.", "ADDRESS")]
NoScheduler = Annotated[str | None, option("Has no effect: nothing here is sampled.", "ADDRESS")]
Durations = Annotated[str, option("Length of a switched interruption.", "fixed|race")]
CostForm = Annotated[
    str, option("The duration at which interruptions are priced.", "per-fault|mean-duration")
]
Momentary = Annotated[float, option("An interruption this short is momentary.", "MINUTES")]
Restoration = Annotated[str, option("What limits a transfer through a tie.", "capacity|flow")]
TransferMinVm = Annotated[float | None, option("Lowest voltage in a transfer. Default: 0.9.", "PU")]
TransferMaxVm = Annotated[float | None, option("Highest voltage in a transfer. Default: 1.1.", "PU")]
TransferLoading = Annotated[float | None, option("Most loading in a transfer. Default: 100.", "PERCENT")]
Regulation = Annotated[
    list[str] | None,
    option(
        "dmic, pbr, prodist or none, with terms as in pbr,dic_h=8. Repeatable. Default: the case's.", "SCHEME"
    ),
]
RankBy = Annotated[str | None, option("Rank the best plans by simulating them.", "cost|penalty|cost+penalty")]
PlanYears = Annotated[int | None, option("Years to simulate each plan for. Default: by size.", "N")]
Evaluations = Annotated[int | None, option("Cap on the plans scored.", "N")]
Iterations = Annotated[int | None, option("Make so many steps of tabu search, or generations.", "N")]
Keep = Annotated[int, option("List so many of the best distinct plans.", "N")]
Start = Annotated[str | None, option("Start from this changed case, or earlier result.", "CASE")]
Tuning = Annotated[str | None, option("Settings of the solver, such as population=40.", "KEY=VALUE,...")]
SearchOut = Annotated[Path | None, option("Write the report, the tables and the changed case here.", "DIR")]
MaxOperations = Annotated[int | None, option("Cap on the devices that change state.", "N")]
MinVm = Annotated[float | None, option("Lowest voltage allowed.", "PU")]
MaxVm = Annotated[float | None, option("Highest voltage allowed.", "PU")]
MaxLoading = Annotated[float, option("Most loading of a rated branch; inf lifts it.", "PERCENT")]
PowerFlow = Annotated[bool, option("Solve each candidate's power flow, if the case has impedances.")]

Dynamics = Annotated[list[str] | None, option("Dynamic models. Repeatable: later files win.", "FILE.dyr")]
IgnoreModel = Annotated[
    list[str] | None, option("Leave out this dyr model, or all unknown ones. Repeatable.", "NAME|all")
]
Data = Annotated[
    list[str] | None,
    option("Add outage rates, other columns or tables. Repeatable: later files win.", "FILE"),
]
Kind = Annotated[
    str | None,
    option("What a MATPOWER or pandapower case becomes. Default: by its shape.", "distribution|transmission"),
]
Feeder = Annotated[list[str] | None, option("Read only this feeder of a BDGD file. Repeatable.", "ID")]
RatesPer = Annotated[
    str | None, option("The length to which an OpenDSS script's fault rates apply.", "km|mi|kft|m|ft|own")
]
TypicalRates = Annotated[
    bool, typer.Option("--typical-rates", help="Fill blank outage data with typical figures.")
]
Scenario = Annotated[list[str] | None, option("Only this scenario of its class. Repeatable.", "ID")]
Outage = Annotated[
    list[str] | None, option("One more scenario, without this branch or unit. Repeatable.", "ID[+ID]")
]
Contingencies = Annotated[int, option("Add every single outage (1), or every double one too (2).", "0|1|2")]
LoadModel = Annotated[str | None, option("In place of the case's setting.", "impedance|current|power|Z/I/P")]
ReactiveLimits = Annotated[
    bool, typer.Option("--reactive-limits", help="Hold generators to them in the power flow.")
]
OscillatoryOnly = Annotated[bool, typer.Option("--oscillatory-only", help="Leave real modes aside.")]

FlowKind = Annotated[str, option("The power flow that judges a state.", "dc|ac")]
Limits = Annotated[str, option("The ratings and voltage bands that hold.", "normal|emergency")]
Monitor = Annotated[
    list[str] | None, option("An area whose limits and shedding count. Repeatable. Default: all.", "AREA")
]
Control = Annotated[
    list[str] | None, option("An area where corrections are made. Repeatable. Default: all.", "AREA")
]
