"""A program written against any release keeps working: its names, arguments, flags, defaults and keys."""

import copy
import json
import pickle

import pandas as pd
import pytest

import reconfig
from tests.compatibility.runs import PROMISED, RUNS, STORED, keys, run
from tests.compatibility.surface import surface

_RECORD = "This is public once released. If it is meant to be, run: python -m tests.compatibility.record"


@pytest.fixture(scope="module")
def promised():
    return json.loads(PROMISED.read_text("utf-8"))


def lacking(facts, among):
    missing = {subject: sorted({*own} - {*among.get(subject, ())}) for subject, own in facts.items()}
    return {subject: own for subject, own in missing.items() if own}


def test_nothing_that_was_promised_is_gone(promised):
    declared = {subject: facts for subject, facts in promised.items() if not subject.startswith("result ")}
    assert lacking(declared, surface()) == {}


def test_nothing_is_public_by_accident(promised):
    assert lacking(surface(), promised) == {}, _RECORD


@pytest.mark.parametrize("name", RUNS)
def test_a_command_gives_the_keys_that_it_gave(name, promised, monkeypatch):
    monkeypatch.chdir(min(STORED.iterdir()))
    found, before = set(keys(run(RUNS[name]))), set(promised[f"result {name}"])
    assert before - found == set()
    assert found - before == set(), _RECORD


def test_an_input_error_keeps_its_parts():
    with pytest.raises(reconfig.InputError) as caught:
        reconfig.load("rbts-bus2").update("loads", "LP2", bus="nowhere")
    (issue,) = caught.value.issues
    assert (issue.file, issue.column) == ('table "loads"', "bus")
    assert "nowhere" in issue.message


def test_figures_go_into_json_and_pandas_and_cannot_be_changed():
    summary = reconfig.check("rbts-bus2").summary
    assert json.loads(json.dumps(summary))["customers"] == 1908
    assert pd.DataFrame({"bus2": summary}).loc["customers", "bus2"] == 1908
    assert pickle.loads(pickle.dumps(summary)) == copy.deepcopy(summary) == summary
    for change in (lambda: summary.update(customers=0), lambda: summary.pop("customers"), summary.clear):
        with pytest.raises(TypeError):
            change()
