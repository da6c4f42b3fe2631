"""A lower bound on the severity of any set of requests, from single requests on a network with no ratings.

There an island sheds only what it lacks, and no further outage can lessen that. So after each contingency a
set sheds at least what the worst of its members would. Taking a branch out passes the probability of its
failure to the state with no failure, which sheds no less, so the intact system's probabilities can be used.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reconfig.bulk.conditions import Scenario
from reconfig.bulk.criterion.assessor import Assessor
from reconfig.bulk.scheduling.scorer import Scorer
from reconfig.core.arrays import Floats


class Floor(NamedTuple):
    """A period's severity is at least `intact_min` plus, for each column, the most of any request out."""

    intact_min: Floats  # by period
    more_min: Floats  # [period, request, column]


def unrated(scenarios: Sequence[Scenario]) -> list[Scenario]:
    blank = {"rating_mva": np.nan, "emergency_mva": np.nan}
    return [
        replace(one, tables={**one.tables, "branches": one.tables["branches"].assign(**blank)})
        for one in scenarios
    ]


def floor_of(scorer: Scorer, loose: Assessor | None) -> Floor:
    """`loose` assesses the `unrated` scenarios. With none, the floor is zero."""
    year, jobs = scorer.year, scorer.docket.jobs
    intact_min, parts = np.zeros(len(year)), [np.zeros((len(jobs), len(year.level), 0))]
    for scenario, condition in enumerate(loose.conditions if loose else ()):
        assert loose
        _, none, chances = loose.seconds[scenario].given([])
        plain = loose.seconds[scenario].branch >= 0  # the argument above is for failures of one branch
        weight = condition.probability * loose.minutes_per_mw * np.append(none, chances * plain)
        minutes = np.zeros((1 + len(jobs), len(year.level), len(weight)))
        for rows, elements in zip(minutes, [(), *(job.elements for job in jobs)], strict=True):
            for row, level in zip(rows, year.level, strict=True):
                scorer.check()
                row[:] = weight * np.nan_to_num(loose.assess(scenario, elements, level).shed_mw[0])
        more = minutes[1:] - minutes[0]
        intact_min += year.share @ minutes[0].sum(axis=1)
        parts.append(more[:, :, (more > 1e-12).any(axis=(0, 1))])
    return Floor(intact_min, np.einsum("pl,jlc->pjc", year.share, np.concatenate(parts, axis=2)))
