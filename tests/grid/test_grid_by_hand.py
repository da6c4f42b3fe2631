"""Line-end shunts and reactive limits, on one line of 0.2 pu that carries no active power."""

import numpy as np
import pytest

import reconfig
from reconfig.grid.flow import PowerFlow
from tests.grid.test_grid_flow import circuit_of


def far_end_pu(branch, q_mvar=0, units=()):
    grid = reconfig.Grid(
        buses=[
            {"id": "S", "type": "slack", "p_mw": 0},
            {"id": "L", "type": "pv", "p_mw": 0, "q_mvar": q_mvar},
        ],
        branches=[{"id": "line", "from_bus": "S", "to_bus": "L", "x_pu": 0.2} | branch],
        generators=[{"id": "G", "bus": "S", "pmax_mw": 100}, *units],
    )
    return PowerFlow(circuit_of(grid), reactive_limits=True).solve().voltage_pu[1]


@pytest.mark.parametrize(("end", "ends"), [("to", "SL"), ("from", "LS")])
def test_a_shunt_at_the_far_end_makes_a_voltage_divider(end, ends):
    branch = {"from_bus": ends[0], "to_bus": ends[1], f"{end}_g_pu": 0.1, f"{end}_b_pu": -0.5}
    assert far_end_pu(branch) == pytest.approx(1 / (1 + 0.2j * (0.1 - 0.5j)))


def test_a_reactive_limit_holds_whatever_the_schedule():
    """The line brings the 40 Mvar that are missing: V (1 - V) / 0.2 = 0.4."""
    condenser = {"id": "K", "bus": "L", "pmax_mw": 0, "q_mvar": 7, "qmax_mvar": 10, "vm_pu": 1}
    assert far_end_pu({}, 50, [condenser]) == pytest.approx(0.5 + np.sqrt(0.25 - 0.08))
