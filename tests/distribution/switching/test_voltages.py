"""Sources of different nominal voltages."""

import pytest

import reconfig
from tests.support.build import device, line, network, tie


def two_voltages(order=1):
    """A has a lossy line from S, a better one that is dead, and a tie to the 22 kV system."""
    ohms = {"S-A": 4, "S-X": 0.5, "X-A": 0.5, "H-B": 0.1, "B-A": 0.1}
    branches = [line(name, ohm / 10, r_ohm=ohm, x_ohm=0) for name, ohm in ohms.items()]
    devices = [device("D", "switch", "S-A", bus="A"), tie("near", "S-X"), tie("far", "X-A"), tie("T", "B-A")]
    case = network(branches, devices, {"A": 2, "B": 1}, "SH")
    return case.replace(sources=case.sources.assign(kv=[11, 22])[::order])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("options", "opened"),
    [({"minimize": "losses"}, {"D", "T"}), ({"power_flow": False}, {"near", "far", "T"})],
)
def test_a_dead_line_has_the_voltage_of_its_ends_and_the_other_system_is_left_alone(order, options, opened):
    result = reconfig.reconfigure(two_voltages(order), **options)
    assert set(result.tables["open_points"]["id"]) == opened
    assert result.warnings[0].startswith("T would join different voltages")


def test_no_flow_is_solved_between_joined_sources_of_different_voltages():
    with pytest.raises(reconfig.InputError, match="joined but differ in kv"):
        reconfig.reconfigure(two_voltages().update("devices", "T", state="closed"), minimize="losses")
