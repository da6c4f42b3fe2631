"""The words and short tables that the text and the page of a sweep share."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.cells import as_text
from reconfig.core.outcome import Outcome
from reconfig.report.labels import GOALS, label, shown
from reconfig.report.parts import Listing, currency_of, numbers, table_of
from reconfig.report.plain import counted, more_rows, number

_MEASURES = {"elasticity": "elasticity", "rank_correlation": "rank correlation", "swing_pct": "swing, %"}
_ERROR_WIDTH = 100


def axes(outcome: Outcome, kind: str) -> dict[str, str]:
    """The column of each axis of the "grid" or the "sample", by its name."""
    columns = outcome.tables["runs"].columns
    return {
        name: f"option.{name}" if f"option.{name}" in columns else name
        for name in outcome.options[kind] or ()
    }


def figures(outcome: Outcome) -> list[str]:
    return outcome.options["figures"] or []


def meaning(outcome: Outcome, key: str) -> str:
    """The figure that `objective` is in every run, which has a name and a unit."""
    runs = outcome.tables["runs"]
    if key == "objective":
        for other, _ in GOALS.values():
            if other in runs and np.allclose(
                numbers(runs, other), numbers(runs, key), atol=0, equal_nan=True
            ):
                return other
    return key


def repeats(outcome: Outcome) -> str:
    """What the runs of one setting differ in. Blank if there is only one."""
    counts = {"sampled point": outcome.options["samples"] or 1, "seed": len(outcome.options["seeds"] or [0])}
    return " and ".join(counted(count, name) for name, count in counts.items() if count > 1)


def tally(outcome: Outcome) -> str:
    summary = outcome.summary
    counts = {
        "from earlier": outcome.run["reused"],
        "with nothing feasible": summary["infeasible"],
        "failed": summary["failed"],
        "still to do": summary["missing"],
    }
    notes = [f"{count:,} {words}" for words, count in counts.items() if count]
    return ", ".join([counted(summary["runs"], "run"), *notes])


def cell(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else as_text(value)


def where(outcome: Outcome, row: Any) -> str:
    """The case and setting of a row of statistics, as far as they tell it from the others."""
    case = row["case"] if len(outcome.options["cases"] or ()) > 1 else ""
    return "; ".join(filter(None, (case, row["setting"])))


def p_text(p_value: float) -> str:
    return "< 0.0001" if p_value < 1e-4 else f"{p_value:.2g}"


def _head(outcome: Outcome, key: str) -> str:
    return "\n".join(filter(None, label(key, currency_of(outcome))))


def _values(outcome: Outcome, key: str, values: pd.Series) -> list[str]:
    """A figure that counts things has no decimals, unless a median falls between two counts."""
    counts = outcome.tables["runs"][key].dtype.kind == "i"
    return [
        "-" if pd.isna(value) else shown(key, int(value) if counts and not value % 1 else float(value))
        for value in values
    ]


def _listing(
    title: str, columns: dict[str, Sequence[str]], left: int, most: int, table: str, note: str
) -> Listing:
    """The first `left` columns are text. One that is blank throughout is left out."""
    align = "".join("<>"[i >= left] for i, cells in enumerate(columns.values()) if any(cells))
    columns = {head: cells for head, cells in columns.items() if any(cells)}
    rows = list(zip(*columns.values(), strict=True))
    more = f" {more_rows(table, len(rows), most)}".rstrip()
    return Listing(title, list(columns), rows[:most], align, (note + more).strip())


def settings(outcome: Outcome, most: int) -> Listing | None:
    if not len(table := table_of(outcome, "spread")):
        return None
    names = ({"Case": "case"} if table["case"].nunique() > 1 else {}) | axes(outcome, "grid")
    columns: dict[str, Any] = {
        name: list(map(cell, table[column].tolist())) for name, column in names.items()
    }
    for key in figures(outcome):
        columns[f"{_head(outcome, key)} "] = _values(outcome, key, table[f"median({key})"])
    note = f"Medians over {over}." if (over := repeats(outcome)) else ""
    return _listing("", columns, len(names), most, "spread", note)


def influence(outcome: Outcome) -> Listing | None:
    """For each axis, the range of its effect over the cases and the other settings."""
    table, keys, lines = table_of(outcome, "sensitivity"), figures(outcome), []
    for name, own in table.groupby("axis", sort=False) if len(table) else ():
        measures = [measure for measure in _MEASURES if own[measure].notna().any()]
        if name != outcome.options["compare"]:
            lines += [(name, one, own) for one in measures if one != "swing_pct" or len(measures) == 1]
    if not lines:
        return None
    columns: dict[str, Any] = {"Axis": [name for name, _, _ in lines]}
    columns["Measure"] = [_MEASURES[measure] for _, measure, _ in lines]
    for key in keys:
        columns[f"{label(key)[0]} "] = [
            _range(own[measure][own["figure"] == key]) for _, measure, own in lines
        ]
    note = "An elasticity of 1 is in proportion. " * ("elasticity" in columns["Measure"])
    note += "Ranges are over the cases and the other settings." * any(
        len(own) > len(keys) for *_, own in lines
    )
    return _listing("Sensitivity", columns, 2, len(lines), "sensitivity", note)


def _range(values: pd.Series) -> str:
    if not len(values := values.dropna()):
        return "-"
    return " to ".join(dict.fromkeys(f"{round(end, 2) + 0.0:,.2f}" for end in (values.min(), values.max())))


def solvers(outcome: Outcome, most: int) -> Listing:
    table, key = outcome.tables["solvers"], figures(outcome)[0]
    rows = table.to_dict("records")
    columns: dict[str, Any] = {
        "Setting": [where(outcome, row) for row in rows],
        f"{label(outcome.options['compare'])[0]} ": list(table["solver"]),
    }
    names = {"median": "Median", "q1": "Q1", "q3": "Q3", "best": "Best", "worst": "Worst"}
    for name, head in names.items() if table["runs"].max() > 1 else [("median", "Value")]:
        columns[head] = _values(outcome, key, table[name])
    columns["Hits"] = [f"{row['hits']} of {row['runs']}" for row in rows]
    columns["Time\ns"] = [number(value, 2) for value in table["median_seconds"]]
    title = _head(outcome, key).replace("\n", ", ")
    runs = outcome.tables["runs"]
    sampled = f"{key}_se" in runs and runs[f"{key}_se"].notna().any()
    note = f"A hit equals the best run of its setting{' and seed' if sampled else ''}."
    return _listing(title, columns, 2, most, "solvers", note)


def verdicts(outcome: Outcome, most: int) -> Listing | None:
    """For each setting, the test of all solvers, and the pairs that differ."""
    if not len(tests := table_of(outcome, "rank_tests")):
        return None
    columns: dict[str, Any] = {"Setting": [], "Pairs that differ": [], "Kruskal-Wallis p": []}
    for _, (overall, *pairs) in groupby(tests.to_dict("records"), itemgetter("case", "setting")):
        wins = [f"{row['better']} beats {_loser(row)}" for row in pairs if row["better"]]
        cells = (where(outcome, overall), ", ".join(wins) or "none", p_text(overall["p_value"]))
        for column, text in zip(columns.values(), cells, strict=True):
            column.append(text)
    note = "Pairs: Mann-Whitney at 5 %, with Holm's correction."
    return _listing("Rank tests", columns, 2, most, "rank_tests", note)


def _loser(row: Any) -> str:
    return row["versus"] if row["better"] == row["solver"] else row["solver"]


def ranking(outcome: Outcome) -> Listing | None:
    if not len(table := table_of(outcome, "ranking")):
        return None
    first = table.iloc[0]
    rows = [[row.solver, f"{row.mean_rank:.2f}", f"{row.firsts:,}"] for row in table.itertuples()]
    note = f"By the {first['test']} test, p is {p_text(first['p_value'])}."
    header = [label(outcome.options["compare"])[0], "Mean rank", "First or joint first"]
    return Listing(f"Over {counted(first['settings'], 'setting')}", header, rows, "<>>", note)


def failures(outcome: Outcome, most: int) -> Listing | None:
    """A row for each error, with the first run that met it."""
    runs = outcome.tables["runs"]
    if not len(failed := runs[runs["status"] == "failed"]):
        return None
    names = {"case": "case"} | axes(outcome, "grid") | axes(outcome, "sample") | {"seed": "seed"}
    firsts = failed.drop_duplicates("error")
    places = [
        ", ".join(f"{name} = {cell(row[key])}" for name, key in names.items() if as_text(row[key]))
        for row in firsts.to_dict("records")
    ]
    counts, rows = failed["error"].value_counts(), []
    for error, place in zip(firsts["error"][:most], places, strict=False):
        lines = [*textwrap.wrap(error, _ERROR_WIDTH, max_lines=4), f"First at {place}." * bool(place)]
        rows += [[f"{counts[error]:,}" * (not i), line] for i, line in enumerate(lines) if line]
    note = f"The table runs has {counted(len(firsts) - most, 'more error')}." * (len(firsts) > most)
    return Listing("Failed runs", ["Runs", "Error"], rows, "><", note)
