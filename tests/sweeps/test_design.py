"""Which runs a sweep makes, what their rows hold, and what is refused."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reconfig as rc
from tests.cli.test_commands import run, strict_json

EXAMPLES = Path(__file__).parents[2] / "experiments" / "sweeps"


@pytest.mark.slow
def test_each_row_is_a_direct_call_and_its_whole_result_is_kept(tmp_path):
    grid = {"max-devices": [1, 2], "tuning.population": [6]}
    options = {"solver": "de", "evaluations": 100, "minimize": "saidi"}
    runs = rc.sweep("place", "rbts-bus6", options=options, grid=grid, seeds=[7, 3], out=tmp_path).tables[
        "runs"
    ]
    for row, (most, seed) in zip(runs.to_dict("records"), product([1, 2], [7, 3]), strict=True):
        direct = rc.place("rbts-bus6", max_devices=most, seed=seed, tuning={"population": 6}, **options)
        assert (row["max_devices"], row["seed"], row["status"]) == (most, seed, direct.status)
        assert {key: None if pd.isna(row[key]) else row[key] for key in direct.summary} == direct.summary
        assert (row["before_saifi"], row["evaluations"]) == (direct.before["saifi"], 100)
    stored = rc.Result.load(tmp_path / "runs" / row["input_hash"])
    assert stored.options == direct.options
    assert stored.network.devices.equals(direct.network.devices)


def test_a_study_added_to_the_api_needs_no_code_here(monkeypatch):
    def later(case, *, years: int = 1, seed: int = 1, jobs=None, scheduler=None) -> "Result":  # noqa: F821
        return rc.Result(
            "later", "done", {"years": years, "x": years + seed, "x_se": 0.5}, {}, {"jobs": jobs}
        )

    monkeypatch.setattr(rc, "__all__", [*rc.__all__, "later"])
    monkeypatch.setitem(vars(rc), "later", later)
    result = rc.sweep("later", "two-area", grid={"years": [10, 20]}, seeds=2, seed=5, figures="x")
    assert result.tables["runs"][["option.years", "x"]].to_numpy().tolist() == [
        [10, 15],
        [10, 16],
        [20, 25],
        [20, 26],
    ]
    assert list(result.plot("x:years").data[0].error_y.array) == [1, 1]


def test_samples_follow_their_laws_and_more_keep_the_earlier():
    laws = {
        "a": {"uniform": [2, 5]},
        "b": {"log-uniform": [1, 100]},
        "c": {"integer": [1, 3]},
        "d": {"choice": ["x", "y"]},
    }

    def drawn(samples, seed=1, **more):
        result = rc.sweep(lambda **_: 0, sample=more | laws, samples=samples, seed=seed)
        return result.tables["runs"][list(laws)]

    many = drawn(120)
    assert stats.kstest(many["a"], stats.uniform(2, 3).cdf).pvalue > 0.01
    assert stats.kstest(many["b"], stats.loguniform(1, 100).cdf).pvalue > 0.01
    assert abs(np.corrcoef(many["a"], np.log(many["b"]))[0, 1]) < 0.3
    assert (set(many["c"]), set(many["d"])) == ({1, 2, 3}, {"x", "y"})
    assert drawn(5, e={"uniform": [0, 1]}).equals(many.head(5))
    assert not drawn(5, seed=2).equals(many.head(5))


def test_what_a_function_may_return():
    returns = [3, np.float32(2), {"a": 1, "status": "mine", "b": np.inf}, None, [1], "exit"]

    def own(i):
        if returns[i] == "exit":
            raise SystemExit(1)
        return returns[i]

    runs = rc.sweep(own, grid={"i": range(6)}).tables["runs"]
    assert runs["status"].tolist() == ["done"] * 3 + ["failed"] * 3
    assert (runs["value"][:2].tolist(), runs["a"][2], runs["result.status"][2]) == ([3, 2], 1, "mine")
    assert runs["error"][3:].str[:25].tolist() == [
        "The function returned not",
        "The function gave a list ",
        "SystemExit: 1",
    ]


def test_warnings_name_time_limits_idle_axes_and_unknown_figures():
    def search(idle):
        return rc.optimize(lambda x: x[0] ** 2, [(-1, 1)], time_limit=1e-9, start=[0.5])

    warnings = " ".join(rc.sweep(search, grid={"idle": [1, 2]}, figures="objectve").warnings)
    for words in (
        "2 of 2 runs stopped at a time limit",
        "idle changed no figure",
        'Did you mean "objective"',
    ):
        assert words in warnings


def test_a_file_its_paths_and_the_command(tmp_path, monkeypatch):
    home = tmp_path / "study"
    rc.convert("loss-33", home / "feeder")
    rc.reconfigure("loss-33", solver="es", evaluations=50).save(home / "earlier")
    (home / "plan.toml").write_text(
        'study = "reconfigure"\ncases = "feeder"\nseeds = 2\n'
        '[options]\nsolver = "es"\nevaluations = 20\nstart = "earlier"\n'
        '[grid]\nmax-loading-pct = [inf]\nmin-vm-pu = ["default"]\nscale."load[id=18]" = [1.5]\n'.replace(
            "18", rc.load("loss-33").loads["id"][16]
        )
    )
    monkeypatch.chdir(tmp_path)
    first = strict_json(run("sweep", "study/plan.toml", "--json", "--seed", "4").stdout)
    assert [(row["seed"], row["error"]) for row in first["tables"]["runs"]] == [(4, ""), (5, "")]
    assert first == json.loads((home / "plan-results" / "result.json").read_text())
    assert [row["kind"] for row in first["tables"]["inputs"]] == ["start", "case"]
    assert {"library": "numpy", "version": np.__version__, "runs": 2} in first["tables"]["versions"]
    moved = home.rename(tmp_path / "moved")
    assert rc.sweep(moved / "plan.toml", seed=4).run["reused"] == 2


def test_the_examples_run(tmp_path):
    text = (EXAMPLES / "solvers.toml").read_text().replace("5000", "20").replace("seeds = 10", "seeds = 1")
    (tmp_path / "solvers.toml").write_text(text)
    assert rc.sweep(tmp_path / "solvers.toml").summary["finished"] == 9
    assert (
        "24 runs\n" in run("sweep", str(EXAMPLES / "rbts-bus2.toml"), "--out", str(tmp_path / "out")).stdout
    )


TOP = 'study = "place"\ncases = ["rbts-bus2"]\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("study = place", "line 1"),
        ("", "No study is named"),
        ('study = "plase"', 'Did you mean "place"'),
        ('study = "convert"', "no study"),
        ('study = "place"', "No case is named"),
        ('study = "place"\ncases = "rbts-bus22"', 'Did you mean "rbts-bus2"'),
        ('study = "place"\ncases = [3]', "not int"),
        ('study = "evaluate"\ncases = "rbts-bus2"\nseeds = 3', "takes no seed"),
        ('study = "modes"\ncases = "two-area"\noptions.dynamics = "gone.dyr"', "There is no file"),
        (TOP + "format = 2", "Install a newer"),
        (TOP + "gird = {}", 'Did you mean "grid"'),
        (TOP + "grid = 3", "give a table"),
        (TOP + "grid.budgit = [1]", 'Did you mean "budget"'),
        (TOP + "grid.budget = 1", "square brackets"),
        (TOP + "grid.budget = []", "no values"),
        (TOP + "grid.budget = [1, 1.0]", "twice"),
        (TOP + "grid.budget = [1]\noptions.budget = 2", "more than one of"),
        (TOP + "grid.seed = [1, 2]", "with seeds"),
        (TOP + "options.jobs = 2", "--jobs"),
        (TOP + "[options]\nseeds = 2", "before any table"),
        (TOP + "seeds = [1, -1]", "0 or more"),
        (TOP + "seeds = true", "whole number"),
        (TOP + "seeds = 1000000000000", "limit is 100,000"),
        (TOP + "seeds = 60000\ngrid.budget = [1, 2]", "120,000 runs; the limit is 100,000"),
        (TOP + "sample.budget = {uniform = [1, 2]}", "go together"),
        (TOP + "samples = 2\nsample.budget = [1, 2]", "one law"),
        (TOP + "samples = 2\nsample.budget = {unifrom = [1, 2]}", 'Did you mean "uniform"'),
        (TOP + "samples = 2\nsample.budget = {uniform = [2, nan]}", "the lower first"),
        (TOP + "samples = 2\nsample.budget = {log-uniform = [0, 1]}", "above 0"),
        (TOP + 'compare = "solver"', "axis of the grid"),
    ],
)
def test_a_bad_file_is_refused_and_nothing_is_written(tmp_path, text, words):
    (file := tmp_path / "bad.toml").write_text(text)
    with pytest.raises(rc.InputError) as error:
        rc.sweep(file)
    assert str(error.value).startswith(str(file))
    assert words in str(error.value)
    assert list(tmp_path.iterdir()) == [file]


def test_exit_status(tmp_path):
    (file := tmp_path / "plan.toml").write_text(
        'study = "evaluate"\ncases = "rbts-bus2"\noptions.durations = "x"'
    )
    for arguments, words in [
        ([], "every run failed"),
        (["--jobs", "many"], '"all"'),
        (["--jobs", "0"], "1 or more"),
    ]:
        answer = run("sweep", str(file), *arguments)
        assert (answer.exit_code, words in answer.stderr) == (2, True)
    file.write_text(file.read_text().replace('options.durations = "x"', 'grid.durations = ["x", "race"]'))
    assert run("sweep", str(file)).exit_code == 0


@pytest.mark.parametrize("study", ["place", "reconfigure"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "nope/missing.xlsx"}, "start: There is no folder or file"),
        ({"tuning.populaton": 5}, 'no "populaton"'),
        ({"tuning": {"populaton": 5}}, 'no "populaton"'),
        ({"tuning": "populaton=5"}, 'no "populaton"'),
    ],
)
def test_a_missing_start_or_a_misspelled_setting_is_refused_before_any_run(study, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.sweep(study, "rbts-bus2", options=options)
