"""The one-line diagram of a station, with its worst events marked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from reconfig.core.outcome import Outcome
from reconfig.report.charts import series
from reconfig.report.figures import ACCENT, INK, MUTED, Trace, figure, literal
from reconfig.report.parts import Chart
from reconfig.report.plain import number
from reconfig.report.station_layout import Layout, lay_out

MARKED = 8
_WORST = "#c2410c"
_MOST_UPRIGHT_COLUMNS = 18  # a wider station is turned on its side, so that it grows down the page
_SWITCHES = {"breaker": ("square", 13), "disconnector": ("diamond", 8)}
_Point = tuple[float, float]  # a column and a row


class _Pen:
    def __init__(self, layout: Layout) -> None:
        self.turned = layout.columns > _MOST_UPRIGHT_COLUMNS

    def xy(self, points: Sequence[_Point | None]) -> list[list[float | None]]:
        return [[one and one[(axis + self.turned) % 2] for one in points] for axis in (0, 1)]

    def lines(self, pairs: Sequence[tuple[_Point, _Point]], color: str, width: float) -> Trace:
        x, y = self.xy([point for pair in pairs for point in (*pair, None)])
        line = {"color": color, "width": width}
        return series("", x, y, [], "lines", line=line, hoverinfo="skip", showlegend=False)

    def marks(self, name: str, points: Sequence[_Point], texts: list[str], **marker: Any) -> Trace:
        x, y = self.xy(points)
        return series(name, x, y, texts, "markers", marker=marker, showlegend=bool(name))

    def note(self, point: _Point, text: str, **style: Any) -> dict[str, Any]:
        (x,), (y,) = self.xy([point])
        return {"x": x, "y": y, "text": text, "showarrow": False} | style


def diagram(outcome: Outcome) -> Chart:
    parts = list(outcome.tables["parts"].fillna({"to_node": "", "state": "", "element": ""}).itertuples())
    pen = _Pen(layout := lay_out(parts))
    at: dict[str, _Point] = {name: (wire.column, wire.symbol) for name, wire in layout.wires.items()}
    at |= {one.id: (-0.7, layout.bars[one.node].row) for one in parts if one.kind == "busbar"}
    ranks: dict[str, list[int]] = {}
    for rank, event in enumerate(outcome.tables["events"].head(MARKED).itertuples(), start=1):
        for name in (name for name in (event.first, event.second) if name in at and event.eens_mwh > 0):
            ranks.setdefault(name, []).append(rank)
    traces = [*_wiring(pen, layout, parts), *_symbols(pen, parts, at, ranks)]
    notes = [_name(pen, one, at[one.id]) for one in parts if one.kind not in _SWITCHES]
    notes += [_badge(pen, one, at[one.id], ranks[one.id]) for one in parts if one.id in ranks]
    spare = max(7 - layout.columns, 0) / 2
    across = [-2 - spare, layout.columns + 0.4 + spare]
    along = [-0.7, layout.rows + (0.2 * layout.rows if pen.turned else -0.5)]
    x, y = (along, across) if pen.turned else (across, along)
    drawing = figure(
        [trace for trace in traces if trace["x"]],
        xaxis={"visible": False, "range": x},
        yaxis={"visible": False, "range": y[::-1]},
        annotations=notes,
        height=int(70 + (22 if pen.turned else 56 if layout.rows < 10 else 40) * (y[1] - y[0])),
    )
    drawing["layout"]["legend"] |= {"itemclick": False, "itemdoubleclick": False}
    note = "The numbers are those of the worst events. Lines join only at a dot or a corner."
    return Chart("station", f"The station at bus {outcome.summary['bus']}", note, drawing)


def _wiring(pen: _Pen, layout: Layout, parts: list[Any]) -> list[Trace]:
    busbars, wires = {one.node for one in parts if one.kind == "busbar"}, []
    for one in (one for one in parts if one.kind != "busbar"):
        column, top, bottom, symbol = layout.wires[one.id]
        wires.append(((column, top), (column, bottom if one.to_node else symbol)))
    heavy: list[tuple[_Point, _Point]] = []
    dots = []
    for node, (row, columns) in layout.bars.items():
        if node in busbars:
            heavy.append(((-0.7, row), (layout.columns - 0.4, row)))
        else:
            wires.append(((min(columns), row), (max(columns), row)))
        corners = [min(columns), max(columns)] if columns and node not in busbars else []
        dots += [
            (one, row)
            for one in set(columns)
            if columns.count(one) > 1 or one not in corners
            if len(columns) > 2 or node in busbars
        ]
    joints = pen.marks("", dots, [], size=7, color=INK) | {"hoverinfo": "skip"}
    return [pen.lines(wires, MUTED, 1.3), pen.lines(heavy, INK, 3.5), joints]


def _symbols(pen: _Pen, parts: list[Any], at: dict[str, _Point], ranks: dict[str, list[int]]) -> list[Trace]:
    def marks(name: str, some: list[Any], **marker: Any) -> Trace:
        return pen.marks(name, [at[one.id] for one in some], list(map(_hover, some)), **marker)

    marked = [one for one in parts if one.id in ranks and one.kind != "busbar"]
    traces = [marks("", marked, size=23, color="#fde0cc")]
    for kind, (symbol, size) in _SWITCHES.items():
        for state, name, fill in (("closed", kind.capitalize(), INK), ("open", f"Open {kind}", "white")):
            some = [one for one in parts if (one.kind, one.state) == (kind, state)]
            traces.append(
                marks(name, some, symbol=symbol, size=size, color=fill, line={"color": INK, "width": 1.3})
            )
    arrow = "triangle-right" if pen.turned else "triangle-down"
    for kind, symbol in (("branch", arrow), ("generator", "circle"), ("load", f"{arrow}-open")):
        some = [one for one in parts if one.kind == kind]
        traces.append(marks(kind.capitalize(), some, symbol=symbol, size=13, color=ACCENT))
    return [*traces, marks("", [one for one in parts if one.kind == "busbar"], size=4, color=INK)]


def _hover(part: Any) -> str:
    what = literal(f"{part.state} {part.kind} {part.element}".strip())
    return f"<b>{literal(part.id)}</b><br>{what}<br>Its events lose {number(part.eens_mwh, 3)} MWh/yr"


def _name(pen: _Pen, part: Any, point: _Point) -> dict[str, Any]:
    """A busbar's name is before its start, and a terminal's beyond its arrow."""
    busbar = part.kind == "busbar"
    sides: tuple[dict[str, Any], ...] = (
        ({"xanchor": "right", "xshift": -6}, {"yanchor": "bottom", "yshift": 6})
        if busbar
        else ({"yanchor": "top", "yshift": -9}, {"xanchor": "left", "xshift": 9})
    )
    font = {"color": INK if busbar else ACCENT, "size": 12}
    return pen.note(point, f"<b>{literal(part.id, 12)}</b>", font=font, **sides[pen.turned])


def _badge(pen: _Pen, part: Any, point: _Point, ranks: list[int]) -> dict[str, Any]:
    above = part.kind == "busbar" and not pen.turned
    side: dict[str, Any] = (
        {"xanchor": "left", "yanchor": "bottom", "yshift": 5}
        if above
        else {"xanchor": "left", "xshift": 7, "yshift": 11}
    )
    font = {"color": "white", "size": 10}
    text = f"<b>{','.join(map(str, ranks))}</b>"
    return pen.note(point, text, font=font, bgcolor=_WORST, borderpad=1, **side)
