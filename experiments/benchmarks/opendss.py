"""`place` on the IEEE 8500-node feeder, beside OpenDSS moving a recloser and running RelCalc again.

Set IEEE_8500 to the feeder's Master.dss, or RECONFIG_TEST_DATA. Both sides have a meter and a relay on
the first line, and run on one core. The last column compares with RelCalc after the plan's commands.
"""

from __future__ import annotations

import os
import random
import tempfile
import time
from pathlib import Path

from dss import DSS

import reconfig

from .timing import each, header, median_seconds, row, sized

HEAD, MOVES = "Line.ln5815900-1", sized(300, 10)


def build(script: Path, *more: str) -> None:
    DSS.AllowForms = DSS.AllowEditor = DSS.AllowChangeDir = False
    DSS.Text.Commands([f'redirect "{script}"', *more, "set controlmode=off", "solve", "relcalc"])


def seconds_per_move(script: Path) -> float:
    """The quickest correct way: disable, point elsewhere, enable. It needs no power flow."""
    build(script)
    lines = random.Random(1).sample(
        [line.Name for line in DSS.ActiveCircuit.Lines if line.Name[:2] == "ln"], MOVES
    )
    build(script, f"new recloser.moved line.{lines[0]} 1")
    meters, seen = DSS.ActiveCircuit.Meters, set()
    meters.Name = "m"

    def move_to_each() -> None:
        for line in lines:
            DSS.Text.Command = "edit recloser.moved enabled=no"
            DSS.Text.Command = (
                f"edit recloser.moved monitoredobj=line.{line} switchedobj=line.{line} enabled=yes"
            )
            meters.DoReliabilityCalc(False)
            seen.add(meters.SAIFI)

    seconds = median_seconds(move_to_each, 3) / MOVES
    assert len(seen) > MOVES / 3, "the recloser did not move"
    return seconds


def compare(master: Path, script: Path) -> None:
    script.write_text(f'Redirect "{master}"\nNew EnergyMeter.m {HEAD} 1\nNew Relay.head {HEAD} 1\n', "utf-8")
    reconfig.place("rbts-bus6")  # loads the kernels and Pyomo
    header(
        "10 reclosers for least",
        "Solver",
        "Gap",
        "Seconds, with reading",
        "Plans a second",
        "OpenDSS",
        "Ratio",
        "SAIFI differs by",
    )
    for goal in each("saifi", "saidi", "total-cost"):
        theirs, started = 1 / seconds_per_move(script), time.perf_counter()
        result = reconfig.place(script, minimize=goal, kinds="recloser", max_devices=10, jobs=1)
        seconds, ours = time.perf_counter() - started, result.run["evaluations"] / result.run["seconds"]
        assert len(result.tables["changes"]) == 10
        build(script, *result.to_opendss().splitlines())
        DSS.ActiveCircuit.Meters.Name = "m"
        saifi = reconfig.evaluate(result.network, as_opendss=True).summary["saifi"]
        row(
            goal,
            result.run["solver"],
            "proved" if result.status == "optimal" else f"{100 * result.summary['gap']:.1f} %",
            f"{seconds:.1f}",
            f"{ours:,.0f}",
            f"{theirs:,.0f}",
            f"{ours / theirs:.0f}",
            f"{abs(saifi / DSS.ActiveCircuit.Meters.SAIFI - 1):.0e}",
        )


def reclosers() -> None:
    default = Path(os.environ.get("RECONFIG_TEST_DATA", ""), "samples/opendss/8500-Node/Master.dss")
    if not (path := Path(os.environ.get("IEEE_8500", default))).is_file():
        print("\nSkipped: set IEEE_8500 to the Master.dss of the IEEE 8500-node feeder.")
        return
    with tempfile.TemporaryDirectory() as folder:
        compare(path.resolve(), Path(folder, "metered.dss"))
