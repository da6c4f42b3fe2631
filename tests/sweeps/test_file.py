"""Sweep files as people type and save them."""

import inspect

import pytest

import reconfig as rc
from reconfig.sweeps.design import read_file
from reconfig.sweeps.spelling import KEYWORD_OPTIONS
from reconfig.sweeps.study import is_study

CLEAN = """study = "place"  # São João
cases = {"São João" = "Feeder A"}
[options]
minimize = "total-cost"
typical_rates = false
[grid]
solver = ["es", "default"]
scale."failure_rates[id=S1]" = [1,2]
[sample]
scale.load = {uniform = [0.5, 2]}
"""
WORDS = ("study", "place", "options", "minimize", "total-cost", "false", '"es', "default", "scale", "uniform")


def shouted(text):
    for word in WORDS:
        text = text.replace(word, word.upper())
    return text


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")),
        *(CLEAN.replace("\n", end).encode() for end in ("\r", "\r\n")),
        CLEAN.replace(" =", "\xa0=").encode(),
        CLEAN.replace('"place"', '" place "').encode(),
        f"```toml\n{CLEAN}```\n".encode(),
        shouted(CLEAN).encode(),
    ],
    ids=range(9),
)
def test_as_saved(tmp_path, data):
    (path := tmp_path / "plan.toml").write_bytes(data)
    keys = read_file(path)
    del keys["lines"]
    assert keys == {
        "study": "place",
        "cases": {"São João": "Feeder A"},
        "options": {"minimize": "total-cost", "typical_rates": False},
        "grid": {"solver": ["es", "default"], "scale": {"failure_rates[id=S1]": [1, 2]}},
        "sample": {"scale": {"load": {"uniform": [0.5, 2]}}},
    }


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("scale.load = [0,5, 1,5]", "could be a decimal mark"),
        ("scale.load = [0,5; 1,5]", "decimal point"),
        ("durations = [“race”]", "curly"),
        (r'data = ["C:\data"]', "single quotes"),
        (r'data = ["rates\new.csv"]', "control character"),
        ("Scale.Load = 2", "give a list"),
        ("duration = [1]", 'Did you mean "durations"'),
        ('scale."failure_rates[id=S99]" = [2]', "No row"),
        ("scale.load = [0x" + "f" * 5000 + "]", "over 18 digits"),
        ("a = " + "[" * 5000, "limit of 20 levels"),
        ("a." * 5000 + "b = 1", "limit of 20 levels"),
    ],
    ids=range(11),
)
def test_a_fault_names_its_cause_and_line(tmp_path, line, words):
    path = tmp_path / "plan.toml"
    path.write_text(f'study = "evaluate"\ncases = "rbts-bus2"\n\n[grid]\n{line}\n', "utf-8")
    with pytest.raises(rc.InputError, match=words) as caught:
        rc.sweep(path)
    assert (caught.value.issues[0].file, caught.value.issues[0].line) == (str(path), 5)
    assert list(tmp_path.iterdir()) == [path]


def test_an_unknown_study_has_its_line(tmp_path):
    (path := tmp_path / "plan.toml").write_text('cases = "rbts-bus2"\n\nStudy = "evalute"\n')
    with pytest.raises(rc.InputError, match='line 3: There is no study "evalute"'):
        rc.sweep(path)


def test_the_keyword_options_are_those_of_the_studies():
    studies = filter(is_study, (getattr(rc, name) for name in rc.__all__))
    parameters = [one for study in studies for one in inspect.signature(study).parameters.values()]
    assert {one.name for one in parameters if isinstance(one.default, str)} <= KEYWORD_OPTIONS
    assert {one.name for one in parameters} | {"kind"} >= KEYWORD_OPTIONS
