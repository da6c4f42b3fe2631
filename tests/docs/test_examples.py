"""The examples in the manual and in docstrings run, and print what is shown."""

import doctest
import importlib
import pkgutil
import re
import shutil
from pathlib import Path

import pytest

import reconfig.api
from tests.docs import shell
from tests.docs.pages import PAGES, blocks, having
from tests.support import matpower, psse

API = [f"api.{module.name}" for module in pkgutil.iter_modules(reconfig.api.__path__)]
NEED_PEERS = ("data.md", "matpower.md", "pandapower.md")
TESTED_ELSEWHERE = ("extending.md", "experiments.md", "benchmarks.md")
# These take a minute together, so they are only parsed.
TOO_LONG = ("reconfig place mux", "reconfig reconfigure mux")
SCRIPT = """New Circuit.lane basekv=12.47 bus1=a
New Line.ab bus1=a bus2=b length=2 units=km
New Line.bc bus1=b bus2=c length=3 units=km
New Load.b bus1=b kV=12.47 kW=900 NumCust=80
New Load.c bus1=c kV=12.47 kW=200 NumCust=20
New Relay.head MonitoredObj=Line.ab
New EnergyMeter.m Line.ab
"""


def supply(name, outside):
    """Stands in for a file that the reader would bring."""
    if name == "case.raw":
        pytest.importorskip("powerio")
        psse.write_case(Path.cwd())
    elif name == "grid.m":
        Path(name).write_text(matpower.case_text())
    elif re.fullmatch(r"case\w+\.m", name):
        shutil.copy(Path(pytest.importorskip("matpower").path_matpower, "data", name), name)
    elif name == "Master.dss":
        pytest.importorskip("dss")
        Path(name).write_text(SCRIPT)
    elif name == "mux.gdb.zip":
        pytest.importorskip("pyogrio")
        shutil.copy(outside("samples/bdgd/mux_energia_2024.gdb.zip"), name)
    elif name == "caso.pwf":
        shutil.copy(outside("samples/anarede/9bus.pwf"), name)
    elif name in ("outages.csv", "falhas.csv"):
        Path(name).write_text("type,failure_rate_per_yr,repair_time_h\nline,0.4,10\n")
    elif name == "loads.csv":
        Path(name).write_text("load_mw\n" + "".join(f"{100 + 5 * (hour % 24)}\n" for hour in range(168)))


def follow(block, outside):
    for line, shown in shell.steps(block):
        for word in line.partition("#")[0].split():
            if not line.startswith("cat ") and not Path(word).exists():
                supply(word, outside)
        if line.startswith(TOO_LONG):
            shell.parse(line)
        else:
            shell.run(line, shown)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.peer] * (page.name in NEED_PEERS))
        for page in having("console", "python", "toml")
        if page.name not in TESTED_ELSEWHERE
    ],
)
def test_a_page_can_be_followed_in_an_empty_folder(page, tmp_path, monkeypatch, outside):
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "console":
            follow(text, outside)
        elif language == "python":
            if "import pandapower" in text:
                pytest.importorskip("pandapower")
            exec(compile(text, page.name, "exec"), {})
        elif language == "toml":
            name = re.match(r"# (\S+\.toml)\n", text)[1]
            Path(name).write_text(text, encoding="utf-8")
            assert reconfig.sweep(name, out=f"trial-{Path(name).stem}").summary["failed"] == 0


def test_commands_that_are_not_run_parse():
    scripts = "".join(text for page in PAGES for language, text in blocks(page) if language == "sh")
    lines = re.findall(r"^reconfig .*", scripts, re.MULTILINE)
    assert lines
    for line in lines:
        shell.parse(line)


def test_a_wrong_example_is_caught():
    assert shell.shows("Done in 1.2 s.\n...\n  SAIDI  3.613", "Done in 14 s.\nSAIFI 0.2\n SAIDI      3.613\n")
    assert not shell.shows("SAIDI 3.613\n...", "SAIDI 3.614\nmore")
    assert not shell.shows("SAIDI 3.613", "SAIDI 3.613\nmore")
    with pytest.raises(AssertionError):
        shell.run("reconfig check no-such-case")
    with pytest.raises(Exception, match="No such option"):
        shell.parse("reconfig check rbts --no-such-option")


@pytest.mark.parametrize("page", having("pycon"), ids=lambda page: page.name)
def test_python_sessions(page):
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


@pytest.mark.parametrize("module", [*API, "distribution.network", "transmission"])
def test_examples_in_docstrings(module):
    assert doctest.testmod(importlib.import_module(f"reconfig.{module}")).failed == 0
