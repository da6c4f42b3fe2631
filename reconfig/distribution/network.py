"""A checked, immutable distribution network."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from reconfig.core.cells import as_text
from reconfig.core.errors import InputError, Issue, require_choice, suggest
from reconfig.core.outcome import ReadOnly
from reconfig.core.tables import Findings, RawTable, check_tables
from reconfig.distribution.checks import check_case, read_settings
from reconfig.distribution.schema import BY_NAME, TABLES


class _TableCopy:
    """An attribute that gives a copy of the table of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, network: Network | None, owner: type) -> pd.DataFrame:
        return self if network is None else network._tables[self._name].copy()

    def __set__(self, network: Network, value: object) -> None:
        raise AttributeError(f"A network does not change. Use network.replace({self._name}=...).")


class Network:
    """A distribution network, from one DataFrame (or list of dicts) for each table of the case format.

    It is checked when it is built and never changes: tables come out as copies, and each edit returns
    a new network. `settings` may be a dict. Faults raise `InputError`.

    >>> network = Network(
    ...     sources=[{"bus": "S"}],
    ...     branches=[{"id": "L1", "from_bus": "S", "to_bus": "A", "failure_rate_per_yr": 0.1,
    ...                "repair_time_h": 4}],
    ...     loads=[{"id": "town", "bus": "A", "p_mw": 1.5}],
    ... )
    >>> network.add("devices", id="CB", kind="breaker", branch="L1", bus="S")
    Network 'network': 2 buses, 1 branches, 1 devices (0 open), 1 loads, 1.5 MW
    """

    sources = _TableCopy()
    branches = _TableCopy()
    devices = _TableCopy()
    loads = _TableCopy()
    load_mix = _TableCopy()
    types = _TableCopy()
    damage = _TableCopy()
    catalog = _TableCopy()
    candidates = _TableCopy()
    buses = _TableCopy()
    load_levels = _TableCopy()
    load_curve = _TableCopy()

    def __init__(self, **tables: Any) -> None:
        self._build({name: _raw(name, data) for name, data in tables.items()}, Findings(), set(), "network")

    @classmethod
    def _from_raw(
        cls, raw: Mapping[str, RawTable], findings: Findings, unread: set[str], name: str
    ) -> Network:
        """Build from a reader's tables. `unread` are those for which `findings` already holds a fault."""
        network = cls.__new__(cls)
        network._build(raw, findings, unread, name)
        return network

    def _build(self, raw: Mapping[str, RawTable], findings: Findings, unread: set[str], name: str) -> None:
        tables = check_tables(TABLES, raw, findings)
        settings = read_settings(tables["settings"])
        self._wiring = check_case(tables, unread, findings)
        if findings.issues:
            raise InputError(findings.issues)
        self._tables = {name: table.frame for name, table in tables.items()}
        self._settings = ReadOnly(settings | {"name": settings["name"] or name})
        if self.name.startswith("synthetic:"):
            findings.warnings.append(
                "This network is synthetic: its layout, loads and failure rates are made up."
            )
        self._warnings = tuple(findings.warnings)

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
        return self._warnings

    def replace(self, **tables: Any) -> Network:
        """Return a network with these tables in place of the present ones. None empties a table."""
        raw = {name: _raw(name, data) for name, data in (self._tables | tables).items()}
        return self._from_raw(raw, Findings(), set(), self.name)

    def add(self, table: str, /, **values: Any) -> Network:
        """Return a network with one more row."""
        frame = self._editable(table, values)
        return self.replace(**{table: pd.concat([frame, pd.DataFrame([values], dtype=object)])})

    def update(self, table: str, key: Any, /, **values: Any) -> Network:
        """Return a network with new values in the rows whose first column is `key`, or in a list of keys."""
        frame = self._editable(table, values)
        rows = self._rows(table, key)
        for column, value in values.items():
            frame.loc[rows, column] = value
        return self.replace(**{table: frame})

    def remove(self, table: str, key: Any, /) -> Network:
        """Return a network without the rows whose first column is `key`, or in a list of keys."""
        return self.replace(**{table: self._editable(table, {})[~self._rows(table, key)]})

    def _editable(self, table: str, values: Mapping[str, Any]) -> pd.DataFrame:
        require_choice("table", table, BY_NAME)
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

    def __repr__(self) -> str:
        wiring, loads = self._wiring, self._tables["loads"]
        return (
            f"Network {self.name!r}: {len(wiring.buses):,} buses, {len(wiring.branches):,} branches, "
            f"{len(wiring.device_open):,} devices ({wiring.device_open.sum():,} open), "
            f"{len(loads):,} loads, {loads['p_mw'].sum():.6g} MW"
        )


def _raw(name: str, data: Any) -> RawTable:
    require_choice("table", name, BY_NAME)
    if name == "settings" and isinstance(data, Mapping) and set(data) != {"key", "value"}:
        data = {"key": list(data), "value": [as_text(value) for value in data.values()]}
    try:
        return RawTable.from_frame(name, data)
    except (TypeError, ValueError) as error:
        message = f"This is not a table ({error}). Pass a DataFrame or a list of dicts."
        raise InputError(Issue(message, f'table "{name}"')) from None
