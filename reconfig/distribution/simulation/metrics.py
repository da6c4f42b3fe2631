"""What is kept of a load's year. For the system, the first seven are means over customers, the rest sums."""

from __future__ import annotations

COUNT, HOURS, LONGEST, MOMENTARY, CEMI, CELID_S, CELID_T, ENERGY, COST = range(9)
DMIC_FINE, FIC_PENALTY, DIC_PENALTY, DMIC_PENALTY, COMPENSATION = range(9, 14)
FIC_BONUS, DIC_BONUS, DMIC_BONUS, PENALTY, BONUS, BALANCE = range(14, 20)
UNREGULATED, ALL = COST + 1, BALANCE + 1  # how many are in use
DURATION = -1  # of one interruption, which is no yearly figure

_MONEY = {
    DMIC_FINE: "dmic_fine",
    FIC_PENALTY: "fic_penalty",
    DIC_PENALTY: "dic_penalty",
    DMIC_PENALTY: "dmic_penalty",
    COMPENSATION: "compensation",
    FIC_BONUS: "fic_bonus",
    DIC_BONUS: "dic_bonus",
    DMIC_BONUS: "dmic_bonus",
    PENALTY: "penalty",
    BONUS: "bonus",
    BALANCE: "balance",
}
_TOTALS = {ENERGY: "eens_mwh", COST: "interruption_cost"}
LOAD_NAMES = {
    COUNT: "interruptions_per_yr",
    HOURS: "outage_h_per_yr",
    LONGEST: "longest_h",
    MOMENTARY: "momentary_per_yr",
    **_TOTALS,
    **_MONEY,
}
SYSTEM_NAMES = {COUNT: "saifi", HOURS: "saidi_h", MOMENTARY: "maifi", **_TOTALS, LONGEST: "dmic_h"}
SYSTEM_NAMES |= {CEMI: "cemi", CELID_S: "celid_s", CELID_T: "celid_t", **_MONEY}

# Those that have a distribution, in the order of their histograms.
LOAD_INDICES = {"fic": COUNT, "dic_h": HOURS, "dmic_h": LONGEST, "duration_h": DURATION}
SYSTEM_INDICES = {SYSTEM_NAMES[metric]: metric for metric in (COUNT, HOURS, ENERGY, COST, PENALTY)}
FEEDER_METRICS = (COUNT, HOURS, ENERGY, COST)
