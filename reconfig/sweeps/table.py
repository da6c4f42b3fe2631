"""The tidy table, with a row for each run, and the same figures as arrays with the shape of the sweep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.arrays import Bools, Floats
from reconfig.sweeps.axes import text_of
from reconfig.sweeps.design import Design
from reconfig.sweeps.plan import Run
from reconfig.sweeps.work import Record

_OF_THE_RUN = ("evaluations", "seconds", "stopped_by")
_FIXED = {"case", "sample", "seed", "status", "error", *_OF_THE_RUN, "version", "case_hash", "input_hash"}
# What planners ask for first. With none of these, the order of the summary decides.
_HEADLINES = (
    *("saifi", "saidi_h", "lole_h", "eens_mwh", "interruption_cost", "loss_kw"),
    *("probability_unstable", "expected_damping_pct", "min_damping_pct"),
)
_MOST_FIGURES = 4


class Tidy:
    """`frame` is the table. `columns` names each axis in it: a figure keeps its name if they clash."""

    def __init__(self, design: Design, runs: Sequence[Run], records: Sequence[Record]) -> None:
        self.design, self.runs, self.records = design, runs, records
        figures = pd.DataFrame([_figures(record, "summary", "") for record in records])
        self._summary = list(figures)
        before = pd.DataFrame([_figures(record, "before", "before_") for record in records])
        figures = figures.join(before.drop(columns=self._summary, errors="ignore"))
        taken = {*_FIXED, *figures, "runs"}
        self.columns = {  # a name such as `max(saifi)` is left to the statistics
            axis.name: f"option.{axis.name}" if axis.name in taken or axis.name.endswith(")") else axis.name
            for axis in (*design.grid, *design.sample)
        }
        table: dict[str, Any] = {"case": [run.cells["case"] for run in runs]}
        table |= {column: [run.cells[name] for run in runs] for name, column in self.columns.items()}
        if design.sample:
            table["sample"] = np.arange(len(runs)) // len(design.seeds) % design.points + 1
        table["seed"] = [run.cells["seed"] for run in runs]
        table |= {name: [record[name] for record in records] for name in ("status", "error")}
        table |= {name: figures[name] for name in figures}
        table |= {name: [record["run"].get(name) for record in records] for name in _OF_THE_RUN}
        table["version"] = [record["versions"].get("reconfig") for record in records]
        table |= {"case_hash": [run.case_hash for run in runs], "input_hash": [run.key for run in runs]}
        frame = pd.DataFrame(table)
        self.frame = frame.astype({name: float for name in frame if frame[name].isna().all()})

    @property
    def numeric(self) -> list[str]:
        """The columns of figures that hold a number."""
        named = {"case", "sample", "seed", *self.columns.values()}
        numbers = self.frame.select_dtypes("number")
        return [name for name in numbers if name not in named and numbers[name].notna().any()]

    def cube(self, column: str) -> Floats:
        """Indexed by case, each axis of the grid, the point of the sample, and the seed."""
        return self.frame[column].to_numpy(float).reshape(self.design.shape)

    def infinite(self, column: str) -> Bools:
        """The runs whose cell is blank because the user's function gave an infinite number."""
        name = column.removeprefix("result.")
        return np.array([not {name, column}.isdisjoint(record["infinite"]) for record in self.records])

    def is_sampled(self, column: str) -> bool:
        """A figure with a standard error depends on the seed, whatever the solver does."""
        return f"{column}_se" in self.numeric

    def setting(self, place: Sequence[int | None]) -> dict[str, Any]:
        """The case, and the rest in words, of a place in the cube. An axis that is None is left out."""
        pairs = zip(self.design.grid, place[1:], strict=False)
        words = [f"{axis.name} = {text_of(axis.cells[i])}" for axis, i in pairs if i is not None]
        if self.design.sample and (point := place[len(self.design.grid) + 1 :]) and point[0] is not None:
            words.append(f"sample {point[0] + 1}")
        return {"case": list(self.design.cases)[place[0] or 0], "setting": "; ".join(words)}

    def chosen(self) -> list[str]:
        """The figures that were asked for, or else the first few that vary."""
        numeric = self.numeric
        if asked := [name for name in self.design.figures if name in numeric]:
            return asked
        usable = [name for name in self._summary if name in numeric and not name.endswith("_se")]
        varying = [name for name in usable if self.varies(name)] or usable
        headlines = [name for name in _HEADLINES if name in varying]
        rest = [name for name in varying if name not in ("objective", "bound", "gap")]
        chosen = ["objective"] * ("objective" in usable)
        for name in headlines or rest:
            twins = (np.allclose(self.cube(name), self.cube(one), 1e-9, 0, True) for one in chosen)
            if len(chosen) < _MOST_FIGURES and not any(twins):
                chosen.append(name)
        return chosen

    def varies(self, column: str) -> bool:
        """Within a case; or between cases, if there is one run of each."""
        values = self.cube(column).reshape(len(self.design.cases), -1)
        return differ(values, 1 if values.shape[1] > 1 else 0)


def differ(values: Floats, axis: int) -> bool:
    """Whether any line along this axis holds two numbers that are apart by more than rounding."""
    low, high = np.fmin.reduce(values, axis), np.fmax.reduce(values, axis)
    return bool((high - low > 1e-10 * np.maximum(abs(low), abs(high))).any())


def _figures(record: Record, part: str, prefix: str) -> dict[str, Any]:
    return {
        f"result.{name}" if prefix + name in _FIXED else prefix + name: (
            text_of(value) if isinstance(value, list | dict) else value
        )
        for name, value in record[part].items()
    }
