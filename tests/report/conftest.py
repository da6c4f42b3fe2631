import pytest

import reconfig
from tests.support.build import device, line, network, tie

SCRIPT = "<script>alert(1)</script>"


@pytest.fixture(scope="session")
def placed():
    return reconfig.place(
        "rbts-bus6", max_devices=2, solver="tabu", evaluations=3000, curve=True, curve_points=3
    )


@pytest.fixture(scope="session")
def marked_up():
    """A placement in which the names, the currency and a warning hold markup of HTML, plotly and TeX."""
    other = '<img src="x.png"> &amp; $a$ %{x}'
    impedance = {"r_ohm": 0.3, "x_ohm": 0.2}
    case = network(
        [
            line("S-A", 0.5, **impedance),
            line(f"A-{SCRIPT}", 0.9, **impedance),
            line(f"A-{other}", 0.2, **impedance),
            line(f"{other}-T", **impedance),
        ],
        [device("<!--<script>", "breaker", "S-A"), tie("</b><i>tie", f"{other}-T")],
        {"A": 2.0, SCRIPT: 0.5, other: 1.0},
        settings={"name": f"</title>{SCRIPT}", "currency": "<i>$</i>"},
        damage=[{"sector": "residential", "duration_h": 1, "cost_per_kw": 2}],
        buses=[{"id": "<u>stray</u>", "x": 0, "y": 0}],
    ).replace(sources=[{"bus": "S", "kv": 11}, {"bus": "T", "kv": 11}])
    return reconfig.place(case, max_devices=2, solver="exhaustive", curve=True, curve_points=2)
