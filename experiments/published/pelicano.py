"""The Pelicano substation, with its bays in two configurations.

Violin, Leite da Silva, Ferreira and Machado, XIX Congresso Brasileiro de Automatica, 2012. The case is
rebuilt from the paper's tables. The indices take the published load cuts as inputs; the last rows compute
those cuts.
"""

from importlib.util import find_spec

from comparison import Figure, run

import reconfig as rc

ALL = "T1+T2+T3+T4+T5"
INDICES = {"OpN1": ("0.4082", "22.917"), "OpN2": ("0.2616", "19.461")}
INTACT = (
    "All three are 1.186 % higher. They need an intact probability of 0.9814568; the data give 0.9930969."
)
STUCK = "The data do not give these, and the paper prints the same pair for both configurations."
CUTS = "Probably the taps and voltage limits, which are not published."
LOAD = "The paper's own load table adds up to 960 MW, and the case follows it."
NO_AC = "" if find_spec("casadi") else 'The AC studies need pip install ".[ac]".'
PROBABILITIES = [
    ("fault", ALL, "5.781184e-6", INTACT),
    ("fault", "T1+T2+T5", "2.384178e-5", INTACT),
    ("fault", "T3+T4", "1.673855e-5", INTACT),
    ("stuck", "T1+T2+T5", "6.544879e-8", STUCK),
    ("stuck", "T3+T4", "3.649770e-8", STUCK),
    ("out_fault", ALL, "1.050948e-7", "The cause is not known."),
    ("out_out", ALL, "3.073812e-8", "Here a bay whose own selector is under repair is not moved."),
]
CUTS_MW = {
    "OpN1": [(ALL, "63.00", ""), ("T1+T2+T5", "8.21", CUTS), ("T3+T4", "122.00", CUTS)],
    "OpN2": [("T1+T3+T5", "77.34", CUTS), ("T2+T4", "0.00", "")],
}


def base_case():
    grid = rc.load("brazilian-birds")
    yield Figure("Load, MW", grid.buses["p_mw"].sum(), "950", known=LOAD)
    yield Figure("Losses, MW", rc.check(grid).summary["loss_mw"], "50", known=LOAD)


def load_cuts():
    options = {"scope": "published", "order": 1, "flow": "ac", "limits": "emergency", "taps": True}
    for bays, rows in CUTS_MW.items():
        cuts_mw = {}
        if not NO_AC:
            states = rc.substation(f"brazilian-birds:scheduled:{bays}", **options).tables["states"]
            cuts_mw = states.set_index("lost")["mean_shed_mw"]
        for lost, value, reason in rows:
            yield Figure(f"MW cut without {lost}", cuts_mw.get(lost), value, known=reason, skipped=NO_AC)


def figures(quick):
    results = {
        bays: rc.substation(f"brazilian-birds:{bays}", scope="published", cuts=True) for bays in INDICES
    }
    for bays, values in INDICES.items():
        for key, value in zip(["lole_h", "eens_mwh"], values, strict=True):
            yield Figure(f"{bays} {key}", results[bays].summary[key], value, share=0.01)

    states = results["OpN1"].tables["states"].set_index("lost")
    for lost, value in {"T1+T2+T5": "4.124031", "T3+T4": "2.895349"}.items():
        ratio = states.loc[lost, "fault_probability"] / states.loc[ALL, "fault_probability"]
        yield Figure(f"Faults that lose {lost}, over those that lose all", ratio, value, share=1e-6)
    for kind, lost, value, reason in PROBABILITIES:
        yield Figure(f"P({kind} loses {lost})", states.loc[lost, f"{kind}_probability"], value, known=reason)

    yield from base_case()
    yield from load_cuts()


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
