"""A result as one HTML page, as a notebook's output, and as a figure."""

from __future__ import annotations

import json
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from reconfig.core.errors import InputError, require_choice
from reconfig.core.outcome import Outcome
from reconfig.report.assumptions import in_words
from reconfig.report.figures import standalone
from reconfig.report.grids import grids
from reconfig.report.parts import Part
from reconfig.report.proof import proof
from reconfig.report.sketch import sketch
from reconfig.report.studies import part_of


def page(outcome: Outcome) -> str:
    from plotly.offline import get_plotlyjs

    part, tables = part_of(outcome), grids(outcome)
    sentences, settings = in_words(outcome)
    data = {"figures": {name: chart.figure for name, chart in part.charts.items()}, "tables": tables}
    return _render(
        "page.html",
        outcome,
        part,
        sections=[one for one in part.sections if one.note or one.listings or any(one.charts)],
        tables=tables,
        assumptions=[*sentences, *part.assumptions],
        settings=settings,
        data=_embedded(data),
        plotly=get_plotlyjs() if part.charts else "",
    )


def notebook(outcome: Outcome) -> str:
    """The answer and a still diagram. With no script, it stays small: plotly's alone is 5 MB."""
    part = part_of(outcome)
    diagram = part.charts.get("diagram")
    return _render("notebook.html", outcome, part, sketch=diagram and sketch(diagram.figure))


def plot(outcome: Outcome, name: str | None) -> Any:
    charts = part_of(outcome).charts
    if not charts:
        raise InputError("This result has no figure to plot.")
    if name is not None:
        require_choice("name", name, charts)
    return standalone(charts[name or next(iter(charts))])


def _render(template: str, outcome: Outcome, part: Part, **more: Any) -> str:
    return (
        _templates().get_template(template).render(outcome=outcome, part=part, proof=proof(outcome), **more)
    )


@cache
def _templates() -> jinja2.Environment:
    def asset(name: str) -> str:
        return files("reconfig.report").joinpath("assets", name).read_text("utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals["asset"] = asset
    return environment


def _embedded(data: Any) -> str:
    """JSON with no "<" in it, so that no text can end the element that holds it."""

    def listed(values: np.ndarray) -> Any:
        return np.where(np.isnan(values), np.array(None), values).tolist()

    text = json.dumps(data, default=listed, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")
