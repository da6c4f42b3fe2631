"""Requests and candidates that outlive the elements which they name."""

import pytest

import reconfig as rc


@pytest.fixture(scope="module")
def edited():
    return (
        rc.load("rts79").remove("branches", "L5").update("reinforcements", "N4-5", from_bus="44", to_bus="55")
    )


def test_the_case_loads_with_a_warning_for_each_table(edited):
    requests, works = edited.warnings
    assert requests.startswith('table "requests": ')
    assert 'reconductor-2-6 ("L5")' in requests
    assert 'L5b ("L5"), N4-5 ("44"), N4-5 ("55")' in works


def test_studies_that_do_not_use_those_rows_run(edited):
    assert rc.n11(edited, outage="L1").status == "done"


@pytest.mark.parametrize("study", [rc.schedule, lambda case: rc.n11(case, requests=True)])
def test_studies_of_the_requests_refuse(edited, study):
    message = 'table "requests", column elements: Row "reconductor-2-6" names "L5", .* remove the row'
    with pytest.raises(rc.InputError, match=message):
        study(edited)


def test_expand_refuses(edited):
    with pytest.raises(rc.InputError) as caught:
        rc.expand(edited)
    assert [(one.column, one.message.split('"')[1]) for one in caught.value.issues] == [
        ("branch", "L5b"),
        ("from_bus", "N4-5"),
        ("to_bus", "N4-5"),
    ]
