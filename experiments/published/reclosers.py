"""Two feeders with a pair of reclosers that transfer load, by hand or automatically.

L. C. do Nascimento, doctoral thesis, UNIFEI, 2009, tables 3.5 to 3.12. The layout is rebuilt from its text
and results. Its FIC is up to 0.003 a year higher, as if by an unlisted source element and second-order cuts.
"""

from comparison import Figure, run

import reconfig as rc

# Faults a year of each section, which is named after its ends.
MAINS = {"G1-a": 0.0488, "a-b": 0.039, "b-c": 0.052, "c-d": 0.0488, "d-e": 0.052, "e-f": 0.0488}
MAINS |= {"f-g": 0.039, "G2-h": 0.039, "h-i": 0.052, "i-j": 0.0488, "c-j": 0}
LATERALS = {"a-1": 0.52, "a-2": 0.488, "b-3": 0.52, "i-4": 0.39, "h-k": 0.52, "k-5": 0.488}
LATERALS |= {"5-6": 0.39, "e-8": 0.52, "8-10": 0.488, "10-9": 0.52, "g-11": 0.39}
TRANSFORMERS = {f"{'d' if i == 7 else i}-BLP{i}": 0.015 for i in range(1, 12)}
LOADS = [f"BLP{i}" for i in range(1, 12)]
KW = [535, 535, 535, 566, 566, 454, 454, 1000, 1150, 535, 535]
CUSTOMERS = [210, 210, 210, 1, 1, 10, 10, 1, 1, 210, 210]

FIC = {
    "manual": "1.6838 1.6838 1.6844 1.9445 1.9438 1.9438 3.7906 3.7919 3.7925 3.7925 3.7913",
    "automatic": "1.6838 1.6838 1.6844 1.9445 1.9438 1.9438 2.1216 2.1216 2.1216 2.1216 2.1216",
}
DIC_H = {
    "manual": "3.7658 3.7658 2.6266 2.5834 4.7975 4.7975 3.0925 6.7492 6.7501 6.7501 7.9917",
    "automatic": "3.7658 3.7658 2.6266 2.5834 4.7975 4.7975 1.8290 5.4837 5.4837 5.4837 6.7270",
}
ANALYTICAL = {"manual": ("2.5348", "4.9616"), "automatic": ("1.8629", "4.4526")}
SIMULATED = {"manual": ("2.5315", "4.9510"), "automatic": ("1.8630", "4.4442")}


def sections(rates, repair_h):
    return [
        {"id": name, "from_bus": name.split("-")[0], "to_bus": name.split("-")[1]}
        | {"failure_rate_per_yr": rate, "repair_time_h": repair_h}
        for name, rate in rates.items()
    ]


def devices(kind, branches):
    return [
        {"id": name, "kind": kind, "branch": name, "bus": name.split("-")[0], "switching_time_h": 1}
        for name in branches
    ]


def network(pair_h):
    pair = {"bus": "c", "switching_time_h": pair_h}
    return rc.Network(
        sources={"bus": ["G1", "G2"]},
        branches=sections(MAINS, 5) + sections(LATERALS, 3) + sections(TRANSFORMERS, 2),
        devices=[
            *devices("breaker", ["G1-a", "G2-h"]),
            *devices("switch", ["a-b", "b-c", "c-d", "d-e", "e-f", "h-i", "i-j"]),
            *devices("fuse", TRANSFORMERS),
            {"id": "RNF", "kind": "recloser", "branch": "b-c"} | pair,
            {"id": "RNA", "kind": "switch", "branch": "c-j", "state": "open"} | pair,
        ],
        loads={"id": LOADS, "bus": LOADS, "p_mw": [kw / 1000 for kw in KW], "customers": CUSTOMERS},
    )


def figures(quick):
    conventions = {"durations": "race", "momentary_min": 1}
    for mode, pair_h in (("manual", 1), ("automatic", 0.01)):
        case = network(pair_h)
        result = rc.evaluate(case, **conventions)
        for key, value in zip(["saifi", "saidi_h"], ANALYTICAL[mode], strict=True):
            yield Figure(f"{mode} {key}", result.summary[key], value, share=0.001)
        for key, values in (("interruptions_per_yr", FIC), ("outage_h_per_yr", DIC_H)):
            for load, ours, value in zip(
                LOADS, result.tables["loads"][key], values[mode].split(), strict=True
            ):
                yield Figure(load, ours, value, share=0.001, group=f"{mode} {key}")

        # The thesis stopped at a standard error of 1 %.
        ours = rc.simulate(case, years=20_000 if quick else 1_000_000, **conventions).summary
        for key, value in zip(["saifi", "saidi_h"], SIMULATED[mode], strict=True):
            yield Figure(f"{mode} {key}, simulated", ours[key], value, share=0.01, se=ours[f"{key}_se"])


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
