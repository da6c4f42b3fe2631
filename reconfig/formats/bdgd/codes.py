"""The codes of ANEEL's data dictionary (PRODIST module 10)."""

from __future__ import annotations

ENDS = ["PAC_1", "PAC_2"]
NO_POINT = ("", "0")

# TEN_NOM, for the medium voltages. The first run of codes is in order; later ones were appended.
_KV_FROM_23 = (
    *(2.3, 3.2, 3.6, 3.785, 3.8, 3.848, 3.985, 4.16, 4.2, 4.207, 4.368, 4.56, 5, 6, 6.6, 6.93, 7.96, 8.67),
    *(11.4, 11.9, 12, 12.6, 12.7, 13.2, 13.337, 13.53, 13.8, 13.86, 14.14, 14.19, 14.4, 14.835, 15, 15.2),
    *(19.053, 19.919, 21, 21.5, 22, 23, 23.1, 23.827, 24, 24.2, 25, 25.8, 27, 30, 33, 34.5, 36, 38, 40, 44),
    *(45, 45.4, 48, 60, 66, 69),
)
KV = {str(code): float(kv) for code, kv in enumerate(_KV_FROM_23, 23)}
KV |= {"103": 11.0, "104": 11.5, "105": 13.0, "106": 20.0, "107": 68.0}

# TIP_UNID. Type 26 is a fuse holder with a solid blade.
SECTIONALIZERS = ("35", "36")
KINDS = {
    str(code): kind
    for kind, codes in {
        "switch": (15, 16, 17, 18, 19, 20, 21, 26, 28, 31, 33, 34, 47, 48, 49, 50),
        "fuse": (22, 23, 24, 25, 27, 46),
        "breaker": (29, 30, 53),
        "recloser": (32, *SECTIONALIZERS),
    }.items()
    for code in codes
}

# The first two letters of CLAS_SUB. The last four: lighting, public services, own use and other utilities.
SECTORS = {"RE": "residential", "CO": "commercial", "IN": "industrial", "RU": "rural", "PP": "government"}
SECTORS |= dict.fromkeys(("IP", "SP", "CP", "CS"), "other")
