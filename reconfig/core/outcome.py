"""What a study returns, and its JSON form."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reconfig.core.version import RESULT_FORMAT, __version__


class ReadOnly(dict[str, Any]):
    """Figures that cannot be changed. A real dict, because json and pandas take no other mapping for one."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("This cannot be changed. Take a copy with dict().")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return type(self), (dict(self),)


class _Tables(Mapping[str, pd.DataFrame]):
    """Hands out copies."""

    def __init__(self, items: Mapping[str, pd.DataFrame]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> pd.DataFrame:
        return self._items[key].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The figures of one study. A figure that does not exist is None, or NaN in a table."""

    study: str
    status: str
    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    run: Mapping[str, Any]
    before: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    network: Any = None

    def __post_init__(self) -> None:
        for name in ("summary", "run", "before", "options"):
            plain = {key: _plain(value) for key, value in getattr(self, name).items()}
            object.__setattr__(self, name, ReadOnly(plain))
        object.__setattr__(self, "tables", _Tables(self.tables))

    def to_json(self) -> str:
        """One object of strict JSON: what `--json` prints and `result.json` holds."""
        document = {
            "format": RESULT_FORMAT,
            "study": self.study,
            "status": self.status,
            "summary": dict(self.summary),
            "before": dict(self.before),
            "options": dict(self.options),
            "tables": {name: _records(frame) for name, frame in self.tables.items()},
            "columns": {name: list(frame.columns) for name, frame in self.tables.items()},
            "warnings": list(self.warnings),
            "run": dict(self.run),
        }
        return json.dumps(document, allow_nan=False)


def is_search(outcome: Outcome) -> bool:
    """An evaluation is none, even when its status is "infeasible"."""
    return outcome.status != "done" and outcome.study not in ("modes", "security")


def options_of(request: Any) -> dict[str, Any]:
    """The fields of a dataclass as JSON gives them back. A tuple is a list, or None if it is empty."""
    return {
        key: list(value) or None if isinstance(value, tuple) else value
        for key, value in asdict(request).items()
    }


def run_record(
    case: str, seconds: float, *, seed: int | None = None, evaluations: int = 1, stopped_by: str = "finished"
) -> dict[str, Any]:
    """The entries that every result has under `run`."""
    return {
        "version": __version__,
        "case": case,
        "seed": seed,
        "evaluations": evaluations,
        "seconds": seconds,
        "stopped_by": stopped_by,
    }


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    names = list(frame.columns)
    columns = [np.where(frame[name].isna(), np.array(None), frame[name].to_numpy(object)) for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
