"""A checked, immutable transmission case: the network's tables together with those of its studies."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from reconfig.bulk import reinforcement_schema, request_schema
from reconfig.bulk import schema as bulk
from reconfig.bulk.checks import check_outages
from reconfig.bulk.station import schema as station
from reconfig.bulk.station.checks import check_stations
from reconfig.core.case import TableCase, TableCopy
from reconfig.core.outcome import Outcome, run_record
from reconfig.core.schema import Table
from reconfig.core.settings import COMMON_SETTINGS
from reconfig.core.tables import CheckedTable, Findings
from reconfig.grid import schema as network
from reconfig.grid.checks import check_grid
from reconfig.grid.circuit import in_service
from reconfig.stability import schema as stability
from reconfig.stability.checks import check_dynamics


class Grid(TableCase):
    """A transmission network, from one DataFrame (or list of dicts) for each table of the case format.

    It is built, checked and edited as a `Network` is.

    >>> Grid(
    ...     buses=[{"id": "A", "type": "pv", "p_mw": 0}, {"id": "B", "type": "slack", "p_mw": 80}],
    ...     branches=[{"id": "AB", "from_bus": "A", "to_bus": "B", "x_pu": 0.3}],
    ...     generators=[{"id": "G", "bus": "A", "pmax_mw": 100, "p_mw": 80}],
    ...     machines=[{"generator": "G", "model": "order2", "h_s": 4, "xd1_pu": 0.3}],
    ... )
    Grid 'network': 2 buses, 1 branches, 1 generators, 80 MW
    """

    buses = TableCopy()
    branches = TableCopy()
    generators = TableCopy()
    load_curve = TableCopy()
    machines = TableCopy()
    exciters = TableCopy()
    governors = TableCopy()
    stabilizers = TableCopy()
    scenarios = TableCopy()
    changes = TableCopy()
    noise = TableCopy()
    unit_states = TableCopy()
    unit_transitions = TableCopy()
    unit_maintenance = TableCopy()
    common_mode = TableCopy()
    linked_changes = TableCopy()
    interchanges = TableCopy()
    scenario_transitions = TableCopy()
    station_parts = TableCopy()
    station_types = TableCopy()
    station_cuts = TableCopy()
    requests = TableCopy()
    crews = TableCopy()
    reinforcements = TableCopy()

    _SCHEMA: ClassVar[Mapping[str, Table]] = {
        table.name: table
        for table in (
            *network.TABLES,
            *stability.TABLES,
            *bulk.TABLES,
            *station.TABLES,
            *request_schema.TABLES,
            *reinforcement_schema.TABLES,
        )
    }
    _SETTINGS = (*COMMON_SETTINGS, *stability.SETTINGS)

    def _check(self, tables: Mapping[str, CheckedTable], unread: set[str], findings: Findings) -> None:
        check_grid(tables, self.settings, unread)
        check_dynamics(tables, self.settings, unread)
        check_outages(tables, unread)
        check_stations(tables, unread)
        request_schema.check_requests(tables, unread)
        reinforcement_schema.check_reinforcements(tables, unread)

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{len(self._tables[name]):,} {name}" for name in ("buses", "branches", "generators")
        )
        return f"Grid {self.name!r}: {counts}, {self._tables['buses']['p_mw'].sum():.6g} MW"


def grid_overview(grid: Grid) -> Outcome:
    from reconfig.grid.overview import totals  # only now is the power flow needed

    summary, notes = totals(grid)
    summary |= {name: in_service(grid._tables[name]).sum() for name in stability.DEVICE_TABLES}
    run = run_record(grid.name, 0.0, evaluations=0)
    return Outcome("check", "done", summary, {}, run, warnings=(*grid.warnings, *notes), network=grid)
