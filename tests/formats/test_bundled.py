"""The bundled loss networks hold the published figures."""

import numpy as np
import pytest

import reconfig

# Buses: branches, open points, and the loss in kW as given.
PUBLISHED = {
    33: (37, 5, 202.677),
    69: (73, 5, 224.992),
    84: (96, 13, 531.994),
    118: (132, 15, 1298.092),
    136: (156, 21, 320.364),
}


def loss_kw(network):
    """By iterating on the impedance matrix, which shares nothing with the package's own power flow."""
    opened = network.devices.query("state == 'open'")["branch"]
    lines, source = network.branches[~network.branches["id"].isin(opened)], network.sources.iloc[0]
    buses = np.array(sorted({*lines["from_bus"], *lines["to_bus"]} - {source["bus"]}))
    start, stop = (lines[end].to_numpy(str)[:, None] == buses for end in ("from_bus", "to_bus"))
    paths = np.linalg.inv(stop.astype(float) - start)
    z_ohm = (lines["r_ohm"] + 1j * lines["x_ohm"]).to_numpy()
    demand = network.loads.set_index("bus")[["p_mw", "q_mvar"]].reindex(buses, fill_value=0)
    kv = source["kv"]
    for _ in range(40):
        current = paths.T @ np.conj(demand.to_numpy() @ [1, 1j] / kv)
        kv = source["kv"] - paths @ (z_ohm * current)
    return 1000 * z_ohm.real @ abs(current) ** 2


@pytest.mark.parametrize("buses", PUBLISHED)
def test_a_loss_network_has_its_published_size_and_loss(buses):
    network = reconfig.load(f"loss-{buses}")
    found = reconfig.check(network).summary
    assert (found["buses"], found["closed_loops"], found["faults_per_yr"]) == (buses, 0, 0)
    assert (found["branches"], found["open_points"], loss_kw(network)) == pytest.approx(
        PUBLISHED[buses], abs=1e-3
    )
    assert list(network.devices["id"]) == [f"S{number}" for number in range(1, found["branches"] + 1)]


def test_a_case_without_variants_says_so():
    with pytest.raises(reconfig.InputError, match="loss-33 has no variants"):
        reconfig.load("loss-33:E")
