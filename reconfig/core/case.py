"""What every kind of case shares: checked tables that never change, and edits that give a new case."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

import pandas as pd

from reconfig.core.cells import as_text
from reconfig.core.errors import InputError, Issue, require_choice, suggest
from reconfig.core.outcome import ReadOnly
from reconfig.core.schema import Column, Table
from reconfig.core.settings import read_settings
from reconfig.core.tables import CheckedTable, Findings, RawTable, check_tables


class TableCopy:
    """An attribute that gives a copy of the table of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, case: TableCase | None, owner: type) -> pd.DataFrame:
        return self if case is None else case._tables[self._name].copy()

    def __set__(self, case: TableCase, value: object) -> None:
        raise AttributeError(f"A network does not change. Use network.replace({self._name}=...).")


class TableCase:
    """A subclass gives its tables, its settings and the checks that span tables."""

    _SCHEMA: ClassVar[Mapping[str, Table]]
    _SETTINGS: ClassVar[tuple[Column, ...]]

    def __init__(self, **tables: Any) -> None:
        self._build(self._raw(tables), Findings(), set(), "network")

    @classmethod
    def _from_raw(cls, raw: Mapping[str, RawTable], findings: Findings, unread: set[str], name: str) -> Self:
        """Build from a reader's tables. `unread` are those for which `findings` already holds a fault."""
        case = cls.__new__(cls)
        case._build(raw, findings, unread, name)
        return case

    def _build(self, raw: Mapping[str, RawTable], findings: Findings, unread: set[str], name: str) -> None:
        tables = check_tables(list(self._SCHEMA.values()), raw, findings)
        settings = read_settings(tables["settings"], self._SETTINGS)
        self._settings = ReadOnly(settings | {"name": settings["name"] or name})
        # What reading assumed holds for an edited case too. What the checks find, an edit may cure.
        self._notes = tuple(findings.warnings)
        self._check(tables, unread, findings)
        if findings.issues:
            raise InputError(findings.issues)
        self._tables = {name: table.frame for name, table in tables.items()}
        self._doubts = tuple(findings.warnings[len(self._notes) :])

    def _check(self, tables: Mapping[str, CheckedTable], unread: set[str], findings: Findings) -> None:
        raise NotImplementedError

    @classmethod
    def _raw(cls, tables: Mapping[str, Any]) -> dict[str, RawTable]:
        raw = {}
        for name, data in tables.items():
            require_choice("table", name, cls._SCHEMA)
            if name == "settings" and isinstance(data, Mapping) and set(data) != {"key", "value"}:
                data = {"key": list(data), "value": [as_text(value) for value in data.values()]}
            try:
                raw[name] = RawTable.from_frame(name, data)
            except (TypeError, ValueError) as error:
                message = f"This is not a table ({error}). Pass a DataFrame or a list of dicts."
                raise InputError(Issue(message, f'table "{name}"')) from None
        return raw

    @property
    def name(self) -> str:
        return str(self._settings["name"])

    @property
    def settings(self) -> Mapping[str, Any]:
        """Every setting, defaults included."""
        return self._settings

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful in the case but does not stop a study."""
        return (*self._notes, *self._doubts)

    def replace(self, **tables: Any) -> Self:
        """Return a network with these tables in place of the present ones. None empties a table."""
        return self._with_notes(tables, ())

    def _with_notes(self, tables: Mapping[str, Any], notes: Iterable[str]) -> Self:
        findings = Findings(warnings=list(dict.fromkeys((*self._notes, *notes))))
        return self._from_raw(self._raw({**self._tables, **tables}), findings, set(), self.name)

    def add(self, table: str, /, **values: Any) -> Self:
        """Return a network with one more row."""
        frame = self._editable(table, values)
        return self.replace(**{table: pd.concat([frame, pd.DataFrame([values], dtype=object)])})

    def update(self, table: str, key: Any, /, **values: Any) -> Self:
        """Return a network with new values in the rows whose first column is `key`, or in a list of keys."""
        frame = self._editable(table, values)
        rows = self._rows(table, key)
        for column, value in values.items():
            frame.loc[rows, column] = value
        return self.replace(**{table: frame})

    def remove(self, table: str, key: Any, /) -> Self:
        """Return a network without the rows whose first column is `key`, or in a list of keys."""
        return self.replace(**{table: self._editable(table, {})[~self._rows(table, key)]})

    def _editable(self, table: str, values: Mapping[str, Any]) -> pd.DataFrame:
        require_choice("table", table, self._SCHEMA)
        frame = self._tables[table]
        for column in values.keys() - set(frame.columns):
            message = f"There is no such column.{suggest(column, list(frame.columns))}"
            raise InputError(Issue(message, f'table "{table}"', column=column))
        return frame.astype(object)

    def _rows(self, table: str, key: Any) -> pd.Series:
        keys = [as_text(one) for one in (key if pd.api.types.is_list_like(key) else [key])]
        names = self._tables[table].iloc[:, 0].map(as_text)
        known = set(names)
        if unknown := [one for one in keys if one not in known]:
            where = f'table "{table}"'
            raise InputError(Issue(f'No row is "{one}".{suggest(one, known)}', where) for one in unknown)
        return names.isin(keys)
