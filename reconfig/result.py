"""The result that users hold."""

from __future__ import annotations

import os
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reconfig.core.outcome import Outcome
from reconfig.formats.results import read_result, write_result
from reconfig.report.text import describe

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Result(Outcome):
    """What a study found. It does not change, and `print` shows what the command prints.

    Attributes:
        study: the name of the command.
        status: "done"; for a search "optimal", "best_found" or "infeasible".
        summary: the system's figures; after a search, those of the answer.
        before: after a search, the figures of the network as it was.
        tables: DataFrames by name.
        options: the choices that the study was run with.
        warnings: what to bear in mind when using the figures.
        run: version, seed, evaluations, seconds, and why the study stopped.
        network: the network that `summary` describes; None if there is no plan.
    """

    @classmethod
    def _of(cls, outcome: Outcome) -> Result:
        return cls(*(getattr(outcome, field.name) for field in fields(outcome)))

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Result:
        """Read what `save` or `--out` wrote. It has a `network` if the folder has a `case`."""
        return cls._of(read_result(Path(folder).expanduser()))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write `result.json`, `report.html`, a CSV file for each table and, after a search, the `case`."""
        write_result(self, self.to_html(), Path(folder).expanduser())

    def to_html(self) -> str:
        """The report: one page that needs no other file and no network."""
        from reconfig.report.page import page

        return page(self)

    def plot(self, name: str | None = None) -> Figure:
        """One figure of the report, such as "diagram", "curve" or "convergence"; by default the first.

        A name that this result lacks raises `InputError`, which lists those that it has.
        """
        from reconfig.report.page import plot

        return plot(self, name)

    def to_opendss(self) -> str:
        """A search's changes, as commands to run after the OpenDSS script that the case came from."""
        from reconfig.formats.opendss.writer import commands

        return commands(self)

    def to_pandapower(self, net: Any) -> Any:
        """A copy of the pandapower net that the case came from, with the open points of this result."""
        from reconfig.formats.pandapower.writer import with_open_points

        return with_open_points(net, self)

    def _repr_html_(self) -> str:
        from reconfig.report.page import notebook

        return notebook(self)

    def __str__(self) -> str:
        return describe(self)

    def __repr__(self) -> str:
        return "\n".join([describe(self), *(f"warning: {warning}" for warning in self.warnings)])
