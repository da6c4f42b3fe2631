"""The probabilities of scenarios, from the rates between them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from reconfig.core.cells import keyword
from reconfig.core.errors import InputError
from reconfig.core.markov import is_irreducible, stationary


def with_chances(table: pd.DataFrame, moves: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rates of a class fix its probabilities, where none is given."""
    table, notes = table.copy(), []
    for name, rows in table.groupby(table["class"].map(keyword)):
        own, index = moves[moves["from_scenario"].isin(rows["id"])], pd.Index(rows["id"])
        rates = np.zeros((len(index), len(index)))
        rates[index.get_indexer(own["from_scenario"]), index.get_indexer(own["to_scenario"])] = own[
            "rate_per_yr"
        ]
        if not len(own):
            continue
        if not is_irreducible(rates):
            raise InputError(
                f'In scenario_transitions, not every scenario of class "{name}" can be reached from every '
                "other. Add the missing rate."
            )
        if rows["probability"].isna().all():
            table.loc[rows.index, "probability"] = stationary(rates)
        elif (abs(stationary(rates) - rows["probability"]) > 0.01).any():
            notes.append(
                f'The rates between the scenarios of class "{name}" do not lead to their probabilities.'
            )
    return table, notes
