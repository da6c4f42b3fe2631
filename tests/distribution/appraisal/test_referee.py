"""Searches whose plans are simulated."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import reconfig
from reconfig.distribution.appraisal.judge import Judge
from reconfig.distribution.appraisal.prices import Pricer
from reconfig.distribution.switching import study as switching
from tests.support.build import device, line, network, tie

YEARS = 20_000


@pytest.fixture(scope="module")
def ring():
    """Large loads that are hardly fined, and small ones that are: cost and penalty pull apart."""
    lines = [
        line(name, rate, 6)
        for name, rate in zip(["S-A", "A-B", "B-C", "C-D", "D-T"], [0.5, 0.2, 0.9, 0.3, 0.6], strict=True)
    ]
    devices = [device("CB", "breaker", "S-A"), device("CT", "breaker", "D-T", bus="T"), tie("T", "C-D")]
    devices += [device(name, "switch", name) for name in ("A-B", "B-C")]
    terms = [
        {"scheme": "pbr", "load": load, "tariff_per_kwh": tariff}
        for load, tariff in zip("ABCD", [0.001, 0.3, 2, 0.01], strict=True)
    ]
    return network(lines, devices, {"A": 5, "B": 0.4, "C": 0.2, "D": 3}, "ST", regulation=terms)


def penalty(case):
    return reconfig.simulate(case, years=YEARS).summary["penalty"]


def test_open_points_for_least_penalty_equal_simulating_every_state(ring):
    closed = ring.update("devices", "T", state="closed")
    each = {name: penalty(closed.update("devices", name, state="open")) for name in ("A-B", "B-C", "T")}
    result = reconfig.reconfigure(ring, minimize="penalty", years=YEARS)
    assert list(result.tables["open_points"]["id"]) == [min(each, key=each.get)]
    assert list(result.tables["open_points"]["id"]) != list(
        reconfig.reconfigure(ring).tables["open_points"]["id"]
    )
    assert list(result.tables["ranking"]["simulated"]) == pytest.approx(sorted(each.values()))
    assert (result.summary["objective"], result.before["objective"]) == pytest.approx(
        (min(each.values()), each["T"])
    )
    assert (result.status, result.summary["bound"], result.summary["gap"]) == ("best_found", None, None)
    assert "Simulated plans" in result.to_html()


@pytest.mark.parametrize("scheme", ["dmic", "pbr", "prodist"])
@pytest.mark.slow
def test_a_device_for_least_penalty_equals_simulating_every_site(scheme):
    names = ["S-A", "A-B", "B-C", "C-D", "A-E", "E-F", "B-G"]
    lines = [line(name, 0.1 * (1 + i % 4), 3 + 2 * (i % 3)) for i, name in enumerate(names)]
    case = network(
        lines,
        [device("CB", "breaker", "S-A")],
        dict(zip("ABCDEFG", [1, 0.2, 0.5, 0.1, 2, 0.3, 0.4], strict=True)),
    )
    case = case.replace(regulation=[{"scheme": scheme}])
    each = {name: penalty(case.add("devices", **device("new", "switch", name))) for name in names[1:]}
    result = reconfig.place(case, minimize="penalty", max_devices=1, kinds="switch", years=YEARS)
    (change,) = result.tables["changes"].itertuples()
    assert (change.branch, result.summary["penalty"]) == (
        min(each, key=each.get),
        pytest.approx(min(each.values())),
    )
    if scheme == "dmic":  # this fine is a sum over faults, so its prices are exact but for sampling
        assert change.saves_penalty == pytest.approx(penalty(case) - each[change.branch], rel=0.25)


@pytest.mark.slow
def test_the_total_counts_the_devices_and_open_points_may_move_too(ring):
    result = reconfig.place(ring, minimize="total-penalty", reconfigure=True, max_devices=1, years=YEARS)
    assert result.summary["objective"] == pytest.approx(
        penalty(result.network) + result.summary["annual_cost"]
    )
    assert result.summary["objective"] < penalty(ring)
    assert "expected penalty from" in str(result)
    assert "Penalty and changes" in result.to_html()


def test_ranking_keeps_the_proved_answer_and_says_when_simulation_prefers_another(ring):
    plain, ranked = reconfig.reconfigure(ring), reconfig.reconfigure(ring, rank_by="penalty", years=YEARS)
    assert (ranked.status, ranked.summary["objective"]) == ("optimal", plain.summary["objective"])
    assert ranked.tables["ranking"]["search_rank"][0] > 1
    assert ranked.warnings[0].startswith("In simulation, the search's plan")


@pytest.mark.slow
def test_common_random_numbers_make_the_gaps_precise_and_their_errors_are_true():
    def ranking(seed):
        result = reconfig.place("rbts-bus6", max_devices=1, keep=2, rank_by="cost", years=4_000, seed=seed)
        return result.tables["ranking"].sort_values("search_rank")

    case = ranking(1)
    assert case["behind_se"].max() < case["simulated_se"].min() / 20
    assert case["simulated"].iloc[0] - case["simulated_cost"].iloc[0] == pytest.approx(
        case["objective"].iloc[0] - case["interruption_cost"].iloc[0]
    )
    tables = [ranking(seed) for seed in range(2, 12)]
    gaps = [np.diff(table["simulated"])[0] for table in tables]
    assert 0.5 < np.std(gaps, ddof=1) / np.mean([table["behind_se"].max() for table in tables]) < 1.7


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (reconfig.place, {"minimize": "penalty"}, "without a regulation"),
        (reconfig.place, {"years": 100}, "Add --rank-by"),
        (reconfig.place, {"minimize": "penalty", "regulation": "pbr", "curve": True}, "curve"),
        (reconfig.place, {"rank_by": "saidi"}, "choose one of"),
        (reconfig.reconfigure, {"minimize": "penalty=1,cost=1"}, "cannot be blended"),
        (reconfig.reconfigure, {"rank_by": "cost", "keep": 1000}, "at most 200"),
        (reconfig.reconfigure, {"rank_by": "cost", "keep": 1}, "keep is 1"),
        (reconfig.place, {"rank_by": "cost", "keep": 1}, "keep is 1"),
    ],
)
def test_what_does_not_go_together_is_refused(study, options, message):
    with pytest.raises(reconfig.InputError, match=message):
        study("rbts-bus2", **options)


def test_nothing_feasible_stays_so(ring):
    result = reconfig.place(ring, minimize="penalty", max_saidi_h=0.001, max_devices=1, years=1_000)
    assert (result.status, result.summary["objective"]) == ("infeasible", None)
    assert "No plan was found" in result.to_html()


def interrupt(monkeypatch, owner, name, at):
    """Press Ctrl-C in this call of a method, counting from 0."""
    method, calls = getattr(owner, name), itertools.count()

    def pressed(*arguments):
        if next(calls) == at:
            raise KeyboardInterrupt
        return method(*arguments)

    monkeypatch.setattr(owner, name, pressed)


@pytest.mark.parametrize("study", [reconfig.reconfigure, reconfig.place])
@pytest.mark.parametrize("done", [0, 2])
@pytest.mark.parametrize("steering", [False, True])
def test_ctrl_c_among_the_simulations_keeps_the_search(ring, monkeypatch, tmp_path, study, done, steering):
    interrupt(monkeypatch, Judge, "trial", done + 1 + steering)  # today's network comes first
    options = {"minimize": "penalty"} if steering else {"rank_by": "cost"}
    result = study(ring, years=1_000, **options, **({"max_devices": 1} if study is reconfig.place else {}))
    assert (result.run["stopped_by"], len(result.tables.get("ranking", ()))) == ("interrupted", done)
    assert result.status == ("best_found" if steering else "optimal")
    assert (result.summary["objective"] is None) == (steering and not done)
    assert "simulations were interrupted" in result.warnings[0]
    assert str(result)
    result.save(tmp_path)


def test_ctrl_c_between_rounds_keeps_the_earlier_ones(ring, monkeypatch):
    interrupt(monkeypatch, Pricer, "margins", 1)
    result = reconfig.reconfigure(ring, minimize="penalty", years=1_000)
    assert (result.run["stopped_by"], result.run["rounds"]) == ("interrupted", 1)
    assert result.summary["objective"] == result.tables["ranking"]["simulated"][0]


def test_a_time_limit_of_an_earlier_round_is_reported(ring, monkeypatch):
    search, reasons = switching.reconfigure_network, iter(["time_limit"])

    def limited(*arguments):
        outcome = search(*arguments)
        return replace(outcome, run={**outcome.run, "stopped_by": next(reasons, "finished")})

    monkeypatch.setattr(switching, "reconfigure_network", limited)
    result = reconfig.reconfigure(ring, minimize="penalty", years=1_000, keep=1)
    assert (result.run["stopped_by"], result.run["rounds"] > 1) == ("time_limit", True)
    assert (result.options["keep"], len(result.tables["ranking"])) == (1, 1)
