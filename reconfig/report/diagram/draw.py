"""The diagram as one figure."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from reconfig.core.outcome import Outcome
from reconfig.report.diagram import hover
from reconfig.report.diagram.forest import drawing_forest
from reconfig.report.diagram.geometry import GAP, Geometry, trimmed
from reconfig.report.diagram.paint import FEEDER, Pen, colored, scatter
from reconfig.report.diagram.scene import AFTER, OUTAGE, VOLTAGE, Scene
from reconfig.report.diagram.schematic import Points
from reconfig.report.figures import ACCENT, INK, MUTED, Trace, figure, literal
from reconfig.report.parts import Chart
from reconfig.report.plain import counted

MOST_BUSES = 15_000
_MOST_DEVICES = 250  # of one kind in view; more would hide the lines
_HALO = "0 0 2px white, 0 0 2px white, 0 0 3px white"
_KINDS = {  # symbol, and size relative to a load's dot
    "breaker": ("square", 1.0),
    "recloser": ("hexagram", 1.3),
    "fuse": ("hourglass", 0.9),
    "switch": ("diamond", 0.85),
    "remote_switch": ("star", 1.15),
}
_ACTIONS = {
    "add": ("New device", ACCENT),
    "upgrade": ("Made remote", "#7c3aed"),
    "move": ("Moved here", "#0e7490"),
    "close": ("To close", "#15803d"),
    "open": ("To open", "#c026a3"),
}


def diagram(outcome: Outcome) -> Chart:
    scene = Scene(outcome)
    wiring = scene.wiring
    concern = np.zeros(len(wiring.buses))
    for name, sign in ((VOLTAGE, -1), (OUTAGE, 1)):
        concern = sign * scene.shades[name][AFTER].bus if name in scene.shades else concern
    marked = wiring.end_bus.reshape(-1, 2)[wiring.device_end[scene.marks["device"]] // 2].ravel()
    forest = trimmed(drawing_forest(wiring, scene.states[AFTER].supply), marked, concern, MOST_BUSES)
    geometry = Geometry(wiring, forest, scene.network._tables["buses"])
    count = len(forest.order)
    pen = Pen(3.0, 10) if count <= 200 else Pen(2.0, 8) if count <= 1500 else Pen(1.3, 7)
    sites = geometry.sites(wiring.device_end)
    traces = [
        *_idle_lines(scene, geometry, pen),
        *colored(scene, geometry, pen),
        *_buses_and_branches(scene, geometry, pen),
        *_devices(scene, sites, pen),
        *_sources(scene, geometry, pen),
        *_changes(scene, geometry, sites),
    ]
    views = {"color": [*scene.shades, FEEDER], "state": list(scene.states)}
    drawing = figure(traces, **_frame(geometry, traces, views))
    return Chart("diagram", "One-line diagram", _caption(scene, geometry, count, sites), drawing)


def _frame(geometry: Geometry, traces: list[Trace], views: dict[str, list[str]]) -> dict[str, Any]:
    axes, spans = {}, []
    for axis in "xy":
        values = np.concatenate([trace[axis] for trace in traces])
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        margin = max(0.04 * (high - low), 1.2)
        high += margin * (axis == "x")  # names stand to the right of their buses
        axes[f"{axis}axis"] = {"visible": False, "range": [low - margin, high + margin]}
        spans.append(high - low + 2 * margin)
    if geometry.is_map:
        axes["yaxis"] |= {"scaleanchor": "x"}
    tall = spans[1] / spans[0] * 1000 if geometry.is_map else spans[1] * 30
    return axes | {
        "height": round(float(np.clip(tall + 120, 340, 860 if geometry.is_map else 720))),
        "margin": {"l": 8, "r": 8, "t": 8, "b": 64},
        "dragmode": "pan",
        "hoverdistance": 14,
        "meta": {"views": views, "shown": {"color": views["color"][0], "state": AFTER}},
    }


def _idle_lines(scene: Scene, geometry: Geometry, pen: Pen) -> Iterator[Trace]:
    for name, state in scene.states.items():
        path = geometry.strokes(~state.carries(), state.supply.branch < 0, joined=False)
        if len(path):
            line = {"color": "#98a2b0", "width": pen.line_px / 2, "dash": "4px,3px"}
            legend = {"name": "Open line", "showlegend": True, "legendrank": 30}
            yield scatter(path, "lines", line=line, meta={"state": name}, **legend)


def _buses_and_branches(scene: Scene, geometry: Geometry, pen: Pen) -> Iterator[Trace]:
    wiring = scene.wiring
    buses, branches = np.flatnonzero(~np.isnan(geometry.bus)), np.flatnonzero(geometry.drawn)
    if geometry.bars:
        path = np.array([point for bar in geometry.bars for point in (*bar, GAP)])
        yield scatter(path, "lines", line={"color": INK, "width": pen.line_px * 1.5})
    # These answer the pointer but draw nothing, so they cost the browser little however many they are.
    points = np.concatenate([geometry.bus[buses], geometry.along(branches, 0.6)])
    texts = hover.of_buses(scene, buses) + hover.of_branches(scene, branches)
    yield scatter(points, "none", hovertext=texts, hoverinfo="text")

    marker = {"size": pen.dot_px, "color": "#98a2b0"}
    yield scatter(np.full(1, GAP), "markers", marker=marker, name="Load", showlegend=True, legendrank=11)
    buses = np.setdiff1d(buses, wiring.source_bus)
    loaded = np.isin(buses, wiring.load_bus)
    for group, most in ((buses[loaded], 140), (buses[~loaded], 50)):
        names = [f"  {literal(name, 14)}" for name in wiring.buses[group]]
        style = {"textposition": "top right", "textfont": {"size": 10, "color": MUTED}}
        yield scatter(geometry.bus[group], "text", text=names, meta={"most": most}, **style)


def _sources(scene: Scene, geometry: Geometry, pen: Pen) -> Iterator[Trace]:
    outline = {"color": INK, "width": 2}
    marker = {"symbol": "circle-cross", "size": pen.dot_px * 1.6, "color": "white", "line": outline}
    points = geometry.bus[scene.wiring.source_bus]
    yield scatter(points, "markers", marker=marker, name="Source", showlegend=True, legendrank=10)
    yield scatter(
        points,
        "markers+text",
        marker={"size": marker["size"], "opacity": 0},
        text=[literal(name, 14) for name in scene.wiring.buses[scene.wiring.source_bus]],
        textposition="top center",
        textfont={"size": 11, "color": INK, "shadow": _HALO},
        cliponaxis=False,
        meta={"most": 30},
    )


def _devices(scene: Scene, sites: Points, pen: Pen) -> Iterator[Trace]:
    for name, state in scene.states.items():
        shown, is_open = state.present & ~np.isnan(sites), state.wiring.device_open
        groups = [(kind, (state.kind == kind) & ~is_open, *look) for kind, look in _KINDS.items()]
        for rank, (kind, chosen, symbol, size) in enumerate(
            [*groups, ("open_point", is_open, "square", 1.0)]
        ):
            devices = np.flatnonzero(shown & chosen)
            if not len(devices):
                continue
            hollow = kind == "open_point"
            outline = {"color": INK, "width": 1.6} if hollow else {"color": "white", "width": 0.6}
            fill = "white" if hollow else INK
            size *= 0.75 if len(devices) > 60 and not hollow else 1
            yield scatter(
                sites[devices],
                "markers",
                marker={"symbol": symbol, "size": size * pen.dot_px, "color": fill, "line": outline},
                name=kind.replace("_", " ").capitalize(),
                showlegend=True,
                legendrank=20 + rank,
                hovertext=hover.of_devices(scene, state, devices),
                hoverinfo="text",
                meta={"state": name, "most": _MOST_DEVICES},
            )


def _changes(scene: Scene, geometry: Geometry, sites: Points) -> Iterator[Trace]:
    """Rings, in both states, so that the eye stays on the place while the reader switches."""
    marks = scene.marks[~np.isnan(sites[scene.marks["device"]])]
    size = 24 if len(marks) <= 40 else 14
    for rank, (action, (title, color)) in enumerate(_ACTIONS.items()):
        rows = marks[marks["action"] == action]
        if not len(rows):
            continue
        devices = rows["device"].to_numpy(np.int64)
        texts = hover.of_devices(scene, scene.states[AFTER], devices)
        yield scatter(
            sites[devices],
            "markers",
            marker={"symbol": "circle-open", "size": size, "color": color, "line": {"width": size / 9}},
            name=title,
            showlegend=True,
            legendrank=rank,
            hovertext=[
                f"{label}. {title}<br>{text}" for label, text in zip(rows["label"], texts, strict=True)
            ],
            hoverinfo="text",
        )
        yield scatter(
            sites[devices],
            "markers+text",
            marker={"size": size * 0.7, "opacity": 0},  # keeps the number clear of the ring
            text=[f"<b>{label}</b>" for label in rows["label"]],
            textposition="top left",
            textfont={"size": 13, "color": color, "shadow": _HALO},
            meta={"most": 60},
        )
    moved = marks[marks["action"] == "move"]
    if len(moved):
        ends = scene.wiring.ends(moved.assign(branch=moved["old_branch"], bus=moved["old_bus"]))
        yield scatter(
            geometry.sites(ends),
            "markers",
            marker={
                "symbol": "x-thin-open",
                "size": 11,
                "color": _ACTIONS["move"][1],
                "line": {"width": 2.5},
            },
            name="Moved from",
            showlegend=True,
            legendrank=2,
            hovertext=[f"{row.label}. {literal(row.id)} stood here" for row in moved.itertuples()],
            hoverinfo="text",
        )


def _caption(scene: Scene, geometry: Geometry, count: int, sites: Points) -> str:
    if geometry.is_map:
        notes = ["Drawn at the case's coordinates."]
        if geometry.guessed:
            guessed = counted(geometry.guessed, "bus", "buses")
            notes.append(f"Placed by their neighbors, for lack of a point of their own: {guessed}.")
    else:
        notes = ["Schematic, not to scale."]
        if len(scene.network._tables["buses"]):
            notes.append("Too few buses have coordinates for a map.")
    if OUTAGE in scene.shades:
        notes.append("A line's outage time is the mean over the customers that it supplies.")
    if count < len(scene.wiring.buses):
        first = "the paths to the changes, then " * bool(len(scene.marks))
        notes.append(
            f"Only {count:,} of {len(scene.wiring.buses):,} buses are drawn: {first}the worst feeders."
        )
        if missing := np.isnan(sites[scene.marks["device"]]).sum():
            notes.append(f"That leaves out {counted(missing, 'change')}.")
    if count > _MOST_DEVICES:
        notes.append("Loads, devices and names appear as you zoom in.")
    return " ".join(notes)
