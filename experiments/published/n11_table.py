"""The N-1-1 risk criterion: Lima's decisions, and the table of RTS-79.

J. M. Lima, master's dissertation, UFPR, 2007, tables 7.02 and 7.05. The Parana network is not published, so
its severities are inputs here, and only the decisions are reproduced. The table of RTS-79 is in no
publication.
"""

import pandas as pd
from comparison import RECOMPUTED, Figure, run

import reconfig as rc

# Six outages: the system-minutes that each adds, and the percentage rise under emergency limits.
DELTA_MIN = {
    "heavy 2007": [19.2766, 17.7427, 0.3739, 16.2920, 0.5403, 30.2171],
    "heavy 2009": [0.0062, 15.1988, 0.0002, 0.3459, 0.2023, 0.5131],
    "medium 2007": [13.2017, 0.0156, 0.0020, 13.2626, 0.2721, 11.9891],
    "medium 2009": [0.0041, 0.0041, 0.0006, 0.3023, 0.0004, 2.0036],
}
RHO_PCT = {
    "heavy 2007": [0.20, 1179.22, 0.02, 576.23, 35.94, 218.32],
    "heavy 2009": [0.20, 0.20, 0.04, 1.78, 0.02, 38.83],
    "medium 2007": [0.20, 0.27, 0.02, 140.65, 5.23, 108.88],
    "medium 2009": [0.20, 0.42, 0.03, 19.52, 0.02, 99.66],
}
# At the peak, in DC. Every other branch adds nothing, and is granted.
RTS = {
    "L2": ("2.040924", "grant g3.1"),
    "L3": ("4.958007", "deny g3.2"),
    "L4": ("5.471845", "deny g1"),
    "L5": ("32.26748", "deny g1"),
    "L6": ("2.040622", "grant g3.1"),
    "L7": ("0.9152234", "grant g2"),
    "L8": ("5.927629", "deny g1"),
    "L9": ("4.812238", "deny g3.2"),
    "L10": ("13.42019", "deny g1"),
    "L12": ("5.061335", "deny g1"),
    "L13": ("5.061335", "deny g1"),
    "L19": ("16.657", "deny g1"),
    "L23": ("17.09513", "deny g1"),
    "L27": ("0.9140918", "grant g2"),
}


def parana():
    outages = pd.concat(
        pd.DataFrame(
            {"id": range(1, 7), "delta_severity_min": delta, "rho_pct": RHO_PCT[name], "scenario": name}
        )
        for name, delta in DELTA_MIN.items()
    )
    table = rc.criterion(outages).tables["outages"]
    granted = table.query("scenario == 'medium 2007' and decision == 'grant'")["id"]
    yield Figure("Parana, granted at medium load in 2007", " ".join(granted), "2 3 5")
    for rule, count in {"g1": "8", "g2": "15", "g3.2": "1"}.items():
        yield Figure(f"Parana, under rule {rule}", (table["rule"] == rule).sum(), count, 0, origin=RECOMPUTED)


def rts():
    table = rc.n11("rts79").tables["outages"]
    for row in table.itertuples():
        delta_min, decision = RTS.get(row.id, ("0", "grant g2"))
        name, group = (f"RTS-79 {row.id}", "") if row.id in RTS else (row.id, "RTS-79 others")
        same = {"origin": RECOMPUTED}
        yield Figure(
            f"{name} delta_severity_min", row.delta_severity_min, delta_min, 1e-5, group=group, **same
        )
        yield Figure(row.id, f"{row.decision} {row.rule}", decision, group="RTS-79 decisions", **same)
    for column, count in {"decision": "28", "deterministic": "24"}.items():
        ours = (table[column] == "grant").sum()
        yield Figure(f"RTS-79 granted, {column}", ours, count, 0, origin=RECOMPUTED)


def figures(quick):
    yield from parana()
    yield from rts()


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
