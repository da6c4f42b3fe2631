"""The statistics against scipy and hand calculation, and the report that shows them."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reconfig as rc

SOLVERS = {"a": 0.0, "b": 0.3, "c": 3.0}


def score(solver, size, seed):
    return size * (10 + SOLVERS[solver] + np.random.default_rng([seed, size, ord(solver)]).normal())


@pytest.fixture(scope="module")
def compared():
    return rc.sweep(score, grid={"solver": list(SOLVERS), "size": [1, 100]}, seeds=7)


@pytest.mark.parametrize("size", [1, 100])
def test_solvers_are_compared_within_each_setting(compared, size):
    samples = {name: [score(name, size, seed) for seed in range(1, 8)] for name in SOLVERS}
    solvers, tests = (
        compared.tables[name].query(f"setting == 'size = {size}'") for name in ("solvers", "rank_tests")
    )
    quartiles = [np.percentile(sample, [0, 25, 50, 75, 100]) for sample in samples.values()]
    np.testing.assert_allclose(solvers[["best", "q1", "median", "q3", "worst"]], quartiles)
    spread = compared.tables["spread"].query(f"size == {size}")
    np.testing.assert_allclose(
        spread[[f"{name}(value)" for name in ("min", "q1", "median", "q3", "max")]], quartiles
    )
    pairs = [stats.mannwhitneyu(samples[one], samples[other]).pvalue for one, other in ("ab", "ac", "bc")]
    np.testing.assert_allclose(tests["p_value"], [stats.kruskal(*samples.values()).pvalue, *pairs])
    low, middle, high = sorted(pairs)
    holm = [3 * low, max(3 * low, 2 * middle), max(3 * low, 2 * middle, high)]
    np.testing.assert_allclose(sorted(tests["p_holm"][1:]), holm)
    assert tests["win_share"].iloc[1] == pytest.approx(np.less.outer(samples["a"], samples["b"]).mean())
    assert tests["better"].tolist() == ["", "", "a", "b"]


def test_the_ranking_over_settings(compared):
    medians = compared.tables["runs"].pivot_table("value", "size", "solver", aggfunc="median")
    ranking = compared.tables["ranking"].set_index("solver")
    assert ranking["mean_rank"].to_dict() == medians.rank(axis=1).mean().to_dict()
    assert ranking["p_value"]["a"] == pytest.approx(stats.friedmanchisquare(*medians.to_numpy().T).pvalue)


def test_a_rising_objective_and_runs_with_nothing_feasible():
    def search(solver, seed):
        value = {"steady": 10 + seed, "lucky": 99 if seed == 1 else None, "weak": seed}[solver]
        history = pd.DataFrame({"objective": [0, value] if value else []})
        return rc.Result(
            "tune", "best_found" if value else "infeasible", {"objective": value}, {"history": history}, {}
        )

    result = rc.sweep(search, grid={"solver": ["steady", "lucky", "weak"]}, seeds=9)
    solvers = result.tables["solvers"]
    assert solvers[["rank", "infeasible", "best"]].to_numpy().tolist() == [[1, 0, 19], [3, 8, 99], [2, 0, 9]]
    assert solvers.loc[0, ["q1", "q3"]].tolist() == [13, 17]
    assert "<h1>steady beats all the others</h1>" in result.to_html()


def test_rounding_does_not_break_a_tie():
    result = rc.sweep(
        lambda solver, seed: 0.3 if solver == "a" else 0.1 + 0.2, grid={"solver": ["a", "b"]}, seeds=6
    )
    assert result.tables["rank_tests"]["p_value"].tolist() == [1, 1]
    assert result.tables["solvers"]["hits"].tolist() == [6, 6]
    assert result.plot().layout.yaxis.range == pytest.approx((0.297, 0.303))


def test_sensitivity_of_a_power_law():
    laws = {"b": {"uniform": [1, 2]}, "c": {"log_uniform": [1, 9]}, "sign": {"choice": ["x", "y"]}}
    result = rc.sweep(
        lambda a, b, c, sign: a**2 * b**-0.5 * c * ord(sign), grid={"a": [1, 2, 3]}, sample=laws, samples=9
    )
    table, runs = result.tables["sensitivity"], result.tables["runs"].query("a == 1")
    assert table["elasticity"].tolist() == pytest.approx([2] + [-0.5] * 3 + [1] * 3)
    assert table["swing_pct"][0] == pytest.approx(100 * (9 - 1) / 4)
    assert table.loc[1, ["rank_correlation", "p_value"]].tolist() == pytest.approx(
        stats.spearmanr(runs["b"], runs["value"])
    )
    assert sorted(result.plot("value:b").data[0].y) == sorted(runs["value"])


def test_figures_show_the_tables(compared):
    solvers = compared.tables["solvers"]
    assert [trace.q1[0] for trace in compared.plot("solvers2").data[::2]] == pytest.approx(
        solvers["q1"][3:].tolist()
    )
    line = compared.plot("value:size").data[2]
    assert (line.name, list(line.y)) == ("c", pytest.approx(solvers["median"][2::3].tolist()))
    assert "a beats c, b beats c" in str(compared)


def test_a_saved_sweep_reads_back_and_a_users_text_stays_text(tmp_path):
    markup = "<img src=x onerror=alert(1)>"

    def study(solver, kind, seed):
        if seed == 3:
            raise rc.InputError(f"=1+1 {markup}")
        return {markup: seed}

    result = rc.sweep(study, grid={"solver": [markup, "=b"], "kind": [markup, "@c"]}, seeds=3, out=tmp_path)
    page, loaded = (tmp_path / "report.html").read_text("utf-8"), rc.Result.load(tmp_path)
    assert (str(loaded), loaded.to_html()) == (str(result), page)
    assert markup not in page
    figures = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["figures"]
    assert "<img" not in json.dumps(list(figures.values()))
    assert pd.read_csv(tmp_path / "runs.csv").iloc[-1][["solver", "kind", "error"]].tolist() == [
        "'=b",
        "'@c",
        f"'=1+1 {markup}",
    ]


def test_a_statistic_does_not_take_the_place_of_an_axis():
    result = rc.sweep(lambda max_saifi: {"saifi": max_saifi / 2}, grid={"max_saifi": [2, 4]})
    assert result.tables["spread"][["max_saifi", "max(saifi)"]].to_numpy().tolist() == [[2, 1], [4, 2]]
    assert list(result.plot("saifi:max_saifi").data[0].x) == [2, 4]


def test_hits_of_a_sampled_figure_are_counted_within_each_seed():
    def study(solver, seed):
        return {"objective": seed + (solver == "c" and seed > 1) / 10, "objective_se": 1.0}

    result = rc.sweep(study, grid={"solver": ["a", "b", "c"]}, seeds=5)
    assert result.tables["solvers"]["hits"].tolist() == [5, 5, 1]
    assert "within each seed" in result.warnings[0]
    assert "its setting and seed" in str(result)


def test_an_infinite_figure_ranks_last(tmp_path):
    def study(solver, seed):
        return 5.0 if solver == "a" else 1.0 if seed == 1 else np.inf

    for reused in (0, 12):
        result = rc.sweep(study, grid={"solver": ["a", "b"]}, seeds=6, out=tmp_path)
        assert result.tables["solvers"][["runs", "rank"]].to_numpy().tolist() == [[6, 1], [6, 2]]
        assert result.run["reused"] == reused
        assert "5 of 12 runs gave an infinite number" in result.warnings[0]
