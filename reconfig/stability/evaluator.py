"""From a case and an operating state to its linear model. Every study's figures come through here."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reconfig.core.arrays import Complexes, Floats
from reconfig.core.case import TableCase
from reconfig.core.errors import InputError, Issue, require_flags, some
from reconfig.grid.circuit import Circuit, in_service
from reconfig.grid.flow import PowerFlow
from reconfig.grid.scenarios import changed_tables
from reconfig.stability.band import band_modes, band_values
from reconfig.stability.devices import Devices
from reconfig.stability.linear import Linear, Point, Singular
from reconfig.stability.loads import LOAD_MODEL_CURE, parse_load_model, zip_shares
from reconfig.stability.reference import Reference
from reconfig.stability.spectrum import MOST_DENSE_STATES, Modes, all_modes, eigenvalues
from reconfig.stability.states import State

SINGULAR = ("singular", "its equations have no unique solution, as at the point of voltage collapse")


@dataclass(frozen=True)
class Physics:
    """The fields are arguments of `reconfig.modes`, which documents them."""

    load_model: str | None = None
    reactive_limits: bool = False

    def __post_init__(self) -> None:
        require_flags(reactive_limits=self.reactive_limits)
        if self.load_model is not None and parse_load_model(str(self.load_model)) is None:
            raise InputError(f'load_model is "{self.load_model}". {LOAD_MODEL_CURE}')


class Evaluator:
    """Keeps what the states of one scenario share."""

    def __init__(self, case: TableCase, physics: Physics) -> None:
        if not in_service(case._tables["machines"]).any():
            cure = "Give a dyr file with --dynamics, or fill in the table machines"
            raise InputError(Issue(f"The case has no machine models. {cure}.", case.name))
        self.case, self.physics = case, physics
        self.shares = zip_shares(case._tables["buses"], physics.load_model or case.settings["load_model"])
        self._scenarios: dict[tuple[str, ...], tuple[Mapping[str, pd.DataFrame], Circuit, Devices]] = {}

    def __reduce__(self) -> tuple[type, tuple[TableCase, Physics]]:
        return Evaluator, (self.case, self.physics)

    def operate(self, state: State) -> Operation:
        hz = self.case.settings["frequency_hz"]
        if state.scenarios not in self._scenarios:
            tables = changed_tables(self.case, state.scenarios)
            circuit = Circuit.of(tables, self.case.settings["base_mva"])
            _require_one_slack(circuit, state)
            self._scenarios[state.scenarios] = tables, circuit, Devices(tables, circuit, hz)
        tables, intact, devices = self._scenarios[state.scenarios]
        circuit = intact.scaled(state.load_factor, state.generation_factor).without(state.outages)
        if (circuit.generator_on != intact.generator_on).any():
            devices = Devices(tables, circuit, hz)
        return Operation(
            state, tables, PowerFlow(circuit, self.physics.reactive_limits), devices, self.shares
        )


class Operation:
    """One state. `status` is solved, islanded, diverged, no_machines, no_equilibrium or singular."""

    def __init__(
        self,
        state: State,
        tables: Mapping[str, pd.DataFrame],
        flow: PowerFlow,
        devices: Devices,
        shares: Floats,
    ) -> None:
        self.state, self.tables, self.flow, self.devices, self.shares = state, tables, flow, devices, shares
        self.status, self.reason, self.voltage_pu = flow.solve()
        if self.solved and not self.linear.states:
            self.status, self.reason = "no_machines", "no machine with inertia is in service"
        elif self.solved and (device := self.linear.unsteady[0]):
            self.status, self.reason = "no_equilibrium", f"{device} does not start at rest; check its data"

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    @property
    def partial(self) -> bool:
        """Whether it is too large for all its eigenvalues to be found."""
        return self.linear.states > MOST_DENSE_STATES

    @cached_property
    def linear(self) -> Linear:
        return self.opened(())

    def opened(self, units: Collection[int]) -> Linear:
        point = Point(self.voltage_pu[None], self.flow.circuit.load_pu[None], self.shares[None])
        return Linear(self.flow, self.devices, point, units)

    def modes(self, workers: int = 1) -> Modes | None:
        """None if the state is not solved, or turns out not to be."""
        try:
            if self.solved:
                return band_modes(self.linear, workers) if self.partial else all_modes(self.linear)
        except Singular:
            self.status, self.reason = SINGULAR
        return None

    def values(self) -> Complexes | None:
        """As `modes`, without the vectors."""
        if not self.solved:
            return None
        if (values := next(spectra(self.linear))) is None:
            self.status, self.reason = SINGULAR
        return values


def spectra(linear: Linear) -> Iterator[Complexes | None]:
    """For each flow, one eigenvalue of each conjugate pair; None if it has no sound linear model."""
    if linear.states > MOST_DENSE_STATES:
        for flow, device in enumerate(linear.unsteady):
            try:
                yield None if device else band_values(linear, flow)
            except Singular:
                yield None
        return
    with np.errstate(all="ignore"):
        matrices = linear.state_matrices(np.arange(len(linear.unsteady)))
    sound = (linear.unsteady == "") & np.isfinite(matrices).all(axis=(1, 2))
    found = iter(
        eigenvalues(Reference(linear, matrices[sound][0]).reduced(matrices[sound])) if sound.any() else ()
    )
    for is_sound in sound:
        values = next(found) if is_sound else None
        yield None if values is None or np.isnan(values).any() else values[values.imag >= 0]


def _require_one_slack(circuit: Circuit, state: State) -> None:
    slack = circuit.bus_type == "slack"
    if (joined := pd.Series(circuit.island[slack]).duplicated(keep=False).to_numpy()).any():
        names, cure = some(list(circuit.buses[slack][joined])), "Add a change that sets the type of one to pv"
        raise InputError(f"Scenario {'/'.join(state.scenarios)} joins the slack buses {names}. {cure}.")
