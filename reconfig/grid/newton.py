"""The voltages of one island: Newton's method from lightsim2grid, with our own starts and reactive limits."""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from lightsim2grid import algorithm
from scipy.sparse import csc_matrix, diags_array
from scipy.sparse.linalg import splu

from reconfig.core.arrays import Bools, Complexes, Floats, Ints

_Engine = getattr(algorithm, "NRSing_KLU", algorithm.NRSing_SparseLU)
_STEPS, _MISMATCH_PU = 30, 1e-9
_LIMIT_ROUNDS, _LIMIT_PU = 30, 1e-7
_COLLAPSED_PU = 0.3  # Newton's method can land on roots that no network operates at


class Regulation(NamedTuple):
    """By bus. The slack holds its set point too, but is not among the `regulated` and has no limits."""

    regulated: Bools
    set_point_pu: Floats
    least_pu: Floats  # of the net reactive injection
    most_pu: Floats


class Limited(NamedTuple):
    voltage_pu: Complexes
    side: Ints  # 1 where a bus rests on its upper limit, -1 on its lower
    power_pu: Complexes  # net injection


class Solver:
    """For one pattern of admittances and one choice of pv buses. It keeps the pivots of its first flow."""

    def __init__(self, is_slack: Bools, pv: Bools, mismatch_pu: float = _MISMATCH_PU) -> None:
        self._mismatch_pu = mismatch_pu
        slack, *kinds = (kind.nonzero()[0].astype(np.int32) for kind in (is_slack, pv, ~(pv | is_slack)))
        self._engine, self._roles = _Engine(), (slack, is_slack.astype(float), *kinds)

    def run(
        self, admittance: csc_matrix, power_pu: Complexes, start: Complexes, steps: int = _STEPS
    ) -> Complexes | None:
        """After a failure it would refuse every later flow."""
        if not cmath.isfinite(
            power_pu.sum() + admittance.data.sum()
        ):  # its test of convergence can miss a NaN
            return None
        if not self._engine.compute_pf(admittance, start, power_pu, *self._roles, steps, self._mismatch_pu):
            return None
        voltage = self._engine.get_V().copy()
        return voltage if abs(voltage).min() > _COLLAPSED_PU else None


class Newton:
    def __init__(self, admittance: csc_matrix, is_slack: Bools) -> None:
        self.admittance, self.is_slack = admittance, is_slack
        self._last: dict[bytes, Solver] = {}

    def starts(self, stored: Complexes, power_pu: Complexes) -> Iterator[Complexes]:
        """The case's own voltages, the angles of a DC flow, and a flat start."""
        yield stored
        flat, rest = np.full(len(stored), stored[self.is_slack][0]), ~self.is_slack
        links = self.admittance.imag - diags_array(self.admittance.imag.diagonal())
        stiffness = csc_matrix(diags_array(np.ravel(links.sum(axis=1))) - links)[rest][:, rest]
        angle = np.zeros(len(flat))
        try:
            angle[rest] = splu(stiffness).solve(power_pu.real[rest])
            yield flat * np.exp(1j * angle)
        except RuntimeError:  # reactances that cancel
            pass
        yield flat

    def free(
        self, power_pu: Complexes, start: Complexes, pv: Bools, set_point_pu: Floats
    ) -> Complexes | None:
        """With no reactive limits."""
        start = np.where(pv | self.is_slack, start / abs(start) * set_point_pu, start)
        return start if len(start) == 1 else self._run(power_pu, start, pv)

    def _run(self, power_pu: Complexes, start: Complexes, pv: Bools) -> Complexes | None:
        solver = self._last.get(pv.tobytes()) or Solver(self.is_slack, pv)
        voltage = solver.run(self.admittance, power_pu, start)
        self._last = {} if voltage is None else {pv.tobytes(): solver}
        return voltage

    def limited(
        self, power_pu: Complexes, start: Complexes, regulation: Regulation, side: Ints | None = None
    ) -> Limited | None:
        """`side` is a guess at the limits that the buses rest on."""
        side = np.zeros(len(start), int) if side is None else side
        if (first := self._resting(power_pu, start, regulation, side)) is None:
            return None
        return self._hold(power_pu, first, regulation, side, together=True) or self._hold(
            power_pu, first, regulation, side, together=False
        )

    def _resting(
        self, power_pu: Complexes, start: Complexes, regulation: Regulation, side: Ints
    ) -> Complexes | None:
        regulated, set_point_pu, least, most = regulation
        held, free = power_pu.copy(), side == 0
        held.imag = np.where(free, power_pu.imag, np.where(side > 0, most, least))
        return self.free(held, start, regulated & free, set_point_pu)

    def _hold(
        self, power_pu: Complexes, voltage: Complexes, regulation: Regulation, side: Ints, together: bool
    ) -> Limited | None:
        """Until each bus holds its voltage or rests on the limit that stops it. None if that goes in circles.

        To switch all that are wrong `together` is quick. Where it overshoots, the worst goes first.
        """
        regulated, set_point_pu, least, most = regulation
        tried, rounds = set[bytes](), _LIMIT_ROUNDS + (0 if together else regulated.sum())
        while side.tobytes() not in tried and len(tried) < rounds:
            tried.add(side.tobytes())
            found_pu = voltage * (self.admittance @ voltage).conj()
            q_pu, free = found_pu.imag, side == 0
            beyond = np.where(regulated & free, np.maximum(q_pu - most, least - q_pu), 0.0)
            wrong = np.maximum(beyond, (least < most) * side * (abs(voltage) - set_point_pu))
            if (worst := wrong.max()) < _LIMIT_PU:
                return Limited(voltage, side, found_pu)
            switched = wrong >= (_LIMIT_PU if together else worst)
            side = np.where(switched, free * np.where(q_pu > most, 1, -1), side)
            if (found := self._resting(power_pu, voltage, regulation, side)) is None:
                break
            voltage = found
        return None
