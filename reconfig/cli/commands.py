"""The program and its list of commands."""

from typing import Annotated

import typer

import reconfig
from reconfig.cli.adequacy import adequacy
from reconfig.cli.calibrate import calibrate
from reconfig.cli.cases import cases, check, convert, template
from reconfig.cli.composite import composite
from reconfig.cli.evaluate import evaluate
from reconfig.cli.expand import expand
from reconfig.cli.modes import modes
from reconfig.cli.n11 import criterion, n11
from reconfig.cli.place import place
from reconfig.cli.reconfigure import reconfigure
from reconfig.cli.schedule import schedule
from reconfig.cli.security import security
from reconfig.cli.simulate import simulate
from reconfig.cli.substation import substation
from reconfig.cli.sweep import sweep
from reconfig.cli.tune import tune

app = typer.Typer(
    help="Tells power-system planners what to change, and how far from optimal the answer can be.",
    epilog="Exit status: 0 done, 2 bad input or usage, 3 nothing feasible, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help needs no slow import
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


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


_STUDIES = (
    evaluate,
    calibrate,
    simulate,
    place,
    reconfigure,
    modes,
    security,
    tune,
    adequacy,
    composite,
    n11,
    criterion,
    schedule,
    substation,
    expand,
    sweep,
)
for command in (cases, template, check, convert, *_STUDIES):
    app.command()(command)
