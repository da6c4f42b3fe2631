"""The commands that list, start, check and convert cases."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import reconfig
from reconfig.cli.options import (
    Case,
    Data,
    Dest,
    Dynamics,
    Feeder,
    IgnoreModel,
    Json,
    Kind,
    Overwrite,
    RatesPer,
    TypicalRates,
)
from reconfig.cli.output import clear_errors, run_command


def cases(as_json: Json = False) -> None:
    """List the bundled cases."""
    rows = reconfig.cases().to_dict("records")
    if as_json:
        print(json.dumps({"format": 1, "study": "cases", "status": "done", "tables": {"cases": rows}}))
        return
    for row in rows:
        print(f"{row['name']:<20}{row['description']}")
        if row["variants"]:
            print(f"{'':<20}variants: {row['variants']}")
    print("\nA variant follows the name after a colon, as in rbts-bus2:E or rbts-bus2:E:cables.")
    print("synthetic:2000 is a made-up network of 2,000 branches; synthetic:2000:7 is another, from seed 7.")


def template(
    dest: Dest = Path("feeder.xlsx"),
    overwrite: Overwrite = False,
    transmission: Annotated[
        bool, typer.Option("--transmission", help="A transmission case, with dynamic models.")
    ] = False,
) -> None:
    """Write a small example case to start from."""
    with clear_errors():
        reconfig.template(dest, overwrite=overwrite, transmission=transmission)
    print(f"wrote {dest}", file=sys.stderr)


def check(
    context: typer.Context,
    case: Case,
    kind: Kind = None,
    feeder: Feeder = None,
    rates_per: RatesPer = None,
    dynamics: Dynamics = None,
    ignore_model: IgnoreModel = None,
    data: Data = None,
    typical_rates: TypicalRates = False,
    as_json: Json = False,
) -> None:
    """Check a case, and list every fault in it."""
    run_command(context)


def convert(
    context: typer.Context,
    case: Case,
    dest: Dest,
    overwrite: Overwrite = False,
    kind: Kind = None,
    feeder: Feeder = None,
    rates_per: RatesPer = None,
    dynamics: Dynamics = None,
    ignore_model: IgnoreModel = None,
    data: Data = None,
    typical_rates: TypicalRates = False,
    as_json: Json = False,
) -> None:
    """Write a case as a workbook or CSV files, or its dyr records."""
    run_command(context)
    print(f"wrote {dest}", file=sys.stderr)
