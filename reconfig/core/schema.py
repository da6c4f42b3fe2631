"""How a table is described. One description feeds the reader, the template and the docs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    """A column. A blank cell takes `default`; without one it is an error only if `required`."""

    name: str
    kind: Literal["text", "number", "flag"]
    meaning: str
    required: bool = False
    default: str | float | None = None
    choices: tuple[str, ...] = ()
    least: float | None = 0.0
    most: float | None = None


@dataclass(frozen=True)
class Table:
    """A table. No two rows may agree in all the `key` columns."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    required: bool = False

    @property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]
