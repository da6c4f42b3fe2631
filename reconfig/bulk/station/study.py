"""The substation study, from a case to its outcome."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from reconfig.bulk.setting import Setting, usual_load
from reconfig.bulk.state import Rules
from reconfig.bulk.station.arrangements import ARRANGEMENTS, arranged
from reconfig.bulk.station.assignment import busbars_of, search
from reconfig.bulk.station.equipment import TYPICAL, Library
from reconfig.bulk.station.figures import Figures, Yardstick
from reconfig.bulk.station.impact import Cuts, Shedding
from reconfig.bulk.station.parts import Part, Station, connected_at, own_station, terminals_of, with_station
from reconfig.bulk.station.request import OF_NETWORK, OF_SEARCH, Request
from reconfig.core.case import TableCase
from reconfig.core.compiled import study_clock_s
from reconfig.core.errors import InputError, some, suggest
from reconfig.core.outcome import Outcome, options_of, run_record

OWN = "own"  # the name of the case's station among the arrangements
_AC_LEVELS = 10  # an AC state may take a second, and a curve has thousands of levels
_COMPARED = ["breakers", "disconnectors", "lole_h", "eens_mwh", "severity_min", "interruption_cost"]
_COMPARED += ["unsolved_probability", "eens_upper_mwh"]


def assess(case: TableCase, request: Request, rules: Rules) -> Outcome:
    started, bus = study_clock_s(), _bus(case, request.bus)
    request = _with_load(case, replace(request, bus=bus))
    own = own_station(case, bus)
    if not (terminals := terminals_of(own) or connected_at(case, bus)):
        raise InputError(f"Nothing in service is connected to bus {bus}. Choose another.")
    setting = Setting(case, request.scenario, rules, request.flow)
    yardstick = _yardstick(case, request, setting, bus, terminals)
    stations = _stations(request, own, terminals)
    summaries = {
        name: Figures(station, yardstick).summary() for name, station in stations.items() if len(stations) > 1
    }
    ranked = sorted(summaries, key=lambda name: float(f"{summaries[name]['eens_upper_mwh']:.9g}"))
    name = request.arrangement or (OWN if own else ranked[0])
    figures, status, before, more = Figures(stations[name], yardstick), "done", {}, {}
    record = run_record(case.name, 0.0, evaluations=len(stations))
    if request.assign:
        found = search(figures.station, yardstick, request)
        before, figures = figures.summary(), Figures(found.station, yardstick)
        status, more = "optimal" if found.proved else "best_found", found.tables
        record |= found.run | {"seed": request.seed}
    summary = {"bus": bus, "arrangement": name, "scope": request.scope} | figures.summary()
    if request.assign:
        objective, proved = summary["eens_upper_mwh"], status == "optimal"
        summary |= {
            "objective": objective,
            "bound": objective if proved else None,
            "gap": 0.0 if proved else None,
        }
    if summaries:
        more["arrangements"] = pd.DataFrame([{"id": one} | summaries[one] for one in ranked])[
            ["id", *_COMPARED]
        ]
    tables = figures.tables(request.keep) | more
    notes = [
        *case.warnings,
        *([] if request.cuts else setting.warnings),
        *_warnings(yardstick, figures, summary),
    ]
    record |= {"seconds": study_clock_s() - started, "currency": case.settings["currency"]}
    network = with_station(case, bus, figures.station) if request.assign else case
    return Outcome(
        "substation", status, summary, tables, record, before, _options(request, rules), tuple(notes), network
    )


def _bus(case: TableCase, asked: str | None) -> str:
    known, described = set(case._tables["buses"]["id"]), list(case._tables["station_parts"]["bus"].unique())
    if asked is None and len(described) != 1:
        have = f"stations at buses {some(described)}" if described else "no table station_parts"
        raise InputError(f"The case has {have}. Say which bus to study, with --bus.")
    if asked is not None and asked not in known:
        cure = suggest(asked, known) or " Give an id of the table buses."
        raise InputError(f'bus: there is no bus "{asked}".{cure}')
    return described[0] if asked is None else asked


def _with_load(case: TableCase, request: Request) -> Request:
    load = request.load or ("peak" if request.cuts else usual_load(case, request.load_levels))
    levels = request.load_levels or (_AC_LEVELS if (request.flow, load) == ("ac", "hourly") else None)
    return replace(request, load=load, load_levels=levels)


def _yardstick(
    case: TableCase, request: Request, setting: Setting, bus: str, terminals: Sequence[Part]
) -> Yardstick:
    load = setting.load(request.load, request.load_factor, request.load_levels)
    impacts = (
        Cuts(case, bus, terminals, request.cost_per_mwh)
        if request.cuts
        else Shedding(setting, case.settings["base_mva"], load, bus, terminals, request.cost_per_mwh)
    )
    peak_mw = setting.monitored_peak_mw
    mean_mw = peak_mw / setting.top * float(load.level @ load.probability)
    published = request.scope == "published"
    return Yardstick(impacts, Library(case), request.order, published, load.period_h, peak_mw, mean_mw)


def _stations(request: Request, own: Station, terminals: Sequence[Part]) -> dict[str, Station]:
    """With no station and no arrangement to study, all are compared."""
    every = request.compare or not (own or request.arrangement)
    busbars = [one.id for one in own if one.kind == "busbar"]
    sides = {name: busbars.index(busbar) for name, busbar in busbars_of(own).items()}
    stations = {OWN: own} if own and (every or not request.arrangement) else {}
    return stations | {
        name: arranged(name, terminals, sides)
        for name in ARRANGEMENTS
        if every or name == request.arrangement
    }


def _options(request: Request, rules: Rules) -> dict[str, Any]:
    """Only those that had an effect."""
    options = options_of(request) | ({"minimize": "eens"} if request.assign else {})
    options |= (
        {}
        if request.cuts
        else {key: getattr(rules, key) for key in ("limits", "redispatch", "taps", "shunts", "switching")}
    )
    unused = OF_NETWORK * request.cuts + OF_SEARCH * (not request.assign)
    return {key: value for key, value in options.items() if key not in unused}


def _warnings(yardstick: Yardstick, figures: Figures, summary: dict[str, Any]) -> list[str]:
    notes, impacts = [], yardstick.impacts
    if typical := [name for name in TYPICAL if name in yardstick.library.typical]:
        own = " A branch keeps its own rate and repair time." * bool({"line", "transformer"} & {*typical})
        notes.append(
            f"The outage data are typical, not the case's, for: {', '.join(typical)}.{own} "
            "Give yours in the table station_types."
        )
    if figures.cut_off:
        notes.append(
            f"In normal operation, no closed path joins {some(figures.cut_off)} to another terminal."
        )
    if isinstance(impacts, Shedding) and math.isnan(impacts.intact_mw):
        notes.append(
            "No solver finished the network with the station whole. Check its limits and set points."
        )
    elif isinstance(impacts, Shedding) and impacts.intact_mw > 0:
        notes.append(
            f"The network sheds up to {impacts.intact_mw:,.4g} MW with the station whole. "
            "Only what is shed beyond that is counted."
        )
    if count := summary["states_unsolved"]:
        why = "have no row in station_cuts" if isinstance(impacts, Cuts) else "could not be solved"
        chance = summary["unsolved_probability"]
        notes.append(
            f"{count:,} of {summary['states']:,} states, of probability {chance:.3g}, "
            f"{why}, and enter no index. If they shed all load, the EENS is "
            f"{summary['eens_upper_mwh']:,.6g} MWh."
        )
    return notes
