"""What a script becomes."""

import pytest

import reconfig
from tests.support.opendss import HAND, engine, metered, read, said, script

pytest.importorskip("dss")
slow = pytest.mark.slow
MIXED = """\
New object=Circuit.mixed bus1=S basekv=13.8 pu=1.02
New Linecode.oh nphases=3 r1=0.3 x1=0.4 r0=0.9 x0=1.2 units=km
New "Line.Main" S A linecode=oh length=2 units=mi normamps=200 faultrate=0.5 pctperm=40 repair=4
New Transformer.ra phases=1 buses=[A.1 B.1] kvs=[7.97 7.97]
New Transformer.rb like=ra buses=[A.2 B.2]
New Transformer.rc like=ra buses=[A.3 B.3]
New RegControl.ra transformer=ra
New Line.l(r:b-c) bus1=B.2 bus2=ação.2 phases=1 len=500 units=ft  // a comment
/* New Line.hidden B X
*/
New Transformer.ct phases=1 windings=3 buses=[ação.2 lv.1.0 lv.0.2] kvs=[7.97 0.12 0.12] kvas=[25 25 25]
~ faultrate=0.02 pctperm=100 repair=10
New Line.sw B C switch=yes
New Line.far C D length=(3 2 /) units=km
New Line.FAR units=km
New Line.tie D A switch=yes enabled=no
New Line.thin D.2 ação.2 phases=1 switch=yes
Open Line.thin 2
New Line.island Y Z
New Load.home bus1=lv.1.2 phases=1 kv=0.24 kw=10 pf=0.8 numcust=4
New Load.mill bus1=D kv=13.8 kva=500 pf=1
New Load.lost bus1=Z kw=5
New Capacitor.bank bus1=C kv=13.8 kvar=300
New PVSystem.roof bus1=D pmpp=30
New Relay.head Line.Main 1 shots=1
New Recloser.mid Line.far 2
New Fuse.tap MonitoredObj=Line.l(r:b-c)
BusCoords xy.csv
"""


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    script(folder, "Bus,X,Y\nS, 0, 0\nA 1.5 2\nnowhere 3 3\n", "xy.csv")
    return read(folder, MIXED)


def test_branches(mixed):
    branches = mixed.branches.set_index("id")
    main, bank = branches.loc["line.main"], "transformer.ra+transformer.rb+transformer.rc"
    km = 2 * 1.609344
    columns = ["length_km", "failure_rate_per_yr", "temporary_rate_per_yr", "repair_time_h", "r_ohm", "x_ohm"]
    assert main[columns].tolist() == pytest.approx([km, 0.4, 0.6, 4, 0.3 * km, 0.4 * km])
    assert main["rating_mva"] == pytest.approx(3**0.5 * 13.8 * 0.2)
    assert branches.loc[bank, ["type", "from_bus", "to_bus"]].tolist() == ["regulator", "a", "b"]
    assert branches.loc["transformer.ct", ["to_bus", "failure_rate_per_yr"]].tolist() == ["lv", 0.02]
    assert branches.at["line.far", "length_km"] == 1.5
    assert {"line.hidden", "line.island"}.isdisjoint(branches.index)


def test_devices_loads_and_coordinates(mixed):
    assert sorted(map(tuple, mixed.devices[["id", "kind", "bus", "state"]].to_numpy())) == [
        ("fuse.tap", "fuse", "b", "closed"),
        ("recloser.mid", "recloser", "d", "closed"),
        ("relay.head", "breaker", "s", "closed"),
        ("switch.sw", "switch", "b", "closed"),
        ("switch.thin", "switch", "ação", "open"),
        ("switch.tie", "switch", "d", "open"),
    ]
    loads = mixed.loads.set_index("id")[["p_mw", "q_mvar", "customers"]]
    assert loads.index.tolist() == ["home", "mill", "capacitor.bank"]
    assert loads.to_numpy(float).ravel() == pytest.approx([0.01, 0.0075, 4, 0.5, 0, 1, 0, -0.3, 0])
    assert mixed.buses.to_numpy().tolist() == [["s", 0, 0], ["a", 1.5, 2]]


@pytest.mark.parametrize(
    "words",
    [
        "absurd rates: line.l(r:b-c)",
        "1 pvsystem",
        "line.far is defined twice",
        "line.island",
        "load lost",
        "open switch: line.tie",
        "tie line.thin",
    ],
)
def test_nothing_is_assumed_or_left_out_in_silence(mixed, words):
    assert words in said(mixed)


def test_the_unit_of_the_rates_can_be_given(tmp_path):
    case = read(tmp_path, HAND + "Edit Line.a length=2000 units=m", rates_per="mi")
    assert case.branches["failure_rate_per_yr"].tolist() == pytest.approx([n / 16.09344 for n in (2, 3, 1)])
    assert "absurd" not in said(case)


@slow
@pytest.mark.parametrize(
    ("text", "state", "words"),
    [
        ("New SwtControl.t Line.t 1\nBatchEdit SwtControl..* Action=open", "open", "one is open"),
        ("New SwtControl.t Line.t 1 Action=open\nEdit SwtControl.t State=close", "closed", ""),
        ("New Relay.t Line.t 1 Normal=open", "closed", "normally open"),
        ("Open Line.t 1\nNew Recloser.t Line.t 1", "closed", "closes it again"),
        ("Open Line.t 1 2", "closed", "only some phases"),
    ],
)
def test_a_doubtful_state_is_named(tmp_path, text, state, words):
    case = read(tmp_path, f"{HAND}New Line.t n2 n3 switch=yes\n{text}")
    assert case.devices.query("branch == 'line.t'")["state"].tolist() == [state]
    assert words in said(case)


@slow
def test_a_balanced_circuit_has_the_losses_that_opendss_finds(tmp_path):
    text = HAND + "New Transformer.t buses=[n3 lv] kvs=[12.47 0.48] kvas=[500 500] %loadloss=1.2 xhl=5\n"
    text += "New Load.lv bus1=lv kv=0.48 kw=400 pf=0.9 vminpu=0.5\nBatchEdit Line..* c1=0 c0=0\n"
    path = script(tmp_path, text + "Edit Vsource.source mvasc3=1e8 mvasc1=1e8\n")
    dss = engine(path)
    dss.Text.Commands(["set controlmode=off", "solve"])
    assert reconfig.evaluate(path).summary["loss_kw"] == pytest.approx(
        dss.ActiveCircuit.Losses[0] / 1000, rel=1e-3
    )


@slow
def test_a_circuit_that_opendss_saved_is_the_same_case(outside, tmp_path):
    path = script(tmp_path, metered(outside, "123"))
    (tmp_path / "saved").mkdir()
    engine(path).Text.Commands(["set controlmode=off", "solve", f'save circuit dir="{tmp_path / "saved"}"'])
    first, second = (reconfig.evaluate(one).summary for one in (path, tmp_path / "saved/Master.dss"))
    for key in ("saifi", "saidi_h", "customers", "loss_kw"):
        assert second[key] == pytest.approx(first[key], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("13Bus/IEEE13Nodeckt.dss", (16, 15, 0, 3.466)),
        pytest.param("123Bus/IEEE123Switches.dss", (130, 91, 2, 3.49), marks=slow),
        pytest.param("8500-Node/Master.dss", (4876, 1177, 5, 10.773), marks=slow),
    ],
)
def test_the_totals_of_the_ieee_feeders(outside, name, totals):
    summary = reconfig.check(outside(f"samples/opendss/{name}")).summary
    assert [summary[key] for key in ("buses", "customers", "open_points", "p_mw")] == pytest.approx(
        totals, abs=1e-3
    )


def test_a_line_keeps_a_unit_that_the_engine_drops(tmp_path):
    text = "New Line.x n3 n4 length=500 units=meters r1=0.001 x1=0.001 faultrate=0.2 pctperm=100\n"
    case = read(tmp_path, HAND + text + "New Line.y like=X bus1=n4 bus2=n5 length=250", rates_per="km")
    found = case.branches.set_index("id").loc[["line.x", "line.y"]]
    assert found["length_km"].tolist() == pytest.approx([0.5, 0.25])
    assert found["failure_rate_per_yr"].tolist() == pytest.approx([0.1, 0.05])
    assert found.at["line.x", "r_ohm"] == pytest.approx(0.5)
    assert "drops the unit of length of line.x, line.y" in said(case)


def test_loads_have_the_kw_that_opendss_gives_them(tmp_path):
    text = "".join(f"New Loadshape.{name} npts=2 mult=[300 900] useactual=yes\n" for name in "abc")
    text += "Loadshape.a.action=normalize\nBatchEdit Loadshape.^B useactual=no\n"
    text += "Load.p1.daily=a\nLoad.p2.daily=b\nLoad.p3.daily=c\nBatchEdit Load.\\D2 numcust=7\n"
    path = script(tmp_path, HAND + text)
    case, expected = reconfig.load(path), [(one.kW, one.NumCust) for one in engine(path).ActiveCircuit.Loads]
    assert expected == [(100, 10), (200, 7), (900, 60)]
    assert list(zip(case.loads["p_mw"] * 1000, case.loads["customers"], strict=True)) == expected
    assert "load p3 has the peak" in said(case)


@slow
def test_a_source_of_one_phase_is_named_as_the_reason_for_no_power_flow(tmp_path):
    assert "no power flow, as vsource.source" in said(read(tmp_path, HAND + "Vsource.source.phases=1"))


@slow
def test_a_capacitor_given_as_a_matrix_is_named(tmp_path):
    case = read(tmp_path, HAND + "New Capacitor.c bus1=n1 kv=12.47 cmatrix=[5|0 5|0 0 5]")
    assert "capacitor c is read at its kvar" in said(case)


@slow
def test_a_capacitor_has_the_kvar_that_flows_in_opendss(tmp_path):
    forms = ["cuf=5", "cuf=5 conn=delta", "kvar=600", "kvar=300 conn=delta", "phases=1 kv=7.2 kvar=100"]
    forms += ["phases=2 kvar=200", "kvar=[300 300] numsteps=2", "numsteps=3 kvar=[90 90 90] states=[1 1 0]"]
    text = "".join(f"New Capacitor.c{n} bus1=n1 kv=12.47 {form}\n" for n, form in enumerate(forms))
    path = script(tmp_path, HAND + text)
    dss = engine(path)
    dss.Text.Commands(["set controlmode=off", "solve"])
    circuit = dss.ActiveCircuit
    flows = [sum(circuit.ActiveCktElement.Powers[1::2]) / 1000 for _ in circuit.Capacitors]
    assert reconfig.load(path).loads["q_mvar"].tolist()[3:] == pytest.approx(flows, rel=0.02)
