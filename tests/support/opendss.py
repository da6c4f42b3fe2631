"""OpenDSS itself, run beside our reader, and scripts for both to read."""

import random

import reconfig

# Source to n1: 0.2 a year for 4 h. From there 0.3 for 2 h to n2, and 0.1 for 6 h to n3.
HAND = """\
New Circuit.hand bus1=s basekv=12.47
New Line.a bus1=s bus2=n1 length=2 units=km faultrate=0.1 pctperm=100 repair=4
New Line.b bus1=n1 bus2=n2 length=3 units=km faultrate=0.1 pctperm=100 repair=2
New Line.c bus1=n1 bus2=n3 length=1 units=km faultrate=0.1 pctperm=100 repair=6
New Load.p1 bus1=n1 kv=12.47 kw=100 numcust=10
New Load.p2 bus1=n2 kv=12.47 kw=200 numcust=30
New Load.p3 bus1=n3 kv=12.47 kw=300 numcust=60
New EnergyMeter.m Line.a 1
New Relay.head Line.a 1
New Recloser.r Line.b 1
New Fuse.f Line.c 1
"""
SAMPLES = {
    "123": ("samples/opendss/123Bus/IEEE123Master.dss", "Line.Sw1"),
    "8500": ("samples/opendss/8500-Node/Master.dss", "Line.ln5815900-1"),
}


def script(folder, text, name="master.dss"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def read(folder, text, **options):
    return reconfig.load(script(folder, text), **options)


def said(case):
    return "\n".join(case.warnings)


def metered(outside, name):
    path, head = SAMPLES[name]
    return f'Redirect "{outside(path)}"\nNew EnergyMeter.m {head} 1\nNew Relay.head {head} 1\n'


def engine(*paths):
    from dss import DSS

    DSS.AllowForms = DSS.AllowEditor = DSS.AllowChangeDir = False
    DSS.Text.Command = "clear"
    for path in paths:
        DSS.Text.Command = f'redirect "{path}"'
    return DSS


def relcalc(*paths):
    """SAIFI and SAIDI of each meter."""
    dss = engine(*paths)
    dss.Text.Commands(["set controlmode=off", "solve", "relcalc"])
    return {meter.Name: (meter.SAIFI, meter.SAIDI) for meter in dss.ActiveCircuit.Meters}


def counted(case, **options):
    """The same from `evaluate`."""
    feeders = reconfig.evaluate(case, as_opendss=True, **options).tables["feeders"]
    return {row.id: (row.saifi, row.saidi_h) for row in feeders.itertuples()}


def random_edits(path, seed, devices=25):
    """New rates for every series element of a script, new customers, and devices on any terminal."""
    rng, circuit = random.Random(seed), engine(path).ActiveCircuit
    series = [f"Line.{line.Name}" for line in circuit.Lines]
    series += [f"Transformer.{one.Name}" for one in circuit.Transformers]
    lines = [
        f"Edit {name} faultrate={rng.uniform(0.01, 0.3)} pctperm={rng.uniform(5, 100)} "
        f"repair={rng.uniform(0.02, 9)}"
        for name in series
    ]
    lines += [f"Load.{load.Name}.numcust={rng.randint(1, 40)}" for load in circuit.Loads]
    lines += [
        f"New {rng.choice(['Fuse', 'Recloser', 'Relay'])}.x{count} {name} {rng.randint(1, 2)}"
        for count, name in enumerate(rng.sample(series, devices))
    ]
    return "\n".join([*lines, ""])


def random_feeder(seed, size=30, loops=True):
    """Lines in either direction and any unit, banks, transformers, reactors, open ends and loops."""
    rng = random.Random(seed)
    lines = [HAND]
    buses = ["n1", "n2", "n3"]

    def rates():
        return f"faultrate={rng.uniform(0.01, 1)} pctperm={rng.uniform(5, 100)} repair={rng.uniform(0.01, 9)}"

    for count in range(size):
        near, far, form = rng.choice(buses), f"b{count}", rng.random()
        one, two = rng.sample([near, far], 2)
        if form < 0.1:
            names = [f"Line.e{count}_{phase}" for phase in (1, 2, 3)]
            lines += [f"New {n} phases=1 bus1={one}.{n[-1]} bus2={two}.{n[-1]} {rates()}" for n in names]
        elif form < 0.2:
            names = [f"Transformer.e{count}"]
            lines += [f"New {names[0]} buses=[{one} {two}] kvs=[12.47 12.47] {rates()}"]
        elif form < 0.25:
            names = [f"Reactor.e{count}"]
            lines += [f"New {names[0]} bus1={one} bus2={two} r=0.1 x=1 {rates()}"]
        else:
            names, unit = [f"Line.e{count}"], rng.choice(["km", "mi", "kft", "m", "none"])
            shape = "switch=yes" if form < 0.4 else f"length={rng.uniform(0.1, 2)} units={unit}"
            lines += [f"New {names[0]} bus1={one} bus2={two} {shape} {rates()}"]
        buses.append(far)
        lines += [f"New Load.q{count} bus1={far} kv=12.47 kw=10 numcust={rng.randint(1, 50)}"]
        if rng.random() < 0.3:
            kind = rng.choice(["Fuse", "Recloser", "Relay", "SwtControl"])
            lines += [f"New {kind}.d{count} {rng.choice(names)} {rng.randint(1, 2)}"]
    for count in range(3):
        one, two = rng.sample(buses[1:], 2)
        lines += [f"New Line.t{count} bus1={one} bus2={two} switch=yes {rates()}"]
        states = [f"Disable Line.t{count}", f"Open Line.t{count} 1", f"Open Line.t{count} 2"]
        lines += [rng.choice(states + [""] * loops)]
    return "\n".join([*lines, ""])
