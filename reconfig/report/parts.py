"""What a study hands to the page. All text here is plain: the page escapes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reconfig.core.arrays import Floats
from reconfig.core.outcome import Outcome


class Card(NamedTuple):
    """A headline figure. `trend` is "better", "worse" or blank."""

    label: str
    value: str
    unit: str = ""
    note: str = ""
    trend: str = ""


class Listing(NamedTuple):
    """A short table that is written out whole. A second line in a header is a unit.

    `align` has a sign for each column: < left, > right, # a change's number, ~ a remark that may be hidden.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    note: str = ""


class Chart(NamedTuple):
    """`name` is what `Result.plot` takes, and `figure` is plotly's `data` and `layout`."""

    name: str
    title: str
    note: str
    figure: dict[str, Any]


class Section(NamedTuple):
    """A chart that is None is left out, and so is a section with nothing in it."""

    title: str
    charts: Sequence[Chart | None] = ()
    listings: Sequence[Listing] = ()
    note: str = ""


@dataclass(frozen=True)
class Part:
    """A study's share of the page, which adds the tables, the options, the warnings and the run itself."""

    title: str
    answer: str
    detail: str = ""
    cards: Sequence[Card] = ()
    listings: Sequence[Listing] = ()
    sections: Sequence[Section] = ()
    assumptions: Sequence[str] = ()

    @property
    def charts(self) -> dict[str, Chart]:
        return {chart.name: chart for section in self.sections for chart in section.charts if chart}


def table_of(outcome: Outcome, name: str) -> pd.DataFrame:
    """Empty if the result has no such table."""
    return outcome.tables.get(name, pd.DataFrame())


def numbers(table: pd.DataFrame, column: str) -> Floats:
    """NaN where a value is missing or infinite, and throughout if the column is."""
    if column not in table:
        return np.full(len(table), np.nan)
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def currency_of(outcome: Outcome) -> str:
    return outcome.run.get("currency") or ""
