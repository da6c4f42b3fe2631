"""A small distributor, and a writer that stores it as a file geodatabase.

North: N0 -breaker- N1 -1 km- N2 -switch- N3 -2 km- N4, and a fused lateral N2 -fuse- N5 -0.5 km- N6.
South: S0 -breaker- S1 -1 km- S2. An open switch at N4 has a loose end, and S2 is drawn at the same pole.
"""

import math
import struct

import numpy as np
import pandas as pd
import pytest

KM = {"N0": (0, 0), "N1": (0, 0), "N2": (1, 0), "N3": (1, 0), "N4": (3, 0), "N5": (1, 0), "N6": (1, 0.5)}
KM |= {"S0": (3, -1), "S1": (3, -1), "S2": (3, 0)}


def degrees(place):
    east, north = KM.get(place, place)
    return -52 + east / (111.2 * math.cos(math.radians(28))), -28 + north / 111.2


def segment(name, feeder, first, second, length_m, drawn=None):
    start, stop = map(degrees, drawn or (first, second))
    shape = struct.pack("<BIIBII4d", 1, 5, 1, 1, 2, 2, *start, *stop)
    ends = {"COD_ID": name, "CTMT": feeder, "PAC_1": first, "PAC_2": second}
    return ends | {"COMP": float(length_m), "TIP_CND": "c1", "FAS_CON": "ABC", "shape": shape}


def unit(name, feeder, first, second, **fields):
    ends = {"COD_ID": name, "CTMT": feeder, "PAC_1": first, "PAC_2": second}
    return ends | fields | {"shape": struct.pack("<BI2d", 1, 1, *degrees(first))}


def switch(name, feeder, first, second, code, state="F", remote=0):
    return unit(name, feeder, first, second, TIP_UNID=str(code), P_N_OPE=state, TLCD=remote)


def customer(feeder, sector, kw, fic, dic_h, **place):
    year = {"ENE": kw * 8760, "FIC": fic, "DIC": dic_h}
    months = {f"{stem}_{month:02}": total / 12 for stem, total in year.items() for month in range(1, 13)}
    return {"CTMT": feeder, "CLAS_SUB": sector} | place | months


def distributor():
    return {
        "CTMT": [
            {"COD_ID": name, "NOME": long, "PAC_INI": f"{name}0", "TEN_NOM": "49", "TEN_OPE": 1.02}
            for name, long in (("N", "Norte"), ("S", "São João"))
        ],
        "SSDMT": [
            segment("a", "N", "N1", "N2", 1000),
            segment("b", "N", "N4", "N3", 2000, drawn=("N3", "N4")),
            segment("c", "N", "N5", "N6", 500),
            segment("d", "S", "S1", "S2", 1000),
        ],
        "UNSEMT": [
            switch("DJN", "N", "N0", "N1", 29),
            switch("DJS", "S", "S0", "S1", 29),
            switch("CH", "N", "N2", "N3", 19, remote=1),
            switch("FU", "N", "N2", "N5", 22),
            switch("TIE", "N", "N4", "loose", 19, "A"),
        ],
        "UNTRMT": [
            unit("T1", "N", "N4", "bt1", POT_NOM=75.0, TEN_LIN_SE=0.38),
            unit("T2", "N", "N6", "bt2", POT_NOM=45.0, TEN_LIN_SE=0.38),
        ],
        "SEGCON": [{"COD_ID": "c1", "R1": 0.5, "X1": 0.4, "CNOM": 200.0}],
        "UCBT_tab": [
            customer("N", "RE1", 3, 2, 6, UNI_TR_MT="T1"),
            customer("N", "CO1", 1, 4, 6, UNI_TR_MT="T1"),
            customer("N", "RU1", 2, 3.75, 9, UNI_TR_MT="T2"),
        ],
        "UCMT_tab": [customer("S", "IN", 100, 1, 2, PAC="S2")],
    }


def write(folder, layers):
    raw = pytest.importorskip("pyogrio.raw")
    for name, rows in layers.items():
        if not rows:
            continue
        frame = pd.DataFrame(rows)
        shapes = frame.pop("shape").to_numpy(object) if "shape" in frame else None
        columns = [frame[key].to_numpy() for key in frame]
        raw.write(
            str(folder),
            shapes,
            [column.astype(np.int32) if column.dtype.kind == "i" else column for column in columns],
            list(frame),
            layer=name,
            driver="OpenFileGDB",
            geometry_type=None if shapes is None else "MultiLineString" if "SSD" in name.upper() else "Point",
            crs=None if shapes is None else "EPSG:4674",
        )
    return folder
