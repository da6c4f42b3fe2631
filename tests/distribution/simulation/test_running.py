"""When a simulation stops, where it runs, and what it refuses."""

import inspect
import json
import sys

import numpy as np
import pytest
import typer

import reconfig
from reconfig.cli.commands import app
from reconfig.core.execution import Workers
from reconfig.distribution.simulation.simulator import Simulator, Totals
from tests.cli.test_commands import run, strict_json
from tests.support.build import device, line, network
from tests.support.cluster import cluster

RICH = {"regulation": "pbr", "limit": "dic=8", "stuck_probability": 0.05, "precision": 0.004}
RICH |= {"storms_per_yr": 3, "storm_h": 5, "storm_share": 0.4}


def timeless(result):
    document = json.loads(result.to_json())
    del document["run"]["seconds"]
    return document


def test_it_stops_at_the_precision_or_at_the_cap_and_says_which():
    precise = reconfig.simulate("rbts-bus2", precision=0.02)
    running = precise.tables["running"]
    errors = (running.filter(like="_se").to_numpy() / running.iloc[:, 1::2].to_numpy()).max(axis=1)
    assert (precise.run["stopped_by"], errors[-1]) == ("precision", pytest.approx(precise.run["precision"]))
    assert errors[-1] <= 0.02 < errors[:-1].min()
    capped = reconfig.simulate("rbts-bus2", precision=0.001, years=5_000)
    assert (capped.run["stopped_by"], capped.run["years"]) == ("years", 5_000)
    assert "cap of 5,000 years came first" in capped.warnings[0]


def test_it_can_watch_every_load_or_every_risk():
    loads = reconfig.simulate("rbts-bus2:E", precision=0.02, precision_of="loads").tables["loads"]
    assert 0.015 < (loads["outage_h_per_yr_se"] / loads["outage_h_per_yr"]).max() <= 0.02
    risks = reconfig.simulate("rbts-bus2", precision=0.03, precision_of="risks", limit="duration=8").tables[
        "risks"
    ]
    assert 0.02 < (risks["probability_se"] / risks["probability"]).max() <= 0.03


def test_what_was_never_seen_has_not_converged():
    rare = network([line("S-A", 1e-7)], [device("CB", "breaker", "S-A")], {"A": 1.0})
    result = reconfig.simulate(rare, precision=0.5, years=20_000)
    assert (result.run["stopped_by"], result.run["precision"], result.summary["caidi_h"]) == (
        "years",
        None,
        None,
    )
    assert "does not mean that it cannot happen" in result.warnings[0]
    sound = reconfig.simulate("loss-33")
    assert (sound.run["stopped_by"], sound.summary["saifi"]) == ("precision", 0)
    assert "No customer had" in sound.to_html()


def test_ctrl_c_gives_the_years_that_are_done(monkeypatch):
    call = Simulator.__call__

    def interrupted(self, block):
        if block[0][0]:
            raise KeyboardInterrupt
        return call(self, block)

    monkeypatch.setattr(Simulator, "__call__", interrupted)
    result = reconfig.simulate("rbts-bus2", years=10**8, jobs=1)
    assert (result.run["stopped_by"], len(result.tables["running"])) == ("interrupted", 1)


def test_a_seed_gives_one_answer_on_any_cores_and_in_any_order_of_rows():
    case = reconfig.load("rbts-bus6:hourly")
    one, two, other = (
        reconfig.simulate(case, **RICH, **way) for way in ({"jobs": 1}, {"jobs": 2}, {"seed": 2})
    )
    assert len(one.tables["running"]) > 3
    assert timeless(one) == timeless(two)
    assert one.summary["saidi_h"] != other.summary["saidi_h"]
    backward = case.replace(**{name: getattr(case, name)[::-1] for name in ("branches", "devices", "loads")})
    assert dict(reconfig.simulate(backward, **RICH).summary) == pytest.approx(dict(one.summary), rel=1e-9)


def test_variants_of_a_network_meet_the_same_faults():
    case = reconfig.load("rbts-bus2")
    changed = case.update("branches", "S1", failure_rate_per_yr=1.0).remove("devices", "D4")
    before, after = (
        reconfig.simulate(one, years=30_000, second_order=False).tables["loads"] for one in (case, changed)
    )
    same = np.isclose(before["outage_h_per_yr"], after["outage_h_per_yr"], rtol=1e-12)
    assert list(same) == list(before["feeder"] != "F1")


def test_the_books_do_not_grow_with_the_years(monkeypatch):
    sizes, add = set(), Totals.__iadd__
    monkeypatch.setattr(
        Totals,
        "__iadd__",
        lambda ours, theirs: sizes.add(sum(map(np.size, theirs.arrays))) or add(ours, theirs),
    )
    for years in (100, 300_000):
        reconfig.simulate("rbts-bus2", years=years)
    assert len(sizes) == 1


@pytest.mark.peer
def test_a_cluster_gives_the_same_answers_also_when_a_worker_is_killed(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    studies = [
        (reconfig.simulate, "rbts-bus6:hourly", RICH),
        (reconfig.security, "five-bus:noise", {"samples": 500}),
        (reconfig.reconfigure, "rbts-bus2", {"rank_by": "cost", "keep": 2, "years": 20_000}),
    ]
    alone = [timeless(study(case, jobs=1, **options)) for study, case, options in studies]
    with cluster(tmp_path) as dask:
        assert [
            timeless(study(case, scheduler=dask.address, **more)) for study, case, more in studies
        ] == alone
        add = Totals.__iadd__
        monkeypatch.setattr(
            Totals, "__iadd__", lambda ours, theirs: dask.workers[0].kill() or add(ours, theirs)
        )
        assert timeless(reconfig.simulate("rbts-bus6:hourly", scheduler=dask.address, **RICH)) == alone[0]
        assert dask.workers[0].poll() is not None
        monkeypatch.setattr("reconfig.core.execution.cluster.__version__", "0.0.1")
        with pytest.raises(reconfig.InputError, match=r"Install reconfig 0\.0\.1 on every worker"):
            list(Workers(scheduler=dask.address).in_order(abs, [1]))
        dask.scheduler.kill()
        monkeypatch.setattr("reconfig.core.execution.cluster._CONNECT_S", 1)
        with pytest.raises(reconfig.InputError, match="No Dask scheduler answers"):
            reconfig.simulate("rbts-bus2", scheduler=dask.address)


def test_without_dask_one_line_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(reconfig.InputError, match=r'extra "cluster".* pip install'):
        reconfig.simulate("rbts-bus2", scheduler="127.0.0.1:1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 1}, "2 or more"),
        ({"precision": 5}, "give a fraction"),
        ({"tail": 95}, "between 0 and 1"),
        ({"limit": "8"}, "an index and a value"),
        ({"limit": "dics=8"}, "choose one of"),
        ({"limit": {"dic": "long"}}, "number of 0 or more"),
        ({"limit": "penalty=5"}, "without a regulation"),
        ({"precision_of": "risks"}, "no limit is given"),
        ({"watch": "LP0"}, "not a load"),
        ({"load": "hourly"}, "needs the table load_curve"),
        ({"repair_law": "weibul"}, 'Did you mean "weibull"'),
        ({"repair_cv": 2}, "no effect on this law"),
        ({"storms_per_yr": 3}, "without storm_h"),
        ({"storm_share": 0.5}, "no storms"),
        ({"stuck_probability": 5}, "1 or less"),
        ({"regulation": "ofgem"}, "choose one of"),
        ({"regulation": "pbr,dmic"}, "one scheme at a time"),
        ({"regulation": "pbr,dic=3"}, 'Did you mean "dic_h"'),
        ({"regulation": "dmic,fic=3"}, '"dmic" has no fic'),
        ({"regulation": ["pbr", "pbr"]}, "same loads"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(reconfig.InputError, match=message):
        reconfig.simulate("rbts-bus2", **options)


@pytest.mark.parametrize(
    ("table", "row", "column"),
    [
        ("maintenance", {"id": "m", "rate_per_yr": 1, "duration_h": 4}, "branches"),
        ("maintenance", {"id": "m", "type": "wire", "rate_per_yr": 1, "duration_h": 4}, "type"),
        (
            "common_mode",
            {"id": "c", "branches": "S-A, X", "failure_rate_per_yr": 1, "repair_time_h": 4},
            "branches",
        ),
        ("local_generators", {"id": "g", "bus": "Z", "capacity_mw": 1}, "bus"),
        ("local_generators", {"id": "g", "bus": "A", "capacity_mw": 1, "availability": 95}, "availability"),
        ("transfer_levels", {"from_factor": 0.5, "load_factor": 1}, "from_factor"),
        ("regulation", {"scheme": "pbr", "sector": "mines"}, "sector"),
        ("devices", device("D", "switch", "S-A", stuck_probability=0.1), "stuck_probability"),
    ],
)
def test_a_bad_row_is_blamed(table, row, column):
    with pytest.raises(reconfig.InputError) as caught:
        network([line("S-A", 1.0)], [], {"A": 1.0}).replace(**{table: [row]})
    assert [(issue.file, issue.column) for issue in caught.value.issues] == [(f'table "{table}"', column)]


def test_the_command_has_the_options_of_the_function_and_its_result_reads_back(tmp_path):
    options = {
        option.name: option.default for option in typer.main.get_command(app).commands["simulate"].params
    }
    arguments = inspect.signature(reconfig.simulate).parameters
    assert options.keys() - {"as_json", "out"} == arguments.keys()
    assert all(options[name] == arguments[name].default for name in arguments.keys() - {"case"})
    words = [
        "simulate",
        "rbts-bus2",
        "--years",
        2000,
        "--regulation",
        "pbr",
        "--limit",
        "dic=4,8",
        "--limit",
        "saidi=5",
    ]
    document, text = strict_json(run(*words, "--json").stdout), run(*words, "--out", tmp_path).stdout
    assert (document["status"], len(document["tables"]["risks"])) == ("done", 2 * 22 + 1)
    stored = reconfig.Result.load(tmp_path)
    assert (str(stored), dict(stored.summary)) == (text.rstrip(), document["summary"])
    assert stored.plot("dic").layout.title.text == "DIC of the worst loads"


def test_the_command_applies_the_cases_own_regulation(tmp_path):
    reconfig.convert(reconfig.load("rbts-bus2").add("regulation", scheme="dmic"), tmp_path / "case")
    assert (
        strict_json(run("simulate", tmp_path / "case", "--years", 100, "--json").stdout)["summary"]["penalty"]
        > 0
    )
