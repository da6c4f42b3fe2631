"""The columns of ANAREDE's records, counted from 1. Only the fields that a case needs are listed."""

from __future__ import annotations

from typing import NamedTuple


class Field(NamedTuple):
    """`kind` is int, float, str, or the letters allowed. `decimals` hold where no point is typed."""

    first: int
    last: int
    kind: type | str = float
    decimals: int = 0


class Layout(NamedTuple):
    """`key` tells records apart. `operation` is the column that says whether one adds, changes or removes."""

    fields: dict[str, Field]
    key: tuple[str, ...]
    operation: int | None


def _state(column: int) -> Field:
    return Field(column, column, "LD")  # ligado, desligado


def _ends(to_first: int, circuit_first: int) -> dict[str, Field]:
    return {
        "from": Field(1, 5, int),
        "to": Field(to_first, to_first + 4, int),
        "circuit": Field(circuit_first, circuit_first + 1, int),
    }


_BUS, _GROUP, _NUMBER = {"bus": Field(1, 5, int)}, {"group": Field(1, 2, str)}, {"number": Field(1, 4, int)}
BRANCH_KEY = ("from", "to", "circuit")
BANK = "FBAN"  # the groups of a DBSH record, which this word ends

LAYOUTS = {
    "DBAR": Layout(
        _BUS
        | {"state": _state(7), "type": Field(8, 8, "0123"), "base_group": Field(9, 10, str)}
        | {"name": Field(11, 22, str), "limit_group": Field(23, 24, str)}
        | {"vm_pu": Field(25, 28, float, 3), "va_deg": Field(29, 32)}
        | {"pg_mw": Field(33, 37), "qg_mvar": Field(38, 42)}
        | {"qmin_mvar": Field(43, 47), "qmax_mvar": Field(48, 52), "controlled": Field(53, 58, int)}
        | {"p_mw": Field(59, 63), "q_mvar": Field(64, 68), "shunt_mvar": Field(69, 73)}
        | {"area": Field(74, 76, int)},
        ("bus",),
        6,
    ),
    "DLIN": Layout(
        _ends(11, 16)
        | {"from_state": _state(6), "to_state": _state(10), "state": _state(18)}
        | {"r_pct": Field(21, 26, float, 2), "x_pct": Field(27, 32, float, 2)}
        | {"charging_mvar": Field(33, 38, float, 3), "tap": Field(39, 43, float, 3)}
        | {"tap_min": Field(44, 48, float, 3), "tap_max": Field(49, 53, float, 3)}
        | {"lag_deg": Field(54, 58, float, 2), "rating_mva": Field(65, 68), "emergency_mva": Field(69, 72)},
        BRANCH_KEY,
        8,
    ),
    "DCSC": Layout(
        _ends(10, 15)
        | {"state": _state(17), "bypass": _state(19), "xmax_pct": Field(32, 37), "x_pct": Field(38, 43)}
        | {"rating_mva": Field(61, 64), "emergency_mva": Field(65, 68)},
        BRANCH_KEY,
        7,
    ),
    "DSHL": Layout(
        _ends(10, 15)
        | {"from_mvar": Field(18, 23), "to_mvar": Field(24, 29)}
        | {"from_state": Field(31, 32, "LD"), "to_state": Field(34, 35, "LD")},
        BRANCH_KEY,
        7,
    ),
    "DBSH": Layout(
        _ends(9, 15)
        | {"mode": Field(18, 18, "CDF"), "initial_mvar": Field(36, 41)}
        | {"erase": Field(45, 45, "SN"), "end": Field(47, 51, int)},
        (*BRANCH_KEY, "end"),
        7,
    ),
    BANK: Layout(
        _GROUP
        | {"state": _state(7), "units": Field(9, 11, int), "operating": Field(13, 15, int)}
        | {"unit_mvar": Field(17, 22)},
        ("group",),
        5,
    ),
    "DGER": Layout(
        _BUS | {"pmin_mw": Field(9, 14), "pmax_mw": Field(16, 21), "mva": Field(62, 66)}, ("bus",), 7
    ),
    "DCER": Layout(
        _BUS
        | {"group": Field(9, 10, int), "qg_mvar": Field(28, 32), "qmin_mvar": Field(33, 37)}
        | {"qmax_mvar": Field(38, 42), "state": _state(46)},
        ("bus", "group"),
        7,
    ),
    "DCAI": Layout(
        _BUS
        | {"group": Field(10, 11, int), "state": _state(13), "units": Field(15, 17, int)}
        | {"operating": Field(19, 21, int), "p_mw": Field(23, 27), "q_mvar": Field(29, 33)},
        ("bus", "group"),
        7,
    ),
    "DINJ": Layout(
        _BUS | {"p_mw": Field(9, 15), "q_mvar": Field(16, 22), "shunt_mvar": Field(23, 29)}, ("bus",), 7
    ),
    "DGBT": Layout(_GROUP | {"kv": Field(4, 8)}, ("group",), None),
    "DGLT": Layout(
        _GROUP
        | {"vmin_pu": Field(4, 8), "vmax_pu": Field(10, 14)}
        | {"emergency_vmin_pu": Field(16, 20), "emergency_vmax_pu": Field(22, 26)},
        ("group",),
        None,
    ),
    "DELO": Layout(_NUMBER | {"kv": Field(8, 12), "state": _state(43)}, ("number",), 6),
    "DCBA": Layout(
        _NUMBER | {"type": Field(8, 8, "01"), "kv": Field(24, 28), "link": Field(72, 75, int)}, ("number",), 6
    ),
    "DCLI": Layout(
        {"from": Field(1, 4, int), "to": Field(9, 12, int), "circuit": Field(13, 14, int)}
        | {"r_ohm": Field(18, 23)},
        BRANCH_KEY,
        6,
    ),
    "DCNV": Layout(
        _NUMBER | {"bus": Field(8, 12, int), "dc_bus": Field(14, 17, int), "mode": Field(24, 24, "RI")},
        ("number",),
        6,
    ),
    "DCCV": Layout(
        _NUMBER | {"slack": Field(8, 8, "FN"), "control": Field(10, 10, "CP"), "set_point": Field(12, 16)},
        ("number",),
        6,
    ),
}
