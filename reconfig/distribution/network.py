"""A checked, immutable distribution network."""

from __future__ import annotations

from collections.abc import Mapping

from reconfig.core.case import TableCase, TableCopy
from reconfig.core.tables import CheckedTable, Findings
from reconfig.distribution.checks import check_case
from reconfig.distribution.risk_checks import check_risks, weather_fault
from reconfig.distribution.schema import BY_NAME, SETTINGS


class Network(TableCase):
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

    sources = TableCopy()
    branches = TableCopy()
    devices = TableCopy()
    loads = TableCopy()
    load_mix = TableCopy()
    local_generators = TableCopy()
    types = TableCopy()
    damage = TableCopy()
    catalog = TableCopy()
    candidates = TableCopy()
    buses = TableCopy()
    load_levels = TableCopy()
    load_curve = TableCopy()
    history = TableCopy()
    transfer_levels = TableCopy()
    maintenance = TableCopy()
    common_mode = TableCopy()
    regulation = TableCopy()

    _SCHEMA, _SETTINGS = BY_NAME, SETTINGS

    def _check(self, tables: Mapping[str, CheckedTable], unread: set[str], findings: Findings) -> None:
        self._wiring = check_case(tables, unread, findings)
        check_risks(tables, unread)
        if fault := weather_fault(self.settings):
            tables["settings"].blame_table(fault)
        if self.name.startswith("synthetic:"):
            findings.warnings.append(
                "This network is synthetic: its layout, loads and failure rates are made up."
            )

    def __repr__(self) -> str:
        wiring, loads = self._wiring, self._tables["loads"]
        return (
            f"Network {self.name!r}: {len(wiring.buses):,} buses, {len(wiring.branches):,} branches, "
            f"{len(wiring.device_open):,} devices ({wiring.device_open.sum():,} open), "
            f"{len(loads):,} loads, {loads['p_mw'].sum():.6g} MW"
        )
