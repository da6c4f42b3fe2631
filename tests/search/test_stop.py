"""When a search has to end."""

from types import SimpleNamespace

from reconfig.search.stop import Stop


def test_a_fraction_of_an_evaluation_ends_a_stage():
    """It affords no candidate, so a search that went on would never end."""
    problem = SimpleNamespace(evaluations=0)
    stage = Stop(problem, evaluations=12).part(evaluations=12 / 5)
    assert (stage.reason, stage.affordable(10)) == (None, slice(2))
    problem.evaluations = 2
    assert stage.reason == "evaluations"
