"""The candidate works, and the case once some of them are built."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from reconfig.bulk.reinforcement_schema import BUILD, RATINGS
from reconfig.bulk.strays import require_no_strays
from reconfig.core.case import TableCase
from reconfig.core.cells import keyword, parse_column
from reconfig.core.errors import InputError, Issue, some
from reconfig.core.graphs import components
from reconfig.core.money import annuity
from reconfig.grid.circuit import in_service
from reconfig.grid.scenarios import split_names

Built = tuple[int, ...]  # rows of `Works.table`, ascending
_Case = TypeVar("_Case", bound=TableCase)
_NOT_COPIED = ("id", "circuit", "in_service")


class Works:
    def __init__(self, case: TableCase) -> None:
        table = case._tables["reinforcements"]
        if not len(table):
            raise InputError(
                "The case has no candidates. Add the table reinforcements, with the columns id, kind, price "
                "and branch, or give it as data, in a file named reinforcements.csv."
            )
        require_no_strays(case, "reinforcements")
        self._branches = branches = case._tables["branches"].set_index("id", drop=False)
        today_mva = branches["rating_mva"].reindex(table["branch"]).to_numpy(float)
        factor = table["rating_mva"].to_numpy(float) / np.where(today_mva > 0, today_mva, np.nan)
        idle = (table["kind"] == "uprate").to_numpy() & ~(factor > 1)
        self.table = table = table[~idle].reset_index(drop=True)
        self.ids: list[str] = table["id"].tolist()
        self.uprates = (table["kind"] == "uprate").to_numpy()
        self.factor = factor[~idle]  # of its branch's normal rating, in every scenario
        self.price = table["price"].to_numpy(float)
        self.annual_cost = _annual_cost(table, case.settings["discount_rate"])
        groups: dict[Any, list[int]] = {}
        for row, work in enumerate(table.itertuples()):
            key = work.group or (("branch", work.branch) if work.kind == "uprate" else row)
            groups.setdefault(key, []).append(row)
        self.groups = list(groups.values())  # of each, at most one is built
        made_up = list(table["id"][table["illustrative"].eq(True).fillna(False)])
        self.illustrative = 0 < len(made_up) == len(table)
        self.warnings = _cautions(case, list(case._tables["reinforcements"]["id"][idle]), made_up, table)
        _require_one_system(case, table)

    def price_of(self, built: Iterable[int]) -> float:
        return float(self.price[list(built)].sum())

    def rivals(self, built: Iterable[int]) -> set[int]:
        """These works, and those that they rule out."""
        chosen = set(built)
        return {row for group in self.groups if chosen.intersection(group) for row in group}

    def ends(self, row: int) -> tuple[str, str]:
        work = self.table.iloc[row]
        source = work if work["kind"] == "new" else self._branches.loc[work["branch"]]
        return source["from_bus"], source["to_bus"]

    def reinforced(self, case: _Case, built: Built) -> _Case:
        """The candidates that remain are those that could still be built."""
        branches, changes, trades = (case._tables[name] for name in ("branches", "changes", "interchanges"))
        rows = {row["id"]: row for row in branches.to_dict("records")}
        today, edits = dict(rows), changes.to_dict("records")
        ties, copied = trades["branches"].tolist(), []
        for at, work in zip(built, self.table.iloc[list(built)].to_dict("records"), strict=True):
            given = {key: work[key] for key in (*BUILD, *RATINGS) if not np.isnan(work[key])}
            old = today.get(work["branch"], {})
            if "rating_mva" in given and old.get("rating_mva", 0) > 0:
                given.setdefault("emergency_mva", old["emergency_mva"] * self.factor[at])
            if work["kind"] == "new":
                rows[work["id"]] = {key: work[key] for key in ("id", "from_bus", "to_bus")} | given
            elif work["kind"] == "twin":
                shared = {key: value for key, value in old.items() if key not in _NOT_COPIED}
                rows[work["id"]] = shared | given | {"id": work["id"]}
                copied += [
                    edit | {"id": work["id"]}
                    for edit in changes.to_dict("records")
                    if _column_of(edit, old["id"]) not in ("", *_NOT_COPIED, *given)
                ]
                ties = [
                    f"{text}+{work['id']}" if old["id"] in split_names(text, today) else text for text in ties
                ]
            else:
                rows[old["id"]] = old | given
                edits = [_scaled(case, edit, old["id"], self.factor[at]) for edit in edits]
        left = case._tables["reinforcements"]
        return case.replace(
            branches=pd.DataFrame(list(rows.values()), columns=branches.columns, dtype=object),
            changes=pd.DataFrame(edits + copied, columns=changes.columns),
            interchanges=trades.assign(branches=ties),
            reinforcements=left[~left["id"].isin([self.ids[row] for row in self.rivals(built)])],
        )


def _column_of(edit: dict[Any, Any], branch: str) -> str:
    """The column of that branch which a scenario's change sets, if it sets any."""
    return keyword(edit["column"]) if edit["table"] == "branches" and edit["id"] == branch else ""


def _scaled(case: TableCase, edit: dict[Any, Any], branch: str, factor: float) -> dict[Any, Any]:
    if (name := _column_of(edit, branch)) not in RATINGS:
        return edit
    column = next(one for one in case._SCHEMA["branches"].columns if one.name == name)
    value = float(parse_column(column, [edit["value"]])[0][0])
    return edit | {"value": repr(float(value * factor))} if value > 0 else edit


def _annual_cost(table: pd.DataFrame, rate: float) -> Any:
    """NaN for a work that has neither a yearly cost nor a life."""
    capital = table["price"] * annuity(rate, table["life_yr"])
    return table["annual_cost"].fillna(capital + table["upkeep_per_yr"]).to_numpy(float)


def _cautions(case: TableCase, idle: list[str], made_up: list[str], table: pd.DataFrame) -> list[str]:
    new, notes = table[table["kind"] == "new"], []
    if made_up:
        which = "The candidates" if len(made_up) == len(table) else f"Candidates {some(made_up)}"
        notes.append(f"{which} and their prices are illustrative. Put your own in the table reinforcements.")
    if idle:
        notes.append(f"Uprating {some(idle)} is left out: its branch has no rating, or one at least as high.")
    if len(sound := new["id"][~(new["failure_rate_per_yr"] * new["repair_time_h"] > 0)]):
        notes.append(f"New branch {some(list(sound))} has no outage data, and so is taken never to fail.")
    if (
        len(free := new["id"][~(new["rating_mva"] > 0)])
        and (case._tables["branches"]["rating_mva"] > 0).any()
    ):
        notes.append(f"New branch {some(list(free))} has no rating, and so can carry any flow.")
    return notes


def _require_one_system(case: TableCase, table: pd.DataFrame) -> None:
    """A case has one slack bus in each island, so new branches cannot join two that have one each."""
    buses, branches = case._tables["buses"], case._tables["branches"]
    by_id, index = branches.set_index("id"), pd.Index(buses["id"])
    sides = ["from_bus", "to_bus"]
    island = components(
        len(index), *(index.get_indexer(branches[side][in_service(branches)]) for side in sides)
    )
    slack = (buses["type"] == "slack").to_numpy()
    for work in table[table["kind"] != "uprate"].itertuples():
        ends = (work.from_bus, work.to_bus) if work.kind == "new" else by_id.loc[work.branch, sides]
        first, second = (island[index.get_loc(end)] for end in ends)
        island = np.where(island == second, first, island)
        if np.count_nonzero(island[slack] == first) > 1:
            message = f"{work.id} joins two systems that each have a slack bus. Join them in the case first."
            raise InputError(Issue(message, 'table "reinforcements"'))
