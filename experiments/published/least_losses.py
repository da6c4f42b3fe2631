"""The least losses known, in kW, of five test networks.

Baran and Wu, IEEE Trans. Power Delivery 4(1) and 4(2), 1989 (69 and 33 buses); Su and Lee, the same, 18(3),
2003 (84); Zhang, Fu and Zhang, Electric Power Systems Research 77, 2007 (118); Mantovani, Casari and
Romero, Controle & Automacao 11, 2000 (136). The best values for 118 and 136 buses are those of Ahmadi and
Marti (2015) and Barbosa et al. (2013). All but Su and Lee's come by way of E. C. Pereira's notes on these
cases.
"""

from comparison import PUBLISHED, RECOMPUTED, Figure, run

import reconfig as rc

BEST_KW = {33: "139.55", 69: "99.619", 84: "469.88", 118: "869.7", 136: "280.193"}
GIVEN_KW = {84: "531.99", 118: "1298.1"}
LOWER_CLAIMS = {
    69: ("98.59", "It is quoted for the same open branches. No radial state of these data is that low."),
    118: ("865.86", "Zhang et al. start from 1294.3 kW, so their data or their power flow differ."),
    136: ("280.16", "The open branches of Guimaraes and Castro (2005) lose 280.222 kW with these data."),
}


def figures(quick):
    seeds = range(1, 2 if quick else 11)
    for buses, value in BEST_KW.items():
        results = [rc.reconfigure(f"loss-{buses}", seed=seed) for seed in seeds]
        if buses in GIVEN_KW:
            yield Figure(f"loss-{buses} as given", results[0].before["loss_kw"], GIVEN_KW[buses])
        losses_kw = [result.summary["loss_kw"] for result in results]
        origin = RECOMPUTED if buses == 69 else PUBLISHED
        for seed, ours in zip(seeds, losses_kw, strict=True):
            yield Figure(f"seed {seed}", ours, value, origin=origin, group=f"loss-{buses} least")
        if buses in LOWER_CLAIMS:
            claim, reason = LOWER_CLAIMS[buses]
            yield Figure(f"loss-{buses} a lower claim", min(losses_kw), claim, known=reason)


if __name__ == "__main__":
    raise SystemExit(run(figures, __doc__))
