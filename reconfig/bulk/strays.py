"""Rows of `requests` and `reinforcements` that name what the case lacks.

Few studies read those tables, and a case often inherits them as examples. So such a row is a warning when
the case is read, and an error only in a study that uses it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, Issue, some, suggest
from reconfig.core.tables import Tables
from reconfig.grid.scenarios import split_names

_USERS = {"requests": "schedule and n11 --requests", "reinforcements": "expand"}
_SUGGESTIONS = 25  # each is a search through all names


class _Stray(NamedTuple):
    id: str
    column: str
    name: str
    what: str
    known: set[str]


def warn_of_strays(tables: Tables, table: str) -> None:
    if strays := list(_strays(tables, table)):
        rows = list(dict.fromkeys(f'{one.id} ("{one.name}")' for one in strays))
        tables[table].warn(
            f"these rows name what the case lacks: {some(rows, 10)}. "
            f"Correct or remove them before you run {_USERS[table]}."
        )


def require_no_strays(case: TableCase, table: str) -> None:
    issues = [
        Issue(
            f'Row "{one.id}" names "{one.name}", which is no {one.what}.'
            f"{suggest(one.name, one.known) if count < _SUGGESTIONS else ''} Correct it, or remove the row."
            + " Put + between several."
            * (one.column == "elements" and bool(set(one.name) & set(" ,;"))),
            f'table "{table}"',
            column=one.column,
        )
        for count, one in enumerate(_strays(case._tables, table))
    ]
    if issues:
        raise InputError(issues)


def _strays(tables: Mapping[str, Any], table: str) -> Iterator[_Stray]:
    rows = tables[table]
    if not len(rows):
        return
    branches = set(tables["branches"]["id"])
    if table == "requests":
        columns = {"elements": ("branch or generator", branches | set(tables["generators"]["id"]))}
    else:
        bus = ("bus", set(tables["buses"]["id"]))
        columns = {"branch": ("branch", branches), "from_bus": bus, "to_bus": bus}
    for column, (what, known) in columns.items():
        for row, text in zip(rows["id"], rows[column], strict=True):
            names = split_names(text, known) if column == "elements" else [text]
            yield from (
                _Stray(row, column, name, what, known) for name in names if name and name not in known
            )
