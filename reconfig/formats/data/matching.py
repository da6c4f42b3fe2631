"""Which rows of a case a row of data is about."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, NamedTuple

from reconfig.core.cells import as_text, is_number
from reconfig.core.errors import suggest
from reconfig.formats.data.draft import Draft
from reconfig.formats.data.sheet import RowError

NAMING = ("id", "row", "from_bus", "to_bus", "circuit", "bus", "unit")
SELECTORS = (*NAMING, "type", "kv", "pmax_mw")
BY_CLASS = 3  # the highest rank of a row that names a class, and not its members
_SUGGESTIONS = 25  # each is a search through all names


class Match(NamedTuple):
    """`used` are the columns that picked the rows, and so give no value. The higher rank wins a cell."""

    rows: list[int]
    used: tuple[str, ...]
    rank: int


class Miss(NamedTuple):
    """The column that fits no row. `beside` is one that did fit some."""

    column: str
    beside: str | None


class Matcher:
    """For one table, as it stands when each column is first asked for."""

    def __init__(self, draft: Draft[Any], name: str) -> None:
        self._draft, self._name, self._table = draft, name, draft.table(name)
        self._indexes: dict[str, Mapping[Any, dict[int, None]]] = {}
        self._misses = 0

    def match(self, cells: Mapping[str, str]) -> Match | Miss:
        name, own = self._name, self._table
        places = [column for column in ("from_bus", "to_bus", "bus") if column in cells]
        if "id" in cells or "row" in cells:
            used, rank = [*(column for column in ("id", "row") if column in cells), *places], BY_CLASS + 2
        elif places:
            second = "unit" if places == ["bus"] else "circuit"
            exact = second in cells or name == "buses"
            used, rank = [*places, *[second] * (second in cells)], BY_CLASS + 1 + exact
            used += ["type"] * (not exact and second == "unit" and "type" in cells)
        else:
            used = [column for column in ("type", "kv") if column in cells]
            used = used or ["pmax_mw"] * ("pmax_mw" in cells)
            rank = len(used)
        if "kv" in cells and "kv" not in own and "kv" not in used:
            used.append("kv")
        if not used:
            cure = "Give an id, or from_bus and to_bus, or a bus, a type or a kv"
            raise RowError(None, f"This row does not say what it is about. {cure}.")
        return self._find(cells, used, rank)

    def _find(self, cells: Mapping[str, str], used: list[str], rank: int) -> Match | Miss:
        if ("from_bus" in used) != ("to_bus" in used):
            raise RowError("to_bus" if "from_bus" in used else "from_bus", "Give both ends of the branch.")
        rows: list[int] = []
        for column in (column for column in used if column != "from_bus"):
            ends = frozenset((cells["from_bus"], cells[column])) if column == "to_bus" else None
            found = self._index(column).get(ends or _key(column, cells[column]), {})
            beside = used[0] if rows else None
            rows = [row for row in rows or found if row in found]
            if not rows:
                return Miss(column, beside)
        return Match(rows, tuple(used), rank)

    def explain(self, cells: Mapping[str, str], miss: Miss, tried: str) -> str:
        """`tried` names the tables that the row may have been about."""
        column, beside = miss
        text, self._misses = cells[column], self._misses + 1
        what = f'joins "{cells["from_bus"]}" and "{text}"' if column == "to_bus" else f'has {column} "{text}"'
        if beside:
            others = "ends" if beside == "from_bus" else beside
            return f"None of the {self._name} with this row's {others} {what}. Correct one of them."
        keys = islice(self._index(column), None if self._misses <= _SUGGESTIONS else 8)
        known = [key for key in keys if isinstance(key, str) and key]
        hint = suggest(text, known) if self._misses <= _SUGGESTIONS else ""
        if not hint and known:
            hint = f" The case has {', '.join(known[:6])}{' and more' * (len(known) > 6)}."
        placed = column == "id" and not cells.keys().isdisjoint({"bus", "from_bus"})
        cure = f"Correct it, or {'leave id blank to match by bus' if placed else 'remove the row'}"
        return f"None of the {tried} {what}.{hint} {cure}."

    def _index(self, column: str) -> Mapping[Any, dict[int, None]]:
        if column not in self._indexes:
            index: dict[Any, dict[int, None]] = defaultdict(dict)  # of ordered sets
            for row, keys in enumerate(self._keys(column)):
                for key in keys:
                    index[key if isinstance(key, frozenset) else _key(column, as_text(key))][row] = None
            self._indexes[column] = dict(index)
        return self._indexes[column]

    def _keys(self, column: str) -> Iterable[Iterable[Any]]:
        """What each row of the table answers to."""
        name, table, draft = self._name, self._table, self._draft
        size = draft.size(name)
        if column == "row":
            return zip(range(1, size + 1))
        if name == "branches" and column == "to_bus":
            return zip(map(frozenset, zip(table["from_bus"], table["to_bus"], strict=True)))
        if name == "branches" and column == "circuit":
            stems = table["from_bus"] + "-" + table["to_bus"] + "-"
            own = [
                text.removeprefix(stem) * text.startswith(stem)
                for text, stem in zip(table["id"], stems, strict=True)
            ]
            return self._own_or_order(own, "to_bus")
        if column == "unit" and "bus" in table:
            return self._own_or_order(table.get("unit", [""] * size), "bus")
        if column == "type" and name == "branches" and "tap" in table:
            return zip(table["type"], draft.branch_kinds().tolist(), strict=True)
        if column == "type" and name == "generators":
            return ((own, "generator") for own in table["type"])
        if column == "kv" and "kv" not in table:
            return zip(draft.branch_kv() if name == "branches" else draft.kv_at(table["bus"]))
        return zip(table.get("id" if (name, column) == ("buses", "bus") else column, ()))

    def _own_or_order(self, own: Iterable[str], group: str) -> Iterable[Iterable[Any]]:
        order = {row: n for rows in self._index(group).values() for n, row in enumerate(rows, 1)}
        return ([text or order[row]] for row, text in enumerate(own))


def _key(column: str, text: str) -> str:
    if column in ("row", "kv", "pmax_mw") and is_number(text):
        return f"{float(text):.9g}"
    return text.casefold() if column in ("type", "circuit", "unit") else text
