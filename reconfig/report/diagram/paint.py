"""The diagram's colored layers: one set of traces for each quantity and state."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from reconfig.core.arrays import Floats, Ints
from reconfig.report.diagram.geometry import Geometry
from reconfig.report.diagram.scene import LOADING, OUTAGE, VOLTAGE, Scene, Shade, State
from reconfig.report.diagram.schematic import Points
from reconfig.report.figures import Trace

FEEDER = "Feeder"
MOST_DOTS = 900
_GOOD_TO_BAD = ["#4ba3a6", "#77b79b", "#b3c277", "#e5b94e", "#ee9339", "#df6432", "#bd3338", "#821742"]
_FEEDERS = ["#3b78b5", "#e58a2e", "#3f9e6b", "#c4498a", "#8468c2", "#b39a1f", "#35a9bd", "#a3603f"]
_NO_VALUE = "#b4bcc6"
_TITLES = {OUTAGE: "Outage time, h/yr", VOLTAGE: "Voltage, pu", LOADING: "Loading, %"}


class Pen(NamedTuple):
    line_px: float
    dot_px: float


def scatter(points: Points, mode: str, **more: Any) -> Trace:
    x, y = np.round(points.real, 2), np.round(points.imag, 2)
    return {"type": "scatter", "x": x, "y": y, "mode": mode, "hoverinfo": "skip", "showlegend": False} | more


def colored(scene: Scene, geometry: Geometry, pen: Pen) -> Iterator[Trace]:
    """Lines go in a few classes of color, because a plotly trace has only one."""
    for name, by_state in scene.shades.items():
        colors = _GOOD_TO_BAD[::-1] if name == VOLTAGE else _GOOD_TO_BAD
        low, high = _range(list(by_state.values()), name)
        for state, shade in by_state.items():
            bus, branch = (_classes(values, low, high) for values in shade)
            meta = {"color": name, "state": state}
            yield from _layer(scene.states[state], geometry, pen, bus, branch, colors, meta)
        yield _key(name, low, high, colors)
    # A feeder goes by its first branch, so that it keeps its color when loads move.
    heads = {name: state.supply.branch[state.supply.tops(1)] for name, state in scene.states.items()}
    known = np.unique(np.concatenate([head[head >= 0] for head in heads.values()]))
    for state, head in heads.items():
        bus = np.where(head >= 0, np.searchsorted(known, head) % len(_FEEDERS), -1)
        branch = bus[scene.wiring.end_bus].reshape(-1, 2).max(axis=1)
        meta = {"color": FEEDER, "state": state}
        yield from _layer(scene.states[state], geometry, pen, bus, branch, _FEEDERS, meta)


def _range(shades: list[Shade], name: str) -> tuple[float, float]:
    """One scale for before and after, so that they can be compared."""
    values = np.concatenate([values for shade in shades for values in shade])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if name == LOADING:
        return 0.0, max(high, 100.0)
    margin = 0.0 if high - low > 1e-4 * high else 0.01 * high
    return low - margin, high + margin


def _classes(values: Floats, low: float, high: float) -> Ints:
    count = len(_GOOD_TO_BAD)
    return np.nan_to_num(np.clip((values - low) / (high - low) * count, 0, count - 1), nan=-1).astype(
        np.int64
    )


def _layer(
    state: State,
    geometry: Geometry,
    pen: Pen,
    bus: Ints,
    branch: Ints,
    colors: list[str],
    meta: dict[str, Any],
) -> Iterator[Trace]:
    carries, palette = state.carries(), [*colors, _NO_VALUE]
    for shade in np.unique(branch[carries & geometry.drawn]):
        line = {"color": palette[shade], "width": pen.line_px, "simplify": False}
        chosen = carries & (branch == shade)
        path = geometry.strokes(chosen, np.append(chosen, False)[state.supply.branch])
        yield scatter(path, "lines", line=line, meta=meta)
    loaded = np.unique(state.wiring.load_bus)
    loaded = loaded[~np.isnan(geometry.bus[loaded])]
    marker = {
        "color": bus[loaded],
        "colorscale": _stepped([_NO_VALUE, *colors]),
        "cmin": -1.5,
        "cmax": len(colors) - 0.5,
        "size": pen.dot_px,
        "line": {"color": "white", "width": 1},
    }
    yield scatter(geometry.bus[loaded], "markers", marker=marker, meta=meta | {"most": MOST_DOTS})


def _stepped(colors: list[str]) -> list[list[Any]]:
    return [[(i + edge) / len(colors), color] for i, color in enumerate(colors) for edge in (0, 1)]


def _key(name: str, low: float, high: float, colors: list[str]) -> Trace:
    bar = {
        "orientation": "h",
        "title": {"text": _TITLES[name], "side": "top", "font": {"size": 12}},
        "thickness": 9,
        "lenmode": "pixels",
        "len": 300,
        "outlinewidth": 0,
        "nticks": 6,
        "tickangle": 0,
        "x": 0,
        "xanchor": "left",
        "y": 0,
        "yanchor": "top",
    }
    marker = {"color": [low], "cmin": low, "cmax": high, "colorscale": _stepped(colors), "colorbar": bar}
    return scatter(np.full(1, complex(np.nan, np.nan)), "markers", marker=marker, meta={"color": name})
