"""What every search reports in the same form."""

from __future__ import annotations

import pandas as pd

from reconfig.search.best import Best


def history_table(best: Best) -> pd.DataFrame:
    """A row for each fall of the best feasible objective. It has no seconds, so that it repeats."""
    table = pd.DataFrame(best.history, columns=["evaluations", "objective"])
    table = table.astype({"evaluations": "int64", "objective": float})
    table = table.drop_duplicates("evaluations", keep="last")
    record = table["objective"].cummin().shift()
    return table[~(table["objective"] >= record)].reset_index(drop=True)


def with_ranks(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `Best.ranked`, numbered from 1 in a first column."""
    return table.assign(rank=range(1, len(table) + 1))[["rank", *table.columns]]
