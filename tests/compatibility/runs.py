"""A small run of each command, as a script would give it, from inside a folder of stored files."""

import json
from pathlib import Path

from typer.testing import CliRunner

from reconfig.cli.commands import app

PROMISED = Path(__file__).parent / "promised.json"
STORED = Path(__file__).parent / "stored"
RUNS = {
    "check": "check feeder.xlsx",
    "check-grid": "check grid",
    "evaluate": "evaluate feeder",
    "evaluate-flow": "evaluate loss-33",
    "calibrate": "calibrate feeder --saifi 1 --saidi-h 3",
    "simulate": "simulate feeder --years 200 --regulation pbr --limit dic_h=8",
    "place": "place feeder --curve --keep 2",
    "reconfigure": "reconfigure rbts-bus2:E --keep 2 --evaluations 200",
    "modes": "modes grid --detail 1",
    "security": "security five-bus:noise --samples 10",
    "tune": "tune five-bus-tuning --evaluations 50",
    "adequacy": "adequacy rbts",
    "composite": "composite rbts --samples 1000 --load peak --keep 5 --outage L1+L6",
    "n11": "n11 rbts --outage L1 --outage L4",
    "criterion": "criterion n11",
    "schedule": "schedule rts79 --load-levels 2 --evaluations 20",
    "substation": "substation brazilian-birds --scope published --cuts --keep 5",
    "expand": "expand rts79 --evaluations 3",
}


def run(line, *more):
    done = CliRunner().invoke(app, [*line.split(), "--json", *more], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def keys(document):
    """Every key and column of a result."""
    parts = {part: document[part] for part in ("summary", "before", "options", "run")} | document["columns"]
    return [*document, *(f"{part}.{key}" for part, names in parts.items() for key in names)]
