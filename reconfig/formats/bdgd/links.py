"""Segments, switches, regulators and transformers, as one table of links between connection points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reconfig.core.errors import InputError, Issue, some, suggest
from reconfig.formats.bdgd.codes import ENDS, KINDS, KV, NO_POINT, SECTIONALIZERS
from reconfig.formats.bdgd.geodatabase import Geodatabase
from reconfig.formats.bdgd.notes import Notes
from reconfig.formats.bdgd.ties import REACH_M, neighbors, with_stubs_moved, with_ties

_COMMON = ("COD_ID", "CTMT", *ENDS)
_LAYERS = {
    "line": ("SSDMT", ("TIP_CND", "FAS_CON"), ("COMP",)),
    "regulator": ("UNREMT", ("SIT_ATIV",), ()),
    "switch": ("UNSEMT", ("SIT_ATIV", "TIP_UNID", "P_N_OPE", "TLCD", "CAP_ELO"), ()),
    "transformer": ("UNTRMT", ("SIT_ATIV",), ("POT_NOM", "TEN_LIN_SE")),
}


def read_feeders(base: Geodatabase, chosen: Sequence[str], notes: Notes) -> pd.DataFrame:
    """All of the file's, by id, with the column `chosen`. A feeder may be chosen by its name too."""
    feeders = base.read("CTMT", ("COD_ID", "NOME", "PAC_INI", "TEN_NOM"), ("TEN_OPE",), needs=["COD_ID"])
    if not len(feeders):
        message = "This geodatabase has no feeders (layer CTMT), so it is not a whole BDGD file."
        raise InputError(Issue(message, base.file))
    notes.about(feeders["COD_ID"][feeders["COD_ID"].duplicated()], "Repeated feeders are read once")
    feeders = feeders.drop_duplicates("COD_ID").set_index("COD_ID")
    ids = []
    for name in chosen:
        found = [name] if name in feeders.index else list(feeders.index[feeders["NOME"] == name])
        if len(found) != 1:
            fault = f'Several feeders are named "{name}".' if found else f'There is no feeder "{name}".'
            hint = "" if found else suggest(name, list(feeders.index))
            raise InputError(
                Issue(f"{fault}{hint} Choose from: {some(found or list(feeders.index), 20)}.", base.file)
            )
        ids += found
    if ids:
        notes.append(f"Only {len(set(ids)):,} of the file's {len(feeders):,} feeders are read.")
    read = feeders.index.isin(ids or list(feeders.index))
    kv, held = feeders["TEN_NOM"].map(KV).astype(float), feeders["TEN_OPE"].between(0.8, 1.2)
    notes.about(feeders.index[read & kv.isna()], "There is no power flow, as feeders have an unknown TEN_NOM")
    notes.about(feeders.index[read & ~held], "Feeders whose TEN_OPE is not 0.8 to 1.2 pu are held at 1 pu")
    return feeders.assign(chosen=read, kv=kv, vm_pu=feeders["TEN_OPE"].where(held, 1.0))


def read_links(base: Geodatabase, feeders: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Of the chosen feeders. `id` is unique among the branches, and `name` within a type."""
    parts, chosen, partial = [], list(feeders.index[feeders["chosen"]]), not feeders["chosen"].all()
    for kind, (layer, text, numbers) in _LAYERS.items():
        # A tie is filed under one of its two feeders, which may be the other one.
        any_of = {"CTMT": chosen} | ({"P_N_OPE": ["A"]} if kind == "switch" else {})
        needs = ["COD_ID", "PAC_1"] + ["PAC_2"] * (kind != "transformer") + ["COMP"] * (kind == "line")
        needs += ["P_N_OPE"] * (kind == "switch")
        rows = base.read(
            layer, (*_COMMON, *text), numbers, needs=needs, any_of=any_of if partial else None, geometry=True
        )
        parts.append(rows.assign(type=kind))
    if not len(parts[0]):
        message = "The feeders have no medium-voltage segments (layer SSDMT), so there is no network to read."
        raise InputError(Issue(message, base.file))
    links = pd.concat(parts, ignore_index=True)
    repeated = links.duplicated(["type", "COD_ID", *ENDS])
    own = links["CTMT"].isin(chosen) | (not partial)
    notes.about(links["COD_ID"][repeated & own], "Repeated rows are left out")
    links, own = with_stubs_moved(links[~repeated]), own[~repeated]
    links = with_ties(links, neighbors(base, links[own]) if partial else links.iloc[:0], feeders)
    reached = set(links.loc[own, ENDS].to_numpy().ravel()) - set(NO_POINT)
    links = _named(links[own | links[ENDS].isin(reached).any(axis=1)], notes)
    notes.about(
        links["name"][links["mapped"]],
        f"Open devices with a loose end are joined to the line that the map shows within {REACH_M:g} m",
    )
    notes.about(
        links["name"][links["moved"]],
        "Dead-end segments filed at a distant point are hung where the map shows them, in the same zone",
    )
    links = _with_secondaries(links, notes)
    broken = links[ENDS].isin(NO_POINT).any(axis=1) | (links["PAC_1"] == links["PAC_2"])
    notes.about(links["id"][broken], "Elements without two different connection points are left out")
    links = links[~broken].reset_index(drop=True)
    notes.about(links["id"][links["SIT_ATIV"] == "DS"], "Equipment marked as deactivated is kept")
    return _with_kinds(links, notes)


def _named(links: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    name = links["COD_ID"].where(links["COD_ID"] != "", "unnamed")
    copy = name.groupby([links["type"], name]).cumcount()
    notes.about(name[copy > 0], "Elements that share an id get #2, #3 and so on after it")
    name = name.where(copy == 0, name + "#" + (copy + 1).astype(str).astype(object))
    return links.assign(name=name, id=name.where(links["type"] == "line", links["type"] + ":" + name))


def _with_secondaries(links: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Each transformer ends at a bus of its own, unless more medium-voltage network lies beyond it."""
    unit = links["type"] == "transformer"
    on_network = links[ENDS].isin(set(links.loc[~unit, ENDS].to_numpy().ravel()) - set(NO_POINT))
    turned = unit & ~on_network["PAC_1"] & on_network["PAC_2"]
    first, second = (links[one].mask(turned, links[other]) for one, other in (ENDS, ENDS[::-1]))
    steps = unit & on_network.all(axis=1) & (first != second) & ~links["TEN_LIN_SE"].between(0.001, 1)
    notes.about(links["name"][steps], "The power flow ignores the ratio of transformers within a feeder")
    return links.assign(
        PAC_1=first, PAC_2=second.mask(unit & ~steps, links["name"] + ":lv"), secondary=second
    )


def _with_kinds(links: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    switch, code = links["type"] == "switch", links["TIP_UNID"]
    kind = code.map(KINDS).astype(object)
    for unknown, names in links["name"][switch & kind.isna()].groupby(code):
        notes.about(names, f"Devices of the unknown type {unknown or '(blank)'} become switches")
    notes.about(links["name"][code.isin(SECTIONALIZERS)], "Sectionalizers become reclosers")
    blade = (kind == "fuse") & (links["CAP_ELO"] == "LAM")
    notes.about(links["name"][blade], "Fuses stay fuses, as typed, though their CAP_ELO is a solid blade")
    remote = links["TLCD"].isin(["1", "S", "SIM", "True"])
    unclear = switch & ~remote & ~links["TLCD"].isin(["0", "N", "NAO", "False"])
    notes.about(links["name"][unclear], "Devices whose TLCD is neither 0 nor 1 are taken as manual")
    kind = kind.where(kind.notna(), "switch")
    kind = kind.mask((kind == "switch") & remote, "remote_switch").where(switch, "")
    state = links["P_N_OPE"].map({"A": "open", "a": "open", "F": "closed", "f": "closed"}).astype(object)
    return links.assign(kind=kind, remote=remote, state=state.where(switch, "closed"))


def electrical(base: Geodatabase, links: pd.DataFrame, kv: pd.Series, notes: Notes) -> pd.DataFrame:
    """Length, impedance and rating. `kv` is by link. Only lines have a length or an impedance."""
    line = links["type"] == "line"
    notes.about(links["id"][line & ~(links["COMP"] >= 0)], "Segments with no valid COMP get a length of 0")
    length_km = (links["COMP"] / 1000).where(links["COMP"] >= 0, 0.0)
    conductors = base.read("SEGCON", ["COD_ID"], ("R1", "X1", "CNOM", "CMAX")).drop_duplicates("COD_ID")
    wire = conductors.set_index("COD_ID").reindex(links["TIP_CND"]).set_axis(links.index)
    wire = wire.where(wire >= 0)
    unknown = line & wire[["R1", "X1"]].isna().any(axis=1)
    notes.about(links["id"][unknown], "Segments whose conductor is not in SEGCON have no impedance")
    # The balanced line with the same loss and the same current limit as one of one or two phases.
    phases = links["FAS_CON"].map(
        lambda text: len(set(str(text)) & set("ABC")) if isinstance(text, str) else 3
    )
    loss, capacity = phases.map({1: 3.0, 2: 2.0}).fillna(1.0), phases.map({1: 1 / 3, 2: 3**-0.5}).fillna(1.0)
    line_mva = np.sqrt(3) * kv * wire["CNOM"].where(wire["CNOM"] > 0, wire["CMAX"]) / 1000 * capacity
    idle = np.nan if unknown[line].all() else 0.0
    return pd.DataFrame(
        {
            "length_km": length_km,
            "r_ohm": (wire["R1"] * length_km * loss).where(line, idle),
            "x_ohm": (wire["X1"] * length_km * loss).where(line, idle),
            "rating_mva": line_mva.where(line, links["POT_NOM"].where(links["POT_NOM"] > 0) / 1000),
        }
    )
