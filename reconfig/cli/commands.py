"""The commands and their options."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import reconfig
from reconfig.cli.output import clear_errors, run_study

app = typer.Typer(
    help="Tells power-system planners what to change, and how far from optimal the answer can be.",
    epilog="Exit status: 0 done, 2 bad input or usage, 3 nothing feasible.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help needs no slow import
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar)


Case = Annotated[
    str, typer.Argument(metavar="CASE", help="A folder of CSV files, a workbook, or a bundled name.")
]
Dest = Annotated[Path, typer.Argument(metavar="DEST", help="A workbook if it ends in .xlsx, else a folder.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a case that is already there.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, _option("Write result.json and the tables to this folder.", "DIR")]
Seed = Annotated[int, _option("Seed of the random choices.", "N")]
Jobs = Annotated[int | None, _option("Cores to use. Default: all.", "N")]
Durations = Annotated[str, _option("Length of a switched interruption.", "fixed|race")]
CostForm = Annotated[
    str, _option("The duration at which interruptions are priced.", "per-fault|mean-duration")
]
Momentary = Annotated[float, _option("An interruption this short is momentary.", "MINUTES")]


def _version(asked: bool) -> None:
    if asked:
        print(f"reconfig {reconfig.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def cases(as_json: Json = False) -> None:
    """List the bundled cases."""
    rows = reconfig.cases().to_dict("records")
    if as_json:
        print(json.dumps({"format": 1, "study": "cases", "status": "done", "tables": {"cases": rows}}))
        return
    for row in rows:
        print(f"{row['name']:<12}{row['description']}\n{'':<12}variants: {row['variants']}")
    print("\nA variant follows the name after a colon, as in rbts-bus2:E or rbts-bus2:E:cables.")


@app.command()
def template(dest: Dest = Path("feeder.xlsx"), overwrite: Overwrite = False) -> None:
    """Write a small example case to start from."""
    with clear_errors():
        reconfig.template(dest, overwrite=overwrite)
    print(f"wrote {dest}", file=sys.stderr)


@app.command()
def check(case: Case, as_json: Json = False) -> None:
    """Check a case, and list every fault in it."""
    run_study(lambda: reconfig.check(case), case, as_json, None)


@app.command()
def convert(case: Case, dest: Dest, overwrite: Overwrite = False, as_json: Json = False) -> None:
    """Write a case as a workbook or a folder of CSV files."""
    run_study(lambda: reconfig.convert(case, dest, overwrite=overwrite), case, as_json, None)
    print(f"wrote {dest}", file=sys.stderr)


@app.command()
def evaluate(
    case: Case,
    durations: Durations = "fixed",
    cost_form: CostForm = "per-fault",
    momentary_min: Momentary = 5.0,
    seed: Annotated[int, _option("Has no effect: nothing here is random.", "N")] = 1,
    jobs: Annotated[int | None, _option("Has no effect: one core is enough.", "N")] = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Work out the reliability indices of a feeder."""
    options: dict[str, Any] = {"durations": durations, "cost_form": cost_form, "momentary_min": momentary_min}
    run_study(lambda: reconfig.evaluate(case, **options), case, as_json, out)


@app.command()
def place(
    context: typer.Context,
    case: Case,
    minimize: Annotated[
        str, _option("What to make least.", "total-cost|cost|saidi|saifi|eens")
    ] = "total-cost",
    budget: Annotated[float | None, _option("Cap on the sum of prices.", "MONEY")] = None,
    max_devices: Annotated[int | None, _option("Cap on additions, upgrades and moves.", "N")] = None,
    max_saidi_h: Annotated[
        float | None, typer.Option("--max-saidi-h", "--max-saidi", help="Cap on SAIDI.", metavar="HOURS")
    ] = None,
    max_saifi: Annotated[float | None, _option("Cap on SAIFI.", "COUNT")] = None,
    max_in_series: Annotated[int | None, _option("Cap on protective devices in series.", "N")] = None,
    kinds: Annotated[str | None, _option("Buy only these kinds, such as recloser,fuse.", "LIST")] = None,
    upgrades: Annotated[bool, _option("Offer remote control for existing devices.")] = True,
    moves: Annotated[bool, typer.Option("--moves", help="Let existing devices move.")] = False,
    max_fuse_mw: Annotated[float, _option("Most peak load below a new fuse.", "MW")] = 1.0,
    fuses_anywhere: Annotated[
        bool, typer.Option("--fuses-anywhere", help="Allow fuses off the laterals.")
    ] = False,
    curve: Annotated[
        bool, typer.Option("--curve", help="Also give the best plan at each smaller budget.")
    ] = False,
    curve_points: Annotated[int, _option("Most budgets to solve for the curve.", "N")] = 25,
    solver: Annotated[str, _option("How to search.", "auto|milp|tabu|dp|exhaustive")] = "auto",
    gap: Annotated[float, _option("Stop once this relative gap is proved.", "FRACTION")] = 1e-6,
    evaluations: Annotated[int | None, _option("Cap on the plans scored.", "N")] = None,
    time_limit: Annotated[
        float | None, _option("Default: 50; none for dp and exhaustive.", "SECONDS")
    ] = None,
    durations: Durations = "fixed",
    cost_form: CostForm = "per-fault",
    momentary_min: Momentary = 5.0,
    seed: Seed = 1,
    jobs: Jobs = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, _option("Write result.json, the tables and the changed case here.", "DIR")
    ] = None,
) -> None:
    """Choose where to put switches, reclosers and fuses."""
    options = {name: value for name, value in context.params.items() if name not in ("as_json", "out")}
    run_study(lambda: reconfig.place(**options), case, as_json, out)
