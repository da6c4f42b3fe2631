"""The diagram's first view as a still picture, for a notebook."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from reconfig.report.figures import Trace, visible

_WIDTH, _MOST_HEIGHT = 900, 480
_SHAPES = {  # outlines within a square from -1 to 1
    "square": "M-1,-1H1V1H-1Z",
    "diamond": "M0,-1.3L1.3,0L0,1.3L-1.3,0Z",
    "hourglass": "M-1,-1H1L-1,1H1Z",
    "star": "M0,-1.3L.8,1.1L-1.2,-.4H1.2L-.8,1.1Z",
    "hexagram": "M0,-1.2L1,.6H-1ZM0,1.2L1,-.6H-1Z",
    "x-thin-open": "M-1,-1L1,1M-1,1L1,-1",
    "circle-cross": "M1,0A1,1 0 0 0-1,0A1,1 0 0 0 1,0H-1M0,-1V1",
}
_CIRCLE = "M1,0A1,1 0 0 0-1,0A1,1 0 0 0 1,0"


def sketch(figure: dict[str, Any]) -> dict[str, Any]:
    """SVG for the picture and its key, for `notebook.html`. A figure's text is escaped already."""
    layout = figure["layout"]
    (left, right), (bottom, top) = layout["xaxis"]["range"], layout["yaxis"]["range"]
    height = min(layout["height"] - 100, _MOST_HEIGHT)
    across, down = _WIDTH / (right - left), height / (top - bottom)
    if "scaleanchor" in layout["yaxis"]:
        across = down = min(across, down)
    shapes, key, scale = [], [], None
    for trace in figure["data"]:
        if visible(trace, layout["meta"]["shown"]) is not True or trace["mode"] in ("none", "text"):
            continue
        x = _WIDTH / 2 + (trace["x"] - (left + right) / 2) * across
        y = height / 2 - (trace["y"] - (bottom + top) / 2) * down
        shapes.append(_lines(trace, x, y) if trace["mode"] == "lines" else _markers(trace, x, y))
        if "colorbar" in trace.get("marker", {}):
            scale = trace["marker"]
        elif trace["showlegend"] and trace["mode"] == "markers":
            small = trace | {"marker": trace["marker"] | {"size": min(trace["marker"]["size"], 13)}}
            key.append((trace["legendrank"], trace["name"], _markers(small, np.full(1, 9), np.full(1, 9))))
    return {"width": _WIDTH, "height": height, "shapes": "".join(shapes), "key": sorted(key), "scale": scale}


def _lines(trace: Trace, x: np.ndarray, y: np.ndarray) -> str:
    steps, last = [], ""
    for across, down in zip(x.tolist(), y.tolist(), strict=True):
        point = "" if math.isnan(across) else f"{across:.0f},{down:.0f}"
        if point and point != last:
            steps.append(f"{' ' if last else 'M'}{point}")
        last = point
    line = trace["line"]
    dash = ' stroke-dasharray="4 3"' if "dash" in line else ""
    pen = f'fill="none" stroke="{line["color"]}" stroke-width="{line["width"]}"{dash}'
    return f'<path d="{"".join(steps)}" {pen}/>'


def _markers(trace: Trace, x: np.ndarray, y: np.ndarray) -> str:
    marker, shapes = trace["marker"], []
    symbol, outline = marker.get("symbol", "circle"), marker.get("line", {})
    for i in np.flatnonzero(~np.isnan(x)):
        if "text" in trace:
            label, color = re.sub("<[^>]*>", "", trace["text"][i]), trace["textfont"]["color"]
            left = 14 * trace["textposition"].endswith("left")
            shapes.append(f'<text x="{x[i] - left:.0f}" y="{y[i] - 11:.0f}" fill="{color}">{label}</text>')
            continue
        color = marker["color"]
        if "colorscale" in marker:  # in steps, each with two entries
            color = marker["colorscale"][2 * int(color[i] - marker["cmin"])][1]
        fill, stroke = ("none", color) if symbol.endswith("open") else (color, outline.get("color", "none"))
        radius = marker["size"] / 2
        shapes.append(
            f'<path transform="translate({x[i]:.0f} {y[i]:.0f})scale({radius:.3g})" '
            f'd="{_SHAPES.get(symbol, _CIRCLE)}" fill="{fill}" stroke="{stroke}" '
            f'stroke-width="{outline.get("width", 0) / radius:.2g}"/>'
        )
    return "".join(shapes)
