"""The expected corrective adjustment: what it takes, on average, to retune for each state as it comes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.grid.scenarios import changed_tables
from reconfig.stability.evaluator import Evaluator
from reconfig.stability.security.draws import rows_of
from reconfig.stability.states import State
from reconfig.stability.tuning.request import Request
from reconfig.stability.tuning.search import Search
from reconfig.stability.tuning.sites import SETTINGS
from reconfig.stability.tuning.study import require_dense

_EVALUATIONS = 400


def adjust(
    evaluator: Evaluator,
    states: Sequence[State],
    rows: np.ndarray,
    weights: Floats,
    request: Request,
    seed: int,
    workers: int,
) -> tuple[np.ndarray, pd.DataFrame]:
    """Tune each state that misses the target for the least gain that meets it, or as near as can be.

    Returns the states' rows afterward, and the weighted sum of the changes. A new stabilizer counts from no
    gain, and from stages that cancel.
    """
    require_dense(evaluator, states)
    after = rows.copy()
    total: dict[str, Floats] = {}
    for i in np.flatnonzero(rows["damping_pct"] < request.target_pct).tolist():
        own = evaluator.case.replace(
            **{**changed_tables(evaluator.case, states[i].scenarios), "changes": None}
        )
        search = Search(Evaluator(own, evaluator.physics), [states[i]], request, workers)
        search.run(np.random.default_rng([seed, i]))
        for name, settings in zip(search.names, search.settings, strict=True):
            present = search.sites.present(name)
            change = settings - np.where(np.isnan(present), [0, *settings[[2, 2, 4, 4]]], present)
            total[name] = total.get(name, 0) + weights[i] * change
        tuned = Evaluator(search.sites.with_settings(search.names, search.settings), evaluator.physics)
        after[i] = rows_of([tuned.operate(states[i]).values()], request.oscillatory_only)[0][0]
    table = pd.DataFrame(
        [[name, *change] for name, change in total.items()], columns=["generator", *SETTINGS]
    )
    return after, table


def adjusting(target_pct: float, oscillatory_only: bool) -> Request:
    return Request(
        "gain", target_pct, oscillatory_only=oscillatory_only, solver="slp", evaluations=_EVALUATIONS
    )
